"""The quantities of a PyMC model: which elements get rows, their names, and the values that they can take."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from wearout.errors import InputError
from wearout.models.adapter.adapted_model import Element
from wearout.models.adapter.density import Density
from wearout.models.adapter.differentiable import Differentiable
from wearout.models.parameters import FRACTION, POSITIVE, REAL, Support
from wearout.numerics.magnitudes import listed
from wearout.numerics.ops import Array

MOST_ELEMENTS = 50  # of a deterministic that was not asked for by name
_PROBES = 400
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Selection:
    """The variables that get rows, each with the names of its elements by their places."""

    labels: Mapping[Any, Mapping[int, str]]
    notes: tuple[str, ...]

    @classmethod
    def of(cls, density: Density, var_names: Sequence[str] | None) -> Selection:
        offered = [*density.model.free_RVs, *density.model.deterministics]
        if var_names is not None:
            return cls(_named(density, offered, var_names), ())
        unsettled = [each for each in offered if not density.is_settled(each)]
        settled = [each for each in offered if each not in unsettled]
        large = [
            each for each in settled if each not in density.free and density.variable(each)[0].size > MOST_ELEMENTS
        ]
        reasons = {
            "which the parameters alone do not settle": unsettled,
            f"with over {MOST_ELEMENTS} elements; var_names can ask for all or some of them": large,
        }
        notes = [f"No rows for {listed([x.name for x in left])}, {why}." for why, left in reasons.items() if left]
        return cls({each: _labels(density, each) for each in settled if each not in large}, tuple(notes))

    def elements(self, density: Density, draws: Array) -> tuple[list[Element], tuple[str, ...]]:
        """Those that vary, and notes on all that are left out. `draws` has the shape (chains, draws, coordinates)."""
        probes, found = _probes(density, draws.reshape(-1, density.size)), []
        left: dict[str, list[str]] = {"the same in every draw": [], "not finite in every draw": []}
        seen: dict[str, Array] = {}
        for variable, labels in self.labels.items():
            function = density.variable(variable)[0]
            drawn, probed = function.values(draws).reshape(-1, function.size), function.values(probes)
            for place, label in labels.items():
                values = drawn[:, place]
                if label in seen and np.allclose(seen[label], values, rtol=1e-12, atol=0):
                    continue  # a vector that gathers variables which are named as its elements
                seen[label] = values
                if not np.isfinite(values).all():
                    left["not finite in every draw"].append(label)
                elif np.ptp(values) <= 1e-14 * np.abs(values).max():
                    left["the same in every draw"].append(label)
                else:
                    steps = _has_steps(function, place, draws.reshape(-1, density.size), values)
                    found.append(Element(label, function, place, _support(values, probed[:, place]), steps))
        notes = (f"No rows for what is {why}: {listed(names)}." for why, names in left.items() if names)
        return found, (*self.notes, *notes)


def _named(density: Density, offered: Sequence[Any], names: Sequence[str]) -> dict[Any, dict[int, str]]:
    """Whole variables, or single elements such as `beta[0]`."""
    chosen: dict[Any, dict[int, str]] = {}
    has = f"Give var_names any of {listed([each.name for each in offered], 'or')}."
    if not names:
        raise InputError(f"var_names is empty. {has}")
    for name in names:
        whole = [each for each in offered if isinstance(name, str) and each.name == name]
        owners = whole or [each for each in offered if isinstance(name, str) and name.startswith(f"{each.name}[")]
        if not owners:
            raise InputError(f"The model has no free variable or deterministic {name!r}. {has}")
        if not density.is_settled(owner := owners[0]):
            raise InputError(f"The parameters alone do not settle {owner.name}. Leave it out of var_names.")
        labels = _labels(density, owner)
        if not (wanted := {place: label for place, label in labels.items() if whole or label == name}) and not whole:
            some = listed(list(labels.values())[:3])
            raise InputError(f"{owner.name} has no element {name!r}. Give var_names such names as {some}.")
        chosen.setdefault(owner, {}).update(wanted)
    return chosen


def coords_of(model: Any, name: str, shape: tuple[int, ...]) -> list[tuple[str | None, Sequence[Any] | None]]:
    """For each axis of a variable: the name of its dimension and its labels, if the model gives them."""
    dims = [*model.named_vars_to_dims.get(name, ()), *[None] * len(shape)]
    pairs = [(dim, model.coords.get(dim), length) for dim, length in zip(dims, shape, strict=False)]
    return [(dim, labels if labels is not None and len(labels) == length else None) for dim, labels, length in pairs]


def _labels(density: Density, variable: Any) -> dict[int, str]:
    """As ArviZ has them. Labels that repeat would not tell rows apart, so places stand in for them."""
    if not (shape := density.variable(variable)[1]):
        return {0: variable.name}
    axes = []
    for (_, labels), length in zip(coords_of(density.model, variable.name, shape), shape, strict=True):
        texts = [] if labels is None else [str(each) for each in labels]
        axes.append(texts if len(set(texts)) == length else [str(each) for each in range(length)])
    return dict(enumerate(f"{variable.name}[{', '.join(each)}]" for each in product(*axes)))


def _probes(density: Density, draws: Array) -> Array:
    """Points that the prior allows, near and very far. The draws of a mean near 1e6 never show that it is signed."""
    rng = np.random.default_rng(0)
    shape = (_PROBES, density.size)
    sizes = 10 ** (rng.uniform(-1, 1, shape) * rng.choice([1, 2.5, 30], (_PROBES, 1)))
    moved = rng.random(shape) < rng.choice([1 / density.size, 0.5, 1.0], (_PROBES, 1))
    points = np.where(moved, rng.choice([-1, 1], shape) * sizes, rng.choice(draws, _PROBES))
    # Each coordinate alone too, since few of the points above suit many variables that have bounds but no transform.
    ends = np.multiply.outer([-1, 1], [1e-6, 1.0, 30.0, 1e30]).ravel()
    alone = np.where(np.eye(density.size, dtype=bool), ends[:, None, None], draws[0]).reshape(-1, density.size)
    points = np.concatenate([points, alone])
    return points[density.prior.values(points)[:, 0] > -np.inf]


def _support(drawn: Array, probed: Array) -> Support:
    if drawn.min() < 0 or (probed < -_ROUNDING * np.median(drawn)).any():
        return REAL
    return POSITIVE if (np.concatenate([drawn, probed]) > 1 + _ROUNDING).any() else FRACTION


def _has_steps(function: Differentiable, place: int, draws: Array, values: Array) -> bool:
    """Whether it varies among the draws, and yet is level at the least, the middle and the greatest of them."""
    if len(np.unique(values)) >= len(np.unique(draws[:, 0])):
        return False
    chosen = np.argsort(values)[[0, len(values) // 2, -1]]
    return not any(function.gradient(draws[each], place).any() for each in chosen)
