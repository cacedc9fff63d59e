"""Footnotes for laws that the tested levels are too few to question."""

from __future__ import annotations

import numpy as np

from wearout.data.faults import quoted
from wearout.data.life_data import LifeData
from wearout.models.model import Model


def untested_laws(model: Model, data: LifeData) -> tuple[str, ...]:
    if not model.stresses:
        return ()
    notes, failed = [], np.isfinite(data.upper)
    for each in model.stresses.terms:
        if not each.law:
            continue
        settings, known = data.columns[each.column], each.slopes[0].name in model.fixed
        if (failing := len(np.unique(settings[failed]))) > 2 - known:
            continue
        name, law = quoted(each.column), f"the {each.law.title} law"
        if each.sole_level is not None:
            source = "--fix" if known else "the prior"
            notes.append(f"{name} was not varied, so its effect comes from {source} and {law}, not from the data.")
        elif len(np.unique(settings)) == failing:
            notes.append(f"Any law passes through two levels of {name}, so these data cannot test {law}.")
        else:
            where = ("no level", "only one level", "only two levels")[failing]
            notes.append(f"Units failed at {where} of {name}, so these data can hardly test {law}.")
    return tuple(notes)
