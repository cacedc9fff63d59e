"""What a saved fit holds."""

from __future__ import annotations

import json
from dataclasses import asdict

from wearout.data.life_data import LifeData
from wearout.errors import InputError
from wearout.fits import saved_file
from wearout.fits.run import Run
from wearout.fits.saved_data import data_groups, needs_format_2, source_text
from wearout.models.identity import fingerprint, own_parts
from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.rows import Rows
from wearout.numerics.ops import Array
from wearout.output import PathLike
from wearout.posteriors.mcmc.sampled import SampledPosterior

_FORMAT_1_FAMILIES = ("weibull", "bs", "lognormal")
_FORMAT_1_PRIORS = ("reference", "ranges", "gamma", "inverse-gamma", "gamma-exponential")


def settings_of(model: Model, run: Run) -> dict[str, str]:
    """What was assumed and how it was computed, as text."""
    assumed = {"family": model.family.name, "prior": str(model.prior), "fix": model.fix_text}
    return assumed | {"method": run.method, "seed": str(run.seed)}


def values_by_name(model: Model, draws: Point) -> dict[str, Array]:
    return {each.name: each.support.value(drawn) for each, drawn in zip(model.parameters, draws, strict=True)}


def fingerprint_at(draws: Point, model: Model, rows: Rows) -> list[float]:
    """The model's own figures on its own data, at a few of the draws."""
    return fingerprint(model, rows, [each[0, :4] for each in draws])


def _known_to_format_1(model: Model) -> bool:
    return model.family.name in _FORMAT_1_FAMILIES and model.prior.kind in _FORMAT_1_PRIORS


def save(
    path: PathLike, data: LifeData, rows: Rows, model: Model, run: Run, draws: Point, sampled: SampledPosterior | None
) -> None:
    own = own_parts(model)
    # Every release opens format 1, and one that knows no other refuses the rest, so it cannot overlook an entry age.
    format_number = 2 if own or needs_format_2(data) or not _known_to_format_1(model) else 1
    format_number = 3 if model.stresses else format_number
    settings = settings_of(model, run) | {
        "source": source_text(data.source, format_number),
        "diagnostics": json.dumps(dict(sampled.diagnostics) if sampled else {}),
        "warnings": json.dumps([asdict(each) for each in sampled.warnings] if sampled else []),
    }
    if model.stresses:
        settings[saved_file.STRESSES] = json.dumps({"stress": model.stresses.laws, "use": model.stresses.use})
    if own:
        # A family can be handed to `load`; nothing else can.
        if lost := [name for name, recipe in own.items() if name != "family" and recipe["settings"] is None]:
            raise InputError(
                f"This fit cannot be saved, since its {lost[0]} has settings that are not numbers or text. "
                "Hold them as tuples of numbers or of text."
            )
        settings[saved_file.OWN] = json.dumps({**own, "fingerprint": fingerprint_at(draws, model, rows)})
    groups = {
        "unconstrained_posterior": {
            saved_file.variable_name(each.coordinate_name): drawn
            for each, drawn in zip(model.parameters, draws, strict=True)
        },
        **data_groups(data),
        **({"sample_stats": dict(sampled.statistics)} if sampled else {}),
    }
    values = {saved_file.variable_name(name): each for name, each in values_by_name(model, draws).items()}
    saved_file.write(path, format_number, settings, groups, values)
