"""A simulation study beside a loop of SciPy's fits; and its time on two workers, and its memory."""

from __future__ import annotations

import statistics
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from benchmarks.timing import in_turn, require_agreement
from wearout.approximations.evidence import Evidence
from wearout.models.losses import Squared
from wearout.models.rows import Rows
from wearout.models.structures import model_of
from wearout.posteriors.batch_figures import Asked, one_sample, referee_table
from wearout.posteriors.batch_methods import batch_posterior
from wearout.posteriors.methods import referee_of
from wearout.validation.studies import study

# The whole of what a user gets: four quantities, each with its spread, its verdicts and its four intervals.
_study = partial(study, "bs", true="shape=0.5,scale=1", n=25, seed=1, estimators="mle,moments,lindley")


def _cpu_seconds(work: Callable[[], Any]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def study_speed(reps: int = 20_000, fits: int = 100, rounds: int = 3) -> dict[str, Any]:
    """CPU seconds a sample. The peer is the plain call; `held_location` is with floc=0, our two parameters alone."""
    lives = stats.fatiguelife.rvs(0.5, size=(fits, 25), random_state=1)

    def fitted(**held: float) -> np.ndarray:
        return np.array([stats.fatiguelife.fit(sample, **held) for sample in lives])

    agreement = _agreement(lives, fitted(floc=0))
    contenders = [(partial(_study, reps=reps), reps), (fitted, fits), (partial(fitted, floc=0), fits)]
    times = [[_cpu_seconds(work) / samples for work, samples in contenders] for _ in range(rounds)]
    ours, peer, held = map(statistics.median, zip(*times, strict=True))
    return {
        "our_seconds": ours,
        "peer_seconds": peer,
        "ratio": peer / ours,
        "held_location_seconds": held,
        "held_location_ratio": held / ours,
        "agreement": agreement,
    }


def _agreement(lives: np.ndarray, peers: np.ndarray) -> str:
    assumptions, rows = model_of("bs"), Rows.batch(lives)
    mle = Evidence(assumptions, rows).mle
    gap = np.abs(np.exp([mle.point[0], mle.point[1]]) / peers[:, [0, 2]].T - 1).max()
    require_agreement(gap, 1e-3, "the study's MLE")

    asked, loss = dict.fromkeys(assumptions.quantities(), 0.0), Squared()
    batch, error = batch_posterior(assumptions, rows, Asked(asked, [loss])), 0.0
    for sample in range(10):
        exact = referee_table(referee_of(assumptions, one_sample(rows, sample)), Asked(asked, [loss]))
        found = np.array([batch.log_estimate[quantity, loss][sample] for quantity in asked])
        error = np.max(np.abs(np.exp(found) - np.exp(exact[:, 2])) / np.exp(exact[:, 1]), initial=error)
    require_agreement(error, 0.005, "the study's posterior means")
    return f"MLE within {gap:.0e} of SciPy's; means within {error:.0e} spreads of adaptive quadrature"


def study_workers(reps: int = 200_000) -> dict[str, Any]:
    """Seconds on the clock, the workers' start-up included."""
    one, two, first, second = in_turn(partial(_study, reps=reps), partial(_study, reps=reps, workers=2), 1)
    require_agreement(not first.table.equals(second.table), 0, "a study on one worker and on two")
    return {"samples": reps, "one_worker_seconds": one, "two_workers_seconds": two, "speed_up": one / two}


def study_memory(sizes: tuple[int, ...] = (2_000, 20_000, 200_000)) -> dict[int, float]:
    """For each number of samples, the most megabytes that the study holds at once."""
    peaks = {}
    for reps in sizes:
        tracemalloc.start()
        _study(reps=reps)
        peaks[reps] = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
    return peaks


if __name__ == "__main__":
    for measure in (study_speed, study_workers, study_memory):
        print(measure())
