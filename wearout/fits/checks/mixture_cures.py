"""The flags that would take account of a column which separates the lives."""

from __future__ import annotations

from dataclasses import dataclass

from wearout.data.faults import quoted
from wearout.data.life_data import LifeData
from wearout.fits.checks.field_advice import modes_flag, pool_flag
from wearout.fits.checks.group_tests import Codes
from wearout.fits.checks.stress_advice import flag_text
from wearout.models.populations.kinds import Pool, Population
from wearout.models.stresses.laws import FACTOR, Linear
from wearout.models.stresses.reading import MOST_CATEGORIES
from wearout.models.stresses.stresses import Stresses


@dataclass(frozen=True)
class Grouping:
    name: str
    labels: list[str]
    codes: Codes  # −1 for a row that takes no part
    binned: bool = False
    of_modes: bool = False


def cure_for(
    found: list[Grouping],
    laws: dict[str, str],
    data: LifeData,
    stresses: Stresses | None,
    population: Population | None,
) -> str:
    """`laws` are those of the columns that name a stress. Only what goes with the fit's own structure is offered."""
    first = found[0] if stresses else next((each for each in found if not each.binned), found[0])
    if first.of_modes:
        cure = f"To fit one mode, with the others as survivors, give --status {flag_text(first.name)} --failed MODE."
        if flag := not (stresses or population) and modes_flag(first.name, data):
            cure = f"To fit each mode and the whole unit, give {flag}. {cure}"
    else:
        cure = (
            _under_stress(found, laws, stresses) if stresses else _by_group(first, bool(laws), bool(data.source.group))
        )
        if flag := not (population or first.binned or first.name in laws) and pool_flag(first.name, data):
            cure = f"{cure} For the life of a new group, with small groups steadied by the rest, give {flag}."
    laws = {} if stresses or not isinstance(population, Pool | None) else _possible(found, laws)
    if not laws:
        return cure
    return f"For life at one setting X, give {_stress_flags(laws, use=True)}. Or {cure[0].lower()}{cure[1:]}"


def _by_group(grouping: Grouping, of_stress: bool, grouped: bool) -> str:
    if grouped:
        return f"Add a column that joins {quoted(grouping.name)} to the present groups, and give that to --by."
    if grouping.binned:
        return "Add a column that groups like values, and fit each group with --by."
    return f"Fit each {'level' if of_stress else 'group'} on its own with --by {flag_text(grouping.name)}."


def _under_stress(found: list[Grouping], laws: dict[str, str], stresses: Stresses) -> str:
    first = found[0]
    if not (laws := _possible(found, laws or {first.name: Linear.kind if first.binned else FACTOR})):
        return "Add a column that groups like values, and give it to --stress as a factor."
    return f"Add {_stress_flags(laws, use=stresses.has_use)}{', with your own setting for X' * stresses.has_use}."


def _possible(found: list[Grouping], laws: dict[str, str]) -> dict[str, str]:
    sizes = {each.name: len(each.labels) for each in found}
    return {name: law for name, law in laws.items() if law != FACTOR or sizes[name] <= MOST_CATEGORIES}


def _stress_flags(laws: dict[str, str], *, use: bool) -> str:
    flags = [f"--stress {flag_text(name, f':{law}')}" for name, law in laws.items()]
    return " ".join(flags + [f"--use {flag_text(name, '=X')}" for name in laws if use])
