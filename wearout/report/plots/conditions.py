"""What a plot says of the condition that it is about, and which parameters of a stress fit it has room for."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import cast

from wearout.data.faults import listed, quoted
from wearout.errors import InputError
from wearout.fits.answers.use import require_use, stressed
from wearout.fits.checks.one_group import as_one_group
from wearout.fits.fit import Fit
from wearout.models.pooling.between import TYPICAL
from wearout.models.quantities import Quantity
from wearout.models.stresses.stresses import Setting, Stress, setting_text
from wearout.models.structures.stress import StressModel
from wearout.report.plots import canvas
from wearout.short_form import numbers

Names = str | Iterable[str] | None


def as_one_population(fit: Fit) -> Fit:
    """Pooled groups with each life carried to the typical group, for a plot of the data. Any other fit is itself."""
    canvas.require_fit(fit)
    if not (fit.assumptions.hierarchy and fit.sampled):
        return fit
    data, sampled = as_one_group(fit.data, fit.sampled)
    return _TypicalFit(data, sampled.model, fit.run, None, sampled)


class _TypicalFit(Fit):
    subject = "typical group, "


def stress_model(fit: Fit, plot: str, cure: str = "") -> StressModel:
    """The model, for a plot that only a stress fit has."""
    canvas.require_fit(fit)
    if not fit.assumptions.stresses:
        raise InputError(
            f'{plot} needs a fit with a stress, and this one has none. Fit again as in stress={{"kv": "power"}}{cure}.'
        )
    return stressed(fit.assumptions)


def stress_named(model: StressModel, column: str | None) -> Stress:
    """By default, the first that is a number."""
    terms = model.stresses.terms
    if column is None:
        return next((each for each in terms if each.law), terms[0])
    same = [each for each in terms if each.column == column]
    same = same or [each for each in terms if each.column.casefold() == str(column).strip().casefold()]
    if len(same) != 1:
        raise InputError(
            f"{quoted(str(column))} is no stress of this fit. Give one of {listed(model.stresses.columns)}."
        )
    return same[0]


def words(settings: Mapping[str, Setting]) -> str:
    """Such as "celsius=170, volts=200", in letters that can be drawn."""
    return ", ".join(f"{canvas.short_name(name).strip()}={setting_words(each)}" for name, each in settings.items())


def setting_words(setting: Setting, digits: int = 6) -> str:
    return (
        canvas.short_name(setting).strip() if isinstance(setting, str) else setting_text(float(f"{setting:.{digits}g}"))
    )


def at_use(fit: Fit, lead: str = "At use") -> str:
    """A note for a plot of lives; empty if they depend on no stress."""
    stresses = fit.assumptions.stresses
    return f"{lead}: {words(stresses.use)}." if stresses and stresses.has_use else ""


def differs_by_condition(fit: Fit, quantity: Quantity) -> bool:
    model = fit.assumptions
    if not model.stresses:
        return False
    if model.hierarchy and quantity.name in model.names:
        return quantity.name.startswith(TYPICAL)
    return quantity.name not in model.names or quantity in cast(StressModel, model).life_quantities(b_life=())


def at_hand(fit: Fit, quantities: Sequence[Quantity]) -> list[Quantity]:
    """Those that stand for no single group; and that need no use condition, if there is none."""
    lacks_use = (stresses := fit.assumptions.stresses) and not stresses.has_use
    return [each for each in _shared(fit, quantities) if not (lacks_use and differs_by_condition(fit, each))]


def factors_last(fit: Fit, quantities: Sequence[Quantity]) -> list[Quantity]:
    """A factor has a slope for nearly each category, and they must not crowd out the rest."""
    return sorted(quantities, key=lambda each: each.name in _slopes_of_factors(fit))


def chosen(
    fit: Fit, offered: Sequence[Quantity], names: Names, most: int, at_origin: bool = False
) -> tuple[list[Quantity], str]:
    """The parameters to draw, and a note that says at which condition they hold and how many were left out.

    Args:
        offered: One for each free parameter.
        names: The user's own choice, if any.
        most: How many a stress fit gets by default.
        at_origin: Whether to keep a scale that, for want of a use condition, is that of a tested one.
    """
    stresses = fit.assumptions.stresses
    if not (kept := _shared(fit, offered) if at_origin else at_hand(fit, offered)):
        require_use(fit.assumptions, f"The {offered[0].name}")
    drawn = kept if names is None else _named(fit, offered, kept, names)
    if not (stresses or fit.assumptions.population):
        return drawn, ""
    notes = []
    if names is None and len(kept) > most:
        first = factors_last(fit, kept)[:most]
        drawn = [each for each in kept if each in first]
        notes.append(f"{most} of the {len(kept)} parameters are drawn.")
    if stresses and (
        lives := [canvas.short_name(each.name).strip() for each in drawn if differs_by_condition(fit, each)]
    ):
        place = "use:" if stresses.has_use else "the tested condition"
        notes.insert(
            0, f"The {' and the '.join(lives)} {'are' if lives[1:] else 'is'} at {place} {words(stresses.origin)}."
        )
    return drawn, " ".join(notes)


def _shared(fit: Fit, quantities: Sequence[Quantity]) -> list[Quantity]:
    latent = {fit.assumptions.names[place] for place in fit.assumptions.latent}
    return [each for each in quantities if each.name not in latent]


def _named(fit: Fit, offered: Sequence[Quantity], kept: Sequence[Quantity], names: Names) -> list[Quantity]:
    by_name, found = {each.name.lower(): each for each in offered}, []
    choice = listed([each.name for each in kept], 12)
    for name in map(str, numbers(names)):
        if (quantity := by_name.get(name.strip().lower())) is None:
            raise InputError(f"This plot has no parameter {quoted(name)}. Choose from {choice}.")
        if quantity not in kept and differs_by_condition(fit, quantity):
            require_use(fit.assumptions, f"The {quantity.name}")
        found.append(quantity)
    if not found:
        raise InputError(f"parameters names none. Leave it out, or choose from {choice}.")
    return list(dict.fromkeys(found))


def _slopes_of_factors(fit: Fit) -> set[str]:
    terms = stresses.terms if (stresses := fit.assumptions.stresses) else ()
    return {slope.name for each in terms if not each.law for slope in each.slopes}
