"""From `modes=`, `defective=` and `pool=` to a Population, or to the reason why these data do not allow it."""

from __future__ import annotations

import numpy as np

from wearout.data.faults import listed, quoted
from wearout.data.life_data import LifeData
from wearout.errors import InputError
from wearout.models.populations.kinds import Defective, Modes, Pool, Population, labelled
from wearout.models.stresses.reading import column_named, in_order, rows_in_words

MOST_MODES, MOST_GROUPS = 12, 2000
_NO_ANSWER = {"", "-", "--", "–", "—", "?", "??", "*", "na", "n/a", "<na>", "nan", "null", "none", "\\n"}
_UNKNOWN = _NO_ANSWER | {"unknown", "unk", "not known", "undetermined", "unidentified", "masked", "tbd", "unbekannt"}


def population_of(
    data: LifeData, modes: str | None = None, defective: bool = False, pool: str | None = None
) -> Population | None:
    """None for one population."""
    require_one_kind(modes, defective, pool)
    if modes is not None:
        return _modes(column_named(str(modes), data, "the failure modes"), data)
    if pool is not None:
        return _pool(column_named(str(pool), data, "the groups"), data)
    return Defective() if defective else None


def require_one_kind(modes: object, defective: object, pool: object) -> None:
    if not isinstance(defective, bool | np.bool_):
        raise InputError(f"defective is True or False, not {defective!r}. For a known fraction, use fix='fraction=X'.")
    given = {"--modes": modes is not None, "--defective": defective, "--pool": pool is not None}
    if len(flags := [flag for flag, is_given in given.items() if is_given]) > 1:
        raise InputError(
            f"{' and '.join(flags)} cannot be combined. Give one of them; --by COLUMN fits it to each group apart."
        )


def _modes(column: str, data: LifeData) -> Modes:
    labels, codes = labelled(data.columns[column])
    keys, failed = np.array([Population.key(each) for each in labels], object)[codes], np.isfinite(data.upper)
    if not failed.any():
        raise InputError(f"No unit has failed, so {quoted(column)} names no failure mode. Leave out --modes.")
    if (inspected := failed & (data.lower < data.upper)).any():
        raise InputError(
            f"--modes needs the age at each failure, and there is only an inspection in {rows_in_words(inspected)}. "
            "Which mode came first within an interval ties the modes together, and that is not offered. Leave out "
            "--modes to fit the whole unit; or, if the intervals are short beside the lives, give each its middle."
        )
    if (unknown := failed & np.isin(keys, list(_UNKNOWN))).any():
        raise InputError(
            f"{quoted(column)} gives no mode for the failure in {rows_in_words(unknown)}. Fill in the modes; or call "
            "them 'other', which counts them as a mode of their own and may flatter the named ones. Leaving such rows "
            "out, or marking them as survivors, would flatter the whole unit."
        )
    spelling = {Population.key(labels[code]): labels[code].strip() for code in np.unique(codes[failed])[::-1]}
    _require_unmarked_survivors(column, set(keys[~failed]), set(spelling))
    if len(spelling) > MOST_MODES:
        raise InputError(
            f"{quoted(column)} names {len(spelling):,} failure modes, and --modes takes up to {MOST_MODES}. "
            "Merge the rare ones into one, such as 'other'."
        )
    return Modes(column, tuple(in_order(list(spelling.values()))))


def _require_unmarked_survivors(column: str, of_survivors: set[str], of_failures: set[str]) -> None:
    """A survivor with a mode may be a failure that was hidden to fit another mode, or the column may hold groups."""
    from wearout.data.reader.vocabulary import FATE_OF, Fate  # data from arrays seldom need the reader

    named = {each for each in of_survivors - _UNKNOWN - {"0"} if FATE_OF.get(each) != Fate.SURVIVED}
    if marked := (of_survivors & of_failures) or (named if len(of_survivors) > 1 else set()):
        raise InputError(
            f"Some survivors have a mode in {quoted(column)}: {listed(sorted(marked), 4)}. If those units failed, "
            "mark them as failures; if not, empty their cells. If the column holds groups, use --pool or --by."
        )


def _pool(column: str, data: LifeData) -> Pool:
    labels, codes = labelled(data.columns[column])
    if (missing := np.array([Population.key(each) in _NO_ANSWER - {"none", "na"} for each in labels])[codes]).any():
        raise InputError(
            f"{quoted(column)} gives no group in {rows_in_words(missing)}. Every unit needs one: fill it in, or "
            "remove such rows."
        )
    spelling: dict[str, str] = {}
    for label in map(str.strip, labels):
        if (first := spelling.setdefault(Population.key(label), label)) != label:
            raise InputError(
                f"{quoted(column)} holds both {quoted(first)} and {quoted(label)}. If they are one group, spell them "
                "alike; if not, make them differ by more than capitals or spaces."
            )
    if len(spelling) < 2:
        raise InputError(
            f"Every unit is in the group {quoted(labels[0])}, so nothing shows how groups differ. Leave out --pool."
        )
    if len(spelling) > MOST_GROUPS:
        raise InputError(
            f"{quoted(column)} names {len(spelling):,} groups, and --pool takes up to {MOST_GROUPS:,}. "
            "Check that it is not a serial number, or merge some."
        )
    return Pool(column, tuple(in_order(list(spelling.values()))))
