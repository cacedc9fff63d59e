"""The levels of a planned accelerated test and the units at each, from `--stress`, `--use` and `--design`."""

from __future__ import annotations

import json
import re
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from wearout.data.faults import listed, quoted
from wearout.data.life_data import LifeData
from wearout.errors import InputError
from wearout.models.stresses.laws import Law, law_named
from wearout.models.stresses.reading import ByColumn, named_laws, setting_of, stresses_of
from wearout.models.stresses.stresses import Setting, Stress, Stresses, setting_text, use_flags
from wearout.short_form import numbers, whole

# The units by level, which is a setting or a tuple of them; or the flag's own words, such as "celsius=40:100".
DesignLike: TypeAlias = Mapping[Any, int] | str | Iterable[str] | None
Laws: TypeAlias = Mapping[str, Law | None]  # by column; None for a factor

MOST_LEVELS = 200


@dataclass(frozen=True)
class Allocation:
    """The levels are in the order in which they were given. `units` is empty if they are to share `--n` evenly."""

    stresses: Stresses
    settings: tuple[tuple[Setting, ...], ...]  # of each stress, at each level
    units: tuple[int, ...]

    def __str__(self) -> str:
        """Seeds and checkpoints are keyed on this text, so it must never change."""
        return json.dumps([self.stresses.laws, self.stresses.use, self.settings, self.units], ensure_ascii=False)

    @property
    def levels(self) -> list[dict[str, Setting]]:
        return [dict(zip(self.stresses.columns, each, strict=True)) for each in self.settings]

    @property
    def conditions(self) -> list[tuple[float, ...]]:
        return [self.stresses.condition(each) for each in self.levels]

    @property
    def words(self) -> list[str]:
        return [self.stresses.words(each) for each in self.levels]

    @property
    def columns(self) -> dict[str, list[Setting]]:
        """With an entry for each unit."""
        pairs = list(zip(self.levels, self.units, strict=True))
        return {name: [level[name] for level, units in pairs for _ in range(units)] for name in self.stresses.columns}

    def of_size(self, n: int | None) -> Allocation:
        """With `n` units in all, in the same proportions as nearly as whole units allow; with None, as it is."""
        if n is None:
            if not self.units:
                example = shlex.quote(f"{self.words[0].replace(', ', ',')}:20")
                raise InputError(
                    f"--design gives no numbers of units. Put each after its level, as in --design {example}, "
                    "or give --n to share that many evenly."
                )
            return self
        shares = self.units or (1,) * len(self.settings)
        units, remainders = zip(*(divmod(n * each, sum(shares)) for each in shares), strict=True)
        favoured = sorted(range(len(shares)), key=lambda level: -remainders[level])[: n - sum(units)]
        units = tuple(each + (level in favoured) for level, each in enumerate(units))
        if 0 in units:
            raise InputError(
                f"--n {n}, shared out as --design has it, leaves no unit at {self.words[units.index(0)]}. "
                "Raise --n, or leave that level out."
            )
        return replace(self, units=units)


def laws_of(stress: ByColumn, use: ByColumn, design: DesignLike) -> Laws:
    """Empty if the test has no stress."""
    laws = {column: law_named(law, column) for column, law in named_laws(stress).items()}
    if not laws and (use or design):
        raise InputError(
            f"{'--design' if design else '--use'} needs a stress to set. Name it and its law, as in --stress kv:power."
        )
    if len({_plain(each) for each in laws}) < len(laws):
        raise InputError("--stress names one stress twice. Give each one law.")
    return laws


def allocation_of(stress: ByColumn, use: ByColumn, design: DesignLike) -> Allocation | None:
    """None if no stress is named."""
    if not (laws := laws_of(stress, use, design)):
        return None
    if not design:
        raise InputError(f"A test under --stress needs its levels. Give each with its units, as in {_example(laws)}")
    if not use:
        flags = use_flags(laws)
        raise InputError(f"The truth of a simulated test is about the use condition. Say which that is, with {flags}")
    given = list(design.items()) if isinstance(design, Mapping) else [_split(each, laws) for each in numbers(design)]
    if len(given) > MOST_LEVELS:
        raise InputError(f"--design can have up to {MOST_LEVELS} levels, not {len(given):,}. Merge some.")
    settings = tuple(_settings(level, laws) for level, _ in given)
    columns = {column: [each[place] for each in settings] for place, column in enumerate(laws)}
    for column, values in columns.items():
        if len(set(values)) < 2:
            raise InputError(
                f"Every level of --design has {column}={setting_text(values[0])}, so the test cannot show what "
                f"{quoted(column)} does to life. Add a level with another setting, or leave it out of --stress."
            )
    stresses = stresses_of(named_laws(stress), use, LifeData(np.ones(len(settings)), columns=columns))
    assert stresses
    return _checked(Allocation(stresses, settings, ()), [units for _, units in given])


def use_settings(use: ByColumn, laws: Laws) -> dict[str, Setting]:
    """Before there are levels, so that any category will do."""
    pairs = [f"{name}={value}" for name, value in use.items()] if isinstance(use, Mapping) else numbers(use)
    if not (values := _by_name(",".join(map(str, pairs)), laws)):
        flags = use_flags(laws)
        raise InputError(f"--use must set each stress once, and nothing else. Give {flags}")
    return dict(zip(laws, _settings(values, laws), strict=True))


def _checked(allocation: Allocation, units: Sequence[Any]) -> Allocation:
    words = allocation.words
    for place, each in enumerate(allocation.settings):
        if each in allocation.settings[:place]:
            raise InputError(f"--design has the level {words[place]} twice. Give it once, with all its units.")
    if all(each is None for each in units):
        return allocation
    if None in units:
        raise InputError(
            f"--design gives no number of units at {words[units.index(None)]}. Put one after a colon at every level; "
            "or at none, to share --n evenly."
        )
    pairs = zip(units, words, strict=True)
    return replace(allocation, units=tuple(whole(n, f"The number of units at {at} (--design)", 1) for n, at in pairs))


def _split(text: Any, laws: Laws) -> tuple[str, str | None]:
    """A level, and its units. A stress's name may hold a colon of its own, and so may a category."""
    if isinstance(text, Real):
        return str(text), None
    if not isinstance(text, str):
        raise InputError(
            f"design= takes the units by level, as in {{40: 100, 80: 15}}, or words such as "
            f"{_example(laws).split(' --design ')[0].removeprefix('--design ')}; not {text!r}."
        )
    level, colon, units = text.rpartition(":")
    return (level, units.strip()) if colon and "=" not in units else (text, None)


def _settings(level: Any, laws: Laws) -> tuple[Setting, ...]:
    values = _by_name(level, laws) if isinstance(level, str) and "=" in level else numbers(level)
    if len(values) != len(laws):
        raise InputError(
            f"Each level of --design must set {listed(laws)}, and {quoted(str(level))} does not. "
            f"Give a --design for each level, as in {_example(laws)}"
        )
    return tuple(_setting(column, law, value) for (column, law), value in zip(laws.items(), values, strict=True))


def _by_name(text: str, laws: Laws) -> list[str]:
    """The settings in `celsius=40,volts=200`, in the order of the stresses; none unless it sets each once."""
    names = "|".join(r"\s+".join(map(re.escape, each.split())) for each in sorted(laws, key=len, reverse=True))
    before, *parts = re.split(rf"(?:^|,)\s*({names})\s*=", text, flags=re.IGNORECASE)
    given = dict(zip(map(_plain, parts[::2]), parts[1::2], strict=True))
    if before or 2 * len(given) < len(parts) or given.keys() != set(map(_plain, laws)):
        return []
    found = [given[_plain(column)].strip() for column in laws]
    return [] if any(law and "=" in each for law, each in zip(laws.values(), found, strict=True)) else found


def _setting(column: str, law: Law | None, value: Any) -> Setting:
    if law:
        return setting_of(Stress(column, law, 0.0), value)
    if not (text := value.strip() if isinstance(value, str) else str(value)):
        raise InputError(f"A level of --design gives {quoted(column)} no category. Name one.")
    return setting_text(float(value)) if isinstance(value, float) else text


def _plain(name: str) -> str:
    return " ".join(name.casefold().split())


def _example(laws: Laws) -> str:
    def level(number: int, category: str) -> str:
        return ",".join(f"{column}={number if law else category}" for column, law in laws.items())

    return " ".join(f"--design {shlex.quote(each)}" for each in (f"{level(60, 'A')}:30", f"{level(90, 'B')}:10"))
