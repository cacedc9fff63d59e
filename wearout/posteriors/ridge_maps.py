"""Variables in which the ridge of a defective fraction is straight.

The data settle the share of all units that fail by the survivors' age, fraction × F₀, and may leave both factors open.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wearout.models.families.scale_family import ScaleFamily
from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.rows import Rows
from wearout.numerics import ops
from wearout.numerics.bounds import is_open
from wearout.numerics.ops import Array, Value

Plain = Callable[[Sequence[Value] | Array], tuple[Point, Value]]  # variables → their point, and the log Jacobian


@dataclass(frozen=True, eq=False)
class Shear:
    """For any family and prior: the fraction's variable is measured from −log F₀."""

    model: Any
    log_age: Value

    def mapped(self, variables: Sequence[Value] | Array, plain: Plain) -> tuple[Point, Value]:
        return plain([*variables[:-1], variables[-1] - self._log_failed(plain(variables)[0])])

    def variables(self, found: Array, plain: Plain) -> Array:
        """From those that `plain` takes."""
        return np.array([*found[:-1], found[-1] + self._log_failed(plain(found)[0])])

    def _log_failed(self, point: Point) -> Value:
        return self.model.failing_life(point).log_found(self.log_age)


class Scores(Shear):
    """For a scale family with no bounds: the score of that share, and how far that of F₀ lies above it.

    The end of the ridge, at a fraction of 1, is then no corner but a plain tail.
    """

    @np.errstate(all="ignore")
    def mapped(self, variables: Sequence[Value] | Array, plain: Plain) -> tuple[Point, Value]:
        ((u, above, of_all), log_jacobian), family = plain(variables), self.model.family
        standard, score = family.standard, of_all - ops.log_expit(above)
        x, log_share = family.unstandardise(score, u), standard.log_cdf(of_all)
        log_fraction = log_share - standard.log_cdf(score)
        log_sound = ops.log1mexp(log_fraction)
        log_stretch = standard.log_pdf(of_all) - log_share - log_sound - family.log_slope(x, u) + ops.log_expit(-above)
        return [u, self.log_age - x, log_fraction - log_sound], log_jacobian + log_stretch

    def variables(self, found: Array, plain: Plain) -> Array:
        life = self.model.life(plain(found)[0])
        of_all = life.defective.standard.from_log_sf(life.log_survived(self.log_age))
        gap = life.defective.score(self.log_age) - of_all
        return np.array([*found[:-2], -gap - ops.log1mexp(-gap), of_all])


def ridge_map(model: Model, rows: Rows, limits: Sequence[tuple[float, float]]) -> Shear | None:
    """`limits` are those of the free coordinates."""
    if model.ridge_place is None or not rows.survived:
        return None
    is_plain = all(is_open(end) for ends in limits[-2:] for end in ends)
    is_plain = is_plain and isinstance(model.family, ScaleFamily) and not model.moving_limits(1, [0.0] * 3)
    return (Scores if is_plain else Shear)(model, rows.survived.mean_log_time)
