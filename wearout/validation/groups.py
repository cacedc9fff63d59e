"""One fit for each part number, supplier or stress level."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from wearout.data.faults import quoted
from wearout.data.life_data import LifeData, describe_together
from wearout.errors import InputError, NoPosteriorError
from wearout.fits.answers.outliving import cannot_compare, outlives
from wearout.fits.answers.results import Chance
from wearout.fits.answers.use import lacks_use
from wearout.fits.fit import Fit
from wearout.fits.fitting import require_life_data
from wearout.fits.run import EQUAL_TAILED, Run
from wearout.models.families.life_family import LifeFamily
from wearout.models.model import Fix, Model
from wearout.models.populations.reading import population_of
from wearout.models.priors import Prior
from wearout.models.stresses.reading import ByColumn, stresses_of
from wearout.models.structures import model_of
from wearout.numerics.magnitudes import listed
from wearout.output import PathLike
from wearout.posteriors.posterior import Caution
from wearout.short_form import Numbers, numbers
from wearout.validation.side_by_side import Agenda, Entry, SideBySide

Plan = Callable[[LifeData], tuple[Model, Agenda]]  # a factor's categories, and so the slopes, depend on the data


@dataclass(frozen=True, repr=False)
class Groups(SideBySide):
    """Made by `wearout.fit_groups`."""

    heading = "group"

    @classmethod
    def of(
        cls,
        groups: Mapping[Any, LifeData],
        plan: Plan,
        run: Run,
        progress: bool = False,
        saved: Mapping[str, Fit] | None = None,
    ) -> Groups:
        """A group that the settings do not suit keeps its place with the reason, unless they suit none.

        A `saved` fit stands if the settings are its own.
        """
        plans, faults = {}, {}
        for label, data in groups.items():
            try:
                plans[label] = plan(data)
            except InputError as fault:
                faults[label] = fault
        if not plans:
            label, first = next(iter(faults.items()))
            if len(set(map(str, faults.values()))) == 1:
                raise first
            raise InputError(f"The settings suit no group. In {quoted(label)}: {first}")

        def entry(label: Any, data: LifeData) -> Entry:
            if label in faults:
                return Entry(str(label), data, None, NoPosteriorError(str(faults[label])))
            model, agenda = plans[label]
            if (fit := (saved or {}).get(label)) and (fit.assumptions, fit.run) == (
                model.for_rows(fit.referee.rows),
                run,
            ):
                return Entry(str(label), data, agenda.findings(fit))
            return agenda.entry(str(label), data, model, run, progress)

        return cls(tuple(entry(*each) for each in groups.items()), next(iter(plans.values()))[1].level)

    @cached_property
    def outlives(self) -> Chance | None:
        """That a new unit of the first group outlives one of the second; None unless there are two, both fitted."""
        if not len(self.entries) == len(self.fits) == 2 or any(
            lacks_use(each.assumptions) or cannot_compare(each.assumptions) for each in self.fits.values()
        ):
            return None
        first, second = self.fits
        return outlives(self.fits[first].calculator, self.fits[second].calculator, f"{first} outlives {second}")

    @property
    def warnings(self) -> tuple[Caution, ...]:
        return *(self.outlives.warnings if self.outlives else ()), *self._unlike_baselines()

    def _unlike_baselines(self) -> list[Caution]:
        firsts: dict[str, dict[str, str]] = {}
        for label, fit in self.fits.items():
            for each in fit.assumptions.stresses.terms if fit.assumptions.stresses else ():
                if each.categories:
                    firsts.setdefault(each.column, {}).setdefault(each.categories[0], label)
        return [
            Caution(
                "unlike-baselines",
                f"The slopes of {quoted(column)} are measured from each group's first category, which is "
                f"{listed([f'{quoted(first)} in {label}' for first, label in found.items()])}. "
                "Compare the groups' lives, and not those slopes.",
            )
            for column, found in firsts.items()
            if len(found) > 1
        ]

    @property
    def conclusion(self) -> str:
        if not self.outlives:
            return ""
        first, second = self.fits
        subject = "At use, a" if self.fits[first].assumptions.stresses else "A"
        return f"{subject} new unit of {first} outlives a new unit of {second} with probability {self.outlives.text}."

    def save(self, path: PathLike, by: str = "group") -> None:
        """Write every fit to one NetCDF file, with the data of any group that has none. `by` names the groups."""
        from wearout.fits.saving import save_groups

        save_groups(path, by, {each.label: self.fits.get(each.label) or each.data for each in self.entries})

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
) -> Groups:
    """Fit each group apart, and set the fits side by side.

    Args:
        groups: Names with their life data, as `wearout.read_groups` gives them.
        family, prior, fix, stress, use, modes, defective, pool: As for `wearout.fit`. No parameter is shared.
        at, b_life, level, interval: As for `Fit.summary`.
        method, seed, draws, chains: As for `wearout.fit`.

    Returns:
        The fits. It has `table` (a DataFrame), `fits`, `refusals`, `warnings` and `conclusion`; and
        `save(path)`, whose file `wearout.load_groups` opens.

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
    # Each is read once for every group, which a generator would not bear.
    ages, percents = numbers(at), numbers(b_life)
    laws, settings = (each if isinstance(each, Mapping) else numbers(each) for each in (stress, use))
    common = None if laws or settings or defective or (modes, pool) != (None, None) else model_of(family, prior, fix)

    def plan(data: LifeData) -> tuple[Model, Agenda]:
        population = population_of(data, modes, defective, pool)
        model = common or model_of(family, prior, fix, stresses_of(laws, settings, data), population)
        return model, Agenda.of(model, ages, percents, level, interval)

    return Groups.of(groups, plan, Run.of(method, seed, draws, chains))
