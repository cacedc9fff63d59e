"""What a saved fit holds."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import asdict

from wearout.data.life_data import LifeData
from wearout.errors import InputError
from wearout.fits import saved_file
from wearout.fits.fit_parts import FitParts
from wearout.fits.named_draws import packed, part_axis
from wearout.fits.run import Run
from wearout.fits.saved_data import data_groups, needs_format_2, source_text
from wearout.fits.saved_file import Contents
from wearout.models.identity import fingerprint, own_parts
from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.rows import Rows
from wearout.output import PathLike

_FORMAT_1_FAMILIES = ("weibull", "bs", "lognormal")
_FORMAT_1_PRIORS = ("reference", "ranges", "gamma", "inverse-gamma", "gamma-exponential")


def settings_of(model: Model, run: Run) -> dict[str, str]:
    """What was assumed and how it was computed, as text."""
    assumed = {"family": model.family.name, "prior": str(model.prior), "fix": model.fix_text}
    return assumed | {"method": run.method, "seed": str(run.seed)}


def fingerprint_at(draws: Point, model: Model, rows: Rows) -> list[float]:
    """The model's own figures on its own data, at a few of the draws."""
    return fingerprint(model, rows, [each[0, :4] for each in draws])


def _known_to_format_1(model: Model) -> bool:
    return model.family.name in _FORMAT_1_FAMILIES and model.prior.kind in _FORMAT_1_PRIORS


def save(path: PathLike, fit: FitParts) -> None:
    saved_file.write(path, _contents(fit))


def save_groups(path: PathLike, by: str, groups: Mapping[str, FitParts | LifeData]) -> None:
    """A group that has no fit keeps its data."""
    parts = {
        label: _contents(each)
        if isinstance(each, FitParts)
        else Contents(saved_file.FORMAT, {"source": source_text(each.source, 2)}, data_groups(each))
        for label, each in groups.items()
    }
    saved_file.write_several(path, by, parts)


def _contents(fit: FitParts) -> Contents:
    data, rows, model, run, draws, sampled = (
        fit.data,
        fit.referee.rows,
        fit.assumptions,
        fit.run,
        fit.log_draws,
        fit.sampled,
    )
    own = own_parts(model)
    # Every release opens format 1, and one that knows no other refuses the rest, so it cannot overlook an entry age.
    format_number = 2 if own or needs_format_2(data) or not _known_to_format_1(model) else 1
    format_number = 4 if model.population else 3 if model.stresses else format_number
    settings = settings_of(model, run) | {
        "source": source_text(data.source, format_number),
        "diagnostics": json.dumps(dict(sampled.diagnostics) if sampled else {}),
        "warnings": json.dumps([asdict(each) for each in sampled.warnings] if sampled else []),
    }
    if model.stresses:
        settings[saved_file.STRESSES] = json.dumps({"stress": model.stresses.laws, "use": model.stresses.use})
    if model.population:
        settings[saved_file.POPULATION] = json.dumps(model.population.keywords)
    if own:
        # A family can be handed to `load`; nothing else can.
        if lost := [name for name, recipe in own.items() if name != "family" and recipe["settings"] is None]:
            raise InputError(
                f"This fit cannot be saved, since its {lost[0]} has settings that are not numbers or text. "
                "Hold them as tuples of numbers or of text."
            )
        settings[saved_file.OWN] = json.dumps({**own, "fingerprint": fingerprint_at(draws, model, rows)})
    groups = {
        "unconstrained_posterior": packed(model, draws, coordinates=True),
        **data_groups(data),
        **({"sample_stats": dict(sampled.statistics)} if sampled else {}),
    }
    return Contents(format_number, settings, groups, packed(model, draws), part_axis(model))
