"""A simulation's figures as text."""

from __future__ import annotations

from math import floor, inf, isnan, log, log10

from wearout.numerics.magnitudes import shown


def with_error(value: float, mcse: float) -> str:
    """0.5105(7) for 0.5105 ± 0.0007: no more digits than the simulation supports."""
    if isnan(value):
        return "-"
    if not 1e-9 * abs(value) < mcse or value == 0:
        return f"{value:.4g}"
    decade = floor(log10(max(abs(value), mcse)))
    exponent = 0 if -3 <= decade < 5 else decade
    decimals = max(0, exponent - floor(log10(mcse / 2)))
    figure, error = value / 10.0**exponent, mcse / 10.0**exponent * 10.0**decimals
    return f"{figure:z.{decimals}f}({error:.0f})" + (f"e{exponent}" if exponent else "")


def share_text(share: float, decimals: int = 0) -> str:
    """A percentage that is 0 or 100 only when it is exactly so."""
    least = 10.0**-decimals
    if 0 < 100 * share < least or 0 < 100 * (1 - share) < least:
        return f"<{least:g}%" if share < 0.5 else f">{100 - least:g}%"
    return "-" if isnan(share) else f"{100 * share:.{decimals}f}%"


def size_text(value: float) -> str:
    if value == inf:
        return "infinite"
    return "out of range" if isnan(value) else shown(log(abs(value)), value) if value else "0"
