"""`wearout.load`: from a file back to a Fit, with the very model that was saved."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from wearout.data.faults import quoted
from wearout.data.life_data import LifeData
from wearout.errors import InputError, WearoutError
from wearout.fits import saved_file
from wearout.fits.fit import Fit
from wearout.fits.named_draws import unpacked
from wearout.fits.run import Run
from wearout.fits.saved_data import data_of
from wearout.fits.saved_file import Contents, Several
from wearout.fits.saving import fingerprint_at
from wearout.models import families, priors
from wearout.models.families.life_family import LifeFamily
from wearout.models.identity import alike, defined_classes
from wearout.models.model import Model
from wearout.models.populations.reading import population_of
from wearout.models.stresses.reading import stresses_of
from wearout.models.structures import model_of
from wearout.numerics.ops import Array
from wearout.output import PathLike
from wearout.posteriors.mcmc.sampled import SampledPosterior
from wearout.posteriors.methods import referee_of
from wearout.posteriors.posterior import Caution

_STANDARD_ERRORS = 8.0  # between the draws and the posterior that they are said to be of


def load(path: PathLike, *, family: LifeFamily | None = None) -> Fit:
    """The fit that `Fit.save` or --save wrote. Nothing is sampled again, and no code in the file is run.

    Args:
        path: The saved file.
        family: Only for a fit of a family of your own. It may be left out if its class has been defined, and its
            attributes are numbers or text. Either way it is checked to be the one that was fitted.

    Returns:
        A `Fit` with the same draws, diagnostics and warnings.

    Raises:
        InputError: If the file is damaged or is no saved fit, or if its family is not at hand.

    Example:
        >>> wo.fit(wo.example("fans"), method="exact", seed=7).save("fans.nc")
        >>> wo.load("fans.nc").seed
        7
    """
    found, name = saved_file.read(path), repr(os.fspath(path))
    if isinstance(found, Several):
        raise InputError(f"{name} holds a fit for each value of {quoted(found.by)}. Open it with wearout.load_groups.")
    return _fit_of(found, name, family)


def load_groups(path: PathLike, *, family: LifeFamily | None = None) -> dict[str, Fit]:
    """The fits that --save wrote under --by, or that `save` wrote of the result of `wearout.fit_groups`.

    Args:
        path, family: As for `wearout.load`.

    Returns:
        A dictionary from each group's name to its `Fit`. A group that had no posterior is left out.

    Example:
        >>> groups = {"fans": wo.example("fans"), "bearings": wo.example("bearings")}
        >>> wo.fit_groups(groups, method="exact").save("both.nc")
        >>> wo.load_groups("both.nc")["bearings"].data.units
        23
    """
    if isinstance(found := opened(path, family), Fit):
        raise InputError(f"{os.fspath(path)!r} holds one fit, and no groups. Open it with wearout.load.")
    return {label: each for label, each in found.groups.items() if isinstance(each, Fit)}


@dataclass(frozen=True)
class SavedGroups:
    by: str
    groups: Mapping[str, Fit | LifeData]  # only the data of one that had no posterior


def opened(path: PathLike, family: LifeFamily | None = None) -> Fit | SavedGroups:
    found, name = saved_file.read(path), repr(os.fspath(path))
    if not isinstance(found, Several):
        return _fit_of(found, name, family)
    groups = {
        label: _fit_of(each, name, family)
        if "family" in each.settings
        else data_of(each.settings["source"], each.groups)
        for label, each in found.parts.items()
    }
    return SavedGroups(found.by, groups)


def _fit_of(contents: Contents, name: str, family: LifeFamily | None) -> Fit:
    settings, groups = contents.settings, contents.groups
    own, data = json.loads(settings.get(saved_file.OWN, "{}")), data_of(settings["source"], groups)
    stresses = stresses_of(**json.loads(text), data=data) if (text := settings.get(saved_file.STRESSES)) else None
    population = population_of(data, **json.loads(settings.get(saved_file.POPULATION, "{}")))
    for model in _candidates(settings, own, family, {"stresses": stresses, "population": population}):
        if (draws := unpacked(model, groups["unconstrained_posterior"])) is None:
            continue
        if own and not alike(own["fingerprint"], fingerprint_at(draws, model, model.rows(data))):
            continue
        fit = _assembled(data, model, draws, settings, groups.get("sample_stats", {}))
        if own or _draws_are_its_own(fit):
            return fit
    raise _other_model(name, settings["family"], own, family)


def _candidates(
    settings: Mapping[str, str], own: Mapping[str, Any], family: LifeFamily | None, structure: Mapping[str, Any]
) -> Iterator[Model]:
    """The models that the file may hold."""

    def parts(name: str, base: type, read: Any) -> list[Any]:
        if name not in own:
            try:
                return [read(settings[name])]
            except InputError:
                if name == "family" and "=" not in settings[name]:  # it may be anyone's, in format 1
                    return []
                if name == "prior" and "~" not in settings[name] and not settings[name].startswith("density="):
                    return []
                raise
        return [_rebuilt(*each) for each in defined_classes(base, own[name])]

    chosen = [families.family(family)] if family else parts("family", LifeFamily, families.family)
    structures = list(defined_classes(Model, own["structure"])) if "structure" in own else [(model_of, {})]
    for each, prior, (make, more) in product(chosen, parts("prior", priors.Prior, priors.prior), structures):
        with suppress(WearoutError, TypeError):  # a class that has changed since
            yield make(each, prior, settings["fix"], **structure, **more)


def _rebuilt(kind: Any, settings: Mapping[str, Any]) -> Any:
    part = kind.__new__(kind)
    vars(part).update(settings)
    return part


def _assembled(
    data: LifeData, model: Model, draws: tuple[Array, ...], settings: Mapping[str, str], statistics: Mapping[str, Any]
) -> Fit:
    rows, (chains, length) = model.rows(data), draws[0].shape
    model = model.for_rows(rows)
    run, exact = Run.of(settings["method"], int(settings["seed"]), length, chains), referee_of(model, rows)
    if run.method == "exact":
        return Fit(data, model, run, exact, stored_draws=draws)
    diagnostics, warnings = json.loads(settings["diagnostics"]), json.loads(settings["warnings"])
    sampled = SampledPosterior(
        model, rows, exact, draws, statistics, diagnostics, tuple(Caution(**w) for w in warnings)
    )
    return Fit(data, model, run, exact, sampled)


def _draws_are_its_own(fit: Fit) -> bool:
    """Format 1 names a family, and another may have gone by that name. Its draws would then lie elsewhere."""
    model, size = fit.assumptions, fit.log_draws[0].size
    if fit.sampled:
        if fit.sampled.warnings:  # such draws may lie anywhere
            return True
        size = min(size, int(fit.sampled.diagnostics["ess_bulk"] or 1))
    slack = _STANDARD_ERRORS * 0.5 / np.sqrt(size) + 0.01
    for each in model.free_quantities if slack < 0.5 else ():
        low, high = fit.referee.log_quantiles([each], [0.5 - slack, 0.5 + slack])[0]
        median = np.median(model.level(each, fit.log_draws))
        if max(low - median, median - high) > 1e-9 * (1 + abs(median)):  # nearly tied lives leave only rounding
            return False
    return True


def _other_model(name: str, family_name: str, own: Mapping[str, Any], given: LifeFamily | None) -> InputError:
    if given:
        return InputError(
            f"{name} was not fitted with the family given, whose figures differ. "
            f"Give the family {family_name!r} as it was when the fit was saved, with the same settings."
        )
    parts = [f"the {part} class {own[part]['class']}" for part in ("family", "prior", "structure") if part in own]
    made = " and ".join(parts) or f"a family called {family_name!r} that is not one of wearout's"
    return InputError(
        f"{name} was fitted with {made}, and a file holds no code. In Python, define it as it was, and then call "
        "wearout.load(path), or wearout.load(path, family=YourFamily(...))."
    )
