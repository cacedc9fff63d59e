"""Competing failure modes: a unit fails at the first of them, and each has parameters of its own.

With timed failures of known mode, each mode is one population in which the others' failures are survivors.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

from wearout.data.faults import quoted
from wearout.data.life_data import LifeData
from wearout.errors import InputError, NoPosteriorError
from wearout.models import existence
from wearout.models.families.life_family import LogDensity
from wearout.models.life_distribution import LifeDistribution
from wearout.models.losses import Loss
from wearout.models.model import Model
from wearout.models.parameters import Parameter, Point
from wearout.models.populations.by_mode import fixed_by_mode, mode_named, prior_by_mode
from wearout.models.populations.competing_life import CompetingLife
from wearout.models.populations.kinds import Modes
from wearout.models.populations.mode_cures import prior_for_modes
from wearout.models.populations.quantities import OfPart, Share, stem_and_label
from wearout.models.priors.routed import Route, Routed
from wearout.models.quantities import Quantity
from wearout.models.rows import Cause, Condition, Group, Rows, joined, merge_ties
from wearout.models.scripts.script import Script
from wearout.models.structures.plain import plain_model
from wearout.short_form import positive

_WITHOUT = "without "


@dataclass(frozen=True)
class ModesModel(Model):
    """Its point is each mode's own in turn. A row's condition is the place of its mode, and −1 for a survivor."""

    population: Modes = field(kw_only=True)
    adjective = "Competing"

    def __post_init__(self) -> None:
        given, routes, fixed, modes = self.prior.as_given, dict[str, Route](), dict[str, float](), []
        known = fixed_by_mode(self.fixed, self.population)
        for place, prior in enumerate(prior_by_mode(given, self.population, self.family, known)):
            label = self.population.labels[place]
            try:
                modes.append(mode := plain_model(self.family, prior, known[place], None, self.none_from_new))
            except InputError as error:
                raise InputError(f"For the mode {quoted(label)}: {error}") from None
            names, rename = {name: f"{name}[{label}]" for name in mode.names}, partial(_of_mode, place, label)
            routes |= {names[each.name]: Route(mode.prior, each, names, rename) for each in mode.parameters}
            fixed |= {names[name]: value for name, value in mode.fixed.items()}
        vars(self).update(prior=Routed(given, routes), fixed=fixed, _modes=tuple(modes))

    @property
    def modes(self) -> tuple[Model, ...]:
        return vars(self)["_modes"]

    @cached_property
    def parameters(self) -> tuple[Parameter, ...]:
        labels = self.population.labels
        return tuple(replace(each, name=f"{each.name}[{own}]") for own in labels for each in self.family.parameters)

    @property
    def arrays(self) -> dict[str, list[int]]:
        size = len(self.family.parameters)
        return {each.name: list(range(i, len(self.names), size)) for i, each in enumerate(self.family.parameters)}

    def conditions(self, data: LifeData) -> Condition:
        return (self.population.codes(data).astype(float),)

    def life(self, point: Point, condition: Condition = ()) -> CompetingLife:
        return CompetingLife(point, self.family, *condition)

    def part_life(self, point: Point, places: tuple[int, ...]) -> LifeDistribution:
        """That of a unit which has only these modes."""
        own = [x for place in places for x in self._own(point, place)]
        return CompetingLife(own, self.family) if places[1:] else self.family.at(*own)

    def _own(self, point: Point, place: int) -> Point:
        size = len(self.family.parameters)
        return point[place * size : (place + 1) * size]

    def units_alike(self, rows: Rows) -> bool:
        return True

    def factors(self, rows: Rows) -> list[tuple[Model, Rows]]:
        return [(mode, _rows_of(rows, place)) for place, mode in enumerate(self.modes)]

    def likelihood(self, rows: Rows) -> LogDensity:
        parts = [mode.likelihood(own) for mode, own in self.factors(rows)]
        return lambda *point: sum(part(*self._own(point, place)) for place, part in enumerate(parts))

    def first_guess(self, rows: Rows) -> Point:
        return [x for mode, own in self.factors(rows) for x in mode.first_guess(own)]

    def write_script(self, script: Script) -> None:
        by_mode = [script.family(place) for place in range(0, len(self.names), len(self.family.parameters))]
        script.labels["mode"] = self.population.labels
        every = [script.vector(name, each, "mode") for name, *each in zip(self.arrays, *by_mode, strict=True)]
        key = script.column("mode", self.population.codes(script.data))
        script.functions(
            [
                "# The hazard of the mode that struck, which is given by its place; and no mode had struck before.",
                f"own = {', '.join(f'{each}[rows[{key}]]' for each in every)}{',' * (len(every) == 1)}",
                "return log_pdf(t, *own) - log_sf(t, *own) + log_R(t, rows)",
            ],
            [f"return log_sf(t[:, None], {', '.join(every)}).sum(axis=1)"],
        )

    # The quantities

    def of_mode(self, quantity: Quantity, place: int) -> OfPart:
        return _of_mode(place, self.population.labels[place], quantity)

    def without_mode(self, quantity: Quantity, place: int) -> OfPart:
        others = tuple(each for each in range(len(self.modes)) if each != place)
        return OfPart(quantity, others, _WITHOUT + self.population.labels[place])

    @cached_property
    def parameter_quantities(self) -> tuple[Quantity, ...]:
        pairs = enumerate(self.modes)
        return tuple(self.of_mode(each, place) for place, mode in pairs for each in mode.parameter_quantities)

    def quantity(self, name: str | Quantity) -> Quantity:
        stem, label = ("", None) if isinstance(name, Quantity) else stem_and_label(str(name))
        if label is None:
            return super().quantity(name)
        without = label.lower().startswith(_WITHOUT) and self.population.place_of(label) is None and self.modes[1:]
        place = mode_named(label[len(_WITHOUT) :] if without else label, self.population, quoted(str(name)))
        if without:
            return self.without_mode(super().quantity(stem), place)
        if match := re.fullmatch(r"share\((.+)\)", stem.lower()):
            return Share(positive(match[1], "The age of a share"), place, self.population.labels[place])
        return self.of_mode(self.modes[place].quantity(stem), place)

    def in_factor(self, quantity: Quantity) -> tuple[int, Quantity] | None:
        if isinstance(quantity, OfPart):
            return None if quantity.places[1:] else (quantity.places[0], quantity.quantity)
        return None

    def is_known(self, quantity: Quantity) -> bool:
        return bool((own := self.in_factor(quantity)) and self.modes[own[0]].is_known(own[1]))

    def has_moments(self, life: Quantity, loss: Loss) -> bool:
        """A unit lasts no longer than any one of its modes."""
        places, own = (life.places, life.quantity) if isinstance(life, OfPart) else (range(len(self.modes)), life)
        kept = [self.modes[place].has_moments(own, loss) for place in places]
        return any(kept) if loss.growth > 0 else all(kept)

    # The prior, and whether there is a posterior

    @property
    def boxed(self) -> bool:
        return any(each.boxed for each in self.modes)

    def limits(self, rows: Rows, wide: bool = False) -> list[tuple[float, float]]:
        return [ends for mode, own in self.factors(rows) for ends in mode.limits(own, wide)]

    def require_distribution(self) -> None:
        for each in self.modes:
            each.require_distribution()

    def obstacles(self, rows: Rows) -> list[Cause] | None:
        found = [mode.obstacles(own) for mode, own in self.factors(rows)]
        return None if None in found else self._named([each or [] for each in found])

    def mle_obstacles(self, rows: Rows) -> list[Cause]:
        return self._named(
            [
                existence.mle_obstacles(own, *mode.fixed_point) if mode.fast_path else mode.mle_obstacles(own)
                for mode, own in self.factors(rows)
            ]
        )

    def _named(self, causes: list[list[Cause]]) -> list[Cause]:
        pairs = zip(self.population.labels, causes, strict=True)
        return [(mask, f"for the mode {quoted(label)}, {reason}") for label, own in pairs for mask, reason in own]

    def suggested_prior(self, rows: Rows) -> str:
        return prior_for_modes(self.factors(rows), self.population.labels, None)

    def refusal_of_factors(self, refusals: Mapping[int, NoPosteriorError], rows: Rows) -> NoPosteriorError:
        factors, labels, lines = self.factors(rows), self.population.labels, []
        for place, refusal in refusals.items():
            count, why = int(factors[place][1].failures), refusal.reason.partition(" prior: ")[2] or refusal.reason
            lines.append(
                f"The mode {quoted(labels[place])}, with {count} failure{'s' * (count != 1)}, has no posterior under "
                f"the {self.prior.kind} prior: {why}"
            )
        return NoPosteriorError(
            "\n".join(lines),
            "No mode is left out, since that would flatter the unit. Merge it with a like mode, or say what you know "
            f"of it, with your own figures in place of these:\n  --prior {prior_for_modes(factors, labels, refusals)}",
        )

    def describe(self, means: bool = False) -> str:
        words = [each.describe(means) for each in self.modes]
        if len(set(words)) == 1:
            return f"for each mode, {words[0]}"
        return ". ".join(
            f"{'For' if place else 'for'} {label}, {each}"
            for place, (label, each) in enumerate(zip(self.population.labels, words, strict=True))
        )


def _of_mode(place: int, label: str, quantity: Quantity) -> OfPart:
    return OfPart(quantity, (place,), label)


def _rows_of(rows: Rows, place: int) -> Rows:
    """Those of one mode, for which the other modes' failures are survivors."""
    timed = rows.timed
    own = timed.condition[0] == place
    survived = joined([rows.survived, timed.only(~own & (timed.watched > 0))])
    if not rows.batch_shape:
        ages = [survived.log_time, *([] if survived.log_watched is None else [survived.log_watched])]
        (log_time, *watched), count = merge_ties(ages, survived.count)
        survived = Group(log_time, count, log_watched=watched[0] if watched else None)
    kept = timed.only(own), rows.found, rows.bracketed
    failed, found, bracketed = (replace(each, condition=()) for each in kept)
    return Rows(failed, survived, found, bracketed)
