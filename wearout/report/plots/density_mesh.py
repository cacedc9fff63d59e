"""The exact posterior on a mesh, from which contours and bands are read at a bounded cost."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wearout.models.quantities import Scale, Shape
from wearout.numerics.ops import Array
from wearout.posteriors.posterior import Posterior
from wearout.posteriors.quadrature.conditional_modes import ModeFinder
from wearout.posteriors.quadrature.exact import ExactPosterior

_SIDE = 161  # nodes each way
_FEWEST_COMPUTED = 17
_MOST_TERMS = 1e7  # of the likelihood


@dataclass(frozen=True, eq=False)
class Mesh:
    """The log density of (u, v), and the mass that each node stands for. Each row has one u."""

    u: Array
    v: Array
    log_density: Array
    mass: Array

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, exact: ExactPosterior, level: float) -> Mesh:
        """The posterior may be a thin, bent ridge that a square grid would miss, so nodes crowd along its modes."""
        outside, problem = min(1e-4, (1 - level) / 100), exact.problem
        of_u, of_v = exact.log_quantiles([Shape(), Scale()], [outside, 0.25, 0.5, 0.75, 1 - outside])
        work = max(1, problem.family.work(problem.working_rows))
        side = int(np.clip(np.sqrt(_MOST_TERMS / work), _FEWEST_COMPUTED, _SIDE))
        u = crowded(of_u[0], of_u[-1], of_u[2], of_u[3] - of_u[1], side)
        modes = ModeFinder(problem)(u)
        v = crowded(of_v[0], of_v[-1], modes.centre, modes.width, side).T
        log_density = exact.log_density(u[:, None], v)
        grids = [np.broadcast_to(u[:, None], v.shape), v, np.maximum(log_density, log_density.max() - 1e4)]
        u, v, log_density = grids if side == _SIDE else map(_filled_in, grids)
        mass = np.exp(log_density - log_density.max()) * widths(u.T).T * np.abs(widths(v))
        return cls(u, v, log_density, mass / mass.sum())

    def heights_enclosing(self, masses: Sequence[float]) -> Array:
        """The log densities above which lie these shares of the posterior."""
        order = np.argsort(-self.log_density, axis=None)
        return np.interp(masses, self.mass.ravel()[order].cumsum(), self.log_density.ravel()[order])

    def draws(self, size: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Nodes chosen by their mass, each moved to a random place in its cell."""
        from scipy.ndimage import map_coordinates

        nodes = np.unravel_index(rng.choice(self.mass.size, size, p=self.mass.ravel()), self.mass.shape)
        places = np.array(nodes) + rng.uniform(-0.5, 0.5, (2, size))
        u, v = (map_coordinates(each, places, order=1, mode="mirror") for each in (self.u, self.v))
        return u, v


def mesh_of(posterior: Posterior, level: float) -> Mesh | None:
    """None but for the quadrature of a free shape and a free scale."""
    return Mesh.of(posterior, level) if isinstance(posterior, ExactPosterior) and not posterior.model.fixed else None


def crowded(low: float, high: float, centre: Array, width: Array, count: int) -> Array:
    """Points from `low` to `high` that are closest within `width` of `centre`."""
    ends = np.arcsinh((low - centre) / width), np.arcsinh((high - centre) / width)
    return np.clip(centre + width * np.sinh(np.linspace(*ends, count)), low, high)


def widths(nodes: Array) -> Array:
    """The trapezoid rule's weights along the last axis."""
    weights = np.gradient(nodes, axis=-1)
    weights[..., [0, -1]] /= 2
    return weights


def _filled_in(coarse: Array) -> Array:
    """Data that make the likelihood costly also make it smooth, so a spline through fewer nodes will do."""
    from scipy.interpolate import RectBivariateSpline

    known, wanted = np.linspace(0, 1, len(coarse)), np.linspace(0, 1, _SIDE)
    return RectBivariateSpline(known, known, coarse)(wanted, wanted)
