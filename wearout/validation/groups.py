"""One fit for each part number, supplier or stress level."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from wearout.data.life_data import LifeData, describe_together
from wearout.errors import InputError
from wearout.fits.answers.outliving import outlives
from wearout.fits.answers.results import Chance
from wearout.fits.fitting import require_life_data
from wearout.fits.run import EQUAL_TAILED, Run, checked_interval, checked_level
from wearout.models.families.life_family import LifeFamily
from wearout.models.model import Fix, Model
from wearout.models.priors import Prior
from wearout.models.structures import model_of
from wearout.posteriors.posterior import Caution
from wearout.short_form import Numbers
from wearout.validation.side_by_side import Agenda, Entry, SideBySide


@dataclass(frozen=True, repr=False)
class Groups(SideBySide):
    """Made by `wearout.fit_groups`."""

    heading = "group"

    @classmethod
    def of(
        cls, groups: Mapping[Any, LifeData], model: Model, run: Run, agenda: Agenda, progress: bool = False
    ) -> Groups:
        entries = (agenda.entry(str(label), data, model, run, progress) for label, data in groups.items())
        return cls(tuple(entries), agenda.level)

    @cached_property
    def outlives(self) -> Chance | None:
        """That a new unit of the first group outlives one of the second; None unless there are two, both fitted."""
        if not len(self.entries) == len(self.fits) == 2:
            return None
        first, second = self.fits
        return outlives(self.fits[first].calculator, self.fits[second].calculator, f"{first} outlives {second}")

    @property
    def warnings(self) -> tuple[Caution, ...]:
        return self.outlives.warnings if self.outlives else ()

    @property
    def conclusion(self) -> str:
        if not self.outlives:
            return ""
        first, second = self.fits
        return f"A new unit of {first} outlives a new unit of {second} with probability {self.outlives.text}."

    def describe(self) -> str:
        return describe_together([each.data for each in self.entries])

    def leading_cells(self, entry: Entry) -> dict[str, Any]:
        return {"units": entry.data.units, "failures": entry.data.failures}


def fit_groups(
    groups: Mapping[Any, LifeData],
    family: str | LifeFamily = "weibull",
    *,
    prior: str | Prior = "reference",
    fix: Fix = None,
    at: Numbers = (),
    b_life: Numbers = (10,),
    level: float = 0.9,
    interval: str = EQUAL_TAILED,
    method: str = "mcmc",
    seed: int | None = None,
    draws: int = 1000,
    chains: int = 4,
) -> Groups:
    """Fit each group apart, and set the fits side by side.

    Args:
        groups: Names with their life data, as `wearout.read_groups` gives them.
        family, prior, fix: As for `wearout.fit`.
        at, b_life, level, interval: As for `Fit.summary`.
        method, seed, draws, chains: As for `wearout.fit`.

    Returns:
        The fits. It has `table` (a DataFrame), `fits`, `refusals`, `warnings` and `conclusion`.

    Raises:
        NoPosteriorError: If none has a posterior. Otherwise one that has none keeps its row, with the reason.

    Example:
        >>> groups = {"fans": wo.example("fans"), "one": wo.LifeData([450])}
        >>> found = wo.fit_groups(groups, method="exact")
        >>> list(found.fits), list(found.refusals)
        (['fans'], ['one'])
    """
    if not isinstance(groups, Mapping) or not groups:
        raise InputError('fit_groups takes names with their life data, as from wearout.read_groups(file, "part").')
    if len(set(map(str, groups))) < len(groups):
        raise InputError("Two of the groups have names that read the same. Rename one.")
    for data in groups.values():
        require_life_data(data, "For each group, fit_groups")
    model = model_of(family, prior, fix)
    agenda = Agenda(model.quantities(at, b_life), checked_level(level), interval=checked_interval(interval))
    return Groups.of(groups, model, Run.of(method, seed, draws, chains), agenda)
