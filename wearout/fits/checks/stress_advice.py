"""The flags that a warning offers for a column."""

from __future__ import annotations

import re
import shlex
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearout.models.stresses.laws import FACTOR, Arrhenius, Linear, Power, scale_in_header

_TEMPERATURE = re.compile(
    r"(?<![a-z])temp|celsius|centigrade|kelvin|fahrenheit|℃|℉|[°º] ?[cfk]\b|deg(rees?)?[ _]?[cfk]\b"
)


def law_for(name: str, values: NDArray[Any]) -> str:
    """The usual law for a column that names a stress."""
    if values.dtype.kind != "f":
        return FACTOR
    words, least = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower(), np.nanmin(values)
    # Life under thermal cycling goes as a power of the swing.
    swing = re.search(r"delta|δ|∆|range|swing|rise", words)
    if not swing and (_TEMPERATURE.search(words) or re.match(r"t ?[(\[][cfk][)\]]", words)):
        scale = scale_in_header(name)
        if scale != "" and least > Arrhenius(scale or "celsius").floor:
            return Arrhenius.kind
    return Power.kind if least > 0 else Linear.kind


def flag_text(column: str, rest: str = "") -> str:
    """As the shell takes it."""
    return shlex.quote((column if column.isprintable() else "COLUMN") + rest)
