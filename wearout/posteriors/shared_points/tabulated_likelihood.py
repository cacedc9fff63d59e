"""The log-likelihoods of many samples at many points, as one product of matrices.

A unit's term is smooth in its log time. So it is computed at a few dozen times, on panels of Chebyshev nodes, and each
sample's sum of terms is a weighted sum of those. Far from the posterior a panel may be too wide for its polynomial.
Its greatest value then stands in, and the sample is worked out in full unless even that bound is negligible.
Rows whose times are the same in every sample, as at a planned inspection, are computed at those times and no others.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import chebyshev

from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.rows import KINDS, Condition, Group, Rows
from wearout.numerics.maximiser import Samples
from wearout.numerics.ops import Array, Mask

_ORDER = 10  # nodes in a panel
_NODES = chebyshev.chebpts1(_ORDER)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, _ORDER - 1))
_ROUGHNESS = 0.01  # of the last two coefficients, times the units in a sample. The error is some 50 times smaller
_ROUGH_SHARE = 0.01  # of the probes, at which a panel may be rough
_MOST_PANELS, _MOST_CONDITIONS = 24, 200
_TERMS_AT_ONCE = 30_000


@dataclass(frozen=True, eq=False)
class _Terms:
    """Rows of one kind under one condition, over all the samples. Entry ages are survivors with the sign −1."""

    kind: str
    condition: Condition
    sign: float
    owner: Samples
    log_time: Array
    count: Array

    def at(self, model: Model, point: Point, edges: Array) -> Array:
        """(panel, node, point), given the ends of each panel."""
        times = edges[:, :1] + (edges[:, 1:] - edges[:, :1]) * (_NODES + 1) / 2
        terms = getattr(model.life(point, self.condition), f"log_{self.kind}")(times.reshape(-1, 1))
        return self.sign * terms.reshape(len(edges), _ORDER, -1)

    def weights(self, edges: Array, size: int) -> Array:
        """(panel, node, sample)."""
        panel = np.searchsorted(edges[:, 0], self.log_time, side="right") - 1
        low, high = edges[panel].T
        shares = chebyshev.chebvander(2 * (self.log_time - low) / (high - low + 1e-300) - 1, _ORDER - 1)
        weights = np.zeros((len(edges), size, _ORDER))
        np.add.at(weights, (panel, self.owner), self.count[:, None] * (shares @ _TO_COEFFICIENTS))
        return weights.swapaxes(1, 2)


class TabulatedLikelihood:
    def __init__(self, model: Model, rows: Rows, probes: Point, owners: Samples) -> None:
        """`probes` are points within the posteriors of the samples `owners`."""
        self._model, self._rows, (size,) = model, rows, rows.batch_shape
        self._tolerance = _ROUGHNESS / max(1.0, float(np.max(sum(group.units for group in rows.groups))))
        self._planned = {kind: each for kind, each in zip(KINDS, rows.groups, strict=True) if _is_planned(each)}
        rest = replace(rows, **{kind: each.take((..., slice(0))) for kind, each in self._planned.items()})
        unplanned = list(_terms_by_kind(rest))
        self._usable = not rest.bracketed and len({each.condition for each in unplanned}) <= _MOST_CONDITIONS
        if self._usable:
            self._parts = [(terms, self._panels(terms, probes)) for terms in unplanned]
            weights = (terms.weights(edges, size) for terms, edges in self._parts)
            self._weights = np.concatenate([np.zeros((0, _ORDER, size)), *weights])
            self._in_panel = (self._weights.sum(axis=1) > 0.5).astype(np.float32)
            # A structure may have a likelihood that is not the sum of its units' terms.
            found = self.at(probes, np.arange(size), -np.inf)[np.arange(len(owners)), owners]
            self._usable = not np.any(np.abs(found - self._in_full(probes, owners)) > 1e-3)

    def at(self, point: Point, samples: Samples, negligible: Array | float) -> Array:
        """(point, sample). A figure under `negligible` may be given as −inf."""
        shape = len(point[0]), len(samples)
        if not self._usable or len(samples) * self._rows.size <= _ORDER * len(self._weights):
            found, doubtful = np.empty(shape), np.ones(shape, bool)
        else:
            found, doubtful = self._on_panels(point, samples)
            for kind, group in self._planned.items():
                first = group.take(0)
                terms = first.log_terms(self._model.life([each[:, None] for each in point], first.condition), kind)
                found += np.fmax(terms, -1e200) @ group.count[samples].T
            found[ruled_out := doubtful & (found < negligible)] = -np.inf
            doubtful &= ~ruled_out
        place, sample = np.nonzero(doubtful)
        found[place, sample] = self._in_full([each[place] for each in point], samples[sample])
        return found

    def _on_panels(self, point: Point, samples: Samples) -> tuple[Array, Mask]:
        """The sums of the tabulated terms, and which of them are only upper bounds."""
        shape = len(point[0]), len(samples)
        if not self._parts:
            return np.zeros(shape), np.zeros(shape, bool)
        table = np.concatenate([terms.at(self._model, point, edges) for terms, edges in self._parts])
        rough = ~(_roughness(table) < self._tolerance)
        panel, place = np.nonzero(rough)
        bounds = np.fmax.reduce(table[panel, :, place], axis=1, initial=-1e200)
        table[panel, :, place] = np.minimum(bounds, 1e200)[:, None]
        found = table.reshape(-1, shape[0]).T @ self._weights[..., samples].reshape(-1, shape[1])
        return found, rough.T.astype(np.float32) @ self._in_panel[:, samples] > 0

    def _in_full(self, point: Point, owners: Samples) -> Array:
        found, step = np.empty(len(owners)), max(1, _TERMS_AT_ONCE // max(1, self._rows.size))
        for some in (slice(start, start + step) for start in range(0, len(owners), step)):
            found[some] = self._model.likelihood(self._rows.take(owners[some]))(*(each[some] for each in point))
        return np.where(found < np.inf, found, -np.inf)

    def _panels(self, terms: _Terms, probes: Point) -> Array:
        """The ends of each, in order. They are halved until they are smooth at nearly all the probes."""
        edges, times = np.array([[terms.log_time.min(), terms.log_time.max()]]), np.sort(terms.log_time)
        while len(edges) < _MOST_PANELS:
            smooth = _roughness(terms.at(self._model, probes, edges)) < self._tolerance
            if not (rough := smooth.mean(axis=1) < 1 - _ROUGH_SHARE).any():
                break
            middles = np.searchsorted(times, edges[rough].mean(axis=1))
            starts = np.union1d(np.searchsorted(times, edges[:, 0]), middles)
            if len(starts) == len(edges):
                break
            edges = np.column_stack([times[starts], times[np.append(starts[1:], len(times)) - 1]])
        return edges


def _roughness(table: Array) -> Array:
    return np.abs(_TO_COEFFICIENTS[-2:] @ table).sum(axis=1) + 1e-14 * np.abs(table[:, 0])


def _is_planned(group: Group) -> bool:
    """Whether samples differ only in their counts. One population's survivors take one panel, and may as well."""
    wanted = bool(group) and group.log_watched is None and (group.log_ratio is not None or bool(group.condition))
    return wanted and all((each == each[0]).all() for each in (*group.ages, *group.condition))


def _terms_by_kind(rows: Rows) -> Iterator[_Terms]:
    groups = {"timed": rows.timed, "survived": rows.survived, "found": rows.found}
    parts = [(kind, 1.0, [(each, each.log_time)]) for kind, each in groups.items()]
    if rows.late:
        parts.append(("survived", -1.0, [(each, each.log_time - each.watched) for each in groups.values()]))
    for kind, sign, sources in parts:
        columns = []
        for group, log_time in sources:
            used = np.nonzero((group.count > 0) & np.isfinite(log_time))
            columns.append(np.array([used[0], *(each[used] for each in (log_time, group.count, *group.condition))]))
        table = np.hstack(columns)
        conditions, places = np.unique(table[3:], axis=1, return_inverse=True)
        for place, condition in enumerate(conditions.T if table.size else ()):
            owner, log_time, count = table[:3, places.ravel() == place]
            yield _Terms(kind, tuple(condition), sign, owner.astype(int), log_time, count)
