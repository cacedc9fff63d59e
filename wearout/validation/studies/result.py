"""A finished study."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import copysign, exp, isfinite, log, nan, sqrt
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from wearout.models.families.life_family import LifeFamily
from wearout.models.quantities import Quantity
from wearout.numerics.magnitudes import fits_float
from wearout.validation.studies.block import ELLIPSES, SAMPLES, estimate_rows, log_unit, row_name
from wearout.validation.studies.plan import Design, Plan
from wearout.validation.studies.tally import Tallies, Tally
from wearout.validation.verdicts import VERDICTS

if TYPE_CHECKING:
    import pandas as pd

Record = Mapping[str, Any]
DESIGN_FIELDS = ("true_shape", "true_scale", "n", "censoring", "late_entry")


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """Made by `wearout.study`. A figure that no sample gave, or that a float cannot hold, is NaN."""

    _plan: Plan
    _totals: Sequence[Tallies]

    @property
    def seed(self) -> int:
        return self._plan.seed

    @property
    def family(self) -> LifeFamily:
        """The family that was simulated and fitted."""
        return self._plan.model.family

    @property
    def table(self) -> pd.DataFrame:
        """A row for each design, estimator, quantity and loss."""
        return _frame(self.records("rows"))

    @property
    def coverage(self) -> pd.DataFrame:
        """How often each posterior interval and each confidence ellipse held the truth."""
        return _frame(self.records("coverage"))

    @property
    def designs(self) -> pd.DataFrame:
        """A row for each design: its average number of failures, and the samples that have no posterior."""
        return _frame(self.records("designs"))

    @property
    def settings(self) -> Record:
        """What was assumed and asked: family, prior, fixed, guess, level, reps and seed."""
        settings = self._plan.settings()
        names = ("family", "prior", "fixed", "guess", "level", "reps", "seed")
        return MappingProxyType({name: settings[name] for name in names})

    def records(self, part: str = "rows") -> list[dict[str, Any]]:
        """The "rows" (of `table`), the "coverage" or the "designs" as plain dictionaries, without loading pandas."""
        make = {"rows": _estimate_records, "coverage": _coverage_records, "designs": _design_records}[part]
        return [
            self._described(design) | each
            for design, totals in zip(self._plan.designs, self._totals, strict=True)
            for each in make(self._plan, design, totals)
        ]

    def _described(self, design: Design) -> dict[str, Any]:
        """A study in which no unit enters late has no field for it."""
        values = design.shape, design.scale, design.n, str(design.censoring), str(design.late_entry or "none")
        late = any(each.late_entry for each in self._plan.designs)
        return dict(zip(DESIGN_FIELDS, values if late else values[:-1], strict=False))

    def __repr__(self) -> str:
        plan, shown = self._plan, ["estimator", "quantity", "loss", "used", "average", "mse", "share_accurate"]
        title = f"{plan.model.family.title} study, {plan.reps:,} samples of each design, seed {plan.seed}"
        table = self.table
        varying = [name for name in DESIGN_FIELDS if name == "n" or (name in table and table[name].nunique() > 1)]
        return f"{title}\n{table[varying + shown].to_string(index=False, max_rows=60, float_format='{:.4g}'.format)}"


def _frame(records: list[dict[str, Any]]) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(records)


def _design_records(plan: Plan, design: Design, totals: Tallies) -> Iterator[dict[str, Any]]:
    tally = totals[SAMPLES]
    counts = {name: tally.counts[name] for name in ("no_posterior", "adaptive")}
    yield {"samples": plan.reps, "failures": tally.mean("failures").value, **counts}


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
        yield {key: nan if isinstance(each, float) and not isfinite(each) else each for key, each in record.items()}


def _against_truth(tally: Tally, quantity: Quantity, log_truth: float) -> dict[str, float]:
    unit, miss = log_unit(quantity, log_truth), tally.mean("miss")
    truth = _times(1.0, log_truth)
    figures = {
        "truth": float(f"{truth:.14g}"),  # the last digits are the rounding of the logarithm
        "average": _times(exp(log_truth - unit) + miss.value, unit),
        "average_mcse": _times(miss.mcse, unit),
    }
    for name, mean, log_factor in (
        ("bias", miss, unit),
        ("mse", tally.mean("square"), 2 * unit),
        ("mape", tally.mean("distance"), unit - log_truth),
    ):
        figures |= {name: _times(mean.value, log_factor), f"{name}_mcse": _times(mean.mcse, log_factor)}
    return figures


def _times(value: float, log_factor: float) -> float:
    """value × exp(log_factor); NaN rather than a false 0 or infinity."""
    if value == 0:
        return 0.0
    log_size = log(abs(value)) + log_factor
    return copysign(exp(log_size), value) if fits_float(log_size) else nan


def _coverage_records(plan: Plan, design: Design, totals: Tallies) -> Iterator[dict[str, Any]]:
    regions = [("posterior", each.name, totals[row_name("interval", each)]) for each in plan.quantities]
    regions += [(name, "shape and scale", totals[name]) for name in ELLIPSES if name in totals]
    for region, quantity, tally in regions:
        used = tally.counts["defined"]
        share = tally.counts["covered"] / used if used else nan
        yield {
            "region": region,
            "quantity": quantity,
            "level": plan.level,
            "samples": plan.reps,
            "used": used,
            "undefined": plan.reps - used,
            "coverage": share,
            "coverage_mcse": sqrt(share * (1 - share) / (used - 1)) if used > 1 else nan,
        }


def _field(verdict: str) -> str:
    return verdict.replace("-", "_")
