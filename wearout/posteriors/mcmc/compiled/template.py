"""A posterior split into what must be compiled and what is only data."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from wearout.models.families.scale_family import Family
from wearout.numerics.ops import Array
from wearout.posteriors.mcmc.compiled.coordinates import Coordinates, scale_comes_first
from wearout.posteriors.mcmc.compiled.expression import Formula, record
from wearout.posteriors.quadrature.exact import ExactPosterior

# The places in the vector of numbers. Those of the formulas follow.
FIXED, BOX_LOW, BOX_WIDTH = range(3)


@dataclass(frozen=True)
class Structure:
    """All that the compiled model depends on."""

    family: Family
    prior: Formula
    origin: Formula
    unit: Formula
    fixed: bool
    scale_first: bool
    boxed: bool
    inspected: bool  # whether there are terms for failures found at an inspection

    @property
    def kinds(self) -> tuple[str, ...]:
        return ("timed", "survived", "found", "bracketed") if self.inspected else ("timed", "survived")


def split(exact: ExactPosterior) -> tuple[Structure, dict[str, Array]]:
    """The structure, and the vectors of data for it."""
    problem = exact.problem
    assumptions, rows = problem.assumptions, problem.working_rows
    low, high = problem.log_box if assumptions.boxed else (0.0, 1.0)
    numbers = [assumptions.fixed_u or assumptions.fixed_v or 0.0, low, high - low]
    coordinates = Coordinates.of(exact)
    structure = Structure(
        family=problem.family,
        prior=record(assumptions.log_prior, numbers),
        origin=record(lambda first, _: coordinates.origin(first), numbers),
        unit=record(lambda first, _: coordinates.unit(first), numbers),
        fixed=bool(assumptions.fixed),
        scale_first=scale_comes_first(assumptions),
        boxed=assumptions.boxed,
        inspected=bool(rows.found or rows.bracketed),
    )
    data = {"numbers": np.array(numbers), "first": coordinates.first}
    if coordinates.second is not None:
        data["second"] = coordinates.second.ravel()
    for kind in structure.kinds:
        group = getattr(rows, kind)
        data |= {f"{kind}_log_time": group.log_time, f"{kind}_count": group.count}
        if group.log_ratio is not None:
            data[f"{kind}_log_ratio"] = group.log_ratio
    return structure, data
