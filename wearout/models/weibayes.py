"""The classical lower bound on the scale when the shape is known and no unit has failed: Weibayes, for a Weibull."""

from __future__ import annotations

import numpy as np

from wearout.models.families.scale_family import Family
from wearout.models.rows import Group
from wearout.numerics.ops import Array

CONFIDENCES = (0.95, 0.9, 0.632)  # the last is the custom of supposing that the first failure is imminent


@np.errstate(all="ignore")
def log_scale_bounds(family: Family, u: float, survived: Group) -> Array:
    """For each confidence c, the v at which all the units would have survived with probability 1 − c."""
    standard, wanted = family.standard, np.log1p(-np.array(CONFIDENCES))
    # The hazard met by all lies between the oldest unit's alone, and what all would meet at its age.
    oldest = survived.log_time.max()
    low, high = (oldest - family.unstandardise(standard.from_log_sf(wanted / n), u) for n in (1, survived.units))
    for _ in range(45):
        middle = 0.5 * (low + high)
        too_small = family.log_survived(survived.log_time, u, middle[:, None]) @ survived.count < wanted
        low, high = np.where(too_small, middle, low), np.where(too_small, high, middle)
    return 0.5 * (low + high)
