"""A joint density of the parameters, up to a constant, such as `density=1/scale`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from wearout.errors import InputError
from wearout.models.families.life_family import LifeFamily
from wearout.models.parameters import SCALE, SHAPE, Parameter
from wearout.models.priors.prior_base import ShapeScalePrior
from wearout.models.priors.stand_in import StandIn, own_rates, stand_in
from wearout.numerics.magnitudes import listed
from wearout.numerics.ops import Value

if TYPE_CHECKING:
    from wearout.numerics.formulas import Formula

_PROBES = 40_000  # points at which its sign is tried
_PROBED_REACH = 60.0  # in logarithms


@dataclass(frozen=True)
class _Meaning:
    """What a formula's names stand for in one model."""

    named: Mapping[str, Parameter]
    free: tuple[Parameter, ...]
    fixed: Mapping[str, float]
    stand_in: StandIn | None = None
    stand_in_name: str = ""


@dataclass(frozen=True)
class JointDensity(ShapeScalePrior):
    """It is a density of all the free parameters, named or not, and is never taken to be proper."""

    formula: Formula
    meaning: _Meaning = field(default=_Meaning({}, (), {}), compare=False, repr=False)
    kind = "density"
    example = "density=1/scale"
    classical = rate_is_gamma = False

    def bound(self, family: LifeFamily, parameters: Sequence[Parameter], fixed: Mapping[str, float]) -> JointDensity:
        known = {each.name.lower(): each for each in parameters if each.support.low == 0}
        rates = {each.name.lower(): each.name for each in own_rates(family)}
        named = {name: known[name.lower()] for name in self.formula.names if name.lower() in known}
        others = [name for name in self.formula.names if name not in named]
        if stray := [name for name in others if name.lower() not in rates] or others[1:]:
            choices = listed([*(each.name for each in known.values()), *rates.values()], "or")
            raise InputError(
                f"The prior's density speaks of {stray[0]!r}, which is no positive parameter of the {family.title} "
                f"family. Write it in {choices}."
            )
        standing = stand_in(others[0], family, fixed) if others else None
        if standing and (standing.parameter in named.values() or standing.parameter.name in fixed):
            raise InputError(
                f"A density that names {standing.name} is one of {standing.name} in the place of "
                f"{standing.parameter.name}, which it cannot then name, nor --fix hold. Write it in one of the two."
            )
        free = tuple(each for each in parameters if each.name not in fixed)
        found = JointDensity(self.formula, _Meaning(named, free, dict(fixed), standing, "".join(others)))
        found._require_positive(family)
        return found

    @np.errstate(all="ignore")
    def _require_positive(self, family: LifeFamily) -> None:
        names, meaning = self.formula.names, self.meaning
        count = min(int(_PROBES ** (1 / max(len(names), 1))), 2001) | 1
        axis = np.sinh(np.linspace(-1, 1, count) * np.arcsinh(_PROBED_REACH)) + 0.013
        held = {name: meaning.fixed.get(each.name) for name, each in meaning.named.items()}
        grid = np.array(list(product(*([held[name]] if held.get(name) is not None else axis for name in names))))
        logs = self.formula.log_value(dict(zip(names, grid.T, strict=True))) + np.zeros(len(grid))
        if np.isnan(logs).any():
            at = min(grid[np.isnan(logs)].tolist(), key=lambda each: sum(map(abs, each)))
            where = ", ".join(f"{name}={np.exp(x):.3g}" for name, x in zip(names, at, strict=True))
            raise InputError(
                f"The prior {self} is negative or has no value{f' at {where}' * bool(names)}, so it is no density. "
                "To keep a parameter within bounds, give priors by name, such as NAME~uniform(1,5)."
            )
        if not np.isfinite(logs).any():
            raise InputError(f"The prior {self} is nowhere a number above 0. Give a density such as {self.example}.")

    def is_reference_in(self, parameter: Parameter) -> bool:
        return False

    def depends_on_others(self, parameter: Parameter) -> bool:
        return parameter == self.meaning.free[-1]

    def log_density(self, parameter: Parameter, family: LifeFamily, point: Mapping[str, Value]) -> Value:
        """All of it goes with the last free parameter."""
        return self._whole(family, point) if self.depends_on_others(parameter) else 0.0 * point[parameter.name]

    def log_scale_density(self, family: LifeFamily, u: Value, v: Value) -> Value:
        return self._whole(family, {SHAPE.name: u, SCALE.name: v})

    def _whole(self, family: LifeFamily, given: Mapping[str, Value]) -> Value:
        meaning, standing = self.meaning, self.meaning.stand_in
        point = {**given, **meaning.fixed}
        logs = {name: each.support.log_value(point[each.name]) for name, each in meaning.named.items()}
        jacobians = {each: each.support.log_jacobian(point[each.name]) for each in meaning.free}
        if standing:
            logs[meaning.stand_in_name], log_slope = standing.level_and_log_slope(family, point)
            jacobians[standing.parameter] = logs[meaning.stand_in_name] + log_slope
        return sum(jacobians.values()) + self.formula.log_value(logs)

    @cached_property
    def _subjects(self) -> str:
        standing = self.meaning.stand_in
        return listed(
            [standing.name if standing and each == standing.parameter else each.name for each in self.meaning.free]
        )

    def words(self, parameter: Parameter) -> str:
        if parameter != self.meaning.free[0]:
            return ""
        return (
            f"the density of {self._subjects} is proportional to {self.formula.text} (its mean, if any, is not known)"
        )

    def __str__(self) -> str:
        return f"density={self.formula.text}"


def read_density(text: str) -> JointDensity:
    from wearout.numerics.formulas import read_formula  # SymPy is slow to import

    formula = read_formula(text, "The prior's density")
    if len(formula.names) > 6:
        raise InputError(f"The prior's density has {len(formula.names)} names, and may have up to 6. Check it.")
    return JointDensity(formula)
