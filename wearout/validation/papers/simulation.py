"""Rerunning a paper's simulation with the product's own estimators."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from typing import TypeVar

import numpy as np

from wearout.approximations.birnbaum_saunders.complete_samples import BS
from wearout.approximations.evidence import Evidence, Guess
from wearout.approximations.registry import ESTIMATORS
from wearout.models.losses import Loss, Squared
from wearout.models.quantities import Quantity
from wearout.models.rows import Rows
from wearout.models.structures import model_of
from wearout.numerics.ops import Array
from wearout.validation.papers.cells import TOLERANCE, Figure

Key = TypeVar("Key", bound=Hashable)
_LIVES_AT_ONCE = 100_000


def complete_bs_samples(
    rng: np.random.Generator,
    n: float,
    shape: float,
    scale: float,
    samples: int,
    measure: Callable[[Evidence], Mapping[Key, Array]],
    guess: Guess = None,
) -> dict[Key, Array]:
    """What `measure` gives for each of many samples of n Birnbaum–Saunders lives, under the reference prior."""
    at_once, parts = _LIVES_AT_ONCE // int(n), []
    for done in range(0, samples, at_once):
        lives = BS.random(shape, scale, (min(at_once, samples - done), int(n)), seed=rng)
        parts.append(measure(Evidence(model_of(BS), Rows.batch(lives), guess)))
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}


def lives_of(evidence: Evidence) -> Array:
    """The lives of complete samples, a row for each."""
    return np.exp(evidence.rows.timed.log_time)


def estimates(evidence: Evidence, estimator: str, quantity: Quantity, loss: Loss | None = None) -> Array:
    return ESTIMATORS[estimator].estimate(evidence, quantity, loss or Squared()).value


def average(values: Array, paper_samples: int) -> Figure:
    """The mean, with the Monte Carlo errors of the paper's samples and of these combined."""
    kept = values[~np.isnan(values)]
    if len(kept) < len(values) / 2:  # the few that gave a number say nothing of the estimator
        return Figure(np.nan, left_out=len(values) - len(kept))
    share = np.sqrt(1 / paper_samples + 1 / len(kept))
    # A mean is never below the mean with its largest values capped, and that one has a tame error.
    capped = np.minimum(kept, np.quantile(kept, 0.99))
    least = capped.mean() - TOLERANCE * capped.std() * share
    return Figure(float(kept.mean()), float(kept.std() * share), len(values) - len(kept), float(least))
