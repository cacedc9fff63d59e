"""A posterior in one parameter, the other being fixed."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from wearout.models.quantities import Quantity
from wearout.numerics.cdf_table import Table
from wearout.numerics.ops import Array, Value
from wearout.numerics.panels import Accuracy, Index, Integrals, Panels, adapt, clipped
from wearout.posteriors.quadrature.conditional_modes import ModeFinder, shape_cover
from wearout.posteriors.quadrature.integrand import Integrand
from wearout.posteriors.quadrature.problem import Problem

_FAR = 1e9  # standard deviations: where an unbounded v is taken to end


class OneParameter:
    """The free parameter is called x. A quantity need not be monotone in it: Weibull's MTTF is not in the shape."""

    def __init__(self, problem: Problem, accuracy: Accuracy) -> None:
        self.problem, self.accuracy = problem, accuracy
        if (u := problem.model.fixed_u) is None:
            self._limits = np.array(problem.u_limits)
            self._leaks = problem.leaks_u
            edges = shape_cover(problem, lambda x: self._log_f(None, x[:, None])[:, 0])
        else:
            modes = ModeFinder(problem)(np.array([u]))
            # Against a wall or under a tight prior, the width says nothing of the tails.
            width = modes.width if problem.model.prior.classical else np.maximum(modes.width, 1e-5)
            self._limits = np.clip(modes.centre + width * np.array([-_FAR, _FAR]), *problem.v_limits)
            self._leaks = self._limits[0] > problem.v_limits[0], self._limits[1] < problem.v_limits[1]
            edges = np.clip(modes.edges[0], *self._limits)
            if problem.model.boxed:
                edges = np.concatenate([self._limits[:1], edges, self._limits[1:]])
        low, high = self._limits[:, None]
        self._integrals = adapt(self._log_f, Panels.between(edges[None], self._log_f), low, high, accuracy)
        self._table = Table(self._integrals)
        self.log_total = float(self._integrals.log_total[0])
        self.error = self._error(self._integrals)

    def _point(self, x: Array) -> tuple[Array, Array]:
        u, v = self.problem.model.fixed_u, self.problem.model.fixed_v
        return (x, np.full_like(x, v)) if u is None else (np.full_like(x, u), x)

    def _log_f(self, _: Index | None, x: Array) -> Array:
        u, v = self._point(x)
        return self.problem.log_density(u if u is x else u[:, :1], v)

    def _error(self, found: Integrals) -> float:
        """The estimated relative error, with what lies past any end that is not a real bound."""
        ends = (found.panels.left.min(), found.panels.right.max())
        open_ends = [end for end in (0, -1) if self._leaks[end] and ends[end] == self._limits[end]]
        return float(found.error[0] + sum(np.exp(found.log_beyond(end)[0]) for end in open_ends))

    def _level(self, quantity: Quantity) -> Callable[[Array], Array]:
        return lambda x: quantity.level(self.problem.family.at(*self._point(np.asarray(x, dtype=float))))

    def _pieces(self, quantity: Quantity) -> list[tuple[float, float]]:
        """The stretches of x over which the quantity is monotone."""
        # A turn may lie far outside the posterior's own panels.
        nodes = self._integrals.panels.nodes
        centre, unit = np.median(nodes), min(np.ptp(nodes), 0.1)
        start, stop = np.arcsinh((self._limits - centre) / unit)
        sweep = centre + unit * np.sinh(np.linspace(start, stop, 300))
        level, x = self._level(quantity), np.unique(np.append(nodes, sweep).round(12))
        values = level(x)
        moves = np.flatnonzero(np.abs(np.diff(values)) > 1e-13 * np.abs(values[1:]))
        direction = np.sign(np.diff(values))[moves]
        turns = []
        for i in np.flatnonzero(direction[1:] != direction[:-1]):
            near = np.linspace(x[moves[i]], x[moves[i + 1] + 1], 33)
            for _ in range(7):
                best = int(np.clip(np.argmax(direction[i] * level(near)), 1, 31))
                near = np.linspace(near[best - 1], near[best + 1], 33)
            turns.append(float(near[16]))
        return list(pairwise([self._limits[0], *turns, self._limits[1]]))

    def _stretch_below(self, quantity: Quantity, piece: tuple[float, float], levels: Array) -> tuple[Array, Array]:
        """The ends of the part of a monotone piece in which the quantity is at most each level."""
        level, (start, stop) = self._level(quantity), np.array(piece)[:, None] + 0 * np.isnan(levels)
        rises = level(stop) >= level(start)
        crossing = _bisect(lambda x: (level(x) <= levels) == rises, start, stop)
        return np.where(rises, start, crossing), np.where(rises, crossing, stop)

    def _cdf(self, x: Array) -> Array:
        return self._table.cdf_and_pdf(x[..., None])[0][..., 0]

    def cdf(self, quantity: Quantity, levels: Array) -> Array:
        return self._cdf_over(quantity, self._pieces(quantity), levels)

    def _cdf_over(self, quantity: Quantity, pieces: list[tuple[float, float]], levels: Array) -> Array:
        stretches = [self._stretch_below(quantity, piece, levels) for piece in pieces]
        return np.sum([self._cdf(stop) - self._cdf(start) for start, stop in stretches], axis=0)

    def quantiles(self, quantities: Sequence[Quantity], probabilities: Array) -> tuple[Array, Array]:
        """The levels at these probabilities, and their estimated errors; a row for each quantity."""
        x = self._table.quantile(np.stack([probabilities, 1 - probabilities])[..., None])
        nudged = (x + self.error / self._table.cdf_and_pdf(x)[1])[..., 0]
        levels, errors = np.empty((2, len(quantities), len(probabilities)))
        for i, quantity in enumerate(quantities):
            level, pieces = self._level(quantity), self._pieces(quantity)
            side = 0 if level(self._limits[1]) >= level(self._limits[0]) else 1
            levels[i] = level(x[side, :, 0])
            errors[i] = np.abs(level(nudged[side]) - levels[i])
            if len(pieces) > 1:
                levels[i] = self._non_monotone_quantiles(quantity, pieces, probabilities)
        return levels, errors

    def _non_monotone_quantiles(
        self, quantity: Quantity, pieces: list[tuple[float, float]], probabilities: Array
    ) -> Array:
        values = self._level(quantity)(np.append(self._integrals.panels.nodes, [stop for _, stop in pieces[:-1]]))
        low, high = np.array([[values.min()], [values.max()]]) + 0 * probabilities
        return _bisect(lambda level: self._cdf_over(quantity, pieces, level) < probabilities, low, high)

    def log_mean(self, integrand: Integrand) -> tuple[float, float]:
        """log E[h], and its estimated relative error."""
        log_h, quantity, log_box = integrand.log_h, integrand.quantity, integrand.log_box

        def log_f(owner: Index, x: Array) -> Array:
            return self._log_f(owner, x) + log_h(*self._point(x))

        panels = self._integrals.panels
        panels = panels.with_values(panels.log_f + log_h(*self._point(panels.nodes)))
        stretches = self._stretches_within(quantity, log_box) if quantity and log_box else [self._limits]
        # One dimension is cheap enough to follow h to the very ends.
        accuracy = replace(self.accuracy, depth=np.inf, totals_only=True)
        parts = [adapt(log_f, clipped(panels, a, b, log_f), a, b, accuracy) for a, b in np.array(stretches)[..., None]]
        logs = np.array([part.log_total[0] for part in parts])
        total = np.logaddexp.reduce(logs)
        error = np.exp(logs - total) @ np.array([self._error(part) for part in parts])
        return float(total) - self.log_total, float(error) + self.error

    def _stretches_within(self, quantity: Quantity, log_box: tuple[float, float]) -> list[Array]:
        found = []
        for piece in self._pieces(quantity):
            starts, stops = self._stretch_below(quantity, piece, np.array(log_box))
            ends = np.sort(stops if starts[0] == starts[1] else starts)
            if ends[0] < ends[1]:
                found.append(ends)
        return found

    def draws(self, size: int, rng: np.random.Generator) -> tuple[Array, Array]:
        return self._point(self._table.quantile(rng.random((size, 1)))[:, 0])


def _bisect(is_below: Callable[[Array], Value], low: Array, high: Array) -> Array:
    """Where `is_below` turns false. Halving in asinh(x) serves ends of any size."""
    start, stop = np.arcsinh(low), np.arcsinh(high)
    for _ in range(58):
        middle = 0.5 * (start + stop)
        below = is_below(np.sinh(middle))
        start, stop = np.where(below, middle, start), np.where(below, stop, middle)
    return np.where(is_below(high), high, np.where(is_below(low), np.sinh(stop), low))
