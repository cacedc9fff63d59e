"""The referee of a two-parameter scale family: quantiles, means, densities, evidence and independent draws."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from wearout.errors import InputError
from wearout.models.ageing import AgeingQuantity
from wearout.models.families.life_family import LogDensity
from wearout.models.losses import Loss
from wearout.models.parameters import Point
from wearout.models.quantities import Quantity, Scale, Shape
from wearout.models.rows import Rows
from wearout.models.structures.shape_scale import ShapeScaleModel
from wearout.numerics.magnitudes import log_spread
from wearout.numerics.ops import Array
from wearout.numerics.panels import Accuracy
from wearout.posteriors.posterior import SPREAD_PROBABILITIES, BayesEstimate, Promise
from wearout.posteriors.quadrature.bayes_estimates import integrated, may_explode, tilt
from wearout.posteriors.quadrature.condense import condensed
from wearout.posteriors.quadrature.conditional_modes import ModeFinder, pivot
from wearout.posteriors.quadrature.far_tail import FarTail
from wearout.posteriors.quadrature.infinite_mean import graded
from wearout.posteriors.quadrature.integrand import Integrand
from wearout.posteriors.quadrature.non_monotone import NonMonotone
from wearout.posteriors.quadrature.one_parameter import OneParameter
from wearout.posteriors.quadrature.problem import Problem
from wearout.posteriors.quadrature.quantile_table import QuantileTable
from wearout.posteriors.quadrature.reach import Reach, surveyed
from wearout.posteriors.quadrature.two_parameters import TwoParameters
from wearout.posteriors.referee import Box, Referee
from wearout.posteriors.weighted_points import WeightedPoints

PROMISED_ERROR = 1e-6
_TOLERANCES = (1e-8, 1e-11, 1e-14)  # tried in turn, until the estimated error is within the promise
_NORMAL_SCORES = np.linspace(-5.5, 5.5, 441)
_HOPELESS = 1e-3  # of the posterior, that the quadrature could not place
_LEAST_WEIGHT = 1e-10
_LOG_RANGE = 700.0  # past this a float cannot hold the value, and it is the logarithm that must be right

# Far tails overflow and underflow as a matter of course; `panels.tidy` deals with what comes of it.
_quietly = np.errstate(all="ignore")


class ExactPosterior(Referee):
    model: ShapeScaleModel
    promise = Promise("quadrature", "relative error", PROMISED_ERROR)
    density_step = 3e-3

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem.model, problem.rows)
        self.problem = problem
        self._solvers: dict[float, TwoParameters | OneParameter] = {}
        self._log_spreads: dict[Quantity, float] = {}
        if problem.cut:
            self.notes = (
                f"Strictly there is no posterior, since the density levels off or rises again as {problem.cut}. "
                "It does so too low, or too far out, to move any limit.",
            )

    @classmethod
    @_quietly
    def of(cls, model: ShapeScaleModel, rows: Rows) -> ExactPosterior:
        """The posterior of one data set. Raises NoPosteriorError if there is none."""
        model.require_theorem(rows)
        posterior = cls(condensed(surveyed(Problem(model.for_rows(rows), rows))))
        if not posterior.solver().error < _HOPELESS and not model.prior.classical:
            raise InputError(
                "The data say so little, and the prior is so vague, that the posterior runs on past what a float can "
                f"hold. Say what you know, with your figures in place of these: --prior {model.suggested_prior(rows)}"
            )
        return posterior

    @_quietly
    def solver(self, tolerance: float = _TOLERANCES[0]) -> TwoParameters | OneParameter:
        if tolerance not in self._solvers:
            accuracy = Accuracy(tolerance, 8 - np.log(tolerance), self.problem.noise)
            if self.model.fixed:
                self._solvers[tolerance] = OneParameter(self.problem, accuracy)
            else:
                self._solvers[tolerance] = graded(TwoParameters.of(self.problem, accuracy))
        return self._solvers[tolerance]

    def _solver_for(self, quantities: Sequence[Quantity], *tolerance: float) -> TwoParameters | OneParameter:
        solver = self.solver(*tolerance)
        # In one dimension any quantity is followed through its turns already.
        if isinstance(solver, TwoParameters) and isinstance(quantities[0], AgeingQuantity):
            return NonMonotone(solver, quantities[0])
        return solver

    @property
    def working_rows(self) -> Rows:
        return self.problem.working_rows

    @cached_property
    def in_wider_box(self) -> ExactPosterior:
        if not self.model.boxed:
            return self
        wider, solver = ExactPosterior(replace(self.problem, wide=True)), self.solver()
        if isinstance(solver, TwoParameters) and (moved := solver.moved_to(wider.problem)):
            wider._solvers[_TOLERANCES[0]] = graded(moved)
        return wider

    @cached_property
    def far_tail(self) -> FarTail | None:
        """None if a parameter is fixed: one dimension is integrated to its very ends."""
        solver = self.solver()
        return FarTail(solver) if isinstance(solver, TwoParameters) else None

    @_quietly
    def log_quantiles_and_error(self, quantities: Sequence[Quantity], probabilities: ArrayLike) -> tuple[Array, float]:
        """Logarithms of quantiles, a row for each quantity; and the worst estimated relative error among them."""
        family, wanted = self.problem.family, np.atleast_1d(np.asarray(probabilities, dtype=float))
        for tolerance in _TOLERANCES:
            levels, errors = self._solver_for(quantities, tolerance).quantiles(quantities, wanted)
            pairs = np.stack([levels, levels + errors], axis=1)
            logs = np.array(
                [each.log_value_at(family.standard, pair) for each, pair in zip(quantities, pairs, strict=True)]
            )
            moved = np.abs(logs[:, 1] - logs[:, 0]) / np.maximum(1.0, np.abs(logs[:, 0]) / _LOG_RANGE)
            error = float(np.where(np.isinf(logs[:, 0]), 0.0, np.fmin(moved, 1.0)).max())
            if error <= PROMISED_ERROR / 2:
                break
        if tuple(wanted[-2:]) == SPREAD_PROBABILITIES:
            spreads = log_spread(*logs[:, 0, -2:].T)
            self._log_spreads.update(zip(quantities, spreads.tolist(), strict=True))
        return logs[:, 0], error

    def log_spread(self, quantity: Quantity) -> float:
        """Free if the quantity's quantiles were asked for with SPREAD_PROBABILITIES at the end."""
        if quantity not in self._log_spreads:
            self.log_quantiles([quantity], SPREAD_PROBABILITIES)
        return self._log_spreads[quantity]

    @_quietly
    def cdf(self, quantity: Quantity, log_values: ArrayLike) -> Array:
        levels = np.asarray(quantity.level_at(self.problem.family.standard, np.asarray(log_values, dtype=float)))
        finite = np.isfinite(levels)
        found = self._solver_for([quantity]).cdf(quantity, np.where(finite, levels, 0.0).ravel()).reshape(levels.shape)
        return np.where(finite, np.clip(found, 0.0, 1.0), levels > 0)

    @_quietly
    def log_mean_and_error(self, log_function: LogDensity) -> tuple[float, float]:
        return self.solver().log_mean(Integrand(log_function))

    def cdf_error(self, quantity: Quantity) -> float:
        return self.solver().error

    def mean_error(self, quantity: Quantity, estimate: BayesEstimate) -> float:
        return estimate.relative_error

    def integrated(
        self, quantity: Quantity, loss: Loss, log_box: Box | None = None, inside: float = 1.0, tolerance: float = 0.0
    ) -> BayesEstimate:
        unbounded = loss.growth != 0 and not (self.model.prior.classical or log_box or quantity.is_probability)
        span = self._reach.span(*self._tilt_and_bulk(quantity, loss)) if unbounded else ()
        return integrated(self.solver(), quantity, loss, log_box, inside, tolerance, span)

    @cached_property
    def _reach(self) -> Reach:
        return Reach(self.problem)

    def _tilt_and_bulk(self, quantity: Quantity, loss: Loss) -> tuple[LogDensity, float]:
        """log h, and about the logarithm of the integral of h × density over the posterior's bulk."""
        log_h = tilt(self.model.family, quantity, loss.log_term)
        return log_h, self.log_total + float(log_h(*self._middle))

    @cached_property
    def _middle(self) -> Point:
        return self.median_point()

    def _by_the_rules(self, quantity: Quantity, loss: Loss) -> BayesEstimate:
        model = self.model
        if model.prior.classical or model.boxed or not quantity.is_life or model.known_log_value(quantity) is not None:
            return super()._by_the_rules(quantity, loss)
        # No theorem says which lives have a mean under this prior, so the far tails must.
        if not (self.problem.cut and loss.growth) and not self.explodes(quantity, loss):
            plain = self.integrated(quantity, loss)
            if plain.log_value is not None:
                return plain
        return self._working_moment(quantity, loss)

    def explodes(self, quantity: Quantity, loss: Loss) -> bool:
        if not self.model.prior.classical:
            if loss.growth == 0 or (quantity.is_probability and loss.growth > 0):
                return False
            log_h, log_bulk = self._tilt_and_bulk(quantity, loss)
            return self._reach.ruled_by_cut(log_h, log_bulk) if self.problem.cut else self._reach.diverges(log_h)
        far_tail = may_explode(quantity, loss) and self.far_tail
        return bool(far_tail and far_tail.diverges(tilt(self.model.family, quantity, loss.log_term)))

    def ruled_by_edge(self, life: Quantity, loss: Loss, log_edge: float) -> bool:
        far_tail = np.isinf(loss.growth) and self.far_tail
        return bool(far_tail and far_tail.ruled_by_edge(tilt(self.model.family, life, loss.log_term), life, log_edge))

    @_quietly
    def weighted_points(self) -> WeightedPoints:
        """The nodes of the quadrature."""
        if isinstance(solver := self.solver(), TwoParameters):
            u, v, weight = solver.nodes_and_weights()
        else:
            u, v = self.log_quantiles([Shape(), Scale()], special.ndtr(_NORMAL_SCORES))
            weight = np.exp(-0.5 * _NORMAL_SCORES**2)
        return WeightedPoints.above(_LEAST_WEIGHT, self.model, (u, v), weight)

    @property
    @_quietly
    def log_pivot(self) -> float:
        u = self.log_quantiles([Shape()], SPREAD_PROBABILITIES)[0]
        return pivot(self.model.family, u, ModeFinder(self.problem)(u).centre)

    @_quietly
    def draws(self, size: int, rng: np.random.Generator) -> tuple[Array, Array]:
        return self.solver().draws(size, rng)

    def at_scores(self, scores: Array) -> Point:
        return super().at_scores(scores) if self.model.fixed else self._quantile_table.at_scores(scores)

    @cached_property
    @_quietly
    def _quantile_table(self) -> QuantileTable:
        solver = self.solver()
        assert isinstance(solver, TwoParameters)
        return QuantileTable(solver)

    @property
    def log_total(self) -> float:
        return self.solver().log_total

    @_quietly
    def log_density(self, *point: ArrayLike) -> Array:
        us, vs = np.broadcast_arrays(*(np.asarray(each, dtype=float) for each in point))
        values = self.problem.log_density(us.reshape(-1, 1), vs.reshape(-1, 1)).reshape(us.shape)
        low, high = self.problem.v_limits
        inside = (vs >= low) & (vs <= high) & ~self.model.outside_prior([us, vs])
        return np.where(inside, np.fmax(values, -np.inf) - self.solver().log_total, -np.inf)

    def __reduce__(self) -> tuple[type[ExactPosterior], tuple[Problem]]:
        return ExactPosterior, (self.problem,)
