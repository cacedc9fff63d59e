"""A posterior as weighted points, for means of many functions at once."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from wearout.models.families.scale_family import Family
from wearout.models.quantities import Scale, Shape
from wearout.numerics.ops import Array
from wearout.numerics.panels import WEIGHTS, Integrals
from wearout.posteriors.quadrature.conditionals import TabulatedSlices
from wearout.posteriors.quadrature.exact import ExactPosterior
from wearout.posteriors.quadrature.two_parameters import Surface

_NORMAL_SCORES = np.linspace(-5.5, 5.5, 441)
_LEAST_WEIGHT = 1e-10


@dataclass(frozen=True, eq=False)
class Cloud:
    family: Family
    u: Array
    v: Array
    weight: Array  # sums to 1

    @classmethod
    def of_draws(cls, family: Family, u: Array, v: Array) -> Cloud:
        return cls(family, u.ravel(), v.ravel(), np.full(u.size, 1 / u.size))

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, exact: ExactPosterior) -> Cloud:
        """The nodes of the quadrature."""
        solver = exact.solver()
        if isinstance(solver, Surface):
            slices = solver.slices
            if not isinstance(slices, TabulatedSlices):
                slices = TabulatedSlices.at(exact.problem, slices.u, slices.crest, solver.accuracy)
            owner, v = slices.integrals.panels.owner[:, None], slices.integrals.panels.nodes
            u, weight = slices.u[owner] + 0 * v, _shares(solver.outer).ravel()[owner] * _shares(slices.integrals)
        else:
            u, v = exact.log_quantiles([Shape(), Scale()], special.ndtr(_NORMAL_SCORES))
            weight = np.exp(-0.5 * _NORMAL_SCORES**2)
        kept = weight > _LEAST_WEIGHT
        return cls(exact.problem.family, u[kept], v[kept], weight[kept] / weight[kept].sum())

    def sample(self, size: int) -> tuple[Array, Array]:
        """Equally likely values of (u, v), always the same ones."""
        chosen = np.searchsorted(np.cumsum(self.weight), (np.arange(size) + 0.5) / size)
        return self.u[chosen], self.v[chosen]

    def log_lives(self, size: int) -> Array:
        """The logarithms of simulated lives of new units, always the same ones."""
        u, v = self.sample(size)
        return v + self.family.unstandardise(self.family.standard.random(np.random.default_rng(0), size), u)

    @np.errstate(all="ignore")
    def failed_by(self, log_times: Array) -> Array:
        """The probability that a new unit has failed by each time."""
        return np.array([-np.expm1(self.family.log_survived(each, self.u, self.v)) @ self.weight for each in log_times])


def _shares(integrals: Integrals) -> Array:
    return integrals.heights * integrals.size[:, None] * WEIGHTS
