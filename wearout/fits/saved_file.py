"""The NetCDF file of a saved fit, which ArviZ and xarray open too. It holds numbers and text alone."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from wearout import stack
from wearout.errors import InputError
from wearout.output import PathLike, whole_file
from wearout.version import __version__

FORMAT = 4
OWN, STRESSES, POPULATION = "own", "stresses", "population"
_ADDED_IN = {OWN: 2, STRESSES: 3, POPULATION: 4}  # settings that a later format may add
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

_SEVERAL_SINCE = 4

Groups = dict[str, dict[str, Any]]


@dataclass(frozen=True)
class Contents:
    """One fit."""

    format_number: int
    settings: Mapping[str, str]
    groups: Groups
    posterior: Mapping[str, Any] = field(default_factory=dict)
    parts: Mapping[str, list[str]] = field(default_factory=dict)  # the name and the labels of any third axis


@dataclass(frozen=True)
class Several:
    """The fits of --by."""

    by: str
    parts: Mapping[str, Contents]


def is_saved_fit(path: PathLike) -> bool:
    """Whether this is a NetCDF file, whatever its name. `load` says what is wrong with one that holds no fit."""
    try:
        if not os.path.isfile(path):
            return False
        with open(path, "rb") as file:
            return file.read(8).startswith(_SIGNATURES)
    except OSError:
        return False


def write(path: PathLike, contents: Contents) -> None:
    with _sealed(path, contents.format_number) as file:
        _write_contents(file, contents)


def write_several(path: PathLike, by: str, parts: Mapping[str, Contents]) -> None:
    """Each is in a NetCDF group of its own, `fit_0` and so on, as it would be in a file of its own."""
    index = {"by": by, "fits": json.dumps(list(parts))}
    with _sealed(path, _SEVERAL_SINCE) as file:
        file.attrs.update(index, checksum=_checksum(index, {}))
        for place, each in enumerate(parts.values()):
            _write_contents(file.create_group(f"fit_{place}"), each)


@contextmanager
def _sealed(path: PathLike, format_number: int) -> Iterator[Any]:
    import h5netcdf

    versions = {"wearout": __version__} | {name: stack.version_of(name) for name in _PACKAGES}
    with whole_file(path) as scratch, scratch.open("rb+") as raw:
        with h5netcdf.File(raw, "w") as file:
            file.attrs.update(wearout_format=format_number, versions=json.dumps(versions))
            yield file
        size = raw.seek(0, os.SEEK_END)
        raw.write(_SEAL + _digest(raw, size))


def _write_contents(home: Any, contents: Contents) -> None:
    home.attrs.update(contents.settings, checksum=_checksum(contents.settings, contents.groups))
    if contents.posterior:
        _write_group(home.create_group("posterior"), _DRAWS, contents.posterior, contents.parts)
    for name, arrays in contents.groups.items():
        _write_group(home.create_group(name), _KEPT_IN_FORMAT_2[name], arrays, contents.parts)


def _write_group(group: Any, dims: tuple[str, ...], arrays: Mapping[str, Any], parts: Mapping[str, list[str]]) -> None:
    import h5py

    parts = parts if any(each.ndim > len(dims) for each in arrays.values()) else {}
    sizes = dict(zip(dims, next(iter(arrays.values())).shape, strict=False))
    group.dimensions = sizes | {dim: len(labels) for dim, labels in parts.items()}
    for dim in dims if dims == _DRAWS else ():
        group.create_variable(dim, (dim,), data=np.arange(sizes[dim]))
    for dim, labels in parts.items():  # for other programs: `load` takes them from the data
        texts = np.array([each.replace("\0", " ").encode(errors="replace").decode() for each in labels], object)
        group.create_variable(dim, (dim,), h5py.string_dtype(), data=texts)
    for name, array in arrays.items():
        packing = {"compression": "gzip", "compression_opts": 1, "shuffle": True} if array.size > 1000 else {}
        truth = array.dtype == bool  # NetCDF has no such type; this is how xarray writes it
        own = (*dims, *parts)[: array.ndim]
        variable = group.create_variable(name, own, data=array.astype(np.int8) if truth else array, **packing)
        if truth:
            variable.attrs["dtype"] = "bool"


def read(path: PathLike) -> Contents | Several:
    """What the file holds, if it is whole."""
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


def _read(raw: BinaryIO, name: str) -> Contents | Several:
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
        if number < _SEVERAL_SINCE or "fits" not in file.attrs:
            return _read_contents(file, number, name)
        index = {key: _text(file.attrs[key]) for key in ("by", "fits")}
        if _text(file.attrs["checksum"]) != _checksum(index, {}):
            raise damaged(name)
        labels = enumerate(json.loads(index["fits"]))
        return Several(index["by"], {label: _read_contents(file[f"fit_{i}"], number, name) for i, label in labels})


def _read_contents(home: Any, number: int, name: str) -> Contents:
    added = [key for key, since in _ADDED_IN.items() if number >= since]
    settings = {key: _text(home.attrs[key]) for key in (*_SETTINGS, *added) if key in home.attrs}
    kept = _KEPT_IN_FORMAT_2 if number > 1 else _KEPT
    groups = {group: _read_group(home[group]) for group in kept if group in home.groups}
    if _text(home.attrs["checksum"]) != _checksum(settings, groups):
        raise damaged(name)
    return Contents(number, settings, groups)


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
