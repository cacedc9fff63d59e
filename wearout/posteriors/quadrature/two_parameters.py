"""A posterior in both parameters: a quadrature over u, of slices in v."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from wearout.models.quantities import Quantity, Shape
from wearout.numerics.cdf_table import Table
from wearout.numerics.ops import LOG_ROOT_2PI, Array, Mask
from wearout.numerics.panels import ORDER, WEIGHTS, Accuracy, Index, Integrals, Panels, adapt, extended, roughness
from wearout.numerics.root_finder import GuardedNewton
from wearout.posteriors.quadrature.conditional_modes import shape_cover
from wearout.posteriors.quadrature.conditionals import Slicer, Slices, TabulatedSlices
from wearout.posteriors.quadrature.integrand import Integrand
from wearout.posteriors.quadrature.kinks import kinks
from wearout.posteriors.quadrature.problem import Problem

_MOST_STEPS = 400
_MOST_PANELS = 400
_DRAWS_AT_ONCE = 2000
_FEW_UNITS = 2000  # beyond the box, each unit can raise the log-likelihood by only about 0.001


class _Cumulative(NamedTuple):
    probability: Array
    density: Array
    rough: Array  # the error of `probability` that each panel makes, along a last axis


class TwoParameters:
    """Questions never change it, so no answer depends on what was asked before."""

    def __init__(self, slicer: Slicer, outer: Integrals, slices: Slices) -> None:
        self.slicer, self.outer, self.slices = slicer, outer, slices
        self.problem, self.accuracy = slicer.problem, replace(slicer.accuracy, log_floor=None)
        self.log_total = float(outer.log_total[0])
        self._shares = outer.heights * outer.size[:, None]
        self._weights = (self._shares * WEIGHTS).ravel()
        self._inner_error = float(np.sum(self._weights * slices.error))
        self.error = float(outer.error[0]) + self._inner_error + leak(outer, self.problem)
        # Finer panels cannot better the density's rounding noise, nor the error of the slices.
        self._least_rough = self.accuracy.tolerance + 4 * roughness(self._shares, whole=True) + self._inner_error

    @classmethod
    def of(cls, problem: Problem, accuracy: Accuracy, closed_form: bool = True) -> TwoParameters:
        slicer = Slicer(problem, replace(accuracy, log_floor=-np.inf), closed_form)
        made: list[Slices] = []

        def log_marginal(_: Index, u: Array) -> Array:
            made.append(slicer(u.ravel()))
            return made[-1].log_mass.reshape(u.shape)

        edges = shape_cover(problem, lambda u: slicer.modes(u).log_mass)
        low, high = np.array(problem.u_limits)[:, None]
        panels = Panels.between(edges[None], log_marginal)
        # Where slices are narrow, the rounding of v itself makes their masses noisy.
        modes, peak = made[0].modes, panels.log_f.argmax()
        noise = accuracy.noise + 1e-14 * abs(modes.centre[peak]) / modes.width[peak]
        outer = adapt(log_marginal, panels, low, high, replace(accuracy, noise=noise))
        return cls(slicer, outer, slicer.gathered(made, _nodes_of(outer.panels.serial)))

    def moved_to(self, wider: Problem) -> TwoParameters | None:
        """The same nodes in a wider box, or None if the posterior may reach the edge of this one."""
        slices, (low, high) = self.slices, self.problem.v_limits
        if not isinstance(slices, TabulatedSlices):  # gamma laws, which the box does not touch
            slicer = Slicer(wider, self.slicer.accuracy)
            return TwoParameters(slicer, self.outer, slicer(slices.u))
        if sum(each.units for each in wider.rows.groups) > _FEW_UNITS:
            return None
        if slices.integrals.panels.left.min() <= low or slices.integrals.panels.right.max() >= high:
            return None
        moved = TabulatedSlices(wider, slices.u, slices.modes, slices.integrals)
        return TwoParameters(Slicer(wider, self.slicer.accuracy), self.outer, moved)

    def _split(self, chosen: NDArray[np.bool_], *places: Array) -> TwoParameters:
        panels, made = self.outer.panels, [self.slices]

        def log_marginal(_: Index, u: Array) -> Array:
            made.append(self.slicer(u.ravel()))
            return made[-1].log_mass.reshape(u.shape)

        kept = replace(panels, serial=np.arange(len(chosen))).take(~chosen)
        joined = Panels.joined(
            [kept, Panels.evaluated(*panels.cut(chosen, np.concatenate([[], *places])), log_marginal, len(chosen))]
        )
        return TwoParameters(self.slicer, Integrals(joined, 1), self.slicer.gathered(made, _nodes_of(joined.serial)))

    def _refined(self, chosen: Mask, quantities: Sequence[Quantity], levels: Array, wanted: Mask) -> TwoParameters:
        return self._split(chosen, kinks(self.problem, self.outer.panels.nodes[chosen], quantities, levels, wanted))

    @cached_property
    def _table(self) -> Table:
        return Table(self.outer)

    def shape_quantiles(self, probabilities: Array) -> Array:
        return self._table.quantile(probabilities[:, None])[:, 0]

    def quantiles(self, quantities: Sequence[Quantity], probabilities: Array) -> tuple[Array, Array]:
        """The levels at these probabilities, and their estimated errors; a row for each quantity."""
        levels, errors = np.empty((2, len(quantities), len(probabilities)))
        of_shape = np.array([isinstance(each, Shape) for each in quantities])
        if of_shape.any():
            u = self._table.quantile(probabilities[:, None])
            levels[of_shape], errors[of_shape] = u[:, 0], self.error / self._table.cdf_and_pdf(u)[1][:, 0]
        if others := [each for each in quantities if not isinstance(each, Shape)]:
            levels[~of_shape], errors[~of_shape] = self._scale_quantiles(others, probabilities)
        return levels, errors

    def _scale_quantiles(self, quantities: list[Quantity], probabilities: Array) -> tuple[Array, Array]:
        """Newton's method from asinh(level) to probit(CDF), a map that heavy tails leave nearly straight."""
        target = special.ndtri(probabilities)
        middle, unit, levels = self._first_guess(quantities, probabilities, target)
        search, solver = GuardedNewton(np.arcsinh((levels - middle) / unit)), self
        for attempt in range(_MOST_STEPS):
            slope = unit * np.cosh(search.t)
            found = solver._cumulative(quantities, levels := middle + unit * np.sinh(search.t), 1e-6 * slope)
            z = special.ndtri(np.minimum(np.maximum(found.probability, 1e-300), 1 - 1e-16))
            # Within rounding of 0 or 1, the probability says nothing of the slope.
            steepness = np.where(np.abs(z) < 7.3, found.density * slope * np.exp(0.5 * z * z + LOG_ROOT_2PI), 0.0)
            search.step(target - z, steepness)

            # Panels are refined where an answer will lie: roughly there at first, then as near as their error allows.
            error = found.rough.sum(axis=-1)
            near = np.abs(found.probability - probabilities) < 10 * error
            near |= search.done | (np.abs(target - z) < 0.1 if attempt < 3 else False)
            if (too_rough := solver._too_rough(found.rough[near])).any():
                solver = solver._refined(too_rough, quantities, levels, near)
                search.forget()
            elif search.done.all():
                break
        return middle + unit * np.sinh(search.t), (error + solver.error) / found.density + search.doubt * slope

    def _first_guess(self, quantities: list[Quantity], probabilities: Array, target: Array) -> tuple[Array, ...]:
        """Each quantity's rough median, spread and quantiles, from how it varies along and across the mode."""
        family, u, modes = self.problem.family, self.slices.u, self.slices.modes
        wanted = np.concatenate([[0.16, 0.5, 0.84], probabilities])
        on_and_off = np.stack([modes.centre, modes.centre + modes.width])
        along, across = np.empty((len(quantities), len(wanted))), np.empty((len(quantities), 1))
        for i, quantity in enumerate(quantities):
            on, off = quantity.level(family.at(u, on_and_off))
            order = np.argsort(on)
            along[i] = np.interp(wanted, np.cumsum(self._weights[order]) - 0.5 * self._weights[order], on[order])
            across[i] = np.abs(off - on)[self._weights.argmax()]
        middle = along[:, 1:2]
        unit = np.hypot(0.5 * (along[:, 2:3] - along[:, :1]), across) + 1e-15 * (1 + np.abs(middle))
        return middle, unit, middle + np.sign(target) * np.hypot(along[:, 3:] - middle, target * across)

    def _conditional(self, quantities: Sequence[Quantity], levels: Array, nudge: Array) -> tuple[Array, Array]:
        """P(level of the quantity ≤ each level | u) at every node, and the marginal density at each level."""
        family, u = self.problem.family, self.slices.u
        nudge = nudge + 1e-13 * np.abs(levels)
        pairs = np.stack([levels, levels + nudge], axis=1)[..., None]
        v = np.stack(
            [each.log_scale_at(family.unscaled(u), pair) for each, pair in zip(quantities, pairs, strict=True)]
        )
        cdf, pdf = self.slices.cdf_and_pdf(v[:, 0])
        below = np.where(np.array([each.rises_with_scale for each in quantities])[:, None, None], cdf, 1 - cdf)
        return below, np.fmax(pdf * np.abs(v[:, 1] - v[:, 0]), 0.0) @ self._weights / nudge

    def _cumulative(self, quantities: Sequence[Quantity], levels: Array, nudge: Array) -> _Cumulative:
        below, density = self._conditional(quantities, levels, nudge)
        by_panel, kinked = below.reshape(*levels.shape, -1, ORDER), None
        if self.problem.walled:
            # Where a level's curve leaves the box, the conditional probability stops short at 0 or 1.
            kinked = self._touches_box & (np.abs(by_panel - 0.5) > 0.5 - 1e-11).any(axis=-1)
        return _Cumulative(below @ self._weights, density, roughness(by_panel * self._shares, True, kinked))

    @property
    def touches_wall(self) -> bool:
        """Whether an end of v cuts off any of the posterior."""
        return self.problem.walled and bool(self._touches_box.any())

    @cached_property
    def _touches_box(self) -> NDArray[np.bool_]:
        """The panels in u whose slices have any density to speak of at an end of v."""
        ends = self.problem.v_limits_at(self.slices.u).T
        at_ends = np.where(np.isfinite(ends), self.problem.log_density(self.slices.u[:, None], ends), -np.inf)
        return (at_ends.reshape(-1, 2 * ORDER) > self.log_total + np.log(self.accuracy.tolerance)).any(axis=1)

    def _too_rough(self, rough: Array) -> NDArray[np.bool_]:
        """The panels in u that are too coarse for any row of `rough`."""
        coarse = rough.max(axis=0, initial=0.0) > self._least_rough
        return coarse & self.outer.panels.divisible & (len(coarse) < _MOST_PANELS)

    def cdf(self, quantity: Quantity, levels: Array) -> Array:
        if isinstance(quantity, Shape):
            return self._table.cdf_and_pdf(levels[:, None])[0][:, 0]
        solver = self
        for _ in range(_MOST_STEPS):
            found = solver._cumulative([quantity], levels[None], np.ones((1, 1)))
            if not (too_rough := solver._too_rough(found.rough[0])).any():
                break
            solver = solver._refined(too_rough, [quantity], levels[None], np.isfinite(levels[None]))
        return found.probability[0]

    def log_mean(self, integrand: Integrand) -> tuple[float, float]:
        """log E[h], and its estimated relative error."""
        log_h, quantity, log_box = integrand.log_h, integrand.quantity, integrand.log_box
        tolerance = max(self.accuracy.tolerance, integrand.tolerance)
        smooth = not (self.problem.walled and log_box)  # two boxes make kinks at their corners
        outer = Accuracy(tolerance, max(integrand.depth, 4 - np.log(tolerance)), self.accuracy.noise, smooth)
        largest = -np.inf

        def of_slices(slices: Slices) -> Array:
            nonlocal largest
            if isinstance(quantity, Shape):
                return (slices.log_mass + log_h(slices.u, 0.0)).reshape(-1, ORDER)
            limits = (
                quantity.log_scale_at(self.problem.family.unscaled(slices.u), np.c_[log_box].T)
                if quantity and log_box
                else None
            )
            values = slices.log_integral(integrand, limits, replace(outer, totals_only=True, log_floor=largest))
            largest = max(largest, values.max())
            return values.reshape(-1, ORDER)

        def log_f(_: Index, u: Array) -> Array:
            return of_slices(self.slicer(u.ravel()))

        low, high = np.array(self.problem.u_limits)[:, None]
        panels = self.outer.panels.with_values(of_slices(self.slices))
        found = adapt(log_f, extended(panels, np.array(integrand.span), log_f), low, high, outer)
        if integrand.depth == 0 and (smallness := self.log_total - found.log_total[0]) > 8:
            # A bounded h with a tiny mean may be near its bound far out, where the posterior is as small as that.
            found = adapt(log_f, found.panels, low, high, replace(outer, depth=25 + min(smallness, 1e4)))
        return float(found.log_total[0]) - self.log_total, float(found.error[0]) + leak(
            found, self.problem
        ) + self.error

    def log_shape_density(self, u: Array) -> Array:
        return self.slicer(u).log_mass - self.log_total

    def nodes_and_weights(self) -> tuple[Array, Array, Array]:
        """u, v, and the share of the posterior that each node stands for."""
        slices = self.slices
        if not isinstance(slices, TabulatedSlices):
            slices = TabulatedSlices.at(self.problem, slices.u, slices.modes, self.accuracy)
        inner = slices.integrals
        owner, v = inner.panels.owner[:, None], inner.panels.nodes
        return slices.u[owner] + 0 * v, v, self._weights[owner] * (inner.heights * inner.size[:, None] * WEIGHTS)

    def draws(self, size: int, rng: np.random.Generator) -> tuple[Array, Array]:
        u = self.shape_quantiles(rng.random(size))
        slicer = Slicer(self.problem, Accuracy(1e-6, 18.0, self.accuracy.noise))
        parts = [slicer(u[i : i + _DRAWS_AT_ONCE]).draw(rng) for i in range(0, size, _DRAWS_AT_ONCE)]
        return u, np.concatenate(parts)


def leak(integrals: Integrals, problem: Problem) -> float:
    """The share of a single integral over u that may lie beyond its panels."""
    ends = integrals.panels.left.min(), integrals.panels.right.max()
    sides = [end for end in (0, -1) if problem.leaks_u[end] or ends[end] != problem.u_limits[end]]
    return float(sum(np.exp(integrals.log_beyond(end)[0]) for end in sides))


def _nodes_of(panels: Index) -> Index:
    return (panels[:, None] * ORDER + np.arange(ORDER)).ravel()
