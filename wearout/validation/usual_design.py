"""The accelerated test that calibration simulates, where it is told the stresses and no more."""

from __future__ import annotations

from itertools import product
from typing import Any

import numpy as np

from wearout.models.stresses.laws import Arrhenius, Law
from wearout.models.stresses.reading import ByColumn
from wearout.models.stresses.stresses import Setting
from wearout.validation.allocation import Allocation, DesignLike, allocation_of, laws_of, use_settings

_USE_CELSIUS = 40.0
_LEAST_UNITS, _UNITS_A_LEVEL = 24, 4


def usual_allocation(stress: ByColumn, use: ByColumn, design: DesignLike, n: int | None) -> Allocation | None:
    """By default, every combination of a few settings above use, with the units shared evenly."""
    if not (laws := laws_of(stress, use, design)):
        return None
    if not design:  # with one, a use condition in its units cannot be guessed
        given = use_settings(use, laws) if use else {}
        use = {column: given[column] if given else _usual_use(law) for column, law in laws.items()}
        settings = (_above(law, use[column], 3 if len(laws) == 1 else 2) for column, law in laws.items())
        unsized: dict[Any, Any] = dict.fromkeys(product(*settings))
        design = unsized
    found = allocation_of(stress, use, design)
    assert found
    if n is None and not found.units:
        n = max(_LEAST_UNITS, _UNITS_A_LEVEL * len(found.settings))
    return found.of_size(n)


def _usual_use(law: Law | None) -> Setting:
    if isinstance(law, Arrhenius):
        return float(f"{law.stress(Arrhenius().x(_USE_CELSIUS)):.6g}")
    return 10.0 if law else "A"


def _above(law: Law | None, use: Setting, count: int) -> list[Setting]:
    if not law:
        return [use, *[each for each in "ABC" if each != str(use).upper()][: count - 1]]
    if isinstance(law, Arrhenius):
        settings = law.stress(law.x(use) / np.linspace(1.08, 1.24, count))  # hotter by so much, in kelvins
    else:
        settings = float(use) + (abs(float(use)) or 10.0) * np.linspace(0.5, 2, count)
    return [float(f"{each:.3g}") for each in settings]
