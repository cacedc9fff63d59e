"""The answers, each with what must be said against trusting it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from wearout.fits.run import EQUAL_TAILED
from wearout.numerics.magnitudes import as_float, listed
from wearout.posteriors.posterior import Caution, Promise


@dataclass(frozen=True)
class Doubt:
    leans_on_box: bool  # whether the answer moves when the box that holds the scale is widened
    error: float  # the referee's estimate
    cure: str  # a prior that needs no box
    promise: Promise | None = None


@dataclass(frozen=True, repr=False)
class Answer(ABC):
    name: str
    doubt: Doubt

    @property
    def warnings(self) -> tuple[Caution, ...]:
        return cautions([self])

    @property
    @abstractmethod
    def figures(self) -> dict[str, float]:
        """The answer as the cells of a table."""

    def __repr__(self) -> str:
        cells = ", ".join(f"{name} = {value:.6g}" for name, value in self.figures.items())
        return "\n".join([cells, *(f"{each.code}: {each.message}" for each in self.warnings)])


@dataclass(frozen=True, repr=False)
class Interval(Answer):
    """A median, and limits of the kind `interval`. Only a probability has a `mean`: the others' are often infinite."""

    level: float
    log_lower: float
    log_median: float
    log_upper: float
    log_mean: float | None = None
    interval: str = field(default=EQUAL_TAILED, kw_only=True)

    @property
    def is_probability(self) -> bool:
        return self.log_mean is not None

    @property
    def logs(self) -> dict[str, float]:
        logs = {"median": self.log_median, "lower": self.log_lower, "upper": self.log_upper}
        return logs if self.log_mean is None else {**logs, "mean": self.log_mean}

    @property
    def median(self) -> float:
        return float(as_float(self.log_median))

    @property
    def lower(self) -> float:
        return float(as_float(self.log_lower))

    @property
    def upper(self) -> float:
        return float(as_float(self.log_upper))

    @property
    def mean(self) -> float | None:
        return None if self.log_mean is None else float(as_float(self.log_mean))

    @property
    def figures(self) -> dict[str, float]:
        return {f"{self.name} {part}": getattr(self, part) for part in self.logs}


class _OneFigure(Answer):
    value: float

    @property
    def figures(self) -> dict[str, float]:
        return {self.name: self.value}

    def __float__(self) -> float:
        return self.value


@dataclass(frozen=True, repr=False)
class Bound(_OneFigure):
    """`quantity` exceeds `value` with the probability `level`."""

    quantity: str
    level: float
    value: float
    log_value: float  # which holds also where a float cannot hold the value
    is_probability: bool


@dataclass(frozen=True, repr=False)
class Chance(_OneFigure):
    """The posterior probability that `statement` is true."""

    statement: str
    value: float

    @property
    def text(self) -> str:
        """Three decimals, which is about all that draws can tell, and never a claim of certainty."""
        return ">0.999" if self.value > 0.999 else "<0.001" if self.value < 0.001 else f"{self.value:.3f}"


@dataclass(frozen=True, repr=False)
class Forecast(Answer):
    """How many of the `running` units will fail within a further `horizon`, if none is replaced.

    The number lies from `lower` to `upper`, both included, with a probability of at least `level`. The limits are
    equal-tailed. In a stress test each unit goes on at use, or at its own condition if `as_tested`.
    `by_mode` holds a forecast for each of several failure modes. With no end to the horizon there is a `median`,
    since the mean may then be ruled by a small chance of very many.
    """

    horizon: float
    level: float
    running: int
    mean: float
    lower: int
    upper: int
    as_tested: bool = field(default=False, kw_only=True)
    by_mode: Mapping[str, Forecast] = field(default_factory=dict, kw_only=True, hash=False)
    median: int | None = field(default=None, kw_only=True)

    @property
    def figures(self) -> dict[str, float]:
        every = self, *self.by_mode.values()
        parts = ["median"] * (self.median is not None) + ["mean", "lower", "upper"]
        return {f"{each.name} {part}": getattr(each, part) for each in every for part in parts}


@dataclass(frozen=True, repr=False)
class StressFor(Answer):
    """The setting of the stress `column` at which `statement` holds, in the column's own unit.

    A figure that cannot be given is NaN. `remarks` say why, which side of it is safe, and whether it is extrapolated.
    """

    statement: str
    column: str
    level: float
    interval: str
    lower: float
    median: float
    upper: float
    extrapolated: bool  # whether the median or a limit lies outside the tested conditions
    remarks: tuple[str, ...]

    @property
    def figures(self) -> dict[str, float]:
        return {f"{self.name} {part}": getattr(self, part) for part in ("median", "lower", "upper")}

    def __repr__(self) -> str:
        return "\n".join([super().__repr__(), *self.remarks])


@dataclass(frozen=True)
class Answers:
    """Whatever was asked of one fit beyond its summary."""

    lower_bounds: tuple[Bound, ...] = ()
    hazards: tuple[Interval, ...] = ()
    missions: tuple[Interval, ...] = ()
    predictive_life: Interval | None = None
    requirements: tuple[Chance, ...] = ()
    forecast: Forecast | None = None
    forecast_as_tested: Forecast | None = None
    stresses_for: tuple[StressFor, ...] = ()

    @property
    def given(self) -> list[Answer]:
        every = [*self.lower_bounds, *self.hazards, *self.missions, self.predictive_life, *self.requirements]
        return [each for each in [*every, self.forecast, self.forecast_as_tested, *self.stresses_for] if each]

    @property
    def warnings(self) -> tuple[Caution, ...]:
        return cautions(self.given)


def cautions(answers: Sequence[Answer]) -> tuple[Caution, ...]:
    found = []
    if moved := [each for each in answers if each.doubt.leans_on_box]:
        message = (
            f"The figures for {listed([each.name for each in moved])} depend on the box that holds the scale, "
            f"and not on the data alone. Give ranges of your own, in the form --prior {moved[0].doubt.cure}"
        )
        found.append(Caution("bound-dependent", message))
    if rough := [each for each in answers if each.doubt.promise and each.doubt.error > each.doubt.promise.limit]:
        promise = rough[0].doubt.promise
        assert promise
        message = (
            f"The error in {listed([each.name for each in rough])} may be "
            f"{promise.broken_by(max(each.doubt.error for each in rough))}, where the {promise.method} aims at "
            f"{promise.limit:.0e}. Trust fewer digits."
        )
        found.append(Caution("inexact", message))
    return tuple(found)
