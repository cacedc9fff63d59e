"""The same data under several priors."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from wearout.data.life_data import LifeData
from wearout.errors import InputError
from wearout.fits.fitting import require_life_data
from wearout.fits.run import EQUAL_TAILED, Run
from wearout.models.families.life_family import LifeFamily
from wearout.models.model import Fix, Model
from wearout.models.populations.kinds import Population
from wearout.models.populations.reading import population_of
from wearout.models.priors import PriorLike, Reference, prior
from wearout.models.quantities import BLife
from wearout.models.stresses.reading import ByColumn, stresses_of
from wearout.models.stresses.stresses import Stresses
from wearout.models.structures import model_of
from wearout.short_form import Numbers, numbers
from wearout.validation.side_by_side import Agenda, SideBySide


@dataclass(frozen=True, repr=False)
class Sensitivity(SideBySide):
    """Made by `wearout.sensitivity`."""

    heading = "prior"

    @classmethod
    def of(
        cls, data: LifeData, models: Sequence[Model], run: Run, agenda: Agenda, progress: bool = False
    ) -> Sensitivity:
        return cls(tuple(agenda.entry(str(each.prior), data, each, run, progress) for each in models), agenda.level)

    @property
    def conclusion(self) -> str:
        """How far the prior moves the first B-life; or the first slope, if a stress test has no use condition."""
        tables = [each.summary.figures for each in self.findings.values()]
        if len(tables) < 2:
            return "Only one of these priors has a posterior, so there is nothing to set beside it."
        model, rows = next(iter(self.fits.values())).assumptions, list(zip(*tables, strict=True))
        slopes = {each.name for each in model.stresses.slopes} - set(model.fixed) if model.stresses else set()
        lives = [row for row in rows if isinstance(row[0].quantity, BLife)]
        if not (wanted := lives or [row for row in rows if row[0].quantity.name in slopes]):
            return ""
        figures = wanted[0]
        shown, name = figures[0].quantity.shown, figures[0].quantity.name + " at use" * bool(lives and model.stresses)
        logs = np.array([(each.log_median, each.log_lower) for each in figures])
        medians, lowers = (f"from {shown(each.min())} to {shown(each.max())}" for each in logs.T)
        return f"Across these priors the median of {name} runs {medians}, and its lower limit {lowers}."


def under_each(
    priors: PriorLike | Iterable[PriorLike],
    family: str | LifeFamily,
    fix: Fix,
    stresses: Stresses | None = None,
    population: Population | None = None,
) -> list[Model]:
    """One prior alone is set beside the reference prior."""
    given = list(dict.fromkeys(map(prior, [priors] if isinstance(priors, Mapping) else numbers(priors))))
    if given in ([], [Reference()]):
        raise InputError(
            "Give the priors to set side by side, as in --prior reference --prior ranges:shape=1.5..3,B10=1000..50000"
        )
    models = list(
        {str(each.prior): each for each in (model_of(family, one, fix, stresses, population) for one in given)}.values()
    )
    if len(models) == 1 and stresses and any(each.sole_level is not None for each in stresses.terms):
        raise InputError("With one tested level the reference prior gives nothing to compare. Give a second --prior.")
    return models if len(models) > 1 else [model_of(family, Reference(), fix, stresses, population), *models]


def sensitivity(
    data: LifeData,
    priors: PriorLike | Iterable[PriorLike],
    family: str | LifeFamily = "weibull",
    *,
    fix: Fix = None,
    stress: ByColumn = None,
    use: ByColumn = None,
    modes: str | None = None,
    defective: bool = False,
    pool: str | None = None,
    at: Numbers = (),
    b_life: Numbers = (10,),
    level: float = 0.9,
    interval: str = EQUAL_TAILED,
    method: str = "mcmc",
    seed: int | None = None,
    draws: int = 1000,
    chains: int = 4,
) -> Sensitivity:
    """Fit the same data under several priors, and set the fits side by side.

    Args:
        data: Life data, from `wearout.read`, `wearout.example` or `wearout.LifeData`.
        priors: Each as for `wearout.fit`. One alone is set beside the reference prior.
        family, fix, stress, use, modes, defective, pool: As for `wearout.fit`.
        at, b_life, level, interval: As for `Fit.summary`.
        method, seed, draws, chains: As for `wearout.fit`.

    Returns:
        The fits. It has `table` (a DataFrame), `fits`, `refusals`, `warnings` and `conclusion`.

    Raises:
        NoPosteriorError: If none has a posterior. Otherwise one that has none keeps its row, with the reason.

    Example:
        >>> wo.sensitivity(wo.example("fans"), "ranges:shape=0.8..2", method="exact").table.index.tolist()
        ['reference', 'ranges:shape=0.8..2']
    """
    require_life_data(data, "sensitivity")
    models = under_each(
        priors, family, fix, stresses_of(stress, use, data), population_of(data, modes, defective, pool)
    )
    agenda = Agenda.of(models[0], at, b_life, level, interval)
    return Sensitivity.of(data, models, Run.of(method, seed, draws, chains), agenda)
