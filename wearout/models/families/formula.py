"""A family given as a formula in t, such as `cdf=(1-exp(-lam*t))^a`. Its other names are positive parameters."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from wearout.errors import InputError
from wearout.models.families.distribution_functions import DistributionFunctions
from wearout.models.families.formula_validity import Validity
from wearout.models.families.life_family import Member
from wearout.models.parameters import Parameter, Point
from wearout.models.rows import Rows, joined
from wearout.numerics.formulas.distribution import FormulaDistribution
from wearout.numerics.formulas.formula import blaming
from wearout.numerics.formulas.syntax import FormulaError, parse
from wearout.numerics.magnitudes import listed
from wearout.numerics.ops import Array, Value

MOST_PARAMETERS = 5
_TIME = "t"
_EXAMPLE = "'cdf=(1-exp(-lam*t))^a'"
# Those of figures that stand beside the parameters, and of the dimensions and variables of the draws.
_TAKEN = ("mttf", "time", "chain", "draw", "unit", "row", "other_units")


class FormulaFamily(DistributionFunctions):
    """It holds only its text and its parameters, and so can be compared, saved and sent to a worker."""

    title = "formula"
    is_formula = True

    def __init__(self, text: str) -> None:
        side, _, formula = text.partition("=")
        if (side := side.strip().lower()) not in ("cdf", "sf"):
            raise InputError(
                f"A family's formula starts with cdf= or with sf= (the reliability), not {side[:20] + '='!r}. "
                f"For example: --family {_EXAMPLE}"
            )
        with blaming("The formula", text):
            self.name = f"{side}={parse(formula).text}"
            self.parameters = _compiled(self.name).parameters

    def log_timed(self, log_time: Value, *point: Value, **_: Value) -> Value:
        return self.functions.log_pdf(log_time, *point)

    def log_survived(self, log_time: Value, *point: Value, **_: Value) -> Value:
        return self.functions.log_sf(log_time, *point)

    def log_found(self, log_time: Value, *point: Value, **_: Value) -> Value:
        return self.functions.log_cdf(log_time, *point)

    def at(self, *point: Value) -> FormulaMember:
        return FormulaMember(point, self)

    @property
    def functions(self) -> FormulaDistribution:
        return _compiled(self.name).functions

    def unit_powers(self, *point: Value) -> Point:
        return [power(0.0, *point) for power in self.functions.unit_powers]

    def first_guess(self, rows: Rows) -> Point:
        """A member that is a life distribution, in the unit of the time on test for each failure."""
        lived, usual = joined([rows.as_if_timed, rows.survived]), _compiled(self.name).validity.usual_point
        with np.errstate(all="ignore"):
            log_exposure = special.logsumexp(lived.log_time, axis=-1, b=lived.count) if lived else 0.0
        log_unit = np.nan_to_num(log_exposure, neginf=0.0) - np.log(np.maximum(rows.failures, 1))
        return [each + power * log_unit for each, power in zip(usual, self.unit_powers(*usual), strict=True)]

    def require_distribution(self, ends: Mapping[str, tuple[float, float]]) -> None:
        with blaming("The formula", self.name):
            _compiled(self.name).validity.require_within(tuple(ends[each.name] for each in self.parameters))

    def __repr__(self) -> str:
        return f"<the family {self.name}>"

    def __hash__(self) -> int:
        return hash(self.name)


@dataclass(frozen=True, eq=False)
class FormulaMember(Member):
    family: FormulaFamily

    def log_hazard(self, log_time: Value) -> Value:
        return self.family.functions.log_hazard(log_time, *self.point)

    def score(self, log_time: Value) -> Value:
        return self.family.functions.score(log_time, *self.point)

    @property
    def is_numerical(self) -> bool:
        return self.family.functions.log_quantile is None

    @np.errstate(all="ignore")
    def log_time_at(self, score: Value) -> Value:
        if (inverse := self.family.functions.log_quantile) is None:
            return super().log_time_at(score)
        ends = np.isinf(score)
        return np.where(ends, score, inverse(score, *self.point)) if ends.any() else inverse(score, *self.point)

    def log_time_guess(self) -> Array:
        """The unit of time in which the first parameter that has a unit would be 1."""
        triples = zip(
            self.point, self.family.unit_powers(*self.point), self.family.functions.constant_powers, strict=True
        )
        return next((coordinate / power for coordinate, power, constant in triples if constant != 0), np.zeros(()))


@dataclass(frozen=True)
class _Compiled:
    parameters: tuple[Parameter, ...]
    functions: FormulaDistribution
    validity: Validity


@lru_cache(maxsize=64)
def _compiled(name: str) -> _Compiled:
    side, _, formula = name.partition("=")
    parsed = parse(formula)
    names = _parameter_names(parsed.names)
    functions = FormulaDistribution(parsed.tree, (_TIME, *names), is_cdf=side == "cdf")
    parameters = tuple(
        Parameter(name, is_life=power == 1) for name, power in zip(names, functions.constant_powers, strict=True)
    )
    return _Compiled(parameters, functions, Validity(functions, names, side))


def _parameter_names(names: tuple[str, ...]) -> tuple[str, ...]:
    if _TIME not in names:
        raise FormulaError(f"it has no t. Write t for the age, as in {_EXAMPLE}")
    others = tuple(each for each in names if each != _TIME)
    if not others:
        raise FormulaError(f"it has no parameter to estimate. Any name but t is one, as in {_EXAMPLE}")
    if len(others) > MOST_PARAMETERS:
        raise FormulaError(
            f"it has the {len(others)} parameters {listed(others)}, and may have up to {MOST_PARAMETERS}. "
            "Put numbers in the place of those that are known"
        )
    for name in others:
        lower = name.lower()
        if twin := next((each for each in names if each != name and each.lower() == lower), None):
            raise FormulaError(f"the names {name} and {twin} differ only in their case. Rename one of them")
        if lower in _TAKEN or "__" in name or (name[0] == "B" and name[1:].isdigit()):
            raise FormulaError(f"{name} is a name that the results need for something else. Rename that parameter")
    return others
