"""What DATA stands for: a file, standard input, an example or a saved fit."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from wearout.cli.options import COLUMN_FLAGS
from wearout.data.examples import example, names_example, require_file
from wearout.data.faults import quoted
from wearout.data.life_data import LifeData
from wearout.errors import InputError
from wearout.fits.fit import Fit
from wearout.fits.loading import SavedGroups, opened
from wearout.fits.saved_file import is_saved_fit
from wearout.models.stresses.reading import column_and_law


def column_flags(flags: Mapping[str, Any]) -> dict[str, Any]:
    return {name: flags[name] for name in COLUMN_FLAGS if flags.get(name) is not None}


def open_source(name: str, flags: Mapping[str, Any]) -> LifeData | Fit | SavedGroups:
    columns = column_flags(flags)
    if ready := _ready_made(name, columns):
        return ready

    from wearout.data.reader import read

    with _asking_with_the_command():
        return read(name, **columns, **_model_columns(flags))


def open_one(flags: Mapping[str, Any]) -> LifeData | Fit:
    if isinstance(source := open_source(flags["data"], flags), SavedGroups):
        raise InputError(
            f"{flags['data']} holds a fit for each value of {quoted(source.by)}, and this command takes one data set. "
            "Give it to `wearout fit` or `wearout check`, or give a file of one group's rows."
        )
    return source


def open_data(flags: Mapping[str, Any]) -> LifeData:
    source = open_one(flags)
    return source.data if isinstance(source, Fit) else source


def open_groups(flags: Mapping[str, Any]) -> dict[str, LifeData]:
    from wearout.data.reader import read_groups

    columns = {"by": flags["by"], **column_flags(flags)}
    _ready_made(flags["data"], columns)
    with _asking_with_the_command():
        return read_groups(flags["data"], **columns, **_model_columns(flags))


def _model_columns(flags: Mapping[str, Any]) -> dict[str, Any]:
    stress = list(dict.fromkeys(column_and_law(text)[0] for text in flags.get("stress") or ()))
    return {"stress": stress, "modes": flags.get("modes"), "pool": flags.get("pool")}


@contextmanager
def _asking_with_the_command() -> Iterator[None]:
    from wearout.data.reader.questions import OpenQuestionsError

    try:
        yield
    except OpenQuestionsError as error:
        raise InputError(error.with_command(["wearout", *sys.argv[1:]])) from None


def _ready_made(name: str, columns: Mapping[str, Any]) -> LifeData | Fit | SavedGroups | None:
    """An example or a saved fit; None for a table to read."""
    is_example, is_fit = names_example(name), is_saved_fit(name)
    if columns and (is_example or is_fit):
        kind = "an example" if is_example else "a saved fit"
        flag = next(iter(columns)).replace("_", "-")
        raise InputError(f"{name} is {kind}, which has no columns to choose. Leave out --{flag}.")
    if is_example:
        return example(name)
    if is_fit:
        return opened(name)
    require_file(name)
    return None
