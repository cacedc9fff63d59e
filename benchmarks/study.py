"""A simulation study beside a loop of SciPy's fits; and its time on two workers, and its memory."""

from __future__ import annotations

import statistics
import time
import tracemalloc
from collections import defaultdict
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
from wearout.posteriors.batch_figures import Asked, one_sample, referee_intervals, referee_table
from wearout.posteriors.batch_methods import batch_posterior
from wearout.posteriors.methods import referee_of
from wearout.validation.studies import study
from wearout.validation.studies.censoring import censoring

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


def formula_study(reps: int = 1000) -> dict[str, float]:
    """CPU seconds, with the default estimators and quantities."""
    two = partial(study, "cdf=(1-exp(-lam*t))^a", true="lam=1,a=2", reps=reps, seed=1)
    three = partial(study, "cdf=(1-exp(-lam*t^b))^a", true="lam=1,b=1.5,a=2", reps=reps, seed=1)
    works = {
        "two_parameters": partial(two, n=50),
        "progressive": partial(two, n=40, censoring="progressive:10,0x29", prior="lam~gamma(1,1), a~gamma(2,1)"),
        "three_parameters": partial(three, n=50, prior="lam~gamma(1,1), b~gamma(1,1), a~gamma(1,1)"),
    }
    return {name: _cpu_seconds(work) for name, work in works.items()}


@np.errstate(all="ignore")
def study_accuracy(checked: int = 30) -> dict[str, Any]:
    """The median and the worst error of each route against the quadrature, on Weibull samples under `reference`."""
    weibull, errors = model_of("weibull"), defaultdict(list)
    routes = {"grids": weibull, "shared_points": model_of("sf=exp(-(t/scale)^shape)")}
    for n, scheme in ((30, "complete"), (40, "progressive:10,0x29"), (20, "type2:failures=8")):
        rows = censoring(scheme).draw(weibull.life(np.log([2, 1000])), n, 250, np.random.default_rng(1))
        truths = {each.name: weibull.log_value(each, np.log([2, 1000])) for each in weibull.quantities(at=500)}
        del truths["rate"]
        asked = {
            key: Asked({each.quantity(name): x for name, x in truths.items()}, [Squared()])
            for key, each in routes.items()
        }
        referees = (referee_of(weibull, one_sample(rows, sample)) for sample in range(checked))
        exact = [
            np.hstack([referee_table(each, asked["grids"]), referee_intervals(each, asked["grids"])])
            for each in referees
        ]
        for route, model in routes.items():
            batch = batch_posterior(model, rows, asked[route])
            for quantity, wanted in zip(asked[route].log_values, np.moveaxis(exact, 0, -1), strict=True):
                mean, intervals = (
                    batch.log_estimate[quantity, Squared()][:checked],
                    batch.intervals[quantity][:, :checked],
                )
                errors[route, "mean"].extend((np.exp(mean) - np.exp(wanted[2])) / np.exp(wanted[1]))
                errors[route, "null means that differ"].extend(np.isnan(mean) != np.isnan(wanted[2]))
                errors[route, "cdf"].extend(batch.cdf[quantity][:checked] - wanted[0])
                errors[route, "length"].extend((intervals[:2] - wanted[3:5]).ravel())
                errors[route, "below hpd"].extend(intervals[2] - wanted[5])
    return {": ".join(key): np.nanquantile(np.abs(np.float64(each)), [0.5, 1]).tolist() for key, each in errors.items()}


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
    for measure in (study_speed, formula_study, study_accuracy, study_workers, study_memory):
        print(measure())
