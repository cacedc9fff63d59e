"""One population: every unit's life comes from the same member of the family."""

from __future__ import annotations

from dataclasses import dataclass

from wearout.models.life_distribution import LifeDistribution
from wearout.models.model import Model
from wearout.models.parameters import Parameter, Point
from wearout.models.rows import Condition


@dataclass(frozen=True)
class OnePopulation(Model):
    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return self.family.parameters

    def life(self, point: Point, condition: Condition = ()) -> LifeDistribution:
        return self.family.at(*point)

    @property
    def boxed(self) -> bool:
        """With no unit watched from new, a life can shrink for ever while another parameter makes up for it."""
        flat = [place for place in self.free if not self.is_proper_in(place)]
        lives = {place for place in self.free if self.parameters[place].is_life}
        return self.none_from_new and len(flat) > 1 and bool(lives) and lives <= set(flat)
