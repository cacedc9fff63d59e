"""Any model for NUTS, in stock PyMC, compiled by nutpie.

Compiling takes seconds. So the rows are the PyMC model's data, and one compiled model serves many data sets.
"""

from __future__ import annotations

from collections import deque
from copy import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wearout import stack
from wearout.models.identity import own_parts
from wearout.models.model import Model
from wearout.models.pymc.tensor_ops import double, pm, pytensor
from wearout.models.rows import KINDS, Rows
from wearout.numerics import ops
from wearout.numerics.bounds import is_open
from wearout.numerics.ops import Array, Value
from wearout.numerics.polytope import Polytope
from wearout.posteriors.unit_free_density import UnitFreeDensity
from wearout.quieting import quiet

_MOST_KEPT = 16
_ROWS = "rows "  # begins the name of each column of rows


@dataclass(frozen=True)
class _Compiled:
    model: object
    names: frozenset[str]  # of its data
    sampler: Any


_KEPT: deque[_Compiled] = deque(maxlen=_MOST_KEPT)


def nutpie_model(density: UnitFreeDensity, centre: Array, root: Array) -> Any:
    """The density's variables are centre + root·z, so that z is near a standard normal. The deterministics, which are
    named by their places, are the free coordinates.
    """
    model, data = density.model, {"centre": centre, "root": root}
    # A model of one's own may have changed since it was compiled, and may need its rows as arrays.
    if own_parts(model):
        return _compile(density, data)
    data |= _data_of(density)
    for kept in reversed(list(_KEPT)):
        # Terms for a kind of row that these data lack are left empty.
        spare = kept.names - data.keys()
        if (
            kept.model == _essence(model)
            and data.keys() <= kept.names
            and all(name.startswith(_ROWS) for name in spare)
        ):
            return kept.sampler.with_data(**dict.fromkeys(spare, np.zeros(0)), **data)
    _KEPT.append(compiled := _Compiled(_essence(model), frozenset(data), _compile(density, data)))
    return compiled.sampler


def _essence(model: Model) -> object:
    """All that the compiled code depends on. The laws and the use condition reach it only as the rows' conditions."""
    if not model.stresses:
        return model
    spoken = [None if model.prior.is_reference_in(each) else each.name for each in model.parameters]
    return model.family, model.prior, model.fixed_point, spoken, model.boxed


def _data_of(density: UnitFreeDensity) -> dict[str, Value]:
    rows, data = density.working, {f"map {name}": getattr(density.map, name) for name in density.map.arrays}
    if density.box:
        data |= {f"box {name}": each for name, each in vars(density.box.polytope).items()}
    for place, ends in enumerate(density.limits):
        data |= {f"end {place} {side}": end for side, end in enumerate(ends) if not is_open(end)}
    for kind, columns in _columns(rows).items():
        data |= {f"{_ROWS}{kind} {place}": column for place, column in enumerate(columns) if len(column)}
    return data


def _columns(rows: Rows) -> dict[str, tuple[Array, ...]]:
    """For each kind of term: the counts, the ages and the conditions. An entry adds −log R."""
    columns = {kind: (each.count, *each.ages, *each.condition) for kind, each in zip(KINDS, rows.groups, strict=True)}
    for group in rows.groups:
        late = group.only(np.isfinite(group.watched))
        entries = -late.count, late.log_time - late.watched, *late.condition
        columns["survived"] = tuple(map(np.concatenate, zip(columns["survived"], entries, strict=True)))
    return columns


def _log_likelihood(model: Model, data: dict[str, Value], *point: Value) -> Value:
    total = 0.0
    for kind in KINDS:
        if columns := [each for name, each in data.items() if name.startswith(f"{_ROWS}{kind} ")]:
            count, *rest = columns
            ages = 2 if kind == "bracketed" else 1
            life = model.life([ops.per_row(double(each)) for each in point], tuple(rest[ages:]))
            total = total + ops.total(getattr(life, f"log_{kind}")(*rest[:ages]), count)
    return total


def _with_data(density: UnitFreeDensity, data: dict[str, Value]) -> UnitFreeDensity:
    """The same density, up to a constant, as a function of these tensors too."""
    model, shared = density.model, copy(density)
    shared.map = replace(density.map, **{name: data[f"map {name}"] for name in density.map.arrays})
    if box := density.box:
        shared.box = replace(box, polytope=Polytope(**{name: data[f"box {name}"] for name in vars(box.polytope)}))
    shared.limits = [
        (data.get(f"end {place} 0", low), data.get(f"end {place} 1", high))
        for place, (low, high) in enumerate(density.limits)
    ]
    vars(shared)["of_point"] = lambda point: _log_likelihood(model, data, *point) + model.log_prior(*point)
    return shared


def _compile(density: UnitFreeDensity, data: dict[str, Value]) -> Any:
    with quiet(), pytensor.config.change_flags(floatX="float64"):
        with pm.Model(model=None) as built:
            held = {name: pm.Data(name, np.asarray(each, dtype=float)) for name, each in data.items()}
            density = _with_data(density, held) if "map log_unit" in held else density
            z = pm.Flat("z", shape=len(density.model.free))
            variables = [held["centre"][i] + (held["root"][i] * z).sum() for i in range(len(density.model.free))]
            pm.Potential("posterior", density(*variables))
            point = density.point(variables)
            for place in density.model.free:
                pm.Deterministic(str(place), point[place])
        return stack.library("nutpie").compile_pymc_model(built)
