"""The exact posterior: quantiles, means, densities, evidence and independent draws."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from wearout.errors import InputError
from wearout.models.existence import require_posterior
from wearout.models.families.scale_family import LogDensity
from wearout.models.losses import Loss
from wearout.models.quantities import Quantity
from wearout.models.rows import Rows
from wearout.models.structures.shape_scale import Assumptions
from wearout.numerics.ops import Array
from wearout.numerics.panels import Accuracy
from wearout.posteriors.posterior import SPREAD_PROBABILITIES, BayesEstimate, log_spread
from wearout.posteriors.quadrature.bayes_estimates import bayes_estimate
from wearout.posteriors.quadrature.condense import condensed
from wearout.posteriors.quadrature.density import Problem
from wearout.posteriors.quadrature.far_tail import FarTail
from wearout.posteriors.quadrature.integrand import Integrand
from wearout.posteriors.quadrature.one_parameter import Line
from wearout.posteriors.quadrature.two_parameters import Surface

PROMISED_ERROR = 1e-6
_TOLERANCES = (1e-8, 1e-11, 1e-14)  # tried in turn, until the estimated error is within the promise
_LOG_RANGE = 700.0  # past this a float cannot hold the value, and it is the logarithm that must be right

# Far tails overflow and underflow as a matter of course; `panels.tidy` deals with what comes of it.
_quietly = np.errstate(all="ignore")


class ExactPosterior:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._solvers: dict[float, Surface | Line] = {}
        self._log_spreads: dict[Quantity, float] = {}
        self._estimates: dict[tuple[Quantity, Loss], BayesEstimate] = {}

    @classmethod
    @_quietly
    def of(cls, assumptions: Assumptions, rows: Rows) -> ExactPosterior:
        """The posterior of one data set. Raises NoPosteriorError if there is none."""
        require_posterior(assumptions, rows)
        posterior = cls(condensed(Problem(assumptions, rows)))
        posterior.solver()
        return posterior

    @_quietly
    def solver(self, tolerance: float = _TOLERANCES[0]) -> Surface | Line:
        if tolerance not in self._solvers:
            accuracy = Accuracy(tolerance, 8 - np.log(tolerance), self.problem.noise)
            make = Line if self.problem.assumptions.fixed else Surface.of
            self._solvers[tolerance] = make(self.problem, accuracy)
        return self._solvers[tolerance]

    @cached_property
    def in_wider_box(self) -> ExactPosterior:
        """The posterior with the box 1000 times wider at each end; this one if the scale is not held in a box."""
        if not self.problem.assumptions.boxed:
            return self
        wider, solver = ExactPosterior(replace(self.problem, wide=True)), self.solver()
        if isinstance(solver, Surface) and (moved := solver.moved_to(wider.problem)):
            wider._solvers[_TOLERANCES[0]] = moved
        return wider

    @cached_property
    def far_tail(self) -> FarTail | None:
        """None if a parameter is fixed: one dimension is integrated to its very ends."""
        solver = self.solver()
        return FarTail(solver) if isinstance(solver, Surface) else None

    @_quietly
    def log_quantiles_and_error(self, quantities: Sequence[Quantity], probabilities: ArrayLike) -> tuple[Array, float]:
        """Logarithms of quantiles, a row for each quantity; and the worst estimated relative error among them."""
        family, wanted = self.problem.family, np.atleast_1d(np.asarray(probabilities, dtype=float))
        for tolerance in _TOLERANCES:
            levels, errors = self.solver(tolerance).quantiles(quantities, wanted)
            pairs = np.stack([levels, levels + errors], axis=1)
            logs = np.array([each.log_value_at(family, pair) for each, pair in zip(quantities, pairs, strict=True)])
            moved = np.abs(logs[:, 1] - logs[:, 0]) / np.maximum(1.0, np.abs(logs[:, 0]) / _LOG_RANGE)
            error = float(np.where(np.isinf(logs[:, 0]), 0.0, np.fmin(moved, 1.0)).max())
            if error <= PROMISED_ERROR / 2:
                break
        if tuple(wanted[-2:]) == SPREAD_PROBABILITIES:
            self._log_spreads.update(zip(quantities, log_spread(*logs[:, 0, -2:].T).tolist(), strict=True))
        return logs[:, 0], error

    def log_quantiles(self, quantities: Sequence[Quantity], probabilities: ArrayLike) -> Array:
        return self.log_quantiles_and_error(quantities, probabilities)[0]

    def log_spread(self, quantity: Quantity) -> float:
        """Free if the quantity's quantiles were asked for with SPREAD_PROBABILITIES at the end."""
        if quantity not in self._log_spreads:
            self.log_quantiles([quantity], SPREAD_PROBABILITIES)
        return self._log_spreads[quantity]

    @_quietly
    def cdf(self, quantity: Quantity, log_values: ArrayLike) -> Array:
        levels = np.asarray(quantity.level_at(self.problem.family, np.asarray(log_values, dtype=float)))
        finite = np.isfinite(levels)
        found = self.solver().cdf(quantity, np.where(finite, levels, 0.0).ravel()).reshape(levels.shape)
        return np.where(finite, np.clip(found, 0.0, 1.0), levels > 0)

    @_quietly
    def log_mean_and_error(self, log_function: LogDensity) -> tuple[float, float]:
        return self.solver().log_mean(Integrand(log_function))

    def log_mean(self, log_function: LogDensity) -> float:
        return self.log_mean_and_error(log_function)[0]

    @_quietly
    def bayes(self, quantity: Quantity, loss: Loss) -> BayesEstimate:
        if (quantity, loss) not in self._estimates:
            self._estimates[quantity, loss] = bayes_estimate(self, quantity, loss)
        return self._estimates[quantity, loss]

    @_quietly
    def draws(self, size: int, rng: np.random.Generator) -> tuple[Array, Array]:
        return self.solver().draws(size, rng)

    @property
    def log_evidence(self) -> float:
        """The logarithm of the marginal likelihood, with densities per unit of time."""
        if not self.problem.assumptions.proper:
            raise InputError(
                "The evidence is defined only under a proper prior, and this one is flat in part. "
                "Use a ranges prior with both a shape and a life."
            )
        return self.solver().log_total

    @_quietly
    def log_density(self, u: ArrayLike, v: ArrayLike) -> Array:
        """The log density of whichever of u = log(shape) and v = log(scale) are free."""
        us, vs = np.broadcast_arrays(np.asarray(u, dtype=float), np.asarray(v, dtype=float))
        values = self.problem.log_density(us.reshape(-1, 1), vs.reshape(-1, 1)).reshape(us.shape)
        low, high = self.problem.v_limits
        return np.where((vs >= low) & (vs <= high), np.fmax(values, -np.inf) - self.solver().log_total, -np.inf)

    @_quietly
    def density_of_log(self, quantity: Quantity, log_values: ArrayLike) -> Array:
        """The marginal density of the logarithm of a quantity, by a fourth-order difference of its CDF."""
        at = np.asarray(log_values, dtype=float)
        low, high = self.log_quantiles([quantity], [0.25, 0.75])[0]
        step = np.minimum(3e-3 * (high - low), np.abs(quantity.log_ceiling - at) / 100) + 1e-300
        far_left, left, right, far_right = self.cdf(quantity, at + np.multiply.outer([-2, -1, 1, 2], step))
        return np.maximum((8 * (right - left) - (far_right - far_left)) / (12 * step), 0.0)

    def __reduce__(self) -> tuple[type[ExactPosterior], tuple[Problem]]:
        return ExactPosterior, (self.problem,)
