"""How a simulated life test ends, and the samples that it gives."""

from __future__ import annotations

import re
from dataclasses import dataclass
from math import ceil, log

import numpy as np

from wearout.errors import InputError
from wearout.models.life_distribution import LifeDistribution
from wearout.models.rows import Group, Rows, log_ratio
from wearout.numerics.ops import Array
from wearout.short_form import fraction, positive, settings, whole, written

MOST_UNITS = 1_000_000
_MOST_INSPECTIONS = 500
_FORMS = """Write --censoring like one of these:
  complete
  type1:time=500            stop at this age (or type1:failed=0.3, when that share is expected to have failed)
  type2:failures=10         stop at this failure (or type2:failed=0.5)
  progressive:2,0x3,4       withdraw so many survivors at each failure; 0x3 is 0,0,0
  progressive:failures=10   withdraw them evenly (or progressive:failed=0.5)
  inspected:168,500,1000    look for failures at these ages only (or inspected:every=250,time=2000)"""


@dataclass(frozen=True)
class Complete:
    """Every unit is run to failure."""

    @property
    def units(self) -> int | None:
        """The number that the scheme is written for, if it suits no other."""
        return None

    def check(self, n: int) -> None:
        """Refuse a number of units that the scheme cannot be run on."""

    def draw(self, life: LifeDistribution, n: int, samples: int, rng: np.random.Generator) -> Rows:
        log_time = life.log_time_at(life.standard.random(rng, (samples, n)))
        return _rows(Group(log_time, np.ones((samples, n))), log_time[:, :0], log_time[:, :0])

    def __str__(self) -> str:
        return "complete"


@dataclass(frozen=True)
class AtTime(Complete):
    """Type I: the test stops at `time`, or when the share `failed` is expected to have failed."""

    time: float | None
    failed: float | None

    def draw(self, life: LifeDistribution, n: int, samples: int, rng: np.random.Generator) -> Rows:
        end = log(self.time) if self.time else life.log_time_at(life.standard.quantile(self.failed))
        log_time = np.sort(super().draw(life, n, samples, rng).timed.log_time, axis=1)
        failures = np.count_nonzero(log_time <= end, axis=1)[:, None]
        log_time = log_time[:, : max(1, failures.max())]
        timed = Group(np.minimum(log_time, end), (log_time <= end).astype(float))
        return _rows(timed, np.full((samples, 1), end), (n - failures).astype(float))

    def __str__(self) -> str:
        return f"type1:time={written(self.time)}" if self.time else f"type1:failed={written(self.failed or 0)}"


@dataclass(frozen=True)
class AtFailures(Complete):
    """Survivors are withdrawn at failures: all at the last (type II), evenly, or as `listed`."""

    kind: str
    failures: int | None = None
    failed: float | None = None
    listed: tuple[int, ...] = ()

    @property
    def units(self) -> int | None:
        return len(self.listed) + sum(self.listed) or None

    def withdrawals(self, n: int) -> Array:
        if self.listed:
            return np.array(self.listed, dtype=float)
        failures = self.failures or int(n * (self.failed or 0) + 0.5)
        if not 1 <= failures <= n:
            raise InputError(f"--censoring {self} means {failures} failures among {n} units. Change it, or --n.")
        steps = np.arange(failures + 1)
        gone = (n - failures) * (steps == failures) if self.kind == "type2" else (n - failures) * steps // failures
        return np.diff(gone).astype(float)

    def check(self, n: int) -> None:
        withdrawals = self.withdrawals(n)
        if (units := len(withdrawals) + int(withdrawals.sum())) != n:
            raise InputError(
                f"--censoring {self} has {len(withdrawals)} failures and {units - len(withdrawals)} withdrawals, "
                f"so it needs --n {units}, not {n}."
            )

    def draw(self, life: LifeDistribution, n: int, samples: int, rng: np.random.Generator) -> Rows:
        # On the scale of cumulative hazard, the wait for the next failure is exponential over the number at risk.
        withdrawals = self.withdrawals(n)
        at_risk = np.cumsum((withdrawals + 1)[::-1])[::-1]
        hazard = np.cumsum(rng.standard_exponential((samples, len(at_risk))) / at_risk, axis=1)
        log_time, some = life.log_time_at(life.standard.from_log_sf(-hazard)), withdrawals > 0
        timed = Group(log_time, np.ones(log_time.shape))
        return _rows(timed, log_time[:, some], np.tile(withdrawals[some], (samples, 1)))

    def __str__(self) -> str:
        if self.listed:
            return f"{self.kind}:{','.join(map(str, self.listed))}"
        setting = f"failures={self.failures}" if self.failures else f"failed={written(self.failed or 0)}"
        return f"{self.kind}:{setting}"


@dataclass(frozen=True)
class Inspected(Complete):
    """Failures are found only at these ages, and the test stops at the last."""

    times: tuple[float, ...]

    @np.errstate(all="ignore")
    def draw(self, life: LifeDistribution, n: int, samples: int, rng: np.random.Generator) -> Rows:
        times = np.array(self.times)
        running = np.minimum.accumulate(np.exp(life.log_survived(np.log(times))))
        counts = rng.multinomial(n, -np.diff([1.0, *running, 0.0]) + 0.0, samples).astype(float)
        log_time, ratio = (np.tile(each, (samples, 1)) for each in (np.log(times), log_ratio(times[:-1], times[1:])))
        groups = (
            Group(log_time[:, :0], counts[:, :0]),
            Group(log_time[:, -1:], counts[:, -1:]),
            Group(log_time[:, :1], counts[:, :1]),
            Group(log_time[:, :-1], counts[:, 1:-1], ratio),
        )
        return Rows(*(each.only(each.count > 0) for each in groups))

    def __str__(self) -> str:
        return f"inspected:{','.join(map(written, self.times))}"


Censoring = Complete  # the others extend it


def censoring_by_level(text: str, levels: int) -> tuple[Censoring, ...]:
    """One scheme for all the levels, or one for each: `type1:time=5000/3000/complete`."""
    schemes, start = [], ""
    for part in (each.strip() for each in str(text).split("/")):
        whole_scheme = start + part if part[:1].isdigit() or part[:1] == "." else part
        schemes.append(censoring(whole_scheme))
        kind, _, rest = whole_scheme.partition(":")
        start = f"{kind}:{rest[: rest.find('=') + 1] if rest.count('=') == 1 else ''}"
    if len(schemes) not in (1, levels):
        cause = f"--design has {levels} levels" if levels else "this test has no levels of --stress"
        cure = "Give one for all, or one for each in that order." if levels else "To try several, repeat --censoring."
        raise InputError(f"--censoring {text} has {len(schemes)} schemes, and {cause}. {cure}")
    return tuple(schemes if len(set(schemes)) > 1 else schemes[:1])


def censoring(text: str) -> Censoring:
    """The scheme with this short form."""
    kind, _, rest = (part.strip() for part in str(text).lower().partition(":"))
    kind = re.sub(r"[-_ ]", "", kind)
    kind = {"typei": "type1", "typeii": "type2", "none": "complete", "inspections": "inspected"}.get(kind, kind)
    if kind == "complete" and not rest:
        return Complete()
    if kind == "progressive" and rest and "=" not in rest:
        return AtFailures(kind, listed=_listed(rest))
    given = settings(rest, "--censoring type2:failures=10") if "=" in rest else {}
    if kind == "inspected" and rest and set(given) in (set(), {"every", "time"}):
        return Inspected(_regular(**given) if given else _inspections(rest))
    if kind in ("type1", "type2", "progressive") and set(given) == {"failed"}:
        share = fraction(given["failed"], "The share failed (--censoring)")
        return AtTime(None, share) if kind == "type1" else AtFailures(kind, failed=share)
    if kind == "type1" and set(given) == {"time"}:
        return AtTime(positive(given["time"], "The time of --censoring"), None)
    if kind in ("type2", "progressive") and set(given) == {"failures"}:
        return AtFailures(kind, whole(given["failures"], "The number of failures (--censoring)", 1))
    raise InputError(f"Cannot read the censoring {text!r}. {_FORMS}")


def _inspections(text: str) -> tuple[float, ...]:
    times = tuple(positive(each, "The age of an inspection (--censoring)") for each in text.split(","))
    if np.any(np.diff(np.log(times)) <= 0) or len(times) > _MOST_INSPECTIONS:
        raise InputError(f"List up to {_MOST_INSPECTIONS} inspections (--censoring), each later than the one before.")
    return times


def _regular(every: str, time: str) -> tuple[float, ...]:
    step, end = positive(every, "The time between inspections"), positive(time, "The time of --censoring")
    if end / step > _MOST_INSPECTIONS:
        raise InputError(f"A test may have up to {_MOST_INSPECTIONS} inspections. Space them out, or use type1:time=.")
    return *(float(f"{i * step:.12g}") for i in range(1, ceil(end / step - 1e-9))), end


def _listed(text: str) -> tuple[int, ...]:
    listed: list[int] = []
    for part in text.split(","):
        count, times, repeats = part.replace("*", "x").partition("x")
        run = whole(repeats, "A number of repeats (--censoring)", 1) if times else 1
        if len(listed) + run > MOST_UNITS:
            raise InputError(f"A progressive scheme may list up to {MOST_UNITS:,} failures. Give a shorter one.")
        listed += [whole(count, "A number withdrawn (--censoring)", 0)] * run
    return tuple(listed)


def _rows(timed: Group, log_age: Array, survivors: Array) -> Rows:
    none = log_age[:, :0]
    return Rows(timed, Group(log_age, survivors), Group(none, none), Group(none, none, none))
