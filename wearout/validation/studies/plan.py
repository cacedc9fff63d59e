"""What a study simulates, and how that is cut into blocks. The blocks depend on nothing but the plan."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from wearout.approximations.evidence import Guess
from wearout.approximations.registry import estimator_named, estimators_for
from wearout.errors import InputError
from wearout.models.losses import Loss
from wearout.models.model import Model
from wearout.models.quantities import Quantity
from wearout.models.rows import Rows
from wearout.posteriors.batch_methods import MOST_SHARING, is_classical
from wearout.short_form import numbers, whole
from wearout.validation.studies import censoring
from wearout.validation.studies.censoring import MOST_UNITS, Censoring
from wearout.validation.studies.late_entry import LateEntry, late_entry
from wearout.validation.studies.truth import Given, Truth, read_truth

POSTERIOR = "posterior"  # the exact Bayes estimate, as an estimator
_MOST_SAMPLES, _MOST_LIVES = 2000, 200_000  # in a block


@dataclass(frozen=True)
class Design:
    """One cell of the grid: the true parameters, and the test."""

    truth: Truth
    n: int
    censoring: Censoring
    late_entry: LateEntry | None = None

    def __str__(self) -> str:
        """Seeds and checkpoints are keyed on this text, so it must never change."""
        late = f";late-entry:{self.late_entry}" if self.late_entry else ""
        return f"{self.truth};n={self.n};{self.censoring}{late}"


class Block(NamedTuple):
    design: int
    number: int


@dataclass(frozen=True)
class Plan:
    model: Model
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
        most = _MOST_SAMPLES if is_classical(self.model) else MOST_SHARING
        return max(1, min(most, _MOST_LIVES // self.designs[design].n))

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
        life = design.truth.life(self.model)
        if design.late_entry:
            return design.late_entry.draw(life, design.n, design.censoring, self.samples_in(block), rng)
        return design.censoring.draw(life, design.n, self.samples_in(block), rng)

    def log_truths(self, design: Design) -> dict[Quantity, float]:
        point = design.truth.point(self.model)
        with np.errstate(all="ignore"):
            return {each: float(self.model.log_value(each, point)) for each in self.quantities}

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


def grid(model: Model, true: Given | Iterable[Given], n: Any, schemes: Any, entries: Any = None) -> tuple[Design, ...]:
    """Every truth with every sample size, every censoring scheme and every design of late entry."""
    truths = [read_truth(model, each) for each in ([true] if isinstance(true, Mapping) else numbers(true))]
    sizes = [whole(each, "The sample size (--n)", 1) for each in numbers(n)]
    if not truths or not sizes:
        raise InputError("A study needs true parameters and a sample size. For example: --true shape=2,scale=1 --n 25")
    if max(sizes) > MOST_UNITS:
        raise InputError(f"The sample size (--n) can be up to {MOST_UNITS:,}, not {max(sizes):,}.")
    tests = [censoring.censoring(each) for each in numbers(schemes) or ["complete"]]
    starts = [late_entry(each) for each in numbers(entries) or ["none"]]
    designs = dict.fromkeys(
        Design(truth, size, test, start) for truth, start, test, size in product(truths, starts, tests, sizes)
    )
    for each in designs:
        each.censoring.check(each.n)
        if each.late_entry:
            each.late_entry.check(each.truth.life(model), each.n, each.censoring)
    return tuple(designs)


@np.errstate(all="ignore")
def varies(model: Model, quantity: Quantity) -> bool:
    """Whether a quantity is left uncertain by the fixed parameters, if there are any."""
    if not model.fixed:
        return True
    point = model.point(np.array([-0.3, 0.4]) * (1 + 0.3 * place) for place in range(len(model.free)))
    levels = model.level(quantity, np.broadcast_arrays(*point))
    # A quantile that was sought numerically may differ in its last digits.
    return bool(not np.ptp(levels) <= 1e-13 * (1 + np.abs(levels).min()) or np.isinf(levels).any())


def chosen_estimators(model: Model, guess: Guess, names: Any) -> tuple[str, ...]:
    """The closed forms to run; all of the family's if none is named. The posterior runs in any case."""
    asked = [name.strip().lower() for each in numbers(names) for name in str(each).split(",")]
    if not asked:
        return tuple(each.name for each in estimators_for(model, guess))
    chosen = [estimator_named(name) for name in asked if name != POSTERIOR]
    for each in chosen:
        if each.needs_guess and not guess:
            form = ",".join(f"{model.names[place]}=X" for place in model.free)
            raise InputError(f"The {each.name} estimator needs something to shrink to. Add --guess {form}.")
        if not each.suits(model, guess):
            suited = ", ".join(chosen_estimators(model, guess, None))
            raise InputError(f"The {each.name} estimator does not suit this family. Choose among: {suited}.")
    return tuple(dict.fromkeys(each.name for each in chosen))
