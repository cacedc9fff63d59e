"""Whether a scale family has a posterior under a prior that no theorem covers, and which means it has.

The density is followed to the ends of the plane, past any valley: under a flat prior on a Weibull's scale it falls
by hundreds of powers of ten, and then rises for ever.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import special

from wearout.errors import NoPosteriorError
from wearout.models import existence
from wearout.models.families.life_family import LogDensity
from wearout.models.rows import Rows
from wearout.models.structures.shape_scale import ShapeScaleModel
from wearout.numerics.ops import Array, Mask
from wearout.numerics.panels import Index, tidy
from wearout.numerics.peak_sweep import log_cells, swept
from wearout.posteriors.binning import binned
from wearout.posteriors.quadrature.conditional_modes import scale_sweep, shape_grid, shape_sweep
from wearout.posteriors.quadrature.problem import Problem
from wearout.posteriors.survey import FLOAT_REACH, MOST_LEVEL_MASS

_STRIDE = 8.0  # in u: a marginal density that does not halve over the last stretch of this length has levelled off
_FAR = 10.0 ** np.arange(1, 10)  # in a slice's own units
_BOUNDLESS = 1e17  # a logarithm that only a density which runs away can reach
_NEGLIGIBLE = 20.0  # in logarithms
_MANY_ROWS = 640
_WAYS = ("shrinks", "grows")


class Reach:
    """The density on a coarse mesh of the whole plane, with a row for each u."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem = _with_few_rows(problem)
        model, (low, high) = problem.model, problem.traceable_u
        if model.fixed_u is None:
            evenly = np.append(np.linspace(low, high, 25), np.clip([low + _STRIDE, high - _STRIDE], low, high))
            self.u = np.union1d(shape_grid(problem, low, high)[0], evenly)
        else:
            self.u = np.array([model.fixed_u])
        if model.fixed_v is None:
            sweep, limits = scale_sweep(problem, self.u), problem.v_limits_at(self.u)
            unit = np.maximum(problem.family.unstandardise(1.0, self.u), np.maximum(sweep.width, 1.0))
            far = sweep.centre[:, None] + np.outer(unit, np.append(-_FAR, _FAR))
            near = problem.rows.log_middle + np.tile([-600, -150, -50, 50, 150, 600], (len(self.u), 1))
            self._v = np.sort(np.clip(np.hstack([sweep.points, far, near]), *limits[..., None]), axis=1)
            self._log_cells = log_cells(self._v)
        else:
            self._v, self._log_cells = np.full((len(self.u), 1), model.fixed_v), np.zeros((1, 1))
        density = problem.log_density(self.u[:, None], self._v)
        self._log_density = np.where((density > -1e200) & (density < np.inf), density, np.nan)

    def _heights(self, log_h: LogDensity | None) -> Array:
        return tidy(self._log_density + (log_h(self.u[:, None], self._v) if log_h else 0.0))

    def log_marginal(self, log_h: LogDensity | None = None) -> Array:
        return special.logsumexp(self._heights(log_h) + self._log_cells, axis=1)

    def end_slopes(self, marginal: Array) -> Array:
        """The outward rise of a log marginal over the last stride at each end."""
        return marginal[[0, -1]] - np.interp([self.u[0] + _STRIDE, self.u[-1] - _STRIDE], self.u, marginal)

    def diverges(self, log_h: LogDensity | None = None, sides: tuple[bool, bool] = (True, True)) -> bool:
        """Whether h × density fails to fall away at an open end. `sides` are the ends of u that are in doubt."""
        problem, heights = self._problem, self._heights(log_h)
        if heights.max() > _BOUNDLESS:
            return True
        if problem.model.fixed_v is None:
            last, before = heights[:, [0, -1]], heights[:, [1, -2]]
            if np.any((last > -1e200) & (last > before - np.log(10)) & np.isinf(problem.v_limits_at(self.u).T)):
                return True
        marginal = self.log_marginal(log_h)
        level = (marginal[[0, -1]] > -1e200) & (self.end_slopes(marginal) > -np.log(2))
        return len(self.u) > 1 and bool(np.any(level & problem.open_u & sides))

    def ruled_by_cut(self, log_h: LogDensity, log_bulk: float) -> bool:
        """Whether h × density, whose bulk holds about this much, still matters where the plane was cut off."""
        ends = list(self.log_marginal(log_h)[[0, -1]][np.array(self._problem.open_u) & (len(self.u) > 1)])
        if self._problem.cuts_v:
            ends.append(self._heights(log_h)[:, [0, -1]].max())
        return max(ends, default=-np.inf) > log_bulk - _NEGLIGIBLE

    def span(self, log_h: LogDensity, log_bulk: float) -> tuple[float, ...]:
        """Values of u that cover all the places where h × density may matter."""
        held = np.flatnonzero(self.log_marginal(log_h) > log_bulk - _NEGLIGIBLE)
        return tuple(self.u[max(held[0] - 1, 0) : held[-1] + 2]) if len(held) else ()


def surveyed(problem: Problem) -> Problem:
    """The problem, cut off if its density levels off too low to matter. Raises NoPosteriorError if it does matter."""
    model, rows = problem.model, problem.rows
    if model.surely_has_posterior(rows):
        return problem
    narrow = (model.family.narrowing < 0, model.family.narrowing > 0)
    if model.boxed and not np.isfinite(problem.log_box).all():
        raise _refusal(model, rows, "the scale has no box")
    if not Reach(problem).diverges(None, narrow if model.proper else (True, True)):
        return problem
    cut = _with_few_rows(replace(problem, cut="?"))
    shares = _log_shares_at_the_cut(cut)
    worst = max(shares, key=shares.__getitem__)
    if shares[worst] < np.log(MOST_LEVEL_MASS):
        return replace(problem, cut=worst)
    ways = [way for way, share in shares.items() if share >= np.log(MOST_LEVEL_MASS)] or [worst]
    if sum(way.startswith("scale") for way in ways) == 2 < len(ways):  # it is the lives' scatter that has no limit
        ways = [way for way in ways if way.startswith("shape")]
    raise _refusal(model, rows, f"the density does not fall away as {', or as '.join(ways)}")


@np.errstate(all="ignore")
def has_posterior(model: ShapeScaleModel, rows: Rows) -> Mask:
    """For each sample of a batch."""
    found = np.array(model.surely_has_posterior(rows))
    for sample in () if model.prior.classical else np.flatnonzero(~found):
        try:
            surveyed(Problem(model.for_rows(own := rows.take(sample)), own))
        except NoPosteriorError:
            continue
        found[sample] = True
    return found


def _refusal(model: ShapeScaleModel, rows: Rows, seen: str) -> NoPosteriorError:
    reasons = [reason for applies, reason in model.classical_obstacles(rows) if applies]
    if existence.AT_ENTRY in reasons:
        return model.refusal(existence.AT_ENTRY, rows)
    return model.refusal("; ".join([seen, *reasons[:1]]), rows)


def _log_shares_at_the_cut(cut: Problem) -> dict[str, float]:
    """For each way out of the plane, about how much of the posterior a float's whole range would hold there."""
    model, found = cut.model, {}
    low, high = np.array(cut.u_limits)[:, None] + np.zeros(2)
    if model.fixed_u is None:
        log_total, reach = shape_sweep(cut).log_mass[0], Reach(cut)
        marginal = reach.log_marginal()
        rises = reach.end_slopes(marginal)
        masses = marginal[[0, -1]] + np.where(rises > np.log(2), rises * FLOAT_REACH / _STRIDE, 0.0)
        found = {f"shape {way}": mass for way, mass, is_open in zip(_WAYS, masses, cut.open_u, strict=True) if is_open}
    else:
        log_total = scale_sweep(cut, np.array([model.fixed_u])).log_mass[0]
    if cut.cuts_v:
        ends = np.array(cut.v_limits)[:, None]

        def along_end(owner: Index, u: Array) -> Array:
            return cut.log_density(u, ends[owner])

        if model.fixed_u is None:
            masses = swept(along_end, np.linspace(low, high, 200, axis=1), low, high).log_mass
        else:
            masses = tidy(along_end(np.arange(2), np.full((2, 1), model.fixed_u)))[:, 0]
        found = {f"scale {way}": mass for way, mass in zip(_WAYS, masses, strict=True)} | found
    return {way: float(mass + np.log(FLOAT_REACH) - log_total) for way, mass in found.items()} or {"scale moves": 0.0}


def _with_few_rows(problem: Problem) -> Problem:
    """Binned rows have the same tails, and nothing here needs many digits."""
    if problem.condensed or problem.rows.size <= _MANY_ROWS:
        return problem
    return replace(problem, condensed=binned(problem.rows, 64))
