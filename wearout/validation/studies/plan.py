"""What a study simulates, and how that is cut into blocks. The blocks depend on nothing but the plan."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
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
from wearout.short_form import numbers
from wearout.validation.studies.design import Design

POSTERIOR = "posterior"  # the exact Bayes estimate, as an estimator
_MOST_SAMPLES, _MOST_LIVES = 2000, 200_000  # in a block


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

    def draw(self, block: Block) -> list[Rows]:
        """A block's samples, level by level, from a stream of its own: the rest of the grid has no effect on them."""
        design = self.designs[block.design]
        name = int.from_bytes(hashlib.sha256(str(design).encode()).digest()[:8])
        rng = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(name, block.number)))
        return list(design.draw(self.model, self.samples_in(block), rng))

    def log_truths(self, design: Design) -> dict[Quantity, float]:
        point = design.truth.point(self.model)
        with np.errstate(all="ignore"):
            return {each: float(self.model.log_value(each, point)) for each in self.quantities}

    def settings(self) -> dict[str, Any]:
        """All that decides the figures, as plain data."""
        stresses = self.model.stresses
        return {
            "family": self.model.family.name,
            "prior": str(self.model.prior),
            "fixed": dict(self.model.fixed),
            **({"stress": stresses.laws, "use": stresses.use} if stresses else {}),
            "designs": [str(each) for each in self.designs],
            "quantities": [each.name for each in self.quantities],
            "losses": [each.name for each in self.losses],
            "estimators": list(self.estimators),
            "guess": self.guess,
            "level": self.level,
            "reps": self.reps,
            "seed": self.seed,
        }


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
