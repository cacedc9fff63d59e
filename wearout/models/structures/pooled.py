"""Partial pooling: the groups share a shape, and their log scales are normal about that of a typical group."""

from __future__ import annotations

import shlex
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from wearout.data.faults import quoted
from wearout.data.life_data import LifeData
from wearout.errors import InputError, NoPosteriorError
from wearout.models.life_distribution import LifeDistribution
from wearout.models.model import Model
from wearout.models.parameters import Parameter, Point
from wearout.models.pooling import obstacles
from wearout.models.pooling.between import BETWEEN, TYPICAL, split_fixed, split_prior
from wearout.models.pooling.grouped_rows import shifted_life, ungrouped
from wearout.models.pooling.integrated import IntegratedGroups
from wearout.models.populations.kinds import Pool
from wearout.models.populations.quantities import OfPart, stem_and_label
from wearout.models.priors.routed import Route, Routed, marginals_of
from wearout.models.quantities import Quantity, distinct
from wearout.models.rows import Cause, Condition, Rows
from wearout.models.scripts.groups import write_groups
from wearout.models.scripts.regression import write_regression
from wearout.models.scripts.script import Script
from wearout.models.structures.plain import plain_model
from wearout.models.units import require_stretch, scaling_places
from wearout.numerics import ops
from wearout.numerics.ops import Mask, Value
from wearout.short_form import Numbers

RATIO, NEW_RATIO = "ratio", "new_ratio"  # a group's lives over those of the typical group


@dataclass(frozen=True)
class PooledModel(Model):
    """Its point is the typical group's, then log between, the log ratio of a new group, and that of each group.

    Summaries and answers are about the new group. A row's last condition is the place of its group.
    """

    population: Pool = field(kw_only=True)
    adjective = "Pooled"

    def __post_init__(self) -> None:
        require_stretch(self.family, "A group")
        if self.stresses and self.population.column in self.stresses.columns:
            raise InputError(f"--stress and --pool both name {quoted(self.population.column)}. Give it to one of them.")
        if clash := {BETWEEN.name, RATIO, NEW_RATIO} & {each.name.lower() for each in self.family.parameters}:
            raise InputError(f"--pool has a parameter called {min(clash)}. Give the family's own another name.")
        given, (known, of_between) = self.prior.as_given, split_fixed(self.fixed)
        prior, between = split_prior(given, self.family, bool(of_between))
        vars(self)["_typical"] = typical = plain_model(self.family, prior, known, self.stresses, self.none_from_new)
        names = dict(zip(typical.names, self.names, strict=False))
        routes = {names[each.name]: Route(typical.prior, each, names, _of_typical) for each in typical.parameters}
        routes[BETWEEN.name] = Route(between, BETWEEN, {BETWEEN.name: BETWEEN.name})
        fixed = {names[name]: value for name, value in typical.fixed.items()} | of_between
        vars(self).update(prior=Routed(given, routes), fixed=fixed)

    @property
    def typical(self) -> Any:
        """The model of the group whose ratio is 1."""
        return vars(self)["_typical"]

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        scaling = scaling_places(self.family)
        own = (replace(x, name=TYPICAL * (i in scaling) + x.name) for i, x in enumerate(self.typical.parameters))
        ratios = (Parameter(f"{RATIO}[{label}]") for label in self.population.labels)
        return *own, BETWEEN, Parameter(NEW_RATIO), *ratios

    @property
    def hierarchy(self) -> PooledModel:
        return self

    @cached_property
    def latent(self) -> range:
        return range(len(self.typical.names) + 1, len(self.names))

    @property
    def arrays(self) -> dict[str, list[int]]:
        return {RATIO: list(self.latent[1:])}

    def conditions(self, data: LifeData) -> Condition:
        return *self.typical.conditions(data), self.population.codes(data).astype(float)

    def life(self, point: Point, condition: Condition = ()) -> LifeDistribution:
        """A condition that names no group is that of the new one."""
        size = len(self.typical.names) - len(self.family.parameters)
        log_ratio = self._log_ratios(point, condition[-1]) if len(condition) > size else point[self.latent.start]
        return shifted_life(self.typical, self.typical_point(point), condition[:size], log_ratio)

    def part_life(self, point: Point, places: tuple[int, ...]) -> LifeDistribution:
        """That of one group, or with no place that of the typical group."""
        log_ratio = point[self.latent.start + 1 + places[0]] if places else 0.0
        return shifted_life(self.typical, self.typical_point(point), (), log_ratio)

    def typical_point(self, point: Point) -> Point:
        return point[: len(self.typical.names)]

    def _log_ratios(self, point: Point, group: Value) -> Value:
        own, group = point[self.latent.start + 1 :], np.asarray(group).astype(np.intp)
        if len(own) == 1:  # PyMC holds them as one vector
            return own[0].reshape((-1,))[group]
        if not group.ndim:
            return own[int(group)]
        used, place = np.unique(group, return_inverse=True)
        columns = [np.atleast_1d(own[each]) for each in used]
        return np.concatenate(columns, axis=-1)[..., place] if columns else 0.0 * group

    def log_prior_of(self, place: int, point: Point) -> Value:
        if place not in self.latent:
            return super().log_prior_of(place, point)
        w = point[self.latent.start - 1]
        return -0.5 * (point[place] * ops.exp(-w)) ** 2 - w - ops.LOG_ROOT_2PI

    def first_guess(self, rows: Rows) -> Point:
        return [*self.for_closed_forms.first_guess(rows), *[np.zeros(rows.batch_shape)] * len(self.latent)]

    @cached_property
    def for_closed_forms(self) -> IntegratedGroups:
        return IntegratedGroups(self.family, self.prior, self.fixed, population=self.population, pooled=self)

    def write_script(self, script: Script) -> None:
        own = write_regression(script, self.typical, ungrouped(script.rows)) if self.stresses else script.family()
        script.labels["group"] = self.population.labels
        log_ratios, key = write_groups(script, self.latent), script.column("group", self.population.codes(script.data))
        script.life(own, "log_stretch(rows) + " * bool(self.stresses) + f"{log_ratios}[rows[{key}]]")

    # The quantities

    own_quantities = ()

    def quantities(self, at: Numbers = (), b_life: Numbers = (10,)) -> tuple[Quantity, ...]:
        lives, shared = self.life_quantities(at, b_life), self.parameter_quantities[: self.latent.start]
        typical = [each for each in shared if each.name.startswith(TYPICAL)]
        shared = tuple(each for each in shared if each not in typical)
        return shared if self.stresses and not self.stresses.has_use else distinct([*shared, *typical, *lives])

    def life_quantities(self, at: Numbers = (), b_life: Numbers = (10,)) -> tuple[Quantity, ...]:
        """Those that differ from one group to another."""
        if self.stresses:
            return self.typical.life_quantities(at, b_life)
        others = {each.name for each in (*self.parameters[: self.latent.start], *self.typical.own_quantities)}
        return tuple(each for each in self.typical.quantities(at, b_life) if each.name not in others)

    def of_group(self, quantity: Quantity, place: int) -> OfPart:
        return OfPart(quantity, (place,), self.population.labels[place])

    def ratio_of(self, place: int) -> Quantity:
        return self.parameter_quantities[self.latent.start + 1 + place]

    def quantity(self, name: str | Quantity) -> Quantity:
        if isinstance(name, Quantity):
            return name
        stem, label = stem_and_label(str(name))
        if label is not None and stem.lower() != "slope":
            if (place := self.population.place_of(label)) is None:
                raise InputError(f"There is no group {quoted(label)} in {quoted(self.population.column)}.")
            return self.ratio_of(place) if stem.lower() == RATIO else self.of_group(self.typical.quantity(stem), place)
        if stem.lower() in (BETWEEN.name, NEW_RATIO):
            return self.parameter_quantities[self.names.index(stem.lower())]
        found = self.typical.quantity(str(name).strip().removeprefix(TYPICAL))
        found = _of_typical(found) if stem.startswith(TYPICAL) else found
        return self.parameter_quantities[self.names.index(found.name)] if found.name in self.names else found

    # As a stress regression

    def log_stretch(self, point: Point, condition: Condition | tuple[float, ...]) -> Value:
        size = len(self.typical.names) - len(self.family.parameters)
        return self.typical.log_stretch(self.typical_point(point), condition[:size])

    def needs_use(self, subject: str) -> InputError:
        return self.typical.needs_use(subject)

    # The prior, and whether there is a posterior

    def is_proper_in(self, place: int) -> bool:
        return place in self.latent or super().is_proper_in(place)

    @property
    def boxed(self) -> bool:
        return self.typical.boxed

    def limits(self, rows: Rows, wide: bool = False) -> list[tuple[float, float]]:
        others = self.parameters[len(self.typical.names) :]
        return [*self.typical.limits(ungrouped(rows), wide), *map(self.prior.ends, others)]

    def require_distribution(self) -> None:
        self.typical.require_distribution()

    def obstacles(self, rows: Rows) -> list[Cause]:
        return obstacles.pooled_obstacles(self.for_rows(rows), rows)

    def degenerate(self, rows: Rows) -> Mask:
        return np.asarray(obstacles.degenerate(self, rows))

    def suggested_prior(self, rows: Rows) -> str:
        offer = self.typical.wide_prior(ungrouped(rows))
        own = [each for each in marginals_of(self.prior.as_given) if each.name.lower() == BETWEEN.name]
        if not own:
            return offer
        first, *flags = shlex.split(offer)
        by_name = first.removeprefix("ranges:").replace("=", "~") if first.startswith("ranges:") else first
        return shlex.join([f"{by_name}, {own[0]}", *flags])

    def refusal(self, reason: str, rows: Rows) -> NoPosteriorError:
        own = self.typical.refusal(reason, ungrouped(rows))
        return super().refusal(reason, rows) if "--prior" in own.cure else NoPosteriorError(own.reason, own.cure)

    def describe(self, means: bool = False) -> str:
        between = f"between is fixed at {self.fixed[BETWEEN.name]:g}" if BETWEEN.name in self.fixed else ""
        between = between or self.prior.resolved(BETWEEN)[0].words(BETWEEN)
        return f"{between}; for the typical group, {self.typical.describe(means)}"


def _of_typical(quantity: Quantity) -> OfPart:
    return OfPart(quantity, (), "", TYPICAL)
