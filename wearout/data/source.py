"""Where life data came from, and how they were read. Every field may hold a user's text."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace

from wearout.data.faults import quoted

UNUSED, STRESS = "unused", "stress"


@dataclass(frozen=True)
class ColumnRole:
    """What the reader made of one column."""

    name: str  # that of an unused column is its key in `LifeData.columns`
    number: int  # counted from 1
    role: str  # such as "time", "status", "count", "entry" or "unused"
    reason: str


@dataclass(frozen=True)
class Source:
    name: str = ""
    reading: str = ""  # which columns were used, and which value meant failed
    group: str = ""  # which rows were taken, if not all
    roles: tuple[ColumnRole, ...] = ()
    doubts: tuple[tuple[str, str], ...] = ()  # the code and the message of each warning that only the reader can see

    def with_roles(self, role: str, names: Collection[str]) -> Source:
        """The same, once a model has taken some of the unused columns in this role, such as its stresses."""
        unused = [each.name for each in self.roles if each.role == UNUSED]
        if not (taken := [name for name in unused if name in names]):
            return self
        left = [name for name in unused if name not in names]
        clauses = [f"{word} {_named(each)}" for word, each in ((role, taken), (UNUSED, left)) if each]
        reading = self.reading.replace(f"{UNUSED} {_named(unused)}", ", ".join(clauses))
        roles = (replace(c, role=role, reason="the model names it") if c.name in taken else c for c in self.roles)
        return replace(self, reading=reading, roles=tuple(roles))


def _named(names: list[str]) -> str:
    *others, last = map(quoted, names)
    return f"{', '.join(others)} and {last}" if others else last
