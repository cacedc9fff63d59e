"""Any model for NUTS, in stock PyMC, compiled by nutpie.

Compiling takes seconds. So the rows are the PyMC model's data, and one compiled model serves many data sets. Each
further array of data adds most of a second, so they are packed into few.
"""

from __future__ import annotations

from collections import deque
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wearout import stack
from wearout.models.identity import own_parts
from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.pymc.tensor_ops import double, pm, pt, pytensor
from wearout.models.rows import KINDS, Rows
from wearout.models.units import stretched
from wearout.numerics import ops
from wearout.numerics.bounds import is_open
from wearout.numerics.ops import Array, Value
from wearout.numerics.polytope import Polytope
from wearout.posteriors.mcmc.frames import Frame
from wearout.posteriors.unit_free_density import UnitFreeDensity
from wearout.quieting import quiet

_MOST_KEPT = 16


@dataclass(frozen=True)
class _Compiled:
    essence: object
    tables: frozenset[str]
    sampler: Any


_KEPT: deque[_Compiled] = deque(maxlen=_MOST_KEPT)


def nutpie_model(frame: Frame) -> Any:
    """Its one free variable is `z`, which the frame makes near a standard normal."""
    # A model of one's own may have changed since it was compiled, and may need its rows as arrays.
    if own_parts(frame.density.model):
        return _compile(frame, frame.tables | (_tables(frame) if frame.group_rows else {}))
    tables, essence = _tables(frame) | frame.tables, (_essence(frame.density), frame.essence)
    for kept in reversed(list(_KEPT)):
        # Terms for a kind of row that these data lack are left empty.
        if kept.essence == essence and _filled(tables).keys() <= kept.tables:
            return _with_tables(kept.sampler, {name: tables[name] for name in kept.tables})
    tables = _filled(tables)
    _KEPT.append(compiled := _Compiled(essence, frozenset(tables), _compile(frame, tables)))
    return compiled.sampler


def _with_tables(sampler: Any, tables: dict[str, Array]) -> Any:
    for name, each in tables.items():
        with suppress(KeyError):  # the compiled code has no use for this one
            sampler = sampler.with_data(**{name: each})
    return sampler


def _essence(density: UnitFreeDensity) -> object:
    """All that the compiled code depends on. A stress's name, law and use reach it only through the rows."""
    model, layout = density.model, {name: np.shape(each) for name, each in _settings(density).items()}
    if not model.stresses:
        return model, layout
    spoken = [None if model.prior.is_reference_in(each) else each.name for each in model.parameters]
    return model.family, model.prior, model.fixed_point, spoken, layout


def _filled(tables: dict[str, Array]) -> dict[str, Array]:
    return {name: each for name, each in tables.items() if each.size}


def _settings(density: UnitFreeDensity) -> dict[str, Value]:
    """The figures whose number does not depend on the data."""
    found = {name: getattr(density.map, name) for name in density.map.arrays}
    found |= {"ridge age": density.ridge.log_age} if density.ridge else {}
    for place, ends in enumerate(density.limits):
        found |= {f"end {place} {side}": end for side, end in enumerate(ends) if not is_open(end)}
    return found | ({"middle": density.box.polytope.centre} if density.box else {})


def _tables(frame: Frame) -> dict[str, Array]:
    density, rows = frame.density, frame.group_rows or frame.density.working
    tables = {kind: np.array(columns, dtype=float) for kind, columns in _columns(rows).items()}
    tables["settings"] = np.concatenate([np.ravel(each) for each in _settings(density).values()])[None]
    if box := density.box:
        tables["faces"] = np.vstack([box.polytope.normals, box.polytope.first])
    return {name: np.ascontiguousarray(each) for name, each in tables.items()}


def _columns(rows: Rows) -> dict[str, tuple[Array, ...]]:
    """For each kind of term: the counts, the ages and the conditions. An entry adds −log R."""
    columns = {kind: (each.count, *each.ages, *each.condition) for kind, each in zip(KINDS, rows.groups, strict=True)}
    for group in rows.groups:
        late = group.only(np.isfinite(group.watched))
        entries = -late.count, late.log_time - late.watched, *late.condition
        columns["survived"] = tuple(map(np.concatenate, zip(columns["survived"], entries, strict=True)))
    return columns


def _log_likelihood(model: Model, tables: dict[str, Value], point: Point, log_ratios: Value | None) -> Value:
    """With a log ratio for each group, the last row of a table holds the groups."""
    total, size = 0.0, len(model.family.parameters)
    for kind in filter(tables.__contains__, KINDS):
        table, ages, by_row = tables[kind], 2 if kind == "bracketed" else 1, [ops.per_row(double(x)) for x in point]
        shifts = [] if log_ratios is None else [log_ratios[table[-1].astype("int64")]]
        if model.stresses:
            # One product for all the slopes, so that the code does not grow with them.
            x = table[1 + ages : 1 + ages + len(point) - size]
            shifts.append((pt.stack([double(each) for each in point[size:]])[:, None] * x).sum(axis=0))
        life = model.family.at(*stretched(model.family, by_row[:size], sum(shifts))) if shifts else model.life(by_row)
        total = total + ops.total(getattr(life, f"log_{kind}")(*(table[1 + i] for i in range(ages))), table[0])
    return total


def _with_data(density: UnitFreeDensity, tables: dict[str, Value]) -> UnitFreeDensity:
    """The same density, up to a constant, as a function of these tensors too."""
    shared, start, held = copy(density), 0, {}
    for name, each in _settings(density).items():
        stop, shape = start + np.size(each), np.shape(each)
        held[name] = tables["settings"][0, start:stop].reshape(shape) if shape else tables["settings"][0, start]
        start = stop
    shared.map = replace(density.map, **{name: held[name] for name in density.map.arrays})
    shared.ridge = density.ridge and replace(density.ridge, log_age=held["ridge age"])
    if box := density.box:
        shared.box = replace(box, polytope=Polytope(held["middle"], tables["faces"], tables["faces"][-1]))
    shared.limits = [
        (held.get(f"end {place} 0", low), held.get(f"end {place} 1", high))
        for place, (low, high) in enumerate(density.limits)
    ]
    return shared


def _compile(frame: Frame, tables: dict[str, Array]) -> Any:
    with quiet(), pytensor.config.change_flags(floatX="float64"):
        with pm.Model(model=None) as built:
            held = {name: pm.Data(name, np.ascontiguousarray(each)) for name, each in tables.items()}
            density, model = frame.density, frame.density.model
            density = _with_data(density, held) if "settings" in held else density
            found = frame.mapped(pm.Flat("z", shape=frame.size), held, density)
            if "settings" in held:
                log_density = _log_likelihood(model, held, found.point, found.log_ratios) + model.log_prior(
                    *found.point
                )
            else:
                log_density = density.of_point(found.point)
            pm.Potential("posterior", log_density + found.log_weight)
            if found.kept:
                pm.Deterministic(frame.variable, pt.concatenate([double(each).reshape((-1,)) for each in found.kept]))
        return stack.library("nutpie").compile_pymc_model(built)
