"""Proper priors to offer where the user's own will not do."""

from __future__ import annotations

import shlex
from collections.abc import Mapping
from math import inf, log

from wearout.models.existence import degenerate
from wearout.models.families.life_family import LifeFamily
from wearout.models.parameters import Parameter
from wearout.models.priors.independent import Independent
from wearout.models.priors.marginal import Marginal
from wearout.models.priors.normal_like import Range
from wearout.models.priors.prior_base import Prior
from wearout.models.rows import Rows


def wide_range(parameter: Parameter, coordinate: float, decades: int = 2) -> Marginal:
    """A range about this coordinate, for the user to edit."""
    if parameter.support.low == -inf:
        ends = round(coordinate) - 10.0, round(coordinate) + 10.0
    elif parameter.support.high < inf:
        ends = 0.01, 0.99
    else:
        decade = min(max(round(coordinate / log(10)), -298), 298)
        ends = float(f"1e{max(decade - decades, -300)}"), float(f"1e{min(decade + decades, 300)}")
    return Marginal(parameter.name, Range(ends))


def wide_ranges(family: LifeFamily, guess: Mapping[Parameter, float], rows: Rows) -> dict[Parameter, Marginal]:
    """Wider still where a parameter's unit depends on another: with lives of 1e7, lam in lam·t^b is near 1e-7^b."""
    here, there = (
        family.unit_powers(*(guess.get(each, 0.0) + step for each in family.parameters)) for step in (0, 1.4)
    )
    moves = {
        each: abs(float(b - a) * float(rows.log_middle))
        for each, a, b in zip(family.parameters, here, there, strict=False)
    }
    return {each: wide_range(each, x, 2 + round(moves.get(each, 0.0) / log(10))) for each, x in guess.items()}


def kept_marginals(prior: Prior, proper: bool, rows: Rows, narrowing: int = 1) -> dict[Parameter, Marginal]:
    """The user's proper priors, but for those whose tails may be at fault, as they are if all are `proper`.

    Tied lives have a likelihood that grows as a power of the shape, so its prior must have that moment.
    """
    growth = narrowing * float(rows.timed.units * degenerate(rows))

    def is_safe(each: Marginal) -> bool:
        law, of_life = each.distribution, each.parameter and each.parameter.is_life
        checks_ties = of_life or law.moments[0] < growth / each.power < law.moments[1]
        return checks_ties and (law.is_normal or each.bounded or not proper)

    given = prior.marginals if isinstance(prior, Independent) else ()
    return {each.parameter: each for each in given if each.parameter and each.proper and is_safe(each)}


def as_argument(offered: Mapping[Parameter, Marginal], kept: Mapping[Parameter, Marginal]) -> str:
    """As the shell takes it."""
    return shlex.quote(str(Independent(tuple(kept.get(name, each) for name, each in offered.items()))))
