"""The posterior of v = log(scale) at each of several fixed values of u = log(shape)."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import special

from wearout.numerics.cdf_table import Table
from wearout.numerics.log_densities import log_stirling_ratio
from wearout.numerics.ops import Array
from wearout.numerics.panels import Accuracy, Index, Integrals, Panels, adapt, clipped
from wearout.posteriors.quadrature.conditional_modes import ConditionalModes, ModeFinder
from wearout.posteriors.quadrature.first_panels import first_panels
from wearout.posteriors.quadrature.integrand import Integrand
from wearout.posteriors.quadrature.problem import Problem

_NEGLIGIBLE = 60.0  # in logarithms, below the largest slice
_NONE_OUTSIDE = 1e-15  # of a gamma law, that the box may cut off unnoticed


class TabulatedSlices:
    """Any conditional posterior, by quadrature."""

    def __init__(self, problem: Problem, u: Array, modes: ConditionalModes, integrals: Integrals) -> None:
        self.problem, self.u, self.modes, self.integrals = problem, u, modes, integrals
        self.log_mass, self.error = integrals.log_total, integrals.error

    @classmethod
    def at(cls, problem: Problem, u: Array, modes: ConditionalModes, accuracy: Accuracy) -> TabulatedSlices:
        low, high = problem.v_limits_at(u)

        def log_f(owner: Index, v: Array) -> Array:
            return problem.log_density(u[owner, None], v)

        return cls(problem, u, modes, adapt(log_f, first_panels(problem, u, modes, accuracy), low, high, accuracy))

    @classmethod
    def gathered(cls, parts: list[TabulatedSlices], chosen: Index) -> TabulatedSlices:
        """The chosen slices, counting through all the parts."""
        sizes = np.cumsum([0] + [len(part.u) for part in parts])
        renumbered = np.full(sizes[-1], -1)
        renumbered[chosen] = np.arange(len(chosen))
        owned = [part.integrals.panels for part in parts]
        panels = Panels.joined([replace(each, owner=renumbered[each.owner + sizes[i]]) for i, each in enumerate(owned)])
        columns = zip(
            *((part.u, part.modes.centre, part.modes.width, part.modes.log_mass) for part in parts), strict=True
        )
        u, centre, width, log_mass = (np.concatenate(column)[chosen] for column in columns)
        modes = ConditionalModes(centre, width, log_mass)
        return cls(parts[0].problem, u, modes, Integrals(panels.take(panels.owner >= 0), len(u)))

    @cached_property
    def _table(self) -> Table:
        return Table(self.integrals)

    def cdf_and_pdf(self, v: Array) -> tuple[Array, Array]:
        return self._table.cdf_and_pdf(v)

    def draw(self, rng: np.random.Generator) -> Array:
        return self.quantile(rng.random(len(self.u)))

    def quantile(self, probability: Array) -> Array:
        return self._table.quantile(probability)

    def log_integral(self, integrand: Integrand, limits: Array | None, accuracy: Accuracy) -> Array:
        """The logarithm of ∫ h × density dv, for each slice; `limits` holds rows of least and greatest v."""
        problem, u, panels, log_h = self.problem, self.u, self.integrals.panels, integrand.log_h
        low, high = problem.v_limits_at(u)

        def log_f(owner: Index, v: Array) -> Array:
            return problem.log_density(u[owner, None], v) + log_h(u[owner, None], v)

        panels = panels.with_values(panels.log_f + log_h(u[panels.owner, None], panels.nodes))
        if limits is not None:
            low, high = np.maximum(low, limits[0]), np.minimum(high, limits[1])
            panels = clipped(panels, low, high, log_f)
        if len(panels.owner) == 0:
            return np.full(len(u), -np.inf)
        return adapt(log_f, panels, low, high, accuracy).log_total


class GammaSlices:
    """Conditional posteriors under which order·exp(−shape·(v − centre)) has a gamma distribution of that order."""

    error = 0.0

    def __init__(self, problem: Problem, u: Array, order: float, centre: Array, accuracy: Accuracy) -> None:
        self.problem, self.u, self._order, self._accuracy = problem, u, order, accuracy
        self._shape = np.exp(u)
        self._log_area = log_stirling_ratio(order)
        self.log_mass = problem.log_density(u[:, None], centre[:, None])[:, 0] + self._log_area - u
        self.modes = ConditionalModes(centre, 1 / (self._shape * np.sqrt(order)), self.log_mass)

    def _variate_and_log_pdf(self, v: Array) -> tuple[Array, Array]:
        """The gamma variate that v stands for, and the log density of v."""
        w = np.minimum(self._shape * (self.modes.centre - v), 600.0)
        return self._order * np.exp(w), self.u + self._order * (w - np.expm1(w)) - self._log_area

    def cdf_and_pdf(self, v: Array) -> tuple[Array, Array]:
        variate, log_pdf = self._variate_and_log_pdf(v)
        return special.gammaincc(self._order, variate), np.exp(log_pdf)

    def draw(self, rng: np.random.Generator) -> Array:
        return self.modes.centre - np.log(rng.standard_gamma(self._order, len(self.u)) / self._order) / self._shape

    def quantile(self, probability: Array) -> Array:
        return self.modes.centre - np.log(special.gammainccinv(self._order, probability) / self._order) / self._shape

    @cached_property
    def _tabulated(self) -> TabulatedSlices:
        return TabulatedSlices.at(self.problem, self.u, self.modes, self._accuracy)

    def log_integral(self, integrand: Integrand, limits: Array | None, accuracy: Accuracy) -> Array:
        if not integrand.power_of_scale or self._order > 1e5:  # past that, log-gammas cancel too many digits
            return self._tabulated.log_integral(integrand, limits, accuracy)
        order, centre, shape = self._order, self.modes.centre, self._shape
        if self.problem.walled:  # the box holds all of the density, but perhaps not all of h × density
            limits = np.clip(np.outer([-np.inf, np.inf], shape) if limits is None else limits, *self.problem.v_limits)
        at_centre, beside = integrand.log_h(self.u, np.stack([centre, centre + 1 / shape]))
        tilted = order - (beside - at_centre)  # h × density is again a gamma density, of this order
        logs = self.log_mass + at_centre + (order - tilted) * np.log(order)
        logs += special.gammaln(tilted) - special.gammaln(order)
        if limits is None:
            return np.where(tilted > 0, logs, np.inf)

        large, small = order * np.exp(shape * (centre - limits))
        below, above = special.gammainc(tilted, small), special.gammaincc(tilted, large)
        share = 1 - below - above
        if (aside := share < 1e-3).any():  # then both limits lie in one tail, whose own function keeps the digits
            each, ends = tilted[aside], np.stack([small[aside], large[aside]])
            tails = np.where(below[aside] > 0.5, -special.gammaincc(each, ends), special.gammainc(each, ends))
            share[aside] = tails[1] - tails[0]
        logs += np.log(share)
        # The incomplete gamma function has no negative order, and underflows where a strong tilt would make up for it.
        if (rest := (tilted < 0.01) | ((share < 1e-200) & (np.abs(tilted - order) > 10))).any():
            floor = max(accuracy.log_floor or -np.inf, np.fmax.reduce(logs[~rest], initial=-np.inf))
            # With no positive order, h × density rises all the way, so its value at the upper limit bounds it.
            low, high = limits
            bound = self.log_mass + self._variate_and_log_pdf(high)[1] + integrand.log_h(self.u, high)
            logs[rest] = (bound + np.log(high - low))[rest]
            rest &= ~((tilted <= 0) & (logs < floor - _NEGLIGIBLE))
            if rest.any():
                accuracy = replace(accuracy, log_floor=floor)
                logs[rest] = self._between(integrand, self.u[rest], limits[:, rest], accuracy)
        return np.fmax(logs, -np.inf)

    def _between(self, integrand: Integrand, u: Array, limits: Array, accuracy: Accuracy) -> Array:
        def log_f(owner: Index, v: Array) -> Array:
            return self.problem.log_density(u[owner, None], v) + integrand.log_h(u[owner, None], v)

        low, high = limits
        panels = Panels.between(low[:, None] + (high - low)[:, None] * np.array([0, 0.5, 0.8, 1]), log_f)
        return adapt(log_f, panels, low, high, accuracy).log_total if len(panels.owner) else np.full(len(u), -np.inf)


Slices = TabulatedSlices | GammaSlices


class Slicer:
    """Makes slices, in closed form where the family and the prior allow it."""

    def __init__(self, problem: Problem, accuracy: Accuracy, closed_form: bool = True) -> None:
        self.problem, self.accuracy = problem, accuracy
        self._gamma = problem.family.gamma_conditional(problem.working_rows, problem.model.prior)
        if not closed_form:
            self._gamma = None

    @cached_property
    def _finder(self) -> ModeFinder:
        return ModeFinder(self.problem)

    def modes(self, u: Array) -> ConditionalModes:
        if not self._gamma:
            return self._finder(u)
        return self._modes_in_box(u, *self._gamma(u)) if self.problem.walled else self(u).modes

    def __call__(self, u: Array) -> Slices:
        if not self._gamma:
            return TabulatedSlices.at(self.problem, u, self._finder(u), self.accuracy)
        order, centre = self._gamma(u)
        if self.problem.walled:
            large, small = order * np.exp(np.exp(u) * (centre - np.c_[self.problem.v_limits].T))
            if not np.all(special.gammainc(order, small) + special.gammaincc(order, large) < _NONE_OUTSIDE):
                return TabulatedSlices.at(self.problem, u, self._modes_in_box(u, order, centre), self.accuracy)
        return GammaSlices(self.problem, u, order, centre, self.accuracy)

    def _modes_in_box(self, u: Array, order: float, centre: Array) -> ConditionalModes:
        low, high = self.problem.v_limits
        v, shape = np.clip(centre, low, high), np.exp(u)
        w = np.minimum(shape * (centre - v), 100.0)
        # Against an end of the box the density falls by its slope, and at a peak by its curvature.
        width = np.clip(1 / (shape * (np.sqrt(order * np.exp(w)) + order * np.abs(np.expm1(w)) / 4)), 1e-13, high - low)
        return ConditionalModes(v, width, self.problem.log_density(u[:, None], v[:, None])[:, 0] + np.log(width))

    def gathered(self, parts: list[Slices], chosen: Index) -> Slices:
        if len(parts) == 1:
            return parts[0]
        if len(tabulated := [part for part in parts if isinstance(part, TabulatedSlices)]) < len(parts):
            return self(np.concatenate([part.u for part in parts])[chosen])
        return TabulatedSlices.gathered(tabulated, chosen)
