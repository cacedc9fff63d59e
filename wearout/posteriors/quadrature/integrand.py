"""What a posterior mean is asked of."""

from __future__ import annotations

from dataclasses import dataclass

from wearout.models.families.life_family import LogDensity
from wearout.models.quantities import Quantity


@dataclass(frozen=True)
class Integrand:
    log_h: LogDensity
    depth: float = 0.0  # how far down its tails h × density must be followed; 0 if h is bounded
    quantity: Quantity | None = None  # the one that h is a function of, if any
    log_box: tuple[float, float] | None = None  # h counts only where that quantity lies within these
    tolerance: float = 0.0  # a coarser one than the solver's, if that will do
    power_of_scale: bool = False  # whether log h is linear in v
    span: tuple[float, ...] = ()  # rising values of u, if h × density may matter beyond a valley
