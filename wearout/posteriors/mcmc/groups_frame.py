"""The sampler's variables for pooled groups.

Neither a centred nor a non-centred model serves both tiny groups and large ones. Here each group's variable is measured
from where its own data and the others would put it, given all else, and in units of what they leave open.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from wearout.models.families.scale_family import ScaleFamily
from wearout.models.parameters import Point
from wearout.models.pooling.between import BETWEEN
from wearout.models.pooling.grouped_rows import GroupedRows, stratified_normals, ungrouped
from wearout.models.rows import Rows
from wearout.numerics import bounds, ops
from wearout.numerics.jets import Jet
from wearout.numerics.maximiser import climb
from wearout.numerics.ops import Array, Value
from wearout.numerics.spine import Spine, curled, spine_variables
from wearout.posteriors.mcmc.frames import Frame, Mapped
from wearout.posteriors.survey import main_mode
from wearout.posteriors.unit_free_density import UnitFreeDensity

_STEP, _REACH = 1.0, 3.5  # of the rough integral over each group, in widths


@dataclass(frozen=True, eq=False)
class GroupsFrame(Frame):
    """Its density is the typical group's. z holds that one's variables, then between's, and then the groups'."""

    model: Any
    rows: Rows

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, model: Any, rows: Rows, wide: bool = False) -> GroupsFrame:
        """Raises NoPosteriorError if there is none."""
        model.require_theorem(rows)
        density, mode = main_mode(model.typical, ungrouped(rows), wide)
        grouped = GroupedRows(model.typical, rows, len(model.population.labels))

        def log_marginal(*variables: Value) -> Value:
            (point, log_jacobian), (w, of_between) = density.mapped(variables[:-1]), _between(model, variables[-1])
            log_prior = model.typical.log_prior(*point) + log_jacobian + of_between
            return grouped.log_marginal(point, w, _STEP, _REACH) + log_prior

        low, high = model.prior.ends(BETWEEN)
        guess = np.clip(model.for_closed_forms.first_guess(rows)[-1], low + 1e-3, high - 1e-3)
        start = np.append(mode.point, np.nan_to_num(bounds.unbounded(guess, low, high)))
        weight = np.array([1e7])  # so rough an integral has a rough peak
        peak = climb(lambda _: log_marginal, start[:, None], np.ones(1, bool), weight, steps=25).point[:, 0]
        spine = Spine.of(log_marginal, peak, _curl(model.typical))
        tables = _group_tables(grouped, density.point(peak[:-1]), _between(model, peak[-1])[0])
        return cls(density, spine.tables | tables, model, rows)

    @property
    def size(self) -> int:
        return len(self.model.free) - 1 + (BETWEEN.name in self.model.fixed)

    @property
    def essence(self) -> object:
        return self.size, self.model.prior.resolved(BETWEEN)[0], self.model.fixed.get(BETWEEN.name)

    @property
    def group_rows(self) -> Rows:
        return self.rows

    def mapped(self, z: Value, tables: dict[str, Value], density: UnitFreeDensity) -> Mapped:
        free, table = density.model.free, tables["groups"]
        others, last, log_jacobian = spine_variables(z, len(free) + 1, tables)
        point, log_stretch = density.mapped([others[i] for i in range(len(free))])
        (w, of_between), curl = _between(self.model, last), tables["curve"][0, 0]
        first, *rest = (point[place] - tables["peak"][0, i] for i, place in enumerate(free))
        shift = sum((table[3 + i] * each for i, each in enumerate(rest, 1)), table[3] * curled(first, curl))
        sharpness = ops.exp(-curl * first)  # as lives scatter less, each group's own data say more
        information = table[0] * sharpness * sharpness
        precision = information + ops.exp(-2 * w)
        centre = (information * (table[1] - shift) + table[2] * sharpness) / precision
        log_ratios = centre + z[len(free) + 1 :] * precision**-0.5
        of_groups = (-0.5 * (log_ratios * ops.exp(-w)) ** 2 - w - 0.5 * ops.log(precision)).sum()
        log_weight = log_jacobian + log_stretch + of_between + of_groups
        return Mapped(point, log_weight, [others, last, log_ratios], log_ratios)

    def point(self, draws: Array, rng: np.random.Generator) -> Point:
        """The new group has no data, so it is drawn afterwards."""
        columns, count = np.moveaxis(draws, -1, 0), len(self.density.model.free)
        w = _between(self.model, columns[count])[0]
        new = np.exp(w) * stratified_normals(draws.shape[:-1], rng)
        return [*self.density.point(columns[:count]), w, new, *columns[count + 1 :]]


def _curl(typical: Any) -> float:
    """As in `Spine`. A box bends the scale's variable in its own way."""
    is_plain = isinstance(typical.family, ScaleFamily) and typical.free[0] == 0 and not typical.boxed
    return -typical.family.narrowing if is_plain else 0.0


def _between(model: Any, variable: Value) -> tuple[Value, Value]:
    """Log between, and its variable's log prior. If between is fixed, the variable is an idle standard normal."""
    if BETWEEN.name in model.fixed:
        return float(np.log(model.fixed[BETWEEN.name])) + 0.0 * variable, -0.5 * variable * variable
    ends = model.prior.ends(BETWEEN)
    w = bounds.within(variable, *ends)
    return w, model.prior.log_density(BETWEEN, model.family, {BETWEEN.name: w}) + bounds.log_stretch(variable, *ends)


def _group_tables(grouped: GroupedRows, point: Point, w: Array) -> dict[str, Array]:
    """For each group at its peak: its information, its log ratio, its score, and how each free coordinate moves it."""
    typical, log_ratios = grouped.typical, grouped.peaks(point, w)[0]
    own, *free = Jet.variables(log_ratios, *(point[place] for place in typical.free), order=2)
    jet = grouped.log_likelihoods(typical.point(free), own)
    bends = np.nan_to_num([-jet.derivative(2), *(-jet.derivative(1, *[0] * i, 1) for i in range(len(free)))])
    information = np.maximum(bends[0], 0.0)
    pulls = np.where(information > 1e-12, bends[1:] / np.maximum(information, 1e-12), 0.0)
    table = np.vstack([information, log_ratios, np.nan_to_num(jet.derivative(1)), pulls])
    return {"groups": table, "peak": np.array([[float(point[place]) for place in typical.free]])}
