"""Telling one model from another where a name will not do: in a saved fit, a checkpoint or a compiled model.

A built-in family, prior or structure is known by its short form. Anyone's own is known by its class, by its settings,
and by figures computed from it, which change with anything that matters, a global variable included.
"""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import fields
from typing import Any

import numpy as np

from wearout.data.life_data import LifeData
from wearout.errors import InputError
from wearout.models import priors
from wearout.models.families import is_built_in
from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.quantities import BLife, MeanLife
from wearout.models.rows import Rows
from wearout.models.structures.defective import DefectiveModel
from wearout.models.structures.modes import ModesModel
from wearout.models.structures.one_population import OnePopulation
from wearout.models.structures.pooled import PooledModel
from wearout.models.structures.shape_scale import ShapeScaleModel
from wearout.models.structures.stress import StressModel

_BUILT_IN = OnePopulation, ShapeScaleModel, StressModel, ModesModel, DefectiveModel, PooledModel
_PROBE_DATA = LifeData.from_intervals([0.02, 0.7, 1.3, 9, 2, 0, 0.5], [0.02, 0.7, 1.3, 9, np.inf, 0.9, 1.5])
_PROBE_COORDINATES = np.array([-0.7, 0.1, 0.6, -0.2, 1.1])


def own_parts(model: Model) -> dict[str, dict[str, Any]]:
    """The class and the settings of each of "family", "prior" and "structure" that its short form does not give.

    The settings are None if they are more than numbers and text.
    """
    found: dict[str, tuple[object, Mapping[str, Any]]] = {}
    if not is_built_in(model.family):
        found["family"] = model.family, vars(model.family)
    if not _reads_back(prior := model.prior.as_given):
        found["prior"] = prior, vars(prior)
    if type(model) not in _BUILT_IN:
        found["structure"] = (
            model,
            {each.name: getattr(model, each.name) for each in fields(model)[len(fields(Model)) :]},
        )
    return {
        name: {"class": type(part).__qualname__, "settings": _plain(given)} for name, (part, given) in found.items()
    }


def defined_classes(base: type, recipe: Mapping[str, Any]) -> Iterator[tuple[Any, dict[str, Any]]]:
    """The subclasses of this name that the program has defined, the latest first, each with the recipe's settings.

    Nothing is imported, so a file cannot bring in code.
    """
    subclasses: list[type] = base.__subclasses__()
    for each in reversed(subclasses):
        if each.__qualname__ == recipe["class"] and recipe["settings"] is not None:
            yield each, {name: _with_tuples(value) for name, value in recipe["settings"].items()}
        yield from defined_classes(each, recipe)


@np.errstate(all="ignore")
def fingerprint(model: Model, rows: Rows | None = None, point: Point | None = None) -> list[float]:
    """The likelihood, the prior and two lives at some points; by default on a few rows of every kind."""
    rows = rows or Rows.of(_PROBE_DATA)
    point = point or [np.roll(_PROBE_COORDINATES, place) for place in range(len(model.parameters))]
    lives = (model.log_value(each, point) for each in (BLife(10), MeanLife()))
    parts = np.broadcast_arrays(model.likelihood(rows)(*point), model.log_prior(*point), *lives)
    return np.nan_to_num(np.concatenate(parts)).tolist()


def alike(first: list[float], second: list[float]) -> bool:
    """Whether two fingerprints differ by no more than two machines' rounding."""
    return len(first) == len(second) and bool(np.allclose(first, second, rtol=1e-9, atol=1e-9))


def _reads_back(prior: priors.Prior) -> bool:
    with suppress(InputError):
        return priors.prior(str(prior)) == prior
    return False


def _plain(settings: Mapping[str, Any]) -> Any:
    with suppress(TypeError, ValueError):
        return json.loads(json.dumps(settings, allow_nan=False))
    return None


def _with_tuples(value: Any) -> Any:
    return tuple(map(_with_tuples, value)) if isinstance(value, list) else value
