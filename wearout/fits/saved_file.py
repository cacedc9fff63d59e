"""The NetCDF file of a saved fit, which ArviZ and xarray open too. It holds numbers and text alone."""

from __future__ import annotations

import hashlib
import json
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from wearout import stack
from wearout.errors import InputError
from wearout.output import PathLike, whole_file
from wearout.version import __version__

FORMAT = 3
OWN, STRESSES = "own", "stresses"
_ADDED_IN = {OWN: 2, STRESSES: 3}  # settings that a later format may add
_SIGNATURES = (b"\x89HDF\r\n\x1a\n", b"CDF\x01", b"CDF\x02", b"CDF\x05")
# Damage can hang or crash the HDF5 library, so a digest of the file follows its end, where HDF5 does not look.
_SEAL = b"wearout sha256 "
_SEAL_SIZE = len(_SEAL) + 32
_PACKAGES = ("numpy", "scipy", "arviz", "pymc", "pytensor", "nutpie")
_SETTINGS = ("family", "prior", "fix", "method", "seed", "source", "diagnostics", "warnings")
_DRAWS, _ROWS = ("chain", "draw"), ("row",)
# The groups that `load` reads. `posterior` is there for other programs.
_KEPT = {"unconstrained_posterior": _DRAWS, "sample_stats": _DRAWS, "constant_data": _ROWS}
_KEPT_IN_FORMAT_2 = _KEPT | {"columns": _ROWS, "column_labels": ("byte",)}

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


def variable_name(name: str) -> str:
    """A parameter's name as NetCDF allows it. A slope's holds a column's, which may be kV/mm."""
    return re.sub(r"[/%\x00-\x1f\x7f]", lambda found: f"%{ord(found[0]):02X}", name)


def write(
    path: PathLike, format_number: int, settings: Mapping[str, str], groups: Groups, posterior: Mapping[str, Any]
) -> None:
    import h5netcdf

    versions = {"wearout": __version__} | {name: stack.version_of(name) for name in _PACKAGES}
    with whole_file(path) as scratch, scratch.open("rb+") as raw:
        with h5netcdf.File(raw, "w") as file:
            file.attrs.update(settings, wearout_format=format_number, versions=json.dumps(versions))
            file.attrs["checksum"] = _checksum(settings, groups)
            _write_group(file.create_group("posterior"), _DRAWS, posterior)
            for name, arrays in groups.items():
                _write_group(file.create_group(name), _KEPT_IN_FORMAT_2[name], arrays)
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


def read(path: PathLike) -> tuple[dict[str, str], Groups]:
    """The settings and the groups, if they are whole."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"load takes the path of a saved fit, not {type(path).__name__}.")
    name = repr(os.fspath(path))
    try:
        raw = Path(os.path.expanduser(path)).open("rb")  # noqa: SIM115
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {name}: {getattr(error, 'strerror', None) or error}. Check the path.") from None
    with raw:
        try:
            return _read(raw, name)
        except InputError:
            raise
        except Exception as error:  # HDF5 reports damage as almost any kind of error
            raise damaged(name) from error


def _read(raw: BinaryIO, name: str) -> tuple[dict[str, str], Groups]:
    import h5netcdf

    foreign = InputError(f"{name} is not a fit that wearout saved. Give a file written by --save or Fit.save.")
    if not raw.read(8).startswith(_SIGNATURES[0]):
        raise foreign
    end = raw.seek(max(raw.seek(0, os.SEEK_END) - _SEAL_SIZE, 0))
    # Another program that rewrites the file drops the seal; the checksum of the contents then stands alone.
    if (seal := raw.read()).startswith(_SEAL) and seal != _SEAL + _digest(raw, end):
        raise damaged(name)
    with h5netcdf.File(raw, "r") as file:
        if "wearout_format" not in file.attrs:
            raise foreign
        if (number := int(np.ravel(file.attrs["wearout_format"])[0])) > FORMAT:
            raise InputError(
                f"{name} is in format {number}, and this wearout ({__version__}) reads only up to format {FORMAT}. "
                "Install a newer wearout."
            )
        added = [key for key, since in _ADDED_IN.items() if number >= since and key in file.attrs]
        settings = {key: _text(file.attrs[key]) for key in (*_SETTINGS, *added)}
        kept = _KEPT_IN_FORMAT_2 if number > 1 else _KEPT
        groups = {group: _read_group(file[group]) for group in kept if group in file.groups}
        if _text(file.attrs["checksum"]) != _checksum(settings, groups):
            raise damaged(name)

    return settings, groups


def _text(attribute: Any) -> str:
    """Writers of NetCDF hold text as a string, as bytes, as an array of either, or as nothing if it is empty."""
    if not isinstance(attribute, str | bytes):
        return "".join(map(_text, attribute.ravel())) if isinstance(attribute, np.ndarray) else ""
    raw = attribute if isinstance(attribute, bytes) else attribute.encode("utf-8", "surrogateescape")
    return raw.decode("utf-8")


def _read_group(group: Any) -> dict[str, Any]:
    return {
        name: variable[...].astype(bool) if _text(variable.attrs.get("dtype")) == "bool" else variable[...]
        for name, variable in group.variables.items()
        if name not in group.dimensions
    }


def damaged(name: str) -> InputError:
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
