"""Where the shortcuts to a posterior mean can be trusted: one study over failures, shape and censoring."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from wearout.approximations.registry import estimator_named
from wearout.errors import InputError
from wearout.models.losses import Squared
from wearout.models.model import Model
from wearout.models.quantities import BLife, Quantity, Reliability, Shape
from wearout.models.structures import model_of
from wearout.numerics.magnitudes import listed
from wearout.short_form import numbers, whole
from wearout.validation.studies.design import grid
from wearout.validation.studies.execution import checked_workers, execute
from wearout.validation.studies.plan import POSTERIOR, Plan
from wearout.validation.studies.result import Record, Study
from wearout.validation.studies.run import checked_seed

ESTIMATORS = ("lindley", "lindley-log", "tierney-kadane", "padgett")
DEFAULT_FAMILIES = ("weibull", "bs")
SHAPES = {
    "weibull": (0.7, 1.5, 4.0),
    "bs": (0.2, 0.5, 1.5),
    "lognormal": (0.2, 0.5, 1.5),
    "gamma": (0.7, 2.0, 8.0),
    "loglogistic": (1.5, 3.0, 6.0),
}
UNITS_A_FAILURE = (1, 2, 5)  # complete samples, and type II censoring of a half and of four fifths
FAILURES = (3, 5, 10, 20, 40, 80, 160, 320)
B10 = 1000.0  # the true one. No error on the map depends on the unit of time.
QUANTITIES: dict[str, Quantity] = {"shape": Shape(), "b10": BLife(10), "reliability": Reliability(B10)}
OFTEN = 0.9


@dataclass(frozen=True, eq=False)
class AccuracyMap:
    studies: tuple[Study, ...]
    reps: int
    seed: int

    @cached_property
    def rows(self) -> list[Record]:
        """The studies' rows, with their family, failures and units for each failure."""
        found: list[Record] = []
        for study in self.studies:
            failures = {(each["n"], each["censoring"]): round(each["failures"]) for each in study.records("designs")}
            for row in study.records():
                count = failures[row["n"], row["censoring"]]
                about = {"family": study.settings["family"], "failures": count, "units_a_failure": row["n"] // count}
                found += [about | row] if row["estimator"] != POSTERIOR else []
        return found

    @property
    def families(self) -> list[str]:
        return [each.settings["family"] for each in self.studies]

    def curve(self, **wanted: Any) -> list[Record]:
        """The rows that have these values, by rising number of failures."""
        return [row for row in self.rows if all(row[name] == value for name, value in wanted.items())]

    def needed(self) -> Iterator[dict[str, Any]]:
        """The fewest failures from which on nine samples in ten are `accurate`; None if the grid ends before."""
        names = ("family", "estimator", "quantity", "units_a_failure", "true_shape")
        for key in dict.fromkeys(tuple(row[name] for name in names) for row in self.rows):
            wanted, least = dict(zip(names, key, strict=True)), None
            for row in reversed(self.curve(**wanted)):
                if row["share_accurate"] < OFTEN:
                    break
                least = row["failures"]
            yield wanted | {"failures": least}


def accuracy_map(
    reps: int = 1000,
    seed: int | None = 1,
    failures: Iterable[int] = FAILURES,
    workers: int = 1,
    client: Any = None,
    progress: bool = False,
    families: Iterable[str] = (),
) -> AccuracyMap:
    """Under the reference prior and squared loss, for the shape, B10 and the reliability at the true B10."""
    reps, seed = whole(reps, "The number of samples (--reps)", 1), checked_seed(seed)
    workers = checked_workers(workers, client)
    counts = sorted({whole(each, "The number of --failures", 2) for each in numbers(failures)})
    if not counts:
        raise InputError("The map needs at least one number of failures. For example: --failures 20")
    tests = [
        (ratio * count, f"type2:failures={count}" if ratio > 1 else "complete")
        for ratio in UNITS_A_FAILURE
        for count in counts
    ]
    plans = []
    for model in dict.fromkeys(map(model_of, families or DEFAULT_FAMILIES)):
        truths = [{"shape": shape, "B10": B10} for shape in _shapes(model)]
        quantities = tuple(model.quantity(each.name) for each in QUANTITIES.values())
        designs = tuple(design for test in tests for design in grid(model, truths, *test))
        suited = tuple(name for name in ESTIMATORS if estimator_named(name).suits(model))
        plans.append(Plan(model, designs, quantities, (Squared(),), suited, {}, OFTEN, reps, seed))
    studies = tuple(Study(plan, execute(plan, workers, client, None, progress)) for plan in plans)
    return AccuracyMap(studies, reps, seed)


def _shapes(model: Model) -> tuple[float, ...]:
    if model.family.name not in SHAPES:
        raise InputError(
            f"The map runs over a family's shape, so --family can be {listed(list(SHAPES), 'or')}. For any other "
            f"family, give `wearout study` several --n: it has the same figures."
        )
    return SHAPES[model.family.name]
