"""The cells of a study's grid: a truth and a test, and the samples that they give."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from wearout.errors import InputError
from wearout.models.life_distribution import LifeDistribution
from wearout.models.model import Model
from wearout.models.rows import Group, Rows
from wearout.short_form import numbers, whole
from wearout.validation.allocation import Allocation
from wearout.validation.studies.censoring import MOST_UNITS, Censoring, censoring_by_level
from wearout.validation.studies.late_entry import LateEntry, late_entry
from wearout.validation.studies.truth import Given, Truth, read_truth

_BY_LEVEL = " A scheme is run at each level by itself; give one for each with /, as in type2:failures=5/10/10."


class Level(NamedTuple):
    """Units that are tested alike. A test without stresses has one, with no condition."""

    condition: tuple[float, ...]
    units: int
    censoring: Censoring


@dataclass(frozen=True)
class Design:
    """One cell of the grid: the true parameters, and the test."""

    truth: Truth
    n: int
    schemes: tuple[Censoring, ...]  # one for all the levels, or one for each
    late_entry: LateEntry | None = None
    allocation: Allocation | None = None

    def __str__(self) -> str:
        """Seeds and checkpoints are keyed on this text, so it must never change."""
        late = f";late-entry:{self.late_entry}" if self.late_entry else ""
        levels = f";levels:{self.allocation}" if self.allocation else ""
        return f"{self.truth};n={self.n};{self.censoring}{late}{levels}"

    @property
    def censoring(self) -> str:
        """As --censoring takes it."""
        texts = [str(each) for each in self.schemes]
        starts = [text[: text.find("=") + 1] for text in texts]
        return "/".join(text.removeprefix(start) for text, start in zip(texts, ["", *starts], strict=False))

    @property
    def levels(self) -> list[Level]:
        if not self.allocation:
            return [Level((), self.n, self.schemes[0])]
        units = self.allocation.units
        schemes = self.schemes * (len(units) // len(self.schemes))
        return [Level(*each) for each in zip(self.allocation.conditions, units, schemes, strict=True)]

    def life(self, model: Model, level: Level) -> LifeDistribution:
        return self.truth.life(model, level.condition)

    def check(self, model: Model) -> None:
        """Refuse a test that cannot be run."""
        for place, level in enumerate(self.levels):
            try:
                level.censoring.check(level.units)
                if self.late_entry:
                    self.late_entry.check(self.life(model, level), level.units, level.censoring)
            except InputError as error:
                if not self.allocation:
                    raise
                cause, units = str(error).replace(", or --n.", ", or --design."), level.censoring.units
                cause = cause.replace(f"needs --n {units},", f"needs {units} units,")
                raise InputError(
                    f"At {self.allocation.words[place]}: {cause}{_BY_LEVEL * ('--censoring' in cause)}"
                ) from None

    def draw(self, model: Model, samples: int, rng: np.random.Generator) -> Iterator[Rows]:
        """The rows of each level in turn."""
        for level in self.levels:
            life = self.life(model, level)
            if self.late_entry:
                rows = self.late_entry.draw(life, level.units, level.censoring, samples, rng)
            else:
                rows = level.censoring.draw(life, level.units, samples, rng)
            yield Rows(*(_under(group, level.condition) for group in rows.groups)) if level.condition else rows


def _under(group: Group, condition: tuple[float, ...]) -> Group:
    return replace(group, condition=tuple(np.full(group.count.shape, x) for x in condition))


def side_by_side(levels: Sequence[Rows]) -> Rows:
    """The rows of all the levels, as those of one test."""

    def joined(parts: Sequence[Any]) -> Any:
        return None if parts[0] is None else np.concatenate(parts, axis=-1)

    def group(parts: Sequence[Group]) -> Group:
        names = "log_time", "count", "log_ratio", "log_watched"
        condition = tuple(map(joined, zip(*(each.condition for each in parts), strict=True)))
        return Group(**{name: joined([getattr(each, name) for each in parts]) for name in names}, condition=condition)

    return levels[0] if len(levels) == 1 else Rows(*map(group, zip(*(each.groups for each in levels), strict=True)))


def grid(
    model: Model,
    true: Given | Iterable[Given],
    n: Any,
    schemes: Any,
    entries: Any = None,
    allocation: Allocation | None = None,
) -> tuple[Design, ...]:
    """Every truth with every sample size, every censoring scheme and every design of late entry."""
    conditions = allocation.conditions if allocation else []
    given = [true] if isinstance(true, Mapping) else numbers(true)
    truths = [read_truth(model, each, conditions) for each in given]
    sizes = [whole(each, "The sample size (--n)", 1) for each in numbers(n)]
    if allocation:
        sizes = sizes or [sum(allocation.of_size(None).units)]
    if not truths or not sizes:
        raise InputError("A study needs true parameters and a sample size. For example: --true shape=2,scale=1 --n 25")
    if max(sizes) > MOST_UNITS:
        raise InputError(f"The sample size (--n) can be up to {MOST_UNITS:,}, not {max(sizes):,}.")
    tests = [censoring_by_level(each, len(conditions)) for each in numbers(schemes) or ["complete"]]
    starts = [late_entry(each) for each in numbers(entries) or ["none"]]
    designs = dict.fromkeys(
        Design(truth, size, test, start, allocation and allocation.of_size(size))
        for truth, start, test, size in product(truths, starts, tests, sizes)
    )
    for each in designs:
        each.check(model)
    return tuple(designs)
