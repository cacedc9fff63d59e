"""A finished study."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from math import copysign, exp, inf, isfinite, log, nan, sqrt
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from wearout.fits.run import EQUAL_TAILED
from wearout.models.families.life_family import LifeFamily
from wearout.models.quantities import Quantity
from wearout.numerics.magnitudes import fits_float
from wearout.validation.studies.block import ELLIPSES, SAMPLES, estimate_rows, log_unit, row_name
from wearout.validation.studies.design import Design
from wearout.validation.studies.intervals import INTERVALS, LOG_WALD
from wearout.validation.studies.plan import Plan
from wearout.validation.studies.planning import level_records, precision_records
from wearout.validation.studies.tally import Mean, Tallies, Tally
from wearout.validation.verdicts import VERDICTS

if TYPE_CHECKING:
    import pandas as pd

Record = Mapping[str, Any]
TRUE = "true_"  # begins the name of the field of each true parameter


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """Made by `wearout.study`. A figure that no sample gave, or that a float cannot hold, is NaN."""

    _plan: Plan
    _totals: Sequence[Tallies]
    interval: str | None = None  # the kind of posterior interval that was asked for, if any was

    @property
    def seed(self) -> int:
        return self._plan.seed

    @property
    def family(self) -> LifeFamily:
        """The family that was simulated and fitted."""
        return self._plan.model.family

    @property
    def prior_words(self) -> str:
        """The prior, and any fixed parameter, in words."""
        return self._plan.model.describe(means=True)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each design, estimator, quantity and loss."""
        return _frame(self.records("rows"))

    @property
    def coverage(self) -> pd.DataFrame:
        """How often each posterior interval and each confidence ellipse held the truth."""
        return _frame(self.records("coverage"))

    @property
    def intervals(self) -> pd.DataFrame:
        """The coverage and the mean length of each quantity's equal-tailed, hpd, wald and log-wald intervals."""
        return _frame(self.records("intervals"))

    @property
    def designs(self) -> pd.DataFrame:
        """A row for each design: its average number of failures, and the samples that have no posterior."""
        return _frame(self.records("designs"))

    @property
    def levels(self) -> pd.DataFrame:
        """A row for each design and level of an accelerated test: its units, duration and expected failures."""
        return _frame(self.records("levels"))

    @property
    def precision(self) -> pd.DataFrame:
        """How closely an accelerated test pins each life at use: the median `ratio` of its two limits."""
        return _frame(self.records("precision"))

    @property
    def settings(self) -> Record:
        """What was assumed and asked: family, prior, fixed, guess, level, reps and seed; and any stress and use."""
        settings = self._plan.settings()
        names = ("family", "prior", "fixed", "stress", "use", "guess", "level", "reps", "seed")
        return MappingProxyType({name: settings[name] for name in names if name in settings})

    def records(self, part: str = "rows") -> list[dict[str, Any]]:
        """The "rows" (of `table`), or any other of the tables by its name, as dictionaries, without loading pandas."""
        makers: dict[str, Callable[[Plan, Design, Tallies], Iterator[dict[str, Any]]]] = {
            "rows": _estimate_records,
            "intervals": _interval_records,
            "coverage": partial(_coverage_records, kind=self.interval or EQUAL_TAILED),
            "designs": _design_records,
            "levels": level_records,
            "precision": precision_records,
        }
        return [
            self._described(design) | each
            for design, totals in zip(self._plan.designs, self._totals, strict=True)
            for each in makers[part](self._plan, design, totals)
        ]

    def _described(self, design: Design) -> dict[str, Any]:
        """A study in which no unit enters late has no field for it."""
        fields: dict[str, Any] = {TRUE + name: value for name, value in design.truth.values}
        fields |= {"n": design.n, "censoring": design.censoring}
        late = any(each.late_entry for each in self._plan.designs)
        return fields | {"late_entry": str(design.late_entry or "none")} if late else fields

    def __repr__(self) -> str:
        plan, shown = self._plan, ["estimator", "quantity", "loss", "used", "average", "mse", "share_accurate"]
        title = f"{plan.model.family.title} study, {plan.reps:,} samples of each design, seed {plan.seed}"
        table = self.table
        varying = [name for name in self._described(plan.designs[0]) if name == "n" or table[name].nunique() > 1]
        return f"{title}\n{table[varying + shown].to_string(index=False, max_rows=60, float_format='{:.4g}'.format)}"


def _frame(records: list[dict[str, Any]]) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(records)


def _design_records(plan: Plan, design: Design, totals: Tallies) -> Iterator[dict[str, Any]]:
    tally = totals[SAMPLES]
    counts: dict[str, float] = {name: tally.counts[name] for name in ("no_posterior", "adaptive")}
    allowed = not plan.model.outside_prior(design.truth.point(plan.model))
    if design.allocation:
        counts["share_no_posterior"] = counts["no_posterior"] / plan.reps
    yield {"samples": plan.reps, "failures": tally.mean("failures").value, **counts, "prior_allows_truth": allowed}


def _estimate_records(plan: Plan, design: Design, totals: Tallies) -> Iterator[dict[str, Any]]:
    truths = plan.log_truths(design)
    for name, quantity, loss in estimate_rows(plan):
        tally = totals.get(row_name(name, quantity, loss), Tally())
        error, size = tally.mean("error"), tally.mean("size")
        record = {
            "estimator": name,
            "quantity": quantity.name,
            "loss": loss.name,
            "samples": plan.reps,
            "used": tally.mean("miss").size,
            **{_field(verdict): tally.counts[verdict] for verdict in ("undefined", "invalid", "no-target")},
            **_against_truth(tally, quantity, truths[quantity]),
            "error": error.value,
            "error_mcse": error.mcse,
            "abs_error": size.value,
            "abs_error_mcse": size.mcse,
            "abs_error_90": tally.size_quantile(0.9),
            **{f"share_{_field(verdict)}": tally.counts[verdict] / plan.reps for verdict in VERDICTS},
            "reason": max(sorted(tally.reasons), key=tally.reasons.__getitem__, default=None),
        }
        record = {key: nan if isinstance(each, float) and not isfinite(each) else each for key, each in record.items()}
        yield record | {"truth": inf} if truths[quantity] == inf else record


def _against_truth(tally: Tally, quantity: Quantity, log_truth: float) -> dict[str, float]:
    unit, miss = log_unit(quantity, log_truth), tally.mean("miss")
    truth = log_truth if quantity.signed else _times(1.0, log_truth)
    origin = truth if quantity.signed else exp(log_truth - unit) if log_truth < inf else 0.0
    log_size = (log(abs(truth)) if truth else -inf) if quantity.signed else log_truth
    figures = {
        "truth": float(f"{truth:.14g}"),  # the last digits are the rounding of the logarithm
        "average": _times(origin + miss.value, unit),
        "average_mcse": _times(miss.mcse, unit),
    }
    for name, mean, log_factor in (
        ("bias", miss, unit),
        ("mse", tally.mean("square"), 2 * unit),
        ("mape", tally.mean("distance"), unit - log_size),
    ):
        mean = mean if log_truth < inf else Mean()
        figures |= {name: _times(mean.value, log_factor), f"{name}_mcse": _times(mean.mcse, log_factor)}
    return figures


def _times(value: float, log_factor: float) -> float:
    """value × exp(log_factor); NaN rather than a false 0 or infinity."""
    if value == 0:
        return 0.0
    log_size = log(abs(value)) + log_factor
    return copysign(exp(log_size), value) if fits_float(log_size) else nan


def _coverage_records(plan: Plan, design: Design, totals: Tallies, kind: str) -> Iterator[dict[str, Any]]:
    # The equal-tailed interval has a tally of its own, which every checkpoint holds.
    start = ("interval",) if kind == EQUAL_TAILED else ("interval", kind)
    regions = [("posterior", each.name, totals.get(row_name(*start, each), Tally())) for each in plan.quantities]
    regions += [(name, "shape and scale", totals[name]) for name in ELLIPSES if name in totals]
    for region, quantity, tally in regions:
        is_new = region == "posterior" and kind != EQUAL_TAILED
        figures = _covered(tally, tally.counts["samples"] if is_new else plan.reps)
        yield {"region": region, "quantity": quantity, "level": plan.level, **figures}


def _interval_records(plan: Plan, design: Design, totals: Tallies) -> Iterator[dict[str, Any]]:
    """`samples` is under `reps` if a checkpoint had blocks from a release that did not tally intervals."""
    for quantity, log_truth in plan.log_truths(design).items():
        for kind in (each for each in INTERVALS if not (quantity.signed and each == LOG_WALD)):
            tally, unit = totals.get(row_name("interval", kind, quantity), Tally()), log_unit(quantity, log_truth)
            length = Mean() if tally.counts["unbounded"] else tally.mean("length")
            yield {
                "interval": kind,
                "quantity": quantity.name,
                "level": plan.level,
                **_covered(tally, tally.counts["samples"]),
                "length": _times(length.value, unit),
                "length_mcse": _times(length.mcse, unit),
                "unbounded": tally.counts["unbounded"],
            }


def _covered(tally: Tally, samples: int) -> dict[str, Any]:
    used = tally.counts["defined"]
    share = tally.counts["covered"] / used if used else nan
    mcse = sqrt(share * (1 - share) / (used - 1)) if used > 1 else nan
    return {"samples": samples, "used": used, "undefined": samples - used, "coverage": share, "coverage_mcse": mcse}


def _field(verdict: str) -> str:
    return verdict.replace("-", "_")
