"""Every difference between PyMC 5 with ArviZ 0.23 and PyMC 6 with ArviZ 1.x. Nothing heavy loads until it is used."""

from __future__ import annotations

import importlib
import os
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from functools import cache
from importlib import metadata
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from wearout.quieting import quiet

Array = NDArray[np.float64]

_TAIL_PROBABILITIES = (0.05, 0.95)


@cache
def version_of(package: str) -> str:
    """The installed version, found without importing the package."""
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "absent"


def old_arviz() -> bool:
    """Whether ArviZ is 0.x, found without importing it."""
    return version_of("arviz").startswith("0.")


def library(name: str) -> Any:
    """Import ArviZ, nutpie or PyMC, without their notices."""
    if name in sys.modules:
        return importlib.import_module(name)
    with quiet():
        try:
            return importlib.import_module(name)
        except OSError:
            # ArviZ 0.23 writes a daily stamp on import, and fails in a read-only home or in a race with another run.
            with tempfile.TemporaryDirectory() as folder, _variable("XDG_CACHE_HOME", folder):
                importlib.import_module("arviz")
            return importlib.import_module(name)


@contextmanager
def _variable(name: str, value: str) -> Iterator[None]:
    before = os.environ.get(name)
    os.environ[name] = value
    try:
        yield
    finally:
        if before is None:
            del os.environ[name]
        else:
            os.environ[name] = before


@contextmanager
def _statistics() -> Iterator[Any]:
    """ArviZ, in plain NumPy: 0.23 would spend a second starting Numba to take the variance of four numbers."""
    arviz = library("arviz")
    with quiet():
        if not old_arviz():
            yield arviz
            return
        before, arviz.Numba.numba_flag = arviz.Numba.numba_flag, False
        try:
            yield arviz
        finally:
            arviz.Numba.numba_flag = before


def r_hat(draws: Array) -> float:
    """Of an array (chains, draws); NaN for one chain."""
    with _statistics() as arviz:
        return float(arviz.rhat(draws))


def ess(draws: Array, method: str) -> float:
    """The "bulk", "tail" or "mean" effective sample size of an array (chains, draws)."""
    with _statistics() as arviz:
        return float(arviz.ess(draws, method=method, prob=_TAIL_PROBABILITIES if method == "tail" else None))


def mcse_of_mean(draws: Array) -> float:
    with _statistics() as arviz:
        return float(np.squeeze(arviz.mcse(draws, method="mean")))


def pointwise_elpd(log_likelihood: Array, relative_ess: float = 1.0) -> tuple[Array, Array]:
    """The PSIS leave-one-out elpd and the Pareto k of each row, from an array (chains, draws, rows).

    A term that hardly varies needs no smoothing, and has k = −inf. Where no tail can be fitted, k is inf.
    """
    terms = np.ascontiguousarray(np.reshape(log_likelihood, (-1, np.shape(log_likelihood)[-1])).T, dtype=float)
    log_weights, k = np.zeros(terms.shape), np.full(len(terms), -np.inf)
    with _statistics() as arviz:
        for row in np.flatnonzero(~(np.ptp(terms, axis=1) < 1e-9)):
            try:
                log_weights[row], k[row] = _smoothed(arviz, terms[row], relative_ess)
            except ValueError:  # ArviZ 1.x refuses a tail that is too short or flat, where 0.23 gives k = inf
                log_weights[row], k[row] = -terms[row], np.inf
        elpd = special.logsumexp(log_weights + terms, axis=1) - special.logsumexp(log_weights, axis=1)
    return np.where(np.isneginf(terms).any(axis=1), -np.inf, elpd), np.where(np.isnan(k), np.inf, k)


def _smoothed(arviz: Any, terms: Array, relative_ess: float) -> tuple[Array, float]:
    if old_arviz():
        return arviz.psislw(-terms, relative_ess)
    # This one negates its input itself.
    return importlib.import_module("arviz_stats.base").array_stats.psislw(terms, r_eff=relative_ess)


def container(groups: Mapping[str, Any], attributes: Mapping[str, Any]) -> Any:
    """xarray datasets as what the installed ArviZ takes: an InferenceData or a DataTree."""
    if old_arviz():
        return library("arviz").InferenceData(attrs=dict(attributes), **groups)
    import xarray as xr

    return xr.DataTree.from_dict({"/": xr.Dataset(attrs=attributes), **groups})


def standard_normal(size: Any, rng: Any) -> tuple[Any, Any]:
    """The next state of a PyTensor generator, and its draws."""
    from pytensor.tensor.random import normal

    if version_of("pytensor").startswith("2."):
        return tuple(normal(size=size, rng=rng).owner.outputs)
    return normal(size=size, rng=rng, return_next_rng=True)


def nutpie_model(**parts: Any) -> Any:
    """A nutpie model around machine code that is already compiled. Later releases ask for two more fields."""
    model = library("nutpie").compile_pymc.CompiledPyMCModel
    later: dict[str, Any] = {"shared_var_keys": {}, "reparameterized_names": []}
    return model(**parts, **{field.name: later[field.name] for field in fields(model) if field.name in later})
