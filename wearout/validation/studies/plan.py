"""What a study simulates, and how that is cut into blocks. The blocks depend on nothing but the plan."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from math import log
from typing import Any, NamedTuple

import numpy as np

from wearout.approximations.evidence import Guess
from wearout.approximations.registry import estimator_named, estimators_for
from wearout.errors import InputError
from wearout.models.losses import Loss
from wearout.models.model import Model
from wearout.models.quantities import Quantity
from wearout.models.rows import Rows
from wearout.models.structures.shape_scale import ShapeScaleModel
from wearout.short_form import numbers, positive, settings, whole, written
from wearout.validation.studies import censoring
from wearout.validation.studies.censoring import MOST_UNITS, Censoring, Lives
from wearout.validation.studies.late_entry import LateEntry, late_entry

Truth = str | Mapping[str, float]

POSTERIOR = "posterior"  # the exact Bayes estimate, as an estimator
_MOST_SAMPLES, _MOST_LIVES = 2000, 200_000  # in a block
_LOG_RANGE = 700.0


@dataclass(frozen=True)
class Design:
    """One cell of the grid: the true parameters, and the test."""

    shape: float
    scale: float
    n: int
    censoring: Censoring
    late_entry: LateEntry | None = None

    def __str__(self) -> str:
        """Seeds and checkpoints are keyed on this text, so it must never change."""
        late = f";late-entry:{self.late_entry}" if self.late_entry else ""
        return f"shape={written(self.shape)},scale={written(self.scale)};n={self.n};{self.censoring}{late}"


class Block(NamedTuple):
    design: int
    number: int


@dataclass(frozen=True)
class Plan:
    model: ShapeScaleModel
    designs: tuple[Design, ...]
    quantities: tuple[Quantity, ...]
    losses: tuple[Loss, ...]
    estimators: tuple[str, ...]
    guess: dict[str, float]
    level: float
    reps: int
    seed: int
    block_sizes: tuple[int, ...] = ()  # for each design; given only by a checkpoint

    def block_size(self, design: int) -> int:
        if self.block_sizes:
            return self.block_sizes[design]
        return max(1, min(_MOST_SAMPLES, _MOST_LIVES // self.designs[design].n))

    def blocks_in(self, design: int) -> int:
        return -(-self.reps // self.block_size(design))

    def blocks(self) -> Iterator[Block]:
        return (Block(design, i) for design in range(len(self.designs)) for i in range(self.blocks_in(design)))

    def samples_in(self, block: Block) -> int:
        size = self.block_size(block.design)
        return min(size, self.reps - block.number * size)

    def draw(self, block: Block) -> Rows:
        """A block's samples, from a stream of its own: the rest of the grid has no effect on them."""
        design = self.designs[block.design]
        name = int.from_bytes(hashlib.sha256(str(design).encode()).digest()[:8])
        rng = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(name, block.number)))
        lives = Lives(self.model.family, log(design.shape), log(design.scale))
        if design.late_entry:
            return design.late_entry.draw(lives, design.n, design.censoring, self.samples_in(block), rng)
        return design.censoring.draw(lives, design.n, self.samples_in(block), rng)

    def log_truths(self, design: Design) -> dict[Quantity, float]:
        u, v = np.log([design.shape, design.scale])
        with np.errstate(all="ignore"):
            return {each: float(self.model.log_value(each, (u, v))) for each in self.quantities}

    def settings(self) -> dict[str, Any]:
        """All that decides the figures, as plain data."""
        return {
            "family": self.model.family.name,
            "prior": str(self.model.prior),
            "fixed": dict(self.model.fixed),
            "designs": [str(each) for each in self.designs],
            "quantities": [each.name for each in self.quantities],
            "losses": [each.name for each in self.losses],
            "estimators": list(self.estimators),
            "guess": self.guess,
            "level": self.level,
            "reps": self.reps,
            "seed": self.seed,
        }


def with_grids(model: Model) -> ShapeScaleModel:
    if not model.fast_path:
        raise InputError(
            "A study needs a family with just a shape and a scale, under one of its usual priors. "
            "To test another model on simulated data, fit each sample with wearout.fit."
        )
    return model.fast_path


def grid(
    model: ShapeScaleModel, true: Truth | Iterable[Truth], n: Any, schemes: Any, entries: Any = None
) -> tuple[Design, ...]:
    """Every truth with every sample size, every censoring scheme and every design of late entry."""
    truths = [true_parameters(model, each) for each in ([true] if isinstance(true, Mapping) else numbers(true))]
    sizes = [whole(each, "The sample size (--n)", 1) for each in numbers(n)]
    if not truths or not sizes:
        raise InputError("A study needs true parameters and a sample size. For example: --true shape=2,scale=1 --n 25")
    if max(sizes) > MOST_UNITS:
        raise InputError(f"The sample size (--n) can be up to {MOST_UNITS:,}, not {max(sizes):,}.")
    tests = [censoring.censoring(each) for each in numbers(schemes) or ["complete"]]
    starts = [late_entry(each) for each in numbers(entries) or ["none"]]
    designs = dict.fromkeys(
        Design(*truth, size, test, start) for truth, start, test, size in product(truths, starts, tests, sizes)
    )
    for each in designs:
        each.censoring.check(each.n)
        if each.late_entry:
            each.late_entry.check(Lives(model.family, log(each.shape), log(each.scale)), each.n, each.censoring)
    return tuple(designs)


def true_parameters(model: ShapeScaleModel, true: Truth) -> tuple[float, float]:
    """Shape and scale. A fixed one need not be given again, and a B-life, the MTTF or the rate may stand for scale."""
    family, example = model.family, "--true shape=2,scale=1000"
    given = {name: positive(value, f"The {name} of --true") for name, value in settings(true, example).items()}
    shape = given.pop("shape", model.fixed_shape)
    if not given and model.fixed_scale:
        given = {"scale": model.fixed_scale}
    if shape is None or len(given) != 1:
        raise InputError(f"--true needs a shape and a scale (or a B-life in its place), not {true!r}. Try {example}")
    ((name, value),) = given.items()
    figure, u = model.quantity(name), np.log(shape)
    with np.errstate(all="ignore"):
        v = float(figure.log_scale_at(family.unscaled(u), figure.level_at(family.standard, log(value))))
        extremes = Lives(family, u, v).log_time(family.standard.quantile(np.array([1e-9, 1 - 1e-9])))
    if not (np.all(np.abs(extremes) < _LOG_RANGE) and np.ptp(extremes) > 1e-7):
        raise InputError(
            f"Lives drawn under --true {true!r} would be too large, too small or too alike for floating-point "
            "numbers. Give a less extreme shape or scale."
        )
    return shape, value if name == "scale" else float(f"{np.exp(v):.13g}")


def chosen_estimators(model: ShapeScaleModel, guess: Guess, names: Any) -> tuple[str, ...]:
    """The closed forms to run; all of the family's if none is named. The posterior runs in any case."""
    asked = [name.strip().lower() for each in numbers(names) for name in str(each).split(",")]
    if not asked:
        return tuple(each.name for each in estimators_for(model, guess))
    chosen = [estimator_named(name) for name in asked if name != POSTERIOR]
    for each in chosen:
        if each.needs_guess and not guess:
            raise InputError(f"The {each.name} estimator needs something to shrink to. Add --guess shape=X,scale=Y.")
        if not each.suits(model, guess):
            suited = ", ".join(chosen_estimators(model, guess, None))
            raise InputError(f"The {each.name} estimator does not suit this family. Choose among: {suited}.")
    return tuple(dict.fromkeys(each.name for each in chosen))
