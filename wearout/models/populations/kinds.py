"""The three ways in which the units may be more than one population, as `wearout.fit` is told of them."""

from __future__ import annotations

import shlex
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from wearout.data.life_data import LifeData


@dataclass(frozen=True)
class Population:
    """Its *parts* are its modes or its groups, which `column` names."""

    column: str = ""
    labels: tuple[str, ...] = ()

    keyword: ClassVar[str]  # of `wearout.fit`
    part: ClassVar[str] = ""  # the word for one, and the name of their dimension

    @property
    def keywords(self) -> dict[str, Any]:
        return {self.keyword: self.column or True}

    @property
    def flag(self) -> str:
        """As the shell takes it."""
        return f"--{self.keyword} {shlex.quote(self.column)}" if self.column else f"--{self.keyword}"

    def codes(self, data: LifeData) -> NDArray[np.intp]:
        """The part of each row; −1 if it has none."""
        labels, codes = labelled(data.columns[self.column])
        places = {self.key(label): place for place, label in enumerate(self.labels)}
        return np.array([places.get(self.key(label), -1) for label in labels])[codes]

    @staticmethod
    def key(label: str) -> str:
        """Labels with one key are one part."""
        return " ".join(label.casefold().split())

    def place_of(self, label: str) -> int | None:
        return next((place for place, each in enumerate(self.labels) if self.key(each) == self.key(label)), None)


class Modes(Population):
    keyword, part = "modes", "mode"

    def codes(self, data: LifeData) -> NDArray[np.intp]:
        return np.where(np.isfinite(data.upper), super().codes(data), -1)


class Defective(Population):
    keyword = "defective"


class Pool(Population):
    keyword, part = "pool", "group"


def labelled(values: NDArray[Any]) -> tuple[list[str], NDArray[np.intp]]:
    """A column's distinct values as text, which is empty for a missing number; and which of them each row holds."""
    distinct, codes = np.unique(values, return_inverse=True)
    if values.dtype.kind != "f":
        return distinct.tolist(), codes
    return ["" if np.isnan(each) else f"{each:.15g}" for each in distinct.tolist()], codes
