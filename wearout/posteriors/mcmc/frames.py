"""How the sampler's variable z, which should be near a standard normal, stands for a stock model's point."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wearout.models.parameters import Point
from wearout.models.rows import Rows
from wearout.numerics.ops import Array, Value
from wearout.numerics.ridges import Station
from wearout.numerics.spine import Spine, spine_variables
from wearout.posteriors.unit_free_density import UnitFreeDensity

_DEEPEST_VALLEY = 18.0  # in log mass, between the peak and a ridge that still matters


@dataclass(frozen=True, eq=False)
class Mapped:
    """All are tensors."""

    point: Point  # of the density's model
    log_weight: Value  # all of the log density but that model's likelihood and prior
    kept: Sequence[Value] = ()  # what the run must record, if z is not enough
    log_ratios: Value | None = None  # of the groups


@dataclass(frozen=True, eq=False)
class Frame(ABC):
    density: UnitFreeDensity
    tables: dict[str, Array]  # its own arrays, which are data of the compiled model

    variable = "x"  # the one that `point` takes

    @property
    def size(self) -> int:
        return len(self.density.model.free)

    @property
    def essence(self) -> object:
        """All else that the compiled code depends on."""
        return type(self)

    @property
    def group_rows(self) -> Rows | None:
        return None

    @abstractmethod
    def mapped(self, z: Value, tables: dict[str, Value], density: UnitFreeDensity) -> Mapped: ...

    def point(self, draws: Array, rng: np.random.Generator) -> Point:
        return self.density.point(np.moveaxis(draws, -1, 0))


class StraightFrame(Frame):
    """The density's variables are centre + root·z."""

    variable = "z"

    def mapped(self, z: Value, tables: dict[str, Value], density: UnitFreeDensity) -> Mapped:
        variables = (tables["frame"][:, :-1] * z).sum(axis=1) + tables["frame"][:, -1]
        return Mapped(*density.mapped([variables[i] for i in range(self.size)]))

    def point(self, draws: Array, rng: np.random.Generator) -> Point:
        return super().point(draws @ self.tables["frame"][:, :-1].T + self.tables["frame"][:, -1], rng)


class RidgeFrame(Frame):
    """It follows the model's ridge, so that however long and low that is, it is as near to the sampler as any tail."""

    def mapped(self, z: Value, tables: dict[str, Value], density: UnitFreeDensity) -> Mapped:
        others, followed, log_jacobian = spine_variables(z, self.size, tables)
        variables = _in_order(density, [*(others[i] for i in range(self.size - 1)), followed])
        point, log_stretch = density.mapped(variables)
        return Mapped(point, log_jacobian + log_stretch, variables)


def frame_of(density: UnitFreeDensity, mode: Station, centre_and_root: tuple[Array, Array]) -> Frame:
    if not density.ridge:
        return StraightFrame(density, {"frame": np.column_stack(centre_and_root[::-1])})
    peak = mode.point[np.argsort(_in_order(density, range(len(mode.point))))]
    spine = Spine.of(lambda *variables: density(*_in_order(density, variables)), peak, depth=_DEEPEST_VALLEY)
    return RidgeFrame(density, spine.tables)


def _in_order(density: UnitFreeDensity, variables: Sequence[Value]) -> list[Value]:
    """The density's variables, from a spine's, whose last is the one that it follows."""
    place = density.model.free.index(density.model.ridge_place or 0)
    return [*variables[:place], variables[-1], *variables[place:-1]]
