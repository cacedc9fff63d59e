"""Values that warn or refuse when one of ArviZ's functions would misread them.

ArviZ has no hook for this, and reads no attribute. But it takes the lazy arrays that xarray makes of files, and such an
array learns of each reading.
"""

from __future__ import annotations

import inspect
import re
import warnings
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

import xarray as xr
from numpy.typing import NDArray
from xarray.core import indexing

from wearout.errors import InputError

_LIBRARIES = ("arviz", "xarray", "numpy", "pandas", __name__)


@dataclass(frozen=True)
class Guard:
    message: str
    readers: str | None = None  # a pattern for the names of ArviZ's functions; None for any reading at all
    refuses: bool = False


def guarded(variable: xr.Variable, guards: Sequence[Guard]) -> xr.Variable:
    """The same values. The guards last through copies and selections, and not through a file."""
    if not guards:
        return variable
    lazy: Any = indexing.LazilyIndexedArray(_GuardedArray(variable.values, tuple(guards)))
    return xr.Variable(variable.dims, _Writable(lazy), variable.attrs)


class _GuardedArray(xr.backends.BackendArray):
    def __init__(self, values: NDArray[Any], guards: tuple[Guard, ...]) -> None:
        self.values, self.guards, self.shape, self.dtype = values, guards, values.shape, values.dtype

    def __getitem__(self, key: Any) -> Any:
        readers, level = _callers()
        for guard in self.guards:
            if guard.readers is None or any(re.fullmatch(guard.readers, name) for name in readers):
                if guard.refuses:
                    raise InputError(guard.message)
                warnings.warn(guard.message, stacklevel=level)
        return indexing.explicit_indexing_adapter(
            key, self.shape, indexing.IndexingSupport.BASIC, self.values.__getitem__
        )


class _Writable(indexing.CopyOnWriteArray):
    def __deepcopy__(self, memo: dict[int, Any]) -> _Writable:
        # xarray's own shares what lies beneath, which it takes for a file.
        return _Writable(deepcopy(self.array, memo))


def _callers() -> tuple[set[str], int]:
    """ArviZ's functions that are running, and the stack level of the user's own line, at which to warn."""
    frame, modules, names = inspect.currentframe(), list[str](), set[str]()
    while frame := frame and frame.f_back:
        modules.append(str(frame.f_globals.get("__name__")))
        if modules[-1].startswith("arviz"):
            names.add(frame.f_code.co_name)
    outermost = max(place for place, module in enumerate(modules) if module.startswith(_LIBRARIES))
    return names, outermost + 2
