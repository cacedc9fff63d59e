"""A fit as one NetCDF file, which ArviZ and xarray open too. It holds numbers and text alone."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from wearout import stack
from wearout.data.life_data import LifeData, Source
from wearout.errors import InputError
from wearout.fits.fit import Fit, Run
from wearout.models.rows import Rows
from wearout.models.structures.shape_scale import Assumptions
from wearout.numerics.magnitudes import as_float
from wearout.output import PathLike, whole_file
from wearout.posteriors.mcmc.sampled import SampledPosterior
from wearout.posteriors.posterior import Caution
from wearout.posteriors.quadrature.exact import ExactPosterior
from wearout.version import __version__

FORMAT = 1
_SIGNATURES = (b"\x89HDF\r\n\x1a\n", b"CDF\x01", b"CDF\x02", b"CDF\x05")
# Damage can hang or crash the HDF5 library, so a digest of the file follows its end, where HDF5 does not look.
_SEAL = b"wearout sha256 "
_SEAL_SIZE = len(_SEAL) + 32
_PACKAGES = ("numpy", "scipy", "arviz", "pymc", "pytensor", "nutpie")
_SETTINGS = ("family", "prior", "fix", "method", "seed", "source", "diagnostics", "warnings")
_DRAWS, _ROWS = ("chain", "draw"), ("row",)
# The groups that `load` reads. `posterior` is there for other programs.
_KEPT = {"unconstrained_posterior": _DRAWS, "sample_stats": _DRAWS, "constant_data": _ROWS}

Groups = dict[str, dict[str, Any]]


def is_saved_fit(path: PathLike) -> bool:
    """Whether this is a NetCDF file, whatever its name. `load` says what is wrong with one that holds no fit."""
    try:
        if not os.path.isfile(path):
            return False
        with open(path, "rb") as file:
            return file.read(8).startswith(_SIGNATURES)
    except OSError:
        return False


def settings_of(fit: Fit) -> dict[str, str]:
    """What was assumed and how it was computed, as text."""
    assumed = {"family": fit.family.name, "prior": str(fit.prior), "fix": fit.assumptions.fix_text}
    return assumed | {"method": fit.method, "seed": str(fit.seed)}


def save(fit: Fit, path: PathLike) -> None:
    import h5netcdf

    (u, v), data, sampled = fit.log_draws, fit.data, fit.sampled
    settings = settings_of(fit) | {
        "source": json.dumps(asdict(data.source)),
        "diagnostics": json.dumps(dict(sampled.diagnostics) if sampled else {}),
        "warnings": json.dumps([asdict(each) for each in sampled.warnings] if sampled else []),
    }
    groups: Groups = {
        "unconstrained_posterior": {"log_shape": u, "log_scale": v},
        "constant_data": {"lower": data.lower, "upper": data.upper, "count": data.counts},
        **({"sample_stats": dict(sampled.statistics)} if sampled else {}),
    }
    versions = {"wearout": __version__} | {name: stack.version_of(name) for name in _PACKAGES}
    with whole_file(path) as scratch, scratch.open("rb+") as raw:
        with h5netcdf.File(raw, "w") as file:
            file.attrs.update(settings, wearout_format=FORMAT, versions=json.dumps(versions))
            file.attrs["checksum"] = _checksum(settings, groups)
            _write_group(file.create_group("posterior"), _DRAWS, {"shape": as_float(u), "scale": as_float(v)})
            for name, arrays in groups.items():
                _write_group(file.create_group(name), _KEPT[name], arrays)
        size = raw.seek(0, os.SEEK_END)
        raw.write(_SEAL + _digest(raw, size))


def _write_group(group: Any, dims: tuple[str, ...], arrays: Mapping[str, Any]) -> None:
    sizes = dict(zip(dims, next(iter(arrays.values())).shape, strict=True))
    group.dimensions = sizes
    for dim in dims if dims == _DRAWS else ():
        group.create_variable(dim, (dim,), data=np.arange(sizes[dim]))
    for name, array in arrays.items():
        packing = {"compression": "gzip", "compression_opts": 1, "shuffle": True} if array.size > 1000 else {}
        truth = array.dtype == bool  # NetCDF has no such type; this is how xarray writes it
        variable = group.create_variable(name, dims, data=array.astype(np.int8) if truth else array, **packing)
        if truth:
            variable.attrs["dtype"] = "bool"


def load(path: PathLike) -> Fit:
    """The fit that `Fit.save` or --save wrote. Nothing is sampled again, and no code in the file is run."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"load takes the path of a saved fit, not {type(path).__name__}.")
    name = repr(os.fspath(path))
    try:
        raw = Path(os.path.expanduser(path)).open("rb")  # noqa: SIM115
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {name}: {getattr(error, 'strerror', None) or error}. Check the path.") from None
    with raw:
        try:
            data, assumptions, run, groups, settings = _read(raw, name)
        except InputError:
            raise
        except Exception as error:  # HDF5 reports damage as almost any kind of error
            raise _damaged(name) from error

    exact = ExactPosterior.of(assumptions, Rows.of(data))
    u, v = (groups["unconstrained_posterior"][each] for each in ("log_shape", "log_scale"))
    if run.method == "exact":
        return Fit(data, assumptions, run, exact, stored_draws=(u, v))
    warnings = tuple(Caution(**each) for each in json.loads(settings["warnings"]))
    sampled = SampledPosterior(exact, u, v, groups["sample_stats"], json.loads(settings["diagnostics"]), warnings)
    return Fit(data, assumptions, run, exact, sampled)


def _read(raw: BinaryIO, name: str) -> tuple[LifeData, Assumptions, Run, Groups, dict[str, str]]:
    import h5netcdf

    foreign = InputError(f"{name} is not a fit that wearout saved. Give a file written by --save or Fit.save.")
    if not raw.read(8).startswith(_SIGNATURES[0]):
        raise foreign
    end = raw.seek(max(raw.seek(0, os.SEEK_END) - _SEAL_SIZE, 0))
    # Another program that rewrites the file drops the seal; the checksum of the contents then stands alone.
    if (seal := raw.read()).startswith(_SEAL) and seal != _SEAL + _digest(raw, end):
        raise _damaged(name)
    with h5netcdf.File(raw, "r") as file:
        if "wearout_format" not in file.attrs:
            raise foreign
        if (number := int(file.attrs["wearout_format"])) > FORMAT:
            raise InputError(
                f"{name} is in format {number}, and this wearout ({__version__}) reads only up to format {FORMAT}. "
                "Install a newer wearout."
            )
        settings = {key: str(file.attrs[key]) if len(file.attrs[key]) else "" for key in _SETTINGS}
        groups = {group: _read_group(file[group]) for group in _KEPT if group in file.groups}
        if file.attrs["checksum"] != _checksum(settings, groups):
            raise _damaged(name)

    rows, source = groups["constant_data"], Source(**json.loads(settings["source"]))
    data = LifeData.from_intervals(rows["lower"], rows["upper"], rows["count"], source=source)
    chains, draws = groups["unconstrained_posterior"]["log_shape"].shape
    run = Run.of(settings["method"], int(settings["seed"]), draws, chains)
    return data, Assumptions.of(settings["family"], settings["prior"], settings["fix"]), run, groups, settings


def _read_group(group: Any) -> dict[str, Any]:
    return {
        name: variable[...].astype(bool) if variable.attrs.get("dtype") == "bool" else variable[...]
        for name, variable in group.variables.items()
        if name not in group.dimensions
    }


def _damaged(name: str) -> InputError:
    return InputError(f"{name} is damaged, cut short or altered. Restore it from a copy, or fit the data again.")


def _checksum(settings: Mapping[str, str], groups: Groups) -> str:
    digest = hashlib.sha256(json.dumps(settings, sort_keys=True).encode())
    for _, arrays in sorted(groups.items()):
        for name, array in sorted(arrays.items()):
            digest.update(f"{name}{array.shape}".encode())
            digest.update(np.ascontiguousarray(array, dtype="<f8").data)
    return digest.hexdigest()


def _digest(raw: BinaryIO, size: int) -> bytes:
    """Of the first `size` bytes, after which the file is left."""
    digest = hashlib.sha256()
    raw.seek(0)
    for start in range(0, size, 1 << 20):
        digest.update(raw.read(min(1 << 20, size - start)))
    return digest.digest()
