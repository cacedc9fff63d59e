"""A posterior split into what must be compiled and what is only data."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from wearout.errors import InputError
from wearout.models.families import is_built_in
from wearout.models.families.scale_family import ScaleFamily, summed
from wearout.models.identity import fingerprint
from wearout.models.priors import Reference
from wearout.models.rows import Group, Rows, merge_ties
from wearout.models.structures.shape_scale import ShapeScaleModel
from wearout.numerics import ops
from wearout.numerics.bounds import is_open
from wearout.numerics.ops import Array, Value
from wearout.posteriors.mcmc.compiled.coordinates import Coordinates
from wearout.posteriors.mcmc.compiled.expression import Expression, record
from wearout.posteriors.quadrature.exact import ExactPosterior

# The places in the vector of numbers. Those of the expressions follow.
FIXED, BOX_LOW, BOX_WIDTH = range(3)
_MOST_CANCELLED = 1e12  # which leaves the log density three decimals


@dataclass(frozen=True)
class Template:
    """All that the compiled model depends on."""

    family: ScaleFamily
    fingerprint: tuple[float, ...]  # empty for a built-in family. Anyone's own may have changed since it was compiled
    prior: Expression
    origin: Expression
    unit: Expression
    fixed: bool
    scale_first: bool
    boxed: bool
    inspected: bool  # whether there are terms for failures found at an inspection

    @property
    def kinds(self) -> tuple[str, ...]:
        return ("timed", "survived", "found", "bracketed") if self.inspected else ("timed", "survived")


def can_compile(exact: ExactPosterior) -> bool:
    """A prior's density that needs branches to keep its digits is left to stock PyMC."""
    try:
        record(exact.model.log_prior, [])
    except (TypeError, ValueError):
        return False
    return True


def _walled_prior(model: ShapeScaleModel, *point: Value) -> Value:
    """Past an end of the prior it is NaN, from which the sampler turns back. The tables keep it from going there."""
    total = model.log_prior(*point)
    for place in model.free:
        low, high = model.moving_limits(place, point) or model.prior.ends(model.parameters[place])
        for side, end in ((1.0, low), (-1.0, high)):
            if not is_open(end):
                total = total + 0.0 * ops.log(side * (point[place] - end))
    return total


def split(exact: ExactPosterior) -> tuple[Template, dict[str, Array]]:
    """The template, and the vectors of data for it."""
    problem = exact.problem
    model, rows = problem.model, _sampled_rows(exact)
    low, high = problem.log_box if model.boxed else (0.0, 1.0)
    numbers = [model.fixed_u or model.fixed_v or 0.0, low, high - low]
    coordinates = Coordinates.of(exact)
    template = Template(
        family=problem.family,
        fingerprint=() if is_built_in(model.family) else tuple(fingerprint(ShapeScaleModel(model.family, Reference()))),
        prior=record(partial(_walled_prior, model), numbers),
        origin=record(lambda first, _: coordinates.origin(first), numbers),
        unit=record(lambda first, _: coordinates.unit(first), numbers),
        fixed=bool(model.fixed),
        scale_first=coordinates.scale_first,
        boxed=model.boxed,
        inspected=bool(rows.found or rows.bracketed),
    )
    data = {"numbers": np.array(numbers), "first": coordinates.first}
    if coordinates.second is not None:
        data["second"] = coordinates.second.ravel()
    for kind in template.kinds:
        group = getattr(rows, kind)
        data |= {f"{kind}_log_time": group.log_time, f"{kind}_count": group.count}
        if group.log_ratio is not None:
            data[f"{kind}_log_ratio"] = group.log_ratio
    return template, data


@np.errstate(all="ignore")
def _sampled_rows(exact: ExactPosterior) -> Rows:
    """The fewest rows whose terms for entries, which cancel against those for exits, leave enough digits."""
    if not exact.rows.late:
        return exact.working_rows
    point = exact.draws(200, np.random.default_rng(0))
    for rows in (exact.working_rows, exact.rows):
        log_reached = summed(exact.model.family.log_survived, rows.entries)
        if all(-log_reached(u, v) < _MOST_CANCELLED for u, v in zip(*point, strict=True)):
            return _entries_as_survivors(rows)
    raise InputError(
        "Under this fit some units entered so far beyond any likely life that the sampler would lose its digits. "
        "Check that the entry ages are in the unit of the times. If they are, use --method exact, which keeps them."
    )


def _entries_as_survivors(rows: Rows) -> Rows:
    """An entry adds −log R, as would a survivor of that age with a negative count."""
    ages = np.concatenate([rows.survived.log_time, rows.entries.log_time])
    (log_time,), count = merge_ties([ages], np.concatenate([rows.survived.count, -rows.entries.count]))
    return Rows(rows.timed.regardless_of_entry(), Group(log_time, count), rows.found, rows.bracketed)
