"""What kind of column a name, borne out by the cells, stands for."""

from __future__ import annotations

import numpy as np

from wearout.data.reader import vocabulary as v
from wearout.data.reader.contents import holds_flags, holds_tallies, is_dated, is_numbering, keys_of, keys_pass, known
from wearout.data.reader.status import is_mode
from wearout.data.reader.table import Column
from wearout.data.reader.vocabulary import FATE_OF, has, parts

_EVENTS = v.FAILURE | {"event", "events", "observed", "cracked", "returns", "claims"}
_PLURALS = {"failures", "fails", "deaths", "events", "returns", "claims", "ausfalle", "suspensions", "withdrawals"}
_DEATHS = (("d",), ("di",), ("dj",), ("dx",), ("d", "i"), ("d", "j"))  # as textbooks head a life table


def is_time(column: Column) -> bool:
    return (
        v.is_time_name(column.name) and not (named_as_status(column) and holds_flags(column)) and not is_dated(column)
    )


def is_calendar_year(column: Column) -> bool:
    values = known(column)
    return bool(values.size and values.min() >= 1900 and values.max() <= 2100)


def is_entry(column: Column) -> bool:
    other = v.LABEL - {"unit"} | {"right", "type", "indicator", "year", "n", "status"}
    named = (has(column.name, v.ENTRY) and not has(column.name, other)) or column.name == "_t0"
    numbers_rows = column.number <= 2 and is_index(column) and not v.is_time_name(column.name)
    flags = holds_flags(column) and has(column.name, {"truncated", "entered", "late"})
    return named and not (is_dated(column) or flags or numbers_rows)


def hints_at_entry(column: Column) -> bool:
    """Such as "Start age" and "Hours at purchase"."""
    allowed = (
        v.PERHAPS_ENTRY | v.TIME | v.VAGUE_TIME | v.TIME_UNITS | v.OF_THE_LIFE | {"seen", "study", "when", "record"}
    )
    name = parts(column.name)
    brief = len(name) == 2 and name[0] in v.TIME | {"t"} and name[1] in ("in", "0")
    return brief or (has(column.name, v.PERHAPS_ENTRY) and set(name) <= allowed)


def is_index(column: Column) -> bool:
    """Whether a column numbers the rows, in any order."""
    values = np.sort(column.values)
    return is_numbering(column) or (len(values) > 2 and values[0] in (0, 1) and bool((np.diff(values) == 1).all()))


def is_count(column: Column) -> bool:
    name = set(parts(column.name))
    if name >= {"number", "in", "state"}:
        return True
    other = v.is_time_name(column.name) or name & {"cycle", "hz", "khz", "load", "test", "cumulative", "cum"}
    return bool(name & v.COUNT) and not other


def is_explained(column: Column) -> bool:
    """Whether the name says that the numbers are a label, a measurement or a time, and so count no units."""
    told = has(column.name, v.LABEL | v.MEASURE | v.TIME | v.VAGUE_TIME - {"x", "y"} | v.OTHER_TIME | v.MODE)
    told = told or has(column.name, v.WORKED_OUT) or "time" in column.name.lower() or parts(column.name) == ("risk",)
    return told or v.is_stress_name(column.name) or v.is_time_name(column.name) or is_dated(column)


def says_number_of(column: Column) -> bool:
    """Whether the name is that of a tally, as "Deaths" and "n.event" are, and "Failure no." is not."""
    name = parts(column.name)
    numbering = name[-1:] in (("no",), ("nr",), ("number",)) and has(column.name, {"failure", "event"})
    return has(column.name, _PLURALS | v.NUMBER_OF | v.COUNT) and not numbering


def _may_tally(column: Column) -> bool:
    other = v.MODE | v.DATED | v.RUNNING_TOTAL | {"type", "code", "previous", "prior", "cost", "id"}
    return not (v.is_time_name(column.name) or has(column.name, other) or "%" in column.name) and holds_tallies(column)


def tallies_failures(column: Column) -> bool:
    other = v.SURVIVAL | v.CENSOR | {"not", "non"}
    named = (has(column.name, _EVENTS) and not has(column.name, other)) or parts(column.name) in _DEATHS
    return named and _may_tally(column)


def tallies_withdrawals(column: Column) -> bool:
    return has(column.name, v.SUSPENSION | v.CENSOR | v.WITHDRAWN | v.LOST) and _may_tally(column)


def tallies_at_risk(column: Column) -> bool:
    named = has(column.name, v.AT_RISK) or parts(column.name)[-2:] == ("on", "test")
    return named and parts(column.name) != ("risk",) and not has(column.name, v.MEASURE) and _may_tally(column)


def tallies_remaining(column: Column) -> bool:
    unfailed = has(column.name, {"not", "non"}) and has(column.name, _EVENTS)
    return (has(column.name, v.REMAINING) or unfailed) and _may_tally(column)


def tallies_inspected(column: Column) -> bool:
    return has(column.name, v.INSPECTED) and _may_tally(column)


def tallies_survivors(column: Column) -> bool:
    return any(kind(column) for kind in (tallies_withdrawals, tallies_at_risk, tallies_remaining, tallies_inspected))


def named_as_status(column: Column) -> bool:
    if column.holds_dates or is_mode(column):
        return False
    if parts(column.name) in (("c",), ("f", "s"), ("s", "f"), ("f", "c"), ("f", "or", "s"), ("fs",)):
        return not column.holds_numbers or holds_flags(column) or column.hidden
    if parts(column.name) == ("in", "service"):
        return holds_flags(column)
    if not has(column.name, v.STATUS | v.FAILURE | v.SURVIVAL | v.CENSOR):
        return False
    if has(column.name, v.NOTES | {"id", "serial", "location", "by", "cost"}):
        return False
    vague = set() if column.hidden else {"delta", "result"}
    measured = v.is_time_name(column.name) or has(column.name, v.LABEL | v.DATED | vague)
    return not (measured and (column.holds_numbers or not column.sample)) or holds_flags(column)


def worded_as_status(column: Column) -> bool:
    if not keys_pass(column, 30, lambda keys: keys <= FATE_OF.keys() | {"complete"}):
        return False
    keys = keys_of(column, 30) - {""}
    if "complete" in keys and len(keys) > 1:
        keys -= {"complete"}
    if not keys or not keys <= FATE_OF.keys() or keys <= {"left", "right"}:
        return False
    if any(len(entry) > 1 for entry in keys - {"ok", "good", "active", "pass", "passed", "suspension"}):
        return True
    return not has(column.name, v.LABEL) and ("f" in keys or not column.name) and (len(keys) > 1 or not column.name)


def is_status(column: Column) -> bool:
    return named_as_status(column) or worded_as_status(column)
