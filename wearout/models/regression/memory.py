"""Results that are worked out once for each set of rows, and forgotten with them."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

from wearout.models.model import Model
from wearout.models.rows import Rows

Result = TypeVar("Result")


def remembered(compute: Callable[[Model, Rows], Result]) -> Callable[[Model, Rows], Result]:
    """For the latest model. The result must not hold the rows."""
    known: WeakKeyDictionary[Rows, tuple[Model, Result]] = WeakKeyDictionary()

    @wraps(compute)
    def recall(model: Model, rows: Rows) -> Result:
        if not (found := known.get(rows)) or not (found[0] is model or found[0] == model):
            found = known[rows] = model, compute(model, rows)
        return found[1]

    return recall
