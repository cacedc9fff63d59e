"""The one Model: all that is assumed, and all that the posteriors, the closed forms and the reports work from."""

from __future__ import annotations

import re
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import Self

import numpy as np

from wearout.data.life_data import LifeData
from wearout.errors import InputError, NoPosteriorError
from wearout.models import existence, priors
from wearout.models.capabilities import Capabilities
from wearout.models.families.life_family import LifeFamily, LogDensity, Member
from wearout.models.life_distribution import LifeDistribution
from wearout.models.losses import Loss
from wearout.models.parameterised import Parameterised
from wearout.models.parameters import Point
from wearout.models.populations.kinds import Population
from wearout.models.priors import Prior
from wearout.models.priors.suggestions import as_argument, kept_marginals, wide_ranges
from wearout.models.quantities import BLife, MeanLife, OfModel, ParameterValue, Quantity, Reliability, distinct
from wearout.models.rows import BOX_MARGIN, KINDS, Cause, Condition, Rows, any_applies
from wearout.models.stresses.stresses import Stresses
from wearout.numerics import ops
from wearout.numerics.ops import Mask, Value
from wearout.short_form import Numbers, number, numbers

Fix = str | Mapping[str, float] | None


@dataclass(frozen=True)
class Model(Parameterised, Capabilities):
    """A structure over a family, with a prior, and perhaps some parameters held at known values. It holds no data.

    A structure is a subclass. It must give `parameters` and `life`; if life depends on a condition of each unit, it
    gives `conditions` too. Its settings are further fields of the dataclass. A *point* has a coordinate for every
    parameter, the fixed ones included.
    """

    family: LifeFamily
    prior: Prior
    fixed: Mapping[str, float] = field(default_factory=dict, hash=False)
    none_from_new: bool = field(default=False, kw_only=True)  # as in `Rows`; `for_rows` sets it
    stresses: Stresses | None = field(default=None, kw_only=True)  # set in a structure whose lives depend on some
    population: Population | None = field(default=None, kw_only=True)  # set in a structure of field data

    def __post_init__(self) -> None:
        given = self.values_by_name(self.fixed, "--fix", "shape=2") if self.fixed else {}
        object.__setattr__(self, "fixed", {name: given[name] for name in self.names if name in given})
        if len(set(map(str.lower, self.names))) < len(self.names):
            raise InputError(f"Two of the parameters {', '.join(self.names)} have one name. Rename one of them.")
        if not self.free:
            every = {1: self.names[0], 2: f"both {' and '.join(self.names)}"}.get(len(self.names), "every parameter")
            cure = {1: "Leave out --fix.", 2: "Give --fix only one."}.get(len(self.names), "Leave one out of --fix.")
            raise InputError(f"With {every} fixed there is nothing to estimate. {cure}")
        if self.prior.kind not in self.suited_priors:
            raise self.unsuited(f"The {self.prior.kind} prior does not suit the {self.family.title} family.")
        known = {name: x for name, x in zip(self.names, self.fixed_point, strict=True) if x is not None}
        object.__setattr__(self, "prior", self.prior.bound(self.family, self.parameters, known))
        self.prior.require_suited([self.parameters[place] for place in self.free])

    @abstractmethod
    def life(self, point: Point, condition: Condition = ()) -> LifeDistribution:
        """The life of units under these conditions; with none, the life that summaries and answers are about."""

    def failing_life(self, point: Point) -> LifeDistribution:
        """That of the units that can fail at all."""
        return self.life(point)

    def conditions(self, data: LifeData) -> Condition:
        """The condition of each of the data's rows."""
        return ()

    def rows(self, data: LifeData) -> Rows:
        return Rows.of(data, self.conditions(data))

    def for_rows(self, rows: Rows) -> Self:
        """The model as it applies to these rows, which may call for a box."""
        none_from_new = rows.late and bool(rows.none_from_new.all())
        return self if none_from_new == self.none_from_new else replace(self, none_from_new=none_from_new)

    def likelihood(self, rows: Rows) -> LogDensity:
        """The log-likelihood as a function of a point's coordinates, whose last axes broadcast against a batch's."""

        def log_likelihood(*point: Value) -> Value:
            by_row, total = [ops.per_row(each) for each in point], sum(0.0 * each for each in point)
            for kind, group in zip(KINDS, rows.groups, strict=True):
                if group:
                    total = total + ops.total(group.log_terms(self.life(by_row, group.condition), kind), group.count)
            return total

        return log_likelihood

    def log_prior_of(self, place: int, point: Point) -> Value:
        """The log density of one coordinate, given those before it. The box, if any, is not applied."""
        return self.prior.log_density(self.parameters[place], self.family, dict(zip(self.names, point, strict=False)))

    def log_prior(self, *point: Value) -> Value:
        """The log density of the free coordinates."""
        return sum(self.log_prior_of(place, point) for place in self.free)

    def first_guess(self, rows: Rows) -> Point:
        """Where searches begin: the family's guess for its parameters, and 0 for the structure's own coordinates."""
        guesses = dict(zip(self.family.parameters, self.family.first_guess(rows), strict=True))
        return [guesses.get(each, np.zeros(rows.batch_shape)) for each in self.parameters]

    # The quantities

    @cached_property
    def parameter_quantities(self) -> tuple[Quantity, ...]:
        """One for each parameter, in order."""
        known = {each.name: each for each in self.family.quantities}
        return tuple(known.get(each.name) or ParameterValue(each, place) for place, each in enumerate(self.parameters))

    @cached_property
    def own_quantities(self) -> tuple[Quantity, ...]:
        """What a summary shows beside the parameters: the family's own, if lives come from one of its members."""
        return self.family.own_quantities if isinstance(self.life([0.0] * len(self.names)), Member) else ()

    @property
    def free_quantities(self) -> list[Quantity]:
        return [self.parameter_quantities[place] for place in self.free]

    @property
    def shown_parameters(self) -> list[Quantity]:
        return [each for place, each in enumerate(self.parameter_quantities) if place not in self.latent]

    @property
    def prior_quantities(self) -> list[Quantity]:
        """What the prior speaks of: the free parameters, or a life or a rate in the place of one."""
        return [self.prior.stand_in(self.parameters[i]) or self.parameter_quantities[i] for i in self.free]

    def quantities(self, at: Numbers = (), b_life: Numbers = (10,)) -> tuple[Quantity, ...]:
        """What a summary shows, in order."""
        asked = [BLife(percent) for percent in numbers(b_life)] + [Reliability(time) for time in numbers(at)]
        return distinct([*self.parameter_quantities, *self.own_quantities, MeanLife(), *asked])

    def quantity(self, name: str | Quantity) -> Quantity:
        """The quantity of this name, such as "shape", "B10" or "R(5000)"."""
        if isinstance(name, Quantity):
            return name
        text, plain = str(name).strip().lower(), self.quantities(b_life=())
        if found := [each for each in plain if each.name.lower() == text]:
            return found[0]
        if match := re.fullmatch(r"b([\d.][\d.e+-]*)", text):
            return BLife(number(match[1], "A B-life"))
        if match := re.fullmatch(r"r\((.+)\)", text):
            return Reliability(number(match[1], "The time of R(t)"))
        raise InputError(
            f"The {self.family.title} family has no quantity {name!r}. It has "
            f"{', '.join(each.name for each in plain)}, B-lives such as B10, and reliabilities such as R(5000)."
        )

    def level(self, quantity: Quantity, point: Point) -> Value:
        if isinstance(quantity, OfModel):
            return quantity.level_in(self, point)
        if quantity.name not in self.names:
            return quantity.level(self.life(point))
        place = self.names.index(quantity.name)
        return self.parameters[place].support.log_value(point[place])

    def log_value(self, quantity: Quantity, point: Point) -> Value:
        return quantity.log_value_at(self.life(point).standard, self.level(quantity, point))

    def is_known(self, quantity: Quantity) -> bool:
        """Whether this is a fixed parameter, or a rate that only fixed parameters set."""
        if not self.fixed or quantity not in self.own_quantities:
            return quantity.name in self.fixed
        return not np.ptp(self.level(quantity, self.point([np.array([0.3, -0.4])] * len(self.free))))

    def known_log_value(self, quantity: Quantity) -> float | None:
        """That of a fixed parameter, perhaps under another name; None for any other quantity."""
        return float(self.level(quantity, self.point([0.0] * len(self.free)))) if self.is_known(quantity) else None

    def has_moments(self, life: Quantity, loss: Loss) -> bool:
        """Whether a life's Bayes estimate is known to be finite, so that it need not be a working moment."""
        return loss.growth == 0

    # The prior, and whether there is a posterior

    @property
    def suited_priors(self) -> tuple[str, ...]:
        return priors.suited_kinds(self.family)

    def is_proper_in(self, place: int) -> bool:
        return self.prior.speaks_of(self.parameters[place]) or self.parameters[place].support.proper_reference

    @property
    def proper(self) -> bool:
        return all(map(self.is_proper_in, self.free))

    @property
    def boxed(self) -> bool:
        """Whether the free parameters that are lives are held in the box of `Rows.log_box`."""
        return False

    def limits(self, rows: Rows, wide: bool = False) -> list[tuple[float, float]]:
        """The ends of each coordinate. With `wide`, the box is 1000 times wider at each end."""
        low, high = (float(end) for end in rows.log_box)
        box = low - wide * BOX_MARGIN, high + wide * BOX_MARGIN
        return [box if self.boxed and each.is_life else self.prior.ends(each) for each in self.parameters]

    def moving_limits(self, place: int, point: Point) -> tuple[Value, Value] | None:
        """In place of its `limits`, the ends of a coordinate that depend on those before it."""
        return self.prior.moving_ends(self.parameters[place], self.family, dict(zip(self.names, point, strict=False)))

    def outside_prior(self, point: Point) -> Mask:
        """Where the prior rules a point of arrays out. The box does not count."""
        ends = {
            place: self.moving_limits(place, point) or self.prior.ends(self.parameters[place]) for place in self.free
        }
        return reduce(np.logical_or, [(point[i] < low) | (point[i] > high) for i, (low, high) in ends.items()])

    def require_distribution(self) -> None:
        """Refuse a family that is no life distribution at some point that the prior and --fix allow."""
        pairs = zip(self.parameters, self.fixed_point, strict=True)
        ends = {each.name: self.prior.ends(each) if known is None else (known, known) for each, known in pairs}
        self.family.require_distribution({each.name: ends[each.name] for each in self.family.parameters})

    def obstacles(self, rows: Rows) -> list[Cause] | None:
        """Every way in which the posterior can fail to exist; None if no theorem says, and the density must."""
        return None

    def mle_obstacles(self, rows: Rows) -> list[Cause]:
        """Ways in which the likelihood is known to have no peak. The search finds any others."""
        return []

    def degenerate(self, rows: Rows) -> Mask:
        """Whether lives with no scatter at all would explain the data."""
        return existence.degenerate(rows)

    def weaknesses(self, rows: Rows) -> tuple[str, ...]:
        """Sentences on what one data set only just settles."""
        return ()

    def passes_theorem(self, rows: Rows) -> Mask:
        """For each sample of a batch, whether none of the `obstacles` applies."""
        return ~any_applies(self.obstacles(rows) or (), rows.batch_shape)

    def require_theorem(self, rows: Rows) -> None:
        """Raise NoPosteriorError if one of the `obstacles` applies to this data set."""
        for applies, reason in self.obstacles(rows) or ():
            if applies:
                raise self.refusal(reason, rows)

    def suggested_prior(self, rows: Rows) -> str:
        """A proper prior, wide and on the scale of the data, as the shell takes it, for the user to edit."""
        guess = dict(zip(self.parameters, map(float, self.first_guess(rows)), strict=True))
        offered = {each: x for each, x in wide_ranges(self.family, guess, rows).items() if each.name not in self.fixed}
        return as_argument(offered, kept_marginals(self.prior, self.proper, rows))

    def wide_prior(self, rows: Rows) -> str:
        """One that needs no box and reins in every tail, as the shell takes it."""
        return self.suggested_prior(rows)

    def refusal(self, reason: str, rows: Rows) -> NoPosteriorError:
        return NoPosteriorError(
            f"These data have no posterior under the {self.prior.kind} prior: {reason}.",
            "Say what you know as ranges, with your own figures in place of these:\n"
            f"  --prior {self.suggested_prior(rows)}",
        )

    def unsuited(self, cause: str, kinds: tuple[str, ...] = ()) -> InputError:
        forms = priors.forms(kinds or self.suited_priors, [self.names[place] for place in self.free])
        return InputError(f"{cause} The priors for --family {self.family.name} are written like this:{forms}")

    def describe(self, means: bool = False) -> str:
        """The prior in words. A prior by name always gives its means, and any other does if asked."""
        held = [self.boxed and each.is_life and each.name not in self.fixed for each in self.parameters]
        parts = [self.prior_words(place, means) + ", within a wide box" * each for place, each in enumerate(held)]
        return "; ".join(
            [*filter(None, parts), *["this prior depends on the unit of time"] * self.prior.depends_on_unit]
        )

    def prior_words(self, place: int, means: bool) -> str:
        if (each := self.parameters[place]).name in self.fixed:
            return f"{each.name} is fixed at {self.fixed[each.name]:g}"
        return self.prior.words(each) + (f" ({text})" if means and (text := self.prior.mean_words(each)) else "")
