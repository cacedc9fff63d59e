"""Figures as JSON holds them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from wearout.numerics.magnitudes import fits_float

if TYPE_CHECKING:
    from wearout.fits.summary import Figure
    from wearout.models.quantities import Quantity

FORECAST_KEYS = ("horizon", "running", "mean", "lower", "upper")


def from_logs(logs: Mapping[str, float | None], probability: bool = False) -> dict[str, Any]:
    """Figures from their logarithms. One that a float cannot hold is null, and stands under "log10".

    A probability that small is 0.
    """
    figures: dict[str, Any] = {}
    beyond = {}
    for name, log in logs.items():
        if log is None or fits_float(log):
            # The last digits are the rounding of the logarithm; without them a fixed 210 reads 210.
            figures[name] = None if log is None else float(f"{math.exp(log):.14g}")
        else:
            figures[name], beyond[name] = 0.0 if probability else None, log / math.log(10)
    return {**figures, "log10": beyond} if beyond else figures


def figures_record(logs: Mapping[str, float | None], quantity: Quantity, invalid: bool = False) -> dict[str, Any]:
    return dict(logs) if quantity.signed else from_logs(logs, quantity.is_probability and not invalid)


def posterior_record(figures: Sequence[Figure] | Mapping[str, Figure]) -> dict[str, Any]:
    named = figures if isinstance(figures, Mapping) else {each.quantity.name: each for each in figures}
    return {name: figures_record(each.logs, each.quantity) for name, each in named.items()}
