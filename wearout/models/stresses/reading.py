"""From `stress=`, `use=` and the data to `Stresses`, or to a sentence that says what is wrong."""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from wearout.data.columns import without_unit
from wearout.data.faults import listed, quoted
from wearout.data.life_data import LifeData
from wearout.errors import InputError
from wearout.models.stresses.laws import Law, law_named
from wearout.models.stresses.levels import Levels
from wearout.models.stresses.stresses import Setting, Stress, Stresses, categories_of, setting_text
from wearout.short_form import number, numbers

# A mapping by column; or the flags' own words, such as "celsius:arrhenius" and "celsius=10", one or several.
ByColumn: TypeAlias = Mapping[str, Any] | str | Iterable[str] | None

MOST_CATEGORIES = 50
_COLLINEAR = 1e-7  # the share of a stress's variation that the others must leave unexplained, as a root


def stresses_of(stress: ByColumn, use: ByColumn, data: LifeData) -> Stresses | None:
    """None if no stress is named."""
    laws = {column_named(name, data): law for name, law in named_laws(stress).items()}
    if len(laws) < len(named_laws(stress)):
        raise InputError("--stress names one column twice. Give each column one law.")
    if not laws:
        if use:
            raise InputError("--use needs a stress to set. Name its column and its law, as in --stress kv:power.")
        return None
    terms = [_stress(column, law_named(law, column), data.columns[column]) for column, law in laws.items()]
    levels = Levels.of_terms(terms, data)
    wanted = _use(use, terms)
    origin = wanted or levels[int(np.argmax(levels.failures))]
    found = Stresses(tuple(replace(each, origin=origin[each.column]) for each in terms), bool(wanted))
    _require_apart(found, levels)
    return found


def named_laws(stress: ByColumn) -> dict[str, str]:
    """The name of a law for each column, both as the user wrote them."""
    if isinstance(stress, Mapping):
        return {str(column): law for column, law in stress.items()}
    found: dict[str, str] = {}
    for column, law in map(column_and_law, map(str, numbers(stress))):
        if column in found:
            raise InputError(f"--stress names {quoted(column)} twice. Give each column one law.")
        found[column] = law
    return found


def column_and_law(text: str) -> tuple[str, str]:
    """Of one --stress. A column's name may hold a colon of its own."""
    if match := re.fullmatch(r"(.+?):\s*(arrhenius:\w+|[^:]+)", text.strip(), re.IGNORECASE | re.DOTALL):
        return match[1].strip(), match[2]
    example = shlex.quote(f"{text.strip(': ') or 'kv'}:power")
    raise InputError(
        f"--stress takes a column and its law, not {quoted(text)}. Write it as --stress {example}; "
        "the laws are arrhenius, power, linear and factor."
    )


def _matching(name: str, names: Iterable[str]) -> list[str]:
    def plain(text: str) -> str:
        return " ".join(text.casefold().split())

    names = list(names)
    same = [name] if name in names else [each for each in names if plain(each) == plain(name)]
    return same or [each for each in names if plain(without_unit(each)) == plain(name)]


def column_named(name: str, data: LifeData, taken_as: str = "a stress") -> str:
    roles = data.source.roles
    numbered = [each.name for each in roles if str(each.number) == name.strip()]
    found = _matching(name, data.columns) or _matching(name, (each.name for each in roles)) or numbered
    if not found:
        from wearout.data.reader.cells import words  # the reader finds "Temp (K)" by temp_k

        found = [each for each in data.columns if words(each) == words(name) != ()]
    if len(found) == 1 and found[0] in data.columns:
        return found[0]
    if len(found) == 1:
        role = next(each.role for each in roles if each.name == found[0])
        raise InputError(
            f"The column {quoted(found[0])} was read as the {role.replace('_', ' ')}, so it cannot be {taken_as} "
            "too. Name another column, or say which holds that role."
        )
    if not data.columns:
        raise InputError(
            f"There is no column {quoted(name)} to take as {taken_as}: these data hold nothing but the lives. "
            "Add it to the file, or in Python give LifeData(..., columns={name: values})."
        )
    raise InputError(
        f"There is no one column {quoted(name)} to take as {taken_as}. Choose from {listed(data.columns)}."
    )


def _stress(column: str, law: Law | None, values: NDArray[Any]) -> Stress:
    name = quoted(column)
    if (missing := _missing(values)).any():
        raise InputError(
            f"The stress {name} is missing in {rows_in_words(missing)}. Every unit needs one: fill it in, or "
            "remove such rows."
        )
    if law:
        _require_numbers(column, law, values)
    distinct = np.unique(values) if law else in_order(np.unique(categories_of(values)).tolist())
    if len(distinct) < 2:
        found = Stress(column, law, distinct[0], sole_level=distinct[0])
        if not law:
            raise InputError(found.never_varied)
        return found  # the model refuses it, unless its slope is known
    if not law and len(distinct) > MOST_CATEGORIES:
        raise InputError(
            f"{name} has {len(distinct):,} different values, and a factor may have {MOST_CATEGORIES}. "
            "If it is a number, give it the law linear or power; otherwise merge some categories."
        )
    return Stress(column, law, distinct[0], () if law else tuple(distinct))


def _missing(values: NDArray[Any]) -> NDArray[np.bool_]:
    if values.dtype.kind == "f":
        return np.isnan(values)
    from wearout.data.reader.cells import MISSING  # data from arrays seldom need the reader

    return np.array([not cell or cell in MISSING for cell in values.tolist()])


def _require_numbers(column: str, law: Law, values: NDArray[Any]) -> None:
    name = quoted(column)
    if values.dtype.kind != "f":
        odd = next((cell for cell in values.tolist() if not re.fullmatch(r"[-+]?\d+\.?\d*", cell)), values[0])
        raise InputError(
            f"The {law.kind} law needs plain numbers, and {name} holds {quoted(odd)}. Keep its unit in the header "
            f"alone, or give --stress {shlex.quote(column + ':factor')} if these are categories."
        )
    if (wrong := ~np.isfinite(values) | (values <= law.floor)).any():
        raise InputError(
            f"{_beyond(law)}, and {name} is {values[wrong][0]:g} in {rows_in_words(wrong)}. "
            + ("Correct such rows, or use the law linear." if law.kind == "power" else "Correct such rows.")
        )


def _beyond(law: Law) -> str:
    if law.unit:
        return f"A temperature must be above absolute zero, {law.floor:g} {law.unit}"
    return f"The {law.kind} law needs a stress that is {'above 0' if law.floor == 0 else 'finite'}"


def rows_in_words(chosen: NDArray[np.bool_]) -> str:
    count, first = int(chosen.sum()), int(np.argmax(chosen)) + 1
    return f"row {first} of the data" if count == 1 else f"{count:,} rows of the data, the first being row {first}"


def in_order(categories: list[str]) -> list[str]:
    """Numbers by size, so that "lot 2" comes before "lot 10". The order of the rows has no say."""

    def key(text: str) -> tuple[Any, ...]:
        if re.fullmatch(r"-?\d+(\.\d+)?(e[-+]\d+)?", text):
            return ["", float(text)], text
        return [float(part) if i % 2 else part.casefold() for i, part in enumerate(re.split(r"([0-9]+)", text))], text

    return sorted(categories, key=key)


def _use(use: ByColumn, terms: list[Stress]) -> dict[str, Setting]:
    by_column, found = {each.column: each for each in terms}, {}
    pairs = use.items() if isinstance(use, Mapping) else (_pair(str(text), by_column) for text in numbers(use))
    for name, value in pairs:
        if len(columns := _matching(str(name), by_column)) != 1:
            raise InputError(f"--use sets {quoted(name)}, which is no stress here. It may set {listed(by_column)}.")
        if columns[0] in found:
            raise InputError(f"--use sets {quoted(name)} twice, and a fit has one use condition. Give it once.")
        found[columns[0]] = setting_of(by_column[columns[0]], value)
    if found and (left := [each for each in terms if each.column not in found]):
        flags = " ".join(f"--use {shlex.quote(f'{each.column}={setting_text(each.origin)}')}" for each in left)
        raise InputError(f"--use must set every stress. Add {flags}, with your own setting.")
    return found


def _pair(text: str, columns: Iterable[str]) -> tuple[str, str]:
    """A column's name may hold an = of its own, and so may a category."""
    cuts = [(text[:i].strip(), text[i + 1 :].strip()) for i, char in enumerate(text) if char == "="]
    if not cuts:
        example = shlex.quote(f"{next(iter(columns))}={text.strip()}")
        raise InputError(f"--use takes a column and its setting, not {quoted(text)}. Write it as --use {example}")
    return next((cut for cut in cuts if _matching(cut[0], columns)), cuts[0])


def setting_of(stress: Stress, value: Any) -> Setting:
    """One setting that a user gives, in the form in which `Stresses` holds it."""
    name = quoted(stress.column)
    if law := stress.law:
        found = number(value, f"The setting of {name}") + 0.0
        if found <= law.floor or not np.isfinite(law.x(found)):
            raise InputError(f"{_beyond(law)}, so {name} cannot be set to {found:g}. Give it a higher setting.")
        return found
    text = str(value).strip()
    if not (same := _matching(text, stress.categories)) and re.fullmatch(r"[-+]?[0-9.]*[0-9][0-9.]*", text):
        same = _matching(setting_text(number(text, f"The setting of {name}")), stress.categories)
    if len(same) != 1:
        raise InputError(
            f"No unit was tested with {quoted(text)} in {name}, and a factor says nothing of an untested category. "
            f"Give one of {listed(stress.categories, 12)}."
        )
    return same[0]


def _require_apart(stresses: Stresses, levels: Levels) -> None:
    """Refuse a stress whose x follows from the others' at every tested condition."""
    known = np.ones((len(levels), 1)) / np.sqrt(len(levels))
    varied = [each for each in stresses.terms if each.sole_level is None]
    for place, each in enumerate(varied):
        with np.errstate(all="ignore"):
            own = np.column_stack(each.offsets(levels.settings[each.column]))
            own = own - own.mean(axis=0)
            own = own / np.linalg.norm(own, axis=0)
        if not np.isfinite(own).all():
            raise InputError(
                f"The tested levels of {quoted(each.column)} cannot be told apart from as far off as its use setting. "
                "Check --use, which is in the column's own unit."
            )
        known, triangle = np.linalg.qr(np.hstack([known, own]))
        if triangle.shape[0] < triangle.shape[1] or np.abs(np.diag(triangle)).min() < _COLLINEAR:
            others = listed([other.column for other in varied[:place]])
            raise InputError(
                f"{quoted(each.column)} changes in step with {others} across the tested "
                "conditions, so their effects cannot be told apart. Leave one out of --stress, or test a condition "
                "that breaks the pattern."
            )
