"""Distribution functions and their inverses, from the panels of an adaptive quadrature."""

from __future__ import annotations

import numpy as np
from numpy.polynomial import legendre

from wearout.numerics.ops import Array
from wearout.numerics.panels import ORDER, TO_LEGENDRE, WEIGHTS, Index, Integrals

# Values at the nodes → the coefficients, in powers of t, of their interpolant's integral from −1 to t.
_TO_POWERS = TO_LEGENDRE @ np.array(
    [
        np.pad(legendre.leg2poly(legendre.legint(row, lbnd=-1)), (0, ORDER - 1 - k))
        for k, row in enumerate(np.eye(ORDER))
    ]
)
_DEGREES = np.arange(1.0, ORDER + 1)


class Table:
    """One distribution for each owner. Arguments have the owners along their last axis."""

    def __init__(self, integrals: Integrals) -> None:
        panels = integrals.panels
        order = np.lexsort((panels.left, panels.owner))
        owner = panels.owner[order]
        self._left, self._half = panels.left[order], 0.5 * (panels.right - panels.left)[order]
        shares = (integrals.heights * integrals.size[:, None])[order]
        self._powers = shares @ _TO_POWERS
        self._mass = shares @ WEIGHTS

        counts = np.bincount(owner, minlength=integrals.owners)
        self._first = np.cumsum(counts) - counts
        place = np.arange(len(owner)) - self._first[owner]
        padded = np.zeros((integrals.owners, counts.max()))
        padded[owner, place] = self._mass
        self._before = (np.cumsum(padded, axis=1) - padded)[owner, place]
        self._edges, self._steps = np.full((2, *padded.shape), np.inf)
        self._edges[owner, place], self._steps[owner, place] = self._left, self._before

    def cdf_and_pdf(self, x: Array) -> tuple[Array, Array]:
        panel = self._locate(x, self._edges)
        t = (x - self._left[panel]) / self._half[panel] - 1
        inside = np.abs(t) <= 1  # under a bounded prior, most are past an end
        share, slope = np.where(t > 0, self._mass[panel], 0.0 * np.sign(t)), np.zeros(t.shape)
        share[inside], slope[inside] = self._within(panel[inside], t[inside])
        return self._before[panel] + share, slope / self._half[panel]

    def quantile(self, probability: Array) -> Array:
        panel = self._locate(probability, self._steps)
        wanted = probability - self._before[panel]
        low, high = np.full(panel.shape, -1.0), np.ones(panel.shape)
        t = np.clip(2 * wanted / (self._mass[panel] + 1e-300) - 1, -0.9, 0.9)
        for _ in range(60):
            share, slope = self._within(panel, t)
            low, high = np.where(share < wanted, t, low), np.where(share < wanted, high, t)
            step = (wanted - share) / slope
            settled = np.abs(step) < 1e-7  # Newton's last step then leaves an error near 1e-14
            t = np.where(settled | ((t + step > low) & (t + step < high)), t + step, 0.5 * (low + high))
            if settled.all():
                break
        return self._left[panel] + self._half[panel] * (t + 1)

    def _locate(self, x: Array, starts: Array) -> Index:
        return self._first + (np.minimum(x, 1e308)[..., None] >= starts[:, 1:]).sum(axis=-1)

    def _within(self, panel: Index, t: Array) -> tuple[Array, Array]:
        powers = np.ones((*t.shape, ORDER + 1))
        powers[..., 1:] = t[..., None]
        np.multiply.accumulate(powers, axis=-1, out=powers)
        coefficients = self._powers[panel]
        return np.vecdot(coefficients, powers), (coefficients[..., 1:] * powers[..., :-1]) @ _DEGREES
