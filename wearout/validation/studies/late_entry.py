"""Simulated fleets whose records begin when the units are already old."""

from __future__ import annotations

from dataclasses import dataclass
from math import log

import numpy as np

from wearout.errors import InputError
from wearout.models.life_distribution import LifeDistribution
from wearout.models.rows import Group, Rows
from wearout.numerics.conditional_tails import tail_of
from wearout.numerics.ops import Array, Mask
from wearout.short_form import fraction, positive, settings, written
from wearout.validation.studies.censoring import AtFailures, AtTime, Censoring, Inspected

_FORMS = """Write --late-entry like one of these:
  age=500               units enter at ages spread evenly up to this one
  failed=0.3            or up to the age by which that share of new units fail
  age=500,share=0.8     only that share of the units enter late, and the rest are new
  none"""
_MOST_HAZARD = 1e6  # by the oldest entry. Past this, lives would differ from entry ages by too few digits
_AGES = 2000  # over which the expected failures are averaged


@dataclass(frozen=True)
class LateEntry:
    """All come under watch on one date, from which the test's clock runs. The share `share` are not new by then."""

    age: float | None
    failed: float | None
    share: float = 1.0

    def __str__(self) -> str:
        oldest = f"age={written(self.age)}" if self.age else f"failed={written(self.failed or 0)}"
        return oldest if self.share == 1 else f"{oldest},share={written(self.share)}"

    def check(self, life: LifeDistribution, n: int, censoring: Censoring) -> None:
        if isinstance(censoring, AtFailures) and censoring.kind != "type2":
            raise InputError("Progressive censoring is not offered with --late-entry. Use complete, type1 or type2.")
        if isinstance(censoring, Inspected):
            raise InputError("Inspections are not offered with --late-entry. Use complete, type1 or type2.")
        if not self._late_units(n):
            raise InputError(f"--late-entry {self} means that none of {n} units enters late. Raise the share, or --n.")
        with np.errstate(all="ignore"):
            if not -life.log_survived(self._log_oldest(life)) < _MOST_HAZARD:
                raise InputError(f"No unit would live to --late-entry {self}. Give an age in the unit of --true.")

    @np.errstate(all="ignore")
    def draw(
        self, life: LifeDistribution, n: int, censoring: Censoring, samples: int, rng: np.random.Generator
    ) -> Rows:
        late = np.arange(n) < self._late_units(n)
        log_entry = np.where(late, self._log_oldest(life) + np.log1p(-rng.random((samples, n))), -np.inf)
        reached = np.where(late, life.log_survived(log_entry), 0.0)
        log_life = life.log_time_at(life.standard.from_log_sf(reached - rng.standard_exponential((samples, n))))
        log_life = np.maximum(log_life, np.nextafter(log_entry, np.inf))
        log_wait = log_life + np.log(-np.expm1(log_entry - log_life))
        log_end = self._log_end(life, n, censoring, log_wait)
        failed = log_wait <= log_end
        log_time = np.where(failed, log_life, np.logaddexp(log_entry, log_end))
        watched = np.logaddexp(0.0, np.minimum(log_wait, log_end) - log_entry)
        units, none = Group(log_time, np.ones((samples, n)), log_watched=watched), log_time[:, :0]
        return Rows(_first(units, failed), _first(units, ~failed), Group(none, none), Group(none, none, none, (), none))

    def _late_units(self, n: int) -> int:
        return int(n * self.share + 0.5)

    def _log_oldest(self, life: LifeDistribution) -> float:
        return log(self.age) if self.age else float(life.log_time_at(life.standard.quantile(self.failed)))

    def _log_end(self, life: LifeDistribution, n: int, censoring: Censoring, log_wait: Array) -> Array | float:
        """How long the units are watched."""
        if isinstance(censoring, AtFailures):
            return np.sort(log_wait, axis=1)[:, len(censoring.withdrawals(n)) - 1, None]
        if not isinstance(censoring, AtTime):
            return np.inf
        if censoring.time:
            return log(censoring.time)
        share, centre = self._late_units(n) / n, float(life.log_time_at(life.standard.quantile(0.5)))
        log_entry = self._log_oldest(life) + np.log((np.arange(_AGES) + 0.5) / _AGES)
        low, high = centre - 1500, centre + 1500
        for _ in range(60):
            middle = 0.5 * (low + high)
            step = np.logaddexp(0.0, middle - log_entry)
            scores = life.score(log_entry), life.score(log_entry + step)
            old = np.exp(-tail_of(life.standard).added_hazard(*scores, life.score_gap(log_entry, step))).mean()
            running = share * old + (1 - share) * np.exp(life.log_survived(middle))
            low, high = (middle, high) if 1 - running < censoring.failed else (low, middle)
        return low


def _first(units: Group, chosen: Mask) -> Group:
    """Each sample's chosen units, moved to the front so that few rows are needed to fill out the batch."""
    order = np.arange(len(chosen))[:, None], np.argsort(~chosen, axis=1, kind="stable")
    return units.take(order).only(chosen[order])


def late_entry(text: str) -> LateEntry | None:
    """The design with this short form."""
    if str(text).strip().lower() == "none":
        return None
    given = settings(text, "--late-entry age=500") if "=" in str(text) else {}
    share = positive(given.pop("share", 1), "The share that enters late (--late-entry)")
    if share > 1:
        raise InputError(f"The share that enters late (--late-entry) can be up to 1, not {share:g}.")
    if set(given) == {"age"}:
        return LateEntry(positive(given["age"], "The age of --late-entry"), None, share)
    if set(given) == {"failed"}:
        return LateEntry(None, fraction(given["failed"], "The share failed (--late-entry)"), share)
    raise InputError(f"Cannot read the late entry {text!r}. {_FORMS}")
