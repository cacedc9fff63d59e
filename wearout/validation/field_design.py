"""The modes, the defective fraction or the groups that a calibration simulates."""

from __future__ import annotations

from dataclasses import dataclass
from string import ascii_uppercase
from typing import Any

import numpy as np

from wearout.errors import InputError
from wearout.models.parameters import Point
from wearout.models.populations.kinds import Defective, Modes, Pool, Population
from wearout.models.populations.reading import MOST_GROUPS, MOST_MODES, require_one_kind
from wearout.models.records import lives_past
from wearout.models.rows import Condition
from wearout.numerics.ops import Array
from wearout.short_form import whole

Count = int | str | None  # of modes or of groups; or a column's name, for the usual number

_USUAL_MODES, _USUAL_GROUPS = 2, 6


@dataclass(frozen=True)
class FieldDesign:
    population: Population | None = None

    @classmethod
    def of(cls, modes: Count, defective: bool, pool: Count) -> FieldDesign:
        require_one_kind(modes, defective, pool)
        if modes is not None:
            column, count = _counted(modes, Modes, _USUAL_MODES, MOST_MODES)
            return cls(Modes(column, tuple(ascii_uppercase[:count])))
        if pool is not None:
            column, count = _counted(pool, Pool, _USUAL_GROUPS, MOST_GROUPS)
            return cls(Pool(column, tuple(str(each + 1) for each in range(count))))
        return cls(Defective() if defective else None)

    @property
    def usual_units(self) -> int:
        found = self.population
        return 20 if not found else 5 * len(found.labels) if isinstance(found, Pool) else 40

    def scheme(self, censoring: str | None) -> str:
        """The one that was asked for, if this structure takes it; or else the usual one."""
        if isinstance(self.population, Modes) and censoring in ("mixed", "inspected"):
            raise InputError("--modes takes no inspections. Give --censoring staggered or complete.")
        if isinstance(self.population, Defective) and censoring == "complete":
            raise InputError("Units that cannot fail leave no data complete. Give another --censoring.")
        return censoring or ("staggered" if isinstance(self.population, Modes) else "mixed")

    def columns(self, n: int) -> dict[str, Any]:
        """The groups take the units in turn. Every mode is the first, until `lives` says which failed."""
        if not (found := self.population) or not found.labels:
            return {}
        if isinstance(found, Pool) and n < len(found.labels):
            raise InputError(f"{len(found.labels)} groups need as many units. Give a larger --n.")
        return {found.column: np.resize(found.labels if isinstance(found, Pool) else found.labels[:1], n)}

    def lives(
        self, model: Any, truth: Point, condition: Condition, entry: Array, rng: np.random.Generator
    ) -> tuple[Array, dict[str, Any]]:
        """Of units that have reached these ages; and the column of their modes, if they have any."""
        if not isinstance(found := self.population, Modes):
            return lives_past(model.life(truth, condition), entry, rng, len(entry)), {}
        each = [lives_past(model.part_life(truth, (i,)), entry, rng, len(entry)) for i in range(len(found.labels))]
        return np.min(each, axis=0), {found.column: np.array(found.labels)[np.argmin(each, axis=0)]}


def _counted(given: int | str, kind: type[Population], usual: int, most: int) -> tuple[str, int]:
    if isinstance(given, str) and not given.strip().lstrip("+-").replace(".", "").isdigit():
        return given, usual
    if (count := whole(given, f"The number of {kind.part}s (--{kind.keyword})", 2)) > most:
        raise InputError(f"--{kind.keyword} takes up to {most:,} {kind.part}s, not {count:,}.")
    return kind.part, count
