"""The three ways in which the units may be more than one population, as `wearout.fit` is told of them."""

from __future__ import annotations

import shlex
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from wearout.data.faults import listed, quoted
from wearout.data.life_data import LifeData


@dataclass(frozen=True)
class Population(ABC):
    """Its *parts* are its modes or its groups, which `column` names."""

    column: str = ""
    labels: tuple[str, ...] = ()

    keyword: ClassVar[str]  # of `wearout.fit`
    part: ClassVar[str] = ""  # the word for one, and the name of their dimension
    unit: ClassVar[str] = "unit"  # a new one, whose life is predicted
    units: ClassVar = ("units", "units")  # those that lives are about, and those that R(t) is about

    @property
    def keywords(self) -> dict[str, Any]:
        return {self.keyword: self.column or True}

    @property
    def flag(self) -> str:
        """As the shell takes it."""
        return f"--{self.keyword} {shlex.quote(self.column)}" if self.column else f"--{self.keyword}"

    @property
    @abstractmethod
    def meaning(self) -> str:
        """Sentences that say what a summary's figures are about."""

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

    @property
    def meaning(self) -> str:
        modes = f"the first of the modes {listed(self.labels, 12)}" if self.labels[1:] else quoted(self.labels[0])
        return f"A unit fails by {modes}. Lives that name no mode are those of the whole unit."

    def codes(self, data: LifeData) -> NDArray[np.intp]:
        return np.where(np.isfinite(data.upper), super().codes(data), -1)


class Defective(Population):
    keyword, unit = "defective", "defective unit"
    units = ("defective units", "all units")

    @property
    def meaning(self) -> str:
        return (
            "Only a fraction of the units can fail. R(t) is of all the units; the other parameters, mttf and the "
            "B-lives are of the defective ones."
        )


class Pool(Population):
    keyword, part, unit = "pool", "group", "unit from a new group"
    units = ("a new group's units",) * 2

    @property
    def meaning(self) -> str:
        return (
            f"The {len(self.labels):,} groups in {quoted(self.column)} share a shape, and between is the standard "
            "deviation of their log lives. Lives that name no group are those of a new, untested group."
        )


def labelled(values: NDArray[Any]) -> tuple[list[str], NDArray[np.intp]]:
    """A column's distinct values as text, which is empty for a missing number; and which of them each row holds."""
    distinct, codes = np.unique(values, return_inverse=True)
    if values.dtype.kind != "f":
        return distinct.tolist(), codes
    return ["" if np.isnan(each) else f"{each:.15g}" for each in distinct.tolist()], codes
