"""The distinct values of one of the data's other columns."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearout.data.reader.cells import MISSING
from wearout.data.reader.table import factorise


def labels_and_codes(values: NDArray[Any]) -> tuple[list[str], NDArray[np.intp]]:
    """The values as text, numbers in rising order, and which of them each row holds: −1 if none."""
    if values.dtype.kind == "f":
        levels, codes = np.unique(values, return_inverse=True)
        return [f"{each:.12g}" for each in levels[~np.isnan(levels)].tolist()], np.where(np.isnan(values), -1, codes)
    labels, codes = factorise(values.tolist())
    given = np.array([label not in MISSING for label in labels])
    return np.array(labels, object)[given].tolist(), np.where(given[codes], np.cumsum(given)[codes] - 1, -1)
