"""The prior of a model that is built of simpler ones, each of which knows its parameters by other names."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from math import inf

from wearout.models.families.life_family import LifeFamily
from wearout.models.parameters import Parameter
from wearout.models.priors.independent import Independent
from wearout.models.priors.marginal import Marginal
from wearout.models.priors.prior_base import Prior, Reference
from wearout.models.priors.ranges import Ranges
from wearout.models.quantities import Quantity
from wearout.numerics.ops import Value


@dataclass(frozen=True)
class Route:
    prior: Prior
    parameter: Parameter  # as that prior knows it
    names: Mapping[str, str]  # the model's name for each that the prior knows
    rename: Callable[[Quantity], Quantity] | None = None  # makes one of that prior's quantities the model's


@dataclass(frozen=True)
class Routed(Prior):
    """It reads as the prior that the user gave. A parameter with no route is as in `reference`."""

    given: Prior
    routes: Mapping[str, Route] = field(compare=False, repr=False)

    @property
    def kind(self) -> str:  # type: ignore[override]
        return self.given.kind

    @property
    def as_given(self) -> Prior:
        return self.given

    def resolved(
        self, parameter: Parameter, point: Mapping[str, Value] | None = None
    ) -> tuple[Prior, Parameter, Mapping[str, Value]]:
        if not (route := self.routes.get(parameter.name)):
            return Reference(), parameter, point or {}
        own = {theirs: point[ours] for theirs, ours in route.names.items() if ours in point} if point else {}
        return route.prior, route.parameter, own

    @property
    def classical(self) -> bool:
        return all(each.prior.classical for each in self.routes.values())

    @property
    def bounded(self) -> bool:
        return any(each.prior.bounded for each in self.routes.values())

    @property
    def depends_on_unit(self) -> bool:
        return any(each.prior.depends_on_unit for each in self.routes.values())

    def speaks_of(self, parameter: Parameter) -> bool:
        prior, own, _ = self.resolved(parameter)
        return prior.speaks_of(own)

    def is_reference_in(self, parameter: Parameter) -> bool:
        prior, own, _ = self.resolved(parameter)
        return prior.is_reference_in(own)

    def depends_on_others(self, parameter: Parameter) -> bool:
        prior, own, _ = self.resolved(parameter)
        return prior.depends_on_others(own)

    def log_density(self, parameter: Parameter, family: LifeFamily, point: Mapping[str, Value]) -> Value:
        prior, own, point = self.resolved(parameter, point)
        return prior.log_density(own, family, point)

    def marginal(self, parameter: Parameter, family: LifeFamily) -> Marginal | None:
        prior, own, _ = self.resolved(parameter)
        return prior.marginal(own, family)

    def likely_coordinate(self, parameter: Parameter, family: LifeFamily, point: Mapping[str, Value]) -> Value:
        prior, own, point = self.resolved(parameter, point)
        return prior.likely_coordinate(own, family, point)

    def stand_in(self, parameter: Parameter) -> Quantity | None:
        if not (route := self.routes.get(parameter.name)) or not (found := route.prior.stand_in(route.parameter)):
            return None
        return None if found.name == route.parameter.name or not route.rename else route.rename(found)

    def ends(self, parameter: Parameter) -> tuple[float, float]:
        route = self.routes.get(parameter.name)
        return route.prior.ends(route.parameter) if route else (-inf, inf)

    def moving_ends(
        self, parameter: Parameter, family: LifeFamily, point: Mapping[str, Value]
    ) -> tuple[Value, Value] | None:
        prior, own, point = self.resolved(parameter, point)
        return prior.moving_ends(own, family, point)

    def __str__(self) -> str:
        return str(self.given)


def marginals_of(prior: Prior) -> tuple[Marginal, ...]:
    """What a prior says by name. `reference` says nothing, and a paper's prior cannot be put that way."""
    if isinstance(prior, Ranges):
        return prior.marginals
    return prior.marginals if isinstance(prior, Independent) else ()


def prior_of(marginals: list[Marginal]) -> Prior:
    return Independent(tuple(marginals)) if marginals else Reference()
