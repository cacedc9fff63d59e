"""`wearout.study`."""

from __future__ import annotations

import secrets
from collections.abc import Iterable
from typing import Any

from wearout.approximations.evidence import Guess
from wearout.errors import InputError
from wearout.fits.run import checked_interval
from wearout.models.families.life_family import LifeFamily
from wearout.models.losses import Loss, losses
from wearout.models.model import Fix, Model
from wearout.models.priors import PriorLike
from wearout.models.stresses.reading import ByColumn
from wearout.models.structures import model_of
from wearout.output import PathLike
from wearout.posteriors.importance.importance_posterior import MOST_PARAMETERS
from wearout.short_form import fraction, whole
from wearout.validation.allocation import DesignLike, allocation_of
from wearout.validation.studies.checkpoint import Checkpoint
from wearout.validation.studies.design import grid
from wearout.validation.studies.execution import checked_workers, execute
from wearout.validation.studies.plan import Plan, chosen_estimators, varies
from wearout.validation.studies.result import Study
from wearout.validation.studies.truth import Given


def study(
    family: str | LifeFamily = "weibull",
    *,
    true: Given | Iterable[Given],
    n: int | Iterable[int] | None = None,
    reps: int = 1000,
    seed: int | None = None,
    prior: PriorLike = "reference",
    fix: Fix = None,
    loss: str | Loss | Iterable[str | Loss] | None = "squared",
    at: float | Iterable[float] = (),
    b_life: float | Iterable[float] = (10,),
    guess: Guess = None,
    level: float = 0.9,
    censoring: str | Iterable[str] | None = "complete",
    late_entry: str | Iterable[str] | None = None,
    estimators: str | Iterable[str] | None = None,
    workers: int = 1,
    client: Any = None,
    checkpoint: PathLike | None = None,
    progress: bool = False,
    interval: str | None = None,
    stress: ByColumn = None,
    use: ByColumn = None,
    design: DesignLike = None,
) -> Study:
    """Simulate life tests, and score every estimator against the truth and against the posterior.

    The designs are all combinations of `true`, `n`, `censoring` and `late_entry`, each of which may be one or several.

    Args:
        family: A name, a formula or a family of your own, with up to five free parameters.
        true: The true parameters, by name, such as "shape=2,scale=1000". A B-life may stand for one.
            With `stress`, they hold at `use`, and include each slope.
        n: The number of units on test. With a `design`, they are shared out in its proportions.
        reps: The number of samples of each design.
        seed: One seed gives the same figures wherever the work runs.
        prior, fix: As for `wearout.fit`.
        loss, at, b_life, guess: As for `wearout.check`.
        level: Of the intervals whose coverage and length are found.
        censoring: "complete", "type1:time=500", "type2:failures=10", "progressive:2,0,0,4" or "inspected:100,500".
            It is run at each level of a `design` by itself; "type1:time=5000/3000/1000" has a time for each.
        late_entry: "age=500": units come under watch at ages up to that, and the test's clock starts then.
        estimators: Their names. By default, all of the family's.
        workers: The number of local processes.
        client: A Dask client or a scheduler's address, in place of local processes.
        checkpoint: A file that keeps finished work, so that a study that was stopped goes on where it was.
        progress: Whether to show a progress bar.
        interval: "hpd" makes `coverage` that of the shortest intervals. `intervals` has every kind in any case.
        stress, use: As for `wearout.fit`, to try the plan of an accelerated test.
        design: Its units by level, as {40: 100, 80: 15}; with several stresses, as {(40, 200): 20, ...}.

    Returns:
        A study, with the DataFrames `table`, `intervals`, `coverage` and `designs`; and with a `design`, `levels`
        and `precision`.

    Example:
        >>> found = wo.study("bs", true="shape=0.5,scale=1", n=25, reps=200, seed=1, estimators="mle")
        >>> found.table.query("quantity == 'shape'")["estimator"].tolist()
        ['posterior', 'mle']
    """
    allocation = allocation_of(stress, use, design)
    model = _checked(model_of(family, prior, fix, allocation.stresses if allocation else None))
    plan = Plan(
        model,
        grid(model, true, n, censoring, late_entry, allocation),
        tuple(each for each in model.quantities(at, b_life) if varies(model, each)),
        tuple({each.name: each for each in losses(loss)}.values()),
        chosen_estimators(model, guess, estimators),
        model.values_by_name(guess, "--guess", "shape=0.5,scale=1000") if guess else {},
        fraction(level, "The level (--level)"),
        whole(reps, "The number of samples (--reps)", 1),
        checked_seed(seed),
    )
    workers, stored = checked_workers(workers, client), None
    interval = None if interval is None else checked_interval(interval)
    if checkpoint is not None:
        left_open = {"seed": seed is None, "estimators": estimators is None}
        stored = Checkpoint(checkpoint, plan, tuple(name for name, is_open in left_open.items() if is_open))
        plan = stored.plan
    return Study(plan, execute(plan, workers, client, stored, progress), interval)


def _checked(model: Model) -> Model:
    if len(model.free) > MOST_PARAMETERS:
        raise InputError(
            f"A study needs each sample's exact posterior, which is offered for up to {MOST_PARAMETERS} free "
            f"parameters, and this model has {len(model.free)}. Give some of them to --fix"
            + (", or try fewer stresses or categories." if model.stresses else ".")
        )
    model.require_distribution()
    return model


def checked_seed(seed: int | None) -> int:
    return secrets.randbelow(2**31) if seed is None else whole(seed, "The seed (--seed)", 0)
