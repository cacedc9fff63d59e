"""A program's data: a table for each kind of row, and the term that each adds to the log-likelihood."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from wearout.data.life_data import LifeData
from wearout.models.rows import merge_ties
from wearout.models.scripts.text import array, comment, indented, string
from wearout.numerics.ops import Array

OWN_COLUMNS = ("time", "since", "count")


@dataclass(frozen=True)
class _Kind:
    name: str
    meaning: str
    term: str  # of one unit; {time}, {since} and {rows} are filled in


_FAILURES = _Kind("failures", "Units that failed at a known age.", "log_f({time}, {rows})")
_SURVIVORS = _Kind("survivors", "Units that were still running.", "log_R({time}, {rows})")
_FOUND = _Kind("found", "Units that had failed when first seen.", "pt.log1mexp(log_R({time}, {rows}))")
_INSPECTED = _Kind(
    "inspected",
    "Units that worked at the age `since`, and had failed by `time`.",
    "pm.math.logdiffexp(log_R({since}, {rows}), log_R({time}, {rows}))",
)
_ENTRIES = _Kind(
    "entries",
    "Ages at which units came under watch. Each is here only because it lived so long.",
    "-log_R({time}, {rows})",
)


class Tables:
    """`columns` has a value for each of the data's rows."""

    def __init__(self, data: LifeData, columns: Mapping[str, Array]) -> None:
        lower, upper, entry = data.lower, data.upper, data.entry if data.late_entries else 0 * data.lower
        failed = np.isfinite(upper)
        watched = failed | (lower > entry)
        kinds = {
            _FAILURES: (lower == upper, {"time": upper}),
            _SURVIVORS: (watched & ~failed, {"time": lower}),
            _FOUND: (failed & (lower == 0), {"time": upper}),
            _INSPECTED: (failed & (lower > 0) & (lower < upper), {"since": lower, "time": upper}),
            _ENTRIES: (watched & (entry > 0), {"time": entry}),
        }
        self._tables: dict[_Kind, dict[str, Array]] = {}
        for kind, (chosen, times) in kinds.items():
            if (chosen := chosen & (data.counts > 0)).any():
                given = times | dict(columns)
                merged, count = merge_ties([each[chosen].astype(float) for each in given.values()], data.counts[chosen])
                table = {name: x.astype(given[name].dtype) for name, x in zip(given, merged, strict=True)}
                self._tables[kind] = table | {"count": count.astype(np.int64)}

    @property
    def lines(self) -> list[str]:
        lines = []
        for kind, table in self._tables.items():
            lines += [*comment(kind.meaning), f"{kind.name} = {{"]
            for name, values in table.items():
                own = array(values)
                own[0] = f"{string(name)}: {own[0]}"
                own[-1] += ","
                lines += indented(own)
            lines.append("}")
        return lines

    @property
    def terms(self) -> dict[str, str]:
        """The log-likelihood of each table, by its name."""
        found = {}
        for kind in self._tables:
            term = kind.term.format(rows=kind.name, **{each: f'{kind.name}["{each}"]' for each in OWN_COLUMNS})
            found[kind.name] = f'({kind.name}["count"] * {term}).sum()'
        return found
