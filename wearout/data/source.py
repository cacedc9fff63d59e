"""Where life data came from, and how they were read. Every field may hold a user's text."""

from __future__ import annotations

from dataclasses import dataclass

UNUSED = "unused"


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
