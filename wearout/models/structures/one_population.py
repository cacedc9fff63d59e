"""One population: every unit's life comes from the same member of the family."""

from __future__ import annotations

from dataclasses import dataclass

from wearout.errors import NoPosteriorError
from wearout.models.families.life_family import LogDensity
from wearout.models.life_distribution import LifeDistribution
from wearout.models.losses import Loss
from wearout.models.model import Model
from wearout.models.parameters import Parameter, Point
from wearout.models.priors import Independent, Prior
from wearout.models.quantities import Quantity
from wearout.models.rows import Cause, Condition, Rows
from wearout.models.scripts.script import Script
from wearout.models.weibayes import with_weibayes


@dataclass(frozen=True)
class OnePopulation(Model):
    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return self.family.parameters

    def life(self, point: Point, condition: Condition = ()) -> LifeDistribution:
        return self.family.at(*point)

    def likelihood(self, rows: Rows) -> LogDensity:
        return self.family.quick_likelihood(rows) or super().likelihood(rows)

    def write_script(self, script: Script) -> None:
        script.life(script.family())

    def obstacles(self, rows: Rows) -> list[Cause] | None:
        flat = [self.parameters[place] for place in self.free]
        if not all(map(self.prior.is_reference_in, flat)):
            return None
        return self.family.obstacles(rows, [each.name for each in flat])

    def has_moments(self, life: Quantity, loss: Loss) -> bool:
        return keeps_moments(self.prior, life, loss)

    def refusal(self, reason: str, rows: Rows) -> NoPosteriorError:
        return with_weibayes(super().refusal(reason, rows), self, rows)

    @property
    def boxed(self) -> bool:
        """With no unit watched from new, a life can shrink for ever while another parameter makes up for it."""
        flat = [i for i in self.free if not self.is_proper_in(i) and self.prior.is_reference_in(self.parameters[i])]
        lives = {place for place in self.free if self.parameters[place].is_life}
        levels_off = self.none_from_new and self.family.levels_off_late
        return levels_off and len(flat) > 1 and bool(lives) and lives <= set(flat)


def keeps_moments(prior: Prior, life: Quantity, loss: Loss) -> bool:
    """A life keeps those of a proper prior of its own."""
    given = prior.marginals if isinstance(prior, Independent) else ()
    owns = [each for each in given if each.proper and each.name == life.name]
    return loss.growth == 0 or any(
        each.distribution.moments[0] < loss.growth / each.power < each.distribution.moments[1] for each in owns
    )
