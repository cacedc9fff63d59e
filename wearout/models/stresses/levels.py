"""The tested conditions of one data set."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearout.data.life_data import LifeData
from wearout.models.stresses.stresses import Setting, Stress, Stresses, categories_of


@dataclass(frozen=True, eq=False)
class Levels:
    """Each distinct combination of the stresses, in rising order. There may be as many as there are rows."""

    settings: dict[str, NDArray[Any]]  # by column: numbers, or a factor's categories as text
    units: NDArray[np.int64]
    failures: NDArray[np.int64]
    of_row: NDArray[np.intp]  # the level of each of the data's rows

    @classmethod
    def of(cls, stresses: Stresses, data: LifeData) -> Levels:
        return cls.of_terms(stresses.terms, data)

    @classmethod
    def of_terms(cls, terms: Sequence[Stress], data: LifeData) -> Levels:
        values = {each.column: data.columns[each.column] for each in terms}
        values |= {each.column: categories_of(values[each.column]) for each in terms if not each.law}
        of_row = np.zeros(len(data.lower), np.intp)
        for each in terms:
            distinct, codes = np.unique(values[each.column], return_inverse=True)
            if not each.law:
                codes = np.array([each.categories.index(name) for name in distinct.tolist()])[codes]
            _, first, of_row = np.unique(of_row * (codes.max() + 1) + codes, return_index=True, return_inverse=True)
        units, failures = (
            np.bincount(of_row, data.counts * kept).astype(np.int64) for kept in (1, np.isfinite(data.upper))
        )
        return cls({name: each[first] for name, each in values.items()}, units, failures, of_row)

    def __len__(self) -> int:
        return len(self.units)

    def __getitem__(self, level: int) -> dict[str, Setting]:
        return {name: each[level].item() for name, each in self.settings.items()}
