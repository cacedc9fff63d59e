"""A user's own draws of a PyMC model, held against that model."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from wearout import stack
from wearout.errors import InputError
from wearout.models.adapter.density import Density
from wearout.models.adapter.elements import coords_of
from wearout.models.adapter.graphs import has_loop
from wearout.numerics.magnitudes import listed
from wearout.numerics.ops import Array, Mask
from wearout.numerics.whitening import Whitening
from wearout.posteriors.posterior import Caution

_FEWEST = 4  # draws in a chain: ArviZ gives no Monte Carlo error with fewer
_TRIED = 200  # draws at which the likelihood, which may be dear, is computed
_SCORED, _MOST_ERRORS = 800, 6.0  # draws at which its slope is; and how far from 0 their mean may be
_FARTHEST = 700.0  # the coordinate of a draw that has rounded to its bound
_CURE = "Give the draws of this very model and its present data, or leave idata out to have it sampled."


def read_draws(density: Density, idata: Any, deterministics: Iterable[Any]) -> tuple[Array, Mask]:
    """The coordinates, with the shape (chains, draws, coordinates), and which draws diverged."""
    posterior = _group(idata, "posterior")
    if posterior is None:
        raise InputError(
            f"idata must be an InferenceData or a DataTree with a posterior group, and this {type(idata).__name__} "
            "has none. Give what pm.sample returns, or leave idata out to have the model sampled."
        )
    if missing := [each.name for each in density.free if _array(posterior, each.name) is None]:
        raise InputError(f"The draws lack {listed(missing)}. {_CURE}")
    given = {each: _values(density, each, posterior) for each in density.free}
    values = np.concatenate(list(given.values()), axis=-1)
    if values.shape[1] < _FEWEST or not values.size:
        raise InputError(f"A chain of {values.shape[1]} draws is too short to judge by. Give some hundreds or more.")
    coordinates = density.coordinates_of(values)
    draws = np.where(np.isinf(coordinates), np.sign(coordinates) * _FARTHEST, coordinates)
    owners = np.array(density.owners)
    for variable, own in given.items():
        lost = np.isnan(draws[..., owners == variable.name]).any() or not np.isfinite(own).all()
        # A transform takes shares that do not sum to 1, but does not give them back.
        if lost or (not np.isnan(draws).any() and _differ(density.variable(variable)[0].values(draws), own)):
            raise InputError(f"Some draws of {variable.name} are values that the model does not allow it. {_CURE}")
    if stuck := list(dict.fromkeys(owners[np.ptp(draws, axis=(0, 1)) == 0].tolist())):
        raise InputError(f"The draws of {listed(stuck)} never move, so they show nothing of the posterior. {_CURE}")
    _require_possible(density, draws[np.isfinite(coordinates).all(axis=-1)])
    _require_same_data(density, _group(idata, "observed_data"))
    for each in deterministics:
        saved = _values(density, each, posterior) if each.name in posterior.data_vars else None
        if saved is not None and _differ(density.variable(each)[0].values(draws), saved):
            raise InputError(f"The draws of {each.name} are not what the model computes from the others. {_CURE}")
    statistics = _group(idata, "sample_stats")
    has_flags = statistics is not None and "diverging" in statistics.data_vars
    return draws, np.asarray(statistics["diverging"], bool) if has_flags else np.zeros(draws.shape[:2], bool)


def of_another_posterior(density: Density, draws: Array) -> tuple[Caution, ...]:
    """The slope of a log density averages 0 over its own draws, unless the density stops short at an edge."""
    parts, frame = (density.likelihood, density.prior), Whitening.of_draws(draws)
    some = draws[:, :: 1 + draws[..., 0].size // _SCORED]
    if some[..., 0].size < _TRIED or any(x.lacks(1) for x in parts) or has_loop(density.log_posterior_and_slope):
        return ()
    if not all(np.isfinite(each.values(2 * some - frame.centre)).all() for each in parts):
        return ()
    slopes = np.array([[sum(each.gradient(x) for each in parts) for x in chain] for chain in some]) @ frame.basis
    slopes /= slopes.std(axis=(0, 1))
    apart = [abs(each.mean()) > _MOST_ERRORS * stack.mcse_of_mean(each) for each in np.moveaxis(slopes, -1, 0)]
    if not (names := list(dict.fromkeys(np.array(density.owners)[apart].tolist()))):
        return ()
    message = f"The draws of {listed(names)} seem to be from another posterior, as under another prior. {_CURE}"
    return (Caution("other-posterior", message),)


def _group(idata: Any, name: str) -> Any:
    group = getattr(idata, name, None)
    return group if hasattr(group, "data_vars") else None


def _array(posterior: Any, name: str) -> Any:
    """None if the draws lack it. A fit's draws hold the model's `shape[wear]` as a part of `shape`."""
    if name in posterior.data_vars:
        return posterior[name]
    stem, _, label = name.removesuffix("]").partition("[")
    parts = set(posterior[stem].dims) - {"chain", "draw"} if stem in posterior.data_vars else set()
    if len(parts) != 1:
        return None
    (dim,) = parts
    labels = [str(each) for each in posterior[stem][dim].values]
    return posterior[stem].isel({dim: labels.index(label)}) if label in labels else None


def _values(density: Density, variable: Any, posterior: Any) -> Array:
    """With the shape (chains, draws, elements), and the elements in the model's order."""
    name, shape = variable.name, density.variable(variable)[1]
    array, axes = _array(posterior, name), coords_of(density.model, name, shape)
    if not {"chain", "draw"} <= set(array.dims):
        raise InputError(
            f"The draws of {name} lack the dimensions chain and draw. Give them as pm.sample returns them."
        )
    dims = [dim for dim, _ in axes]
    array = array.transpose("chain", "draw", *(dims if {"chain", "draw", *dims} == set(array.dims) else [...]))
    if array.shape[2:] != shape:
        raise InputError(f"{name} has the shape {shape} in the model, but {array.shape[2:]} in the draws. {_CURE}")
    for dim, labels in axes:
        if labels is not None and dim in array.coords:
            ours, theirs = [str(each) for each in labels], [str(each) for each in array[dim].values]
            if ours != theirs and sorted(set(ours)) == sorted(theirs):
                array = array.isel({dim: [theirs.index(each) for each in ours]})
    return np.asarray(array, dtype=float).reshape(*array.shape[:2], int(np.prod(shape)))


def _differ(computed: Array, given: Array) -> bool:
    """By more than single precision would."""
    size = np.abs(np.where(np.isfinite(given), given, 0.0))
    return bool((np.abs(computed - given) > 1e-5 * (size + size.mean(axis=(0, 1))) + 1e-12 * size.max()).any())


def _require_possible(density: Density, draws: Array) -> None:
    ends = np.concatenate([draws.argmin(axis=0), draws.argmax(axis=0)]) if len(draws) else np.zeros(0, int)
    tried = np.concatenate([draws[:: 1 + len(draws) // _TRIED], draws[ends]])
    for name, function, points in (("prior", density.prior, draws), ("likelihood", density.likelihood, tried)):
        if not len(points) or not (function.values(points) > -np.inf).all():
            raise InputError(f"Some of the draws are values that the model's {name} does not allow. {_CURE}")


def _require_same_data(density: Density, observed: Any) -> None:
    for each in density.model.observed_RVs if observed is not None else ():
        if each.name in observed.data_vars and (ours := density.observed(each)) is not None:
            ours, theirs = (np.sort(np.asarray(x, dtype=float), axis=None) for x in (ours, observed[each.name]))
            if ours.shape != theirs.shape or not np.allclose(ours, theirs, rtol=1e-6, atol=0, equal_nan=True):
                raise InputError(f"The draws were made with other data for {each.name} than the model holds. {_CURE}")
