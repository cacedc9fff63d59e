"""The columns of life data that are no part of the lives: stresses, groups, serial numbers."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearout.data.arguments import frozen
from wearout.errors import InputError

TEXT = np.dtypes.StringDType()  # 16 bytes for a short cell, where a str takes 60


class Unparsed(ABC):
    """A column of a file, which is not worth parsing until it is asked for."""

    @abstractmethod
    def take(self, rows: NDArray[np.intp]) -> Unparsed: ...

    @abstractmethod
    def parsed(self) -> NDArray[Any]: ...


class Columns(Mapping[str, NDArray[Any]]):
    """Arrays that cannot be changed, of floats or of text. A missing value is NaN, or the empty text."""

    def __init__(self, held: Mapping[str, NDArray[Any] | Unparsed]) -> None:
        self._held = dict(held)

    @classmethod
    def of(cls, given: Mapping[str, ArrayLike], length: int) -> Columns:
        if isinstance(given, Columns):
            return given
        return cls({str(name): _array(values, f"columns[{name!r}]", length) for name, values in given.items()})

    def take(self, rows: NDArray[np.intp]) -> Columns:
        return Columns({name: each.take(rows) for name, each in self._held.items()})

    def without(self, name: str) -> Columns:
        return Columns({other: each for other, each in self._held.items() if other != name})

    def __getitem__(self, name: str) -> NDArray[Any]:
        if isinstance(held := self._held[name], Unparsed):
            held = self._held[name] = held.parsed()
        return frozen(held)

    def __contains__(self, name: object) -> bool:
        return name in self._held

    def __iter__(self) -> Iterator[str]:
        return iter(self._held)

    def __len__(self) -> int:
        return len(self._held)

    def __repr__(self) -> str:
        return f"<Columns {list(self)}>"


def without_unit(name: str) -> str:
    """A column's name without the brackets that end it, so that `Temp` will do for `Temp (K)`."""
    return re.sub(r"\s*(\([^()]*\)|\[[^\[\]]*\])$", "", name)


def _array(values: Any, name: str, length: int) -> NDArray[Any]:
    if isinstance(values, np.ndarray) and values.shape == (length,) and not np.ma.isMaskedArray(values):
        if values.dtype.kind in "iuf":
            return values.astype(float)
        if values.dtype.kind in "UTbM":
            return values.astype(TEXT)
    if isinstance(values, str) or not hasattr(values, "__len__") or len(values) != length:
        raise InputError(f"{name} must be a list with one value for each of the {length} times.")
    entries = values.tolist() if hasattr(values, "tolist") else list(values)
    entries = [None if each is None or str(each) in ("nan", "<NA>", "NaT") else each for each in entries]
    if all(isinstance(each, int | float | np.number | None) and not isinstance(each, bool) for each in entries):
        return np.array(entries, dtype=float)
    return np.array(["" if each is None else str(each) for each in entries], TEXT)
