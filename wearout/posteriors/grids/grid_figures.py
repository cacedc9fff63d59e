"""One quantity's figures on one mesh, and whether the mesh was fine enough to trust them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from wearout.models.losses import LogTerm
from wearout.models.quantities import Quantity, Shape
from wearout.models.rows import BOX_MARGIN
from wearout.numerics.magnitudes import log_spread
from wearout.numerics.ops import Array
from wearout.posteriors.grids.grid_cdf import Distribution
from wearout.posteriors.grids.inner_parameter import Mask, Slicer
from wearout.posteriors.grids.moment_rules import Moment
from wearout.posteriors.grids.trapezoid_sums import Contours, Gate, Mesh, in_views, log_cut_views, total
from wearout.posteriors.referee import MOST_MASS_OUTSIDE, MOST_SHIFT

LogMean = Callable[[LogTerm], Array]  # log h, as a function of log g → log E[h]

# How far the thinned grid and the trimmed one may be from the whole. Halving the step gains a factor of 20 or more.
_MEAN_DOUBT = np.array([[0.008], [3e-4]])  # in spreads
_CDF_DOUBT = 0.02
_TEST_DOUBT = np.array([[0.15], [0.01]])  # as a share of the threshold, in the tests that make a moment null
_PLAINLY_MOVED = 10.0  # thresholds: more than a sharp cut across a coarse grid can be wrong by
_PAST_THE_CUT = 4.0  # log h may rise this far beyond a cut, and is then held, so that nothing overflows
_SPIKE = 25.0  # in log density: a spike this far above or below the bulk surely rules, or surely does not
_LEAST_SPREAD = 1e-9  # as a share of the value
_OUTWARDS = np.array([[-1.0], [1.0]])
_GAUSS = np.polynomial.legendre.leggauss(6)
_SHELL_NODES, _SHELL_WEIGHTS = BOX_MARGIN * (1 + _GAUSS[0]) / 2, BOX_MARGIN * _GAUSS[1] / 2


def prior_gates(slicer: Slicer, mesh: Mesh) -> tuple[Gate | None, Gate | None]:
    """The cuts that hold the scale in its box, and in the wider one; None if the mesh lies within the box."""
    box = np.array(slicer.rows.log_box)
    if not slicer.model.boxed or _within(mesh.v, box):
        return None, None
    contours = Contours(mesh.marginal, mesh.v)
    return contours.between(box, mesh.v), contours.between(box + BOX_MARGIN * _OUTWARDS, mesh.v)


class Figures:
    def __init__(self, slicer: Slicer, mesh: Mesh, gates: tuple[Gate | None, Gate | None], quantity: Quantity) -> None:
        self._slicer, self._family, self._quantity, self._gates = slicer, slicer.family, quantity, gates
        # On a line a quantity may turn back, where its density has a pole and halving the step gains little.
        self._cdf_doubt = _CDF_DOUBT if slicer.fixed is None else _CDF_DOUBT / 20
        is_scale = slicer.model.is_scale(quantity)
        self._boxed = slicer.model.boxed
        self._held_by_prior = self._boxed and is_scale
        self._mesh = mesh.marginal if (is_scale if slicer.scale_is_outer else isinstance(quantity, Shape)) else mesh
        self._level = quantity.level(self._family.at(self._mesh.u, self._mesh.v))
        self._contours = Contours(self._mesh, self._level)
        self.distribution = Distribution(self._mesh, self._contours, gates[0])
        levels, self._spread_doubt = self.distribution.spread_levels()
        self._log_ends = quantity.log_value_at(self._family.standard, levels)
        self._log_spread = log_spread(*self._log_ends)

    def table(self, moments: Sequence[Moment], log_value: float) -> tuple[Array, Mask]:
        """Rows of the CDF at `log_value`, the log spread and each log estimate; and which samples are settled."""
        level = self._quantity.level_at(self._family.standard, np.full(self._log_spread.shape, log_value))
        cdf, doubt = self.distribution.cdf(level)
        estimates, settled = zip(*(self._estimate(moment) for moment in moments), strict=True)
        wanted = ~np.isnan(estimates).all(axis=0)
        # To call a moment null takes only a rough spread.
        good = (doubt < self._cdf_doubt) & (self._spread_doubt < np.where(wanted, self._cdf_doubt, 5 * _CDF_DOUBT))
        return np.array([cdf, np.where(wanted, self._log_spread, np.nan), *estimates]), good & np.all(settled, axis=0)

    @cached_property
    def _log_g(self) -> Array:
        return self._quantity.log_value_at(self._family.standard, self._level)

    def _estimate(self, moment: Moment) -> tuple[Array, Mask]:
        cut = moment.held.any() and not self._held_by_prior and not _within(self._level, moment.limits(False))
        gates = list(self._gates)
        if cut:
            gates = [
                self._contours.between(moment.limits(wide), self._level).both(gates[wide]) for wide in (False, True)
            ]
        views = moment.loss.log_bayes(self._log_mean(moment, gates[0], wide=False))
        # Where a heavy tail takes the estimate many spreads from the bulk, that distance is the yardstick.
        beyond = np.abs(np.expm1(np.logaddexp(*self._log_ends) - np.log(2) - views[0]))
        yardstick = np.maximum(np.maximum(np.exp(self._log_spread - views[0]), beyond), _LEAST_SPREAD)
        accurate = np.all(np.abs(np.expm1(views[1:] - views[0])) < _MEAN_DOUBT * yardstick, axis=0)
        null, sure = moment.infinite, np.ones_like(accurate)

        tested = moment.held | (self._boxed and isinstance(self._quantity, Shape))
        if gates[0] and gates[1] and tested.any():
            moved, sure = self._moved(moment, views, gates[0], gates[1])
            null, sure = null | (tested & moved & sure), sure | ~tested
        if np.any(moment.at_edge > -np.inf):
            # An exponential h can raise a spike at the box's edge, far from every node.
            excess = moment.at_edge - self._mesh.log_top - moment.loss.log_term(self._log_ends[1])
            null, sure = null | (excess > _SPIKE), sure & (excess < -_SPIKE)
        if cut:
            inside = in_views(self._mesh.weight, gates[0]) / in_views(self._mesh.weight, self._gates[0])
            outside, sure_of_mass = _exceeds((1 - inside) / MOST_MASS_OUTSIDE)
            null, sure = null | (outside & sure_of_mass), sure & sure_of_mass
        return np.where(null, np.nan, np.minimum(views[0], self._quantity.log_ceiling)), null | (sure & accurate)

    def _moved(self, moment: Moment, views: Array, narrow: Gate, wide: Gate) -> tuple[Mask, Mask]:
        """Whether widening the box moves the estimate too far, and whether that is sure."""

        def shift(estimate: Array, widened: LogMean) -> Array:
            share = np.abs(np.expm1(moment.loss.log_bayes(widened) - estimate))
            return np.where(share < 1e-7, 0.0, share / (MOST_SHIFT * np.exp(self._log_spread - estimate)))

        if self._slicer.scale_is_outer and np.isfinite(moment.loss.growth):
            inside, widened = (self._cut_log_mean(moment, wide) for wide in (False, True))
            return _exceeds(shift(moment.loss.log_bayes(inside), widened))

        # A smoothed cut fails where a coarse grid meets a steep h. A sharp one is rough, but settles plain cases.
        sharply = self._sharp_log_mean(narrow)
        rough_estimate = moment.loss.log_bayes(sharply)
        if self._slicer.fixed is None and not self._boxed and np.isfinite(moment.loss.growth):
            roughly = shift(rough_estimate, self._widened(sharply)).min(axis=0)
            moved, sure = _exceeds(shift(views, self._widened(self._log_mean(moment, narrow, wide=False))))
        else:
            roughly = shift(rough_estimate, self._sharp_log_mean(wide))
            moved, sure = _exceeds(shift(views, self._log_mean(moment, wide, wide=True)))
        plainly = roughly > _PLAINLY_MOVED
        return moved | plainly, plainly | (sure & np.where(moved, roughly > 0.3, roughly < 3))

    def _widened(self, log_mean_inside: LogMean) -> LogMean:
        """Means in the wider box, from those in the box and the marginal density between the two.

        A life gets there in slices so wide that h grows many times over from node to node. The density does not.
        """
        levels, masses = self._between_boxes

        def log_mean_of(log_term: LogTerm) -> Array:
            log_mean = log_mean_inside(log_term)
            added = (masses * np.exp(np.minimum(log_term(levels)[:, None] - log_mean, 600.0))).sum(axis=0)
            return log_mean + np.log1p(added) - np.log1p(masses.sum(axis=0))

        return log_mean_of

    @cached_property
    def _between_boxes(self) -> tuple[Array, Array]:
        """Gauss nodes in the level on both sides of the box, and the mass that each stands for in each view."""
        mesh, (low, high) = self._mesh, self._slicer.rows.log_box
        levels = np.concatenate([low - _SHELL_NODES[:, None], high + _SHELL_NODES[:, None]])
        log_density = self._slicer.log_density(
            mesh.u, self._quantity.log_scale_at(self._family.unscaled(mesh.u), levels)
        )
        log_terms = log_density + (mesh.log_step - mesh.log_top)[:, None]
        terms = np.exp(log_terms)
        # The thinned grid has half the inner nodes as well, and its total is smaller by as much.
        thin = np.maximum(terms[::2].sum(axis=0) / 2, _hidden_peak(log_terms, mesh.marginal.log_weight))
        densities = np.stack([terms.sum(axis=0), thin, terms[1:-1].sum(axis=0)], axis=1)
        return levels, densities * np.tile(_SHELL_WEIGHTS, 2)[:, None, None] / mesh.mass

    def _log_mean(self, moment: Moment, gate: Gate | None, wide: bool) -> LogMean:
        """A way to take the logarithm of a posterior mean, in each view."""
        margin = _PAST_THE_CUT / np.clip(abs(moment.loss.growth), 1, 4)
        log_g = np.clip(self._log_g, *(moment.limits(wide) + margin * _OUTWARDS)) if gate else self._log_g
        log_mass = np.log(in_views(self._mesh.weight, gate) if gate else self._mesh.mass)

        def log_mean_of(log_term: LogTerm) -> Array:
            terms, top = _scaled(self._mesh.log_weight + log_term(log_g))
            return top + np.log(in_views(terms, gate)) - log_mass

        return log_mean_of

    def _cut_log_mean(self, moment: Moment, wide: bool) -> LogMean:
        """Means within a box whose edges run across the outer axis, in each view."""
        low, high = moment.limits(wide)
        margin = np.minimum(np.minimum(self._level - low, high - self._level), 1e6)
        if self._boxed:
            low, high = moment.log_box + wide * BOX_MARGIN * _OUTWARDS
            margin = np.minimum(margin, np.minimum(self._mesh.v - low, high - self._mesh.v))
        log_weight = self._mesh.log_weight
        log_mass = log_cut_views(log_weight, margin)
        return lambda log_term: log_cut_views(log_weight + log_term(self._log_g), margin) - log_mass

    def _sharp_log_mean(self, gate: Gate) -> LogMean:
        log_mass = np.log(total(self._mesh.weight * gate.sharp))

        def log_mean_of(log_term: LogTerm) -> Array:
            terms, top = _scaled(np.where(gate.sharp, self._mesh.log_weight + log_term(self._log_g), -np.inf))
            return top + np.log(total(terms)) - log_mass

        return log_mean_of


def _scaled(log_terms: Array) -> tuple[Array, Array]:
    """The terms over each sample's greatest, and the logarithm of that. Overwrites its argument."""
    top = log_terms.max(axis=(0, 1))
    log_terms -= top
    return np.exp(log_terms, out=log_terms), top


def _hidden_peak(log_terms: Array, log_bound: Array) -> Array:
    """How high a peak too narrow for the first axis may rise between its nodes; 0 if the peak is resolved."""
    top = log_terms.argmax(axis=0)
    about = top.clip(1, len(log_terms) - 2) + np.array([-1, 0, 1])[:, None, None]
    before, here, after = np.take_along_axis(np.maximum(log_terms, -1e6), about, axis=0)
    bend = 2 * here - before - after
    bound = np.take_along_axis(log_bound, about, axis=0).max(axis=0)
    peak = np.minimum(here + (after - before) ** 2 / (8 * bend), bound)
    return np.where((bend > 4) & (top == about[1]), np.exp(peak), 0.0)


def _within(level: Array, limits: Array) -> bool:
    return bool(np.all((level.min(axis=(0, 1)) > limits[0]) & (level.max(axis=(0, 1)) < limits[1])))


def _exceeds(ratio: Array) -> tuple[Mask, Mask]:
    """Whether a figure, given in each view, is over 1; and whether the views agree well enough to say so."""
    allowed = np.maximum(0.6 * np.abs(ratio[0] - 1), _TEST_DOUBT)
    return ratio[0] > 1, np.all(np.abs(ratio[1:] - ratio[0]) < allowed, axis=0) & (ratio[0] > -0.5)
