"""Why a regression's data do not settle a slope, in the words of the stresses."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearout.models.regression.design import Design
from wearout.models.stresses.stresses import Stress, Stresses, setting_text
from wearout.numerics.magnitudes import listed
from wearout.numerics.ops import Array, Mask


def why_loose(stresses: Stresses, design: Design, loose: Mask) -> str:
    """`loose` marks the slopes that one data set leaves without a limit."""
    facts = [
        fact
        for term, own in terms_and_slopes(stresses)
        if loose[own].any() and (fact := _fact(term, design, design.x[:, own]))
    ]
    names = listed([each.name for each, chosen in zip(stresses.slopes, loose, strict=True) if chosen])
    if not facts:
        columns = [term.column for term, own in terms_and_slopes(stresses) if loose[own].any()]
        together = design.placed.any() and len(columns) > 1
        facts = [
            f"{listed(columns)} change in step across the {_failures(design, 'failures')}"
            if together
            else f"{listed(columns)} alone can part the units that failed from those that did not"
        ]
    return f"{', and '.join(facts)}, so nothing sets a limit to {names}"


def terms_and_slopes(stresses: Stresses) -> Iterator[tuple[Stress, slice]]:
    start = 0
    for term in stresses.terms:
        yield term, slice(start, start := start + len(term.slopes))


def only_level(term: Stress, x: Array) -> str:
    """Such as "celsius=150", if all these rows of a stress's own columns are at one setting; else empty."""
    return _settings(term, x[:1])[0] if len(x) and not np.ptp(x, axis=0).any() else ""


def _fact(term: Stress, design: Design, x: Array) -> str:
    if not term.law:
        failed, lived = (
            set(_settings(term, np.unique(x[each], axis=0))) for each in (design.failed, design.low > -np.inf)
        )
        every = [f"{term.column}={each}" for each in term.categories]
        if unfailed := [each for each in every if each not in failed]:
            return f"no unit has failed with {listed(unfailed, 'or')}"
        unseen = [each for each in every if each not in lived]
        return f"every unit with {listed(unseen, 'or')} had failed when first seen" if unseen else ""
    if level := only_level(term, x[design.failed]):
        return f"every failure is at {level}"
    level = only_level(term, x[design.placed])
    return level and f"every {_failures(design, 'failure')} is at {level}"


def _failures(design: Design, noun: str) -> str:
    return noun if np.array_equal(design.placed, design.failed) else f"{noun} with a known time or interval"


def _settings(term: Stress, x: Array) -> list[str]:
    return [f"{term.column}={setting_text(each)}" for each in settings_at(term, x).tolist()]


def settings_at(term: Stress, x: Array) -> NDArray[Any]:
    """A stress's settings, from its own columns of some conditions."""
    if not term.law:
        marks = x + np.array([term.origin == each for each in term.categories[1:]])
        return np.array(term.categories)[(marks @ np.arange(1, len(term.categories))).astype(int)]
    distinct, codes = np.unique(x[:, 0], return_inverse=True)
    found = term.law.stress(distinct + term.law.x(term.origin))
    if term.law.floor != 0:  # rounding has come in by way of the origin
        found = np.where(np.abs(found) < 1e-13 * (abs(float(term.origin)) + 500 * bool(term.law.unit)), 0.0, found)
    return np.array([float(f"{each:.11g}") for each in found])[codes]
