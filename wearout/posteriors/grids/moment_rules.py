"""Which rule of `Referee.bayes` applies to each sample's estimate of a quantity under a loss."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from wearout.models.families.scale_family import ScaleFamily
from wearout.models.losses import Loss
from wearout.models.quantities import Life, Quantity
from wearout.models.rows import BOX_MARGIN
from wearout.numerics import ops
from wearout.numerics.ops import Array, Value
from wearout.posteriors.grids.inner_parameter import Mask, Slicer

_SWEEP = np.sinh(np.linspace(-4.0, 4.0, 81))[:, None] / np.sinh(4.0)


@dataclass(frozen=True)
class Moment:
    family: ScaleFamily
    quantity: Quantity
    loss: Loss
    infinite: Mask  # there is no estimate
    held: Mask  # the estimate is a working moment: the quantity is held in the box
    log_box: Array  # (2, samples)
    at_edge: Array  # the integrand's greatest logarithm at the top of the wider box, if h is exponential

    @classmethod
    def of(cls, slicer: Slicer, quantity: Quantity, loss: Loss) -> Moment:
        model, never = slicer.model, np.zeros(slicer.rows.batch_shape, bool)
        if not isinstance(quantity, Life):
            infinite, held = _diverges(slicer, quantity, loss), never
        elif model.fixed and not model.boxed:
            infinite, held = never, _diverges(slicer, quantity, loss)
        else:
            plain = not model.boxed and model.has_moments(quantity, loss)
            infinite, held = never, never if plain else ~never
        at_edge = np.full(held.shape, -np.inf)
        if np.isinf(loss.growth) and held.any() and not model.fixed_scale:
            at_edge = np.where(held, _height_at_edge(slicer, quantity, loss), at_edge)
        return cls(slicer.family, quantity, loss, infinite, held, np.array(slicer.rows.log_box), at_edge)

    def take(self, samples: Value) -> Moment:
        masks = self.infinite[samples], self.held[samples]
        return Moment(self.family, self.quantity, self.loss, *masks, self.log_box[:, samples], self.at_edge[samples])

    def limits(self, wide: bool) -> Array:
        """The least and the greatest log value that count."""
        outwards = np.array([[-1.0], [1.0]])
        return np.where(self.held, self.log_box + wide * BOX_MARGIN * outwards, np.inf * outwards)

    def tilts(self, u: Array, v: Array) -> list[Array]:
        """The logarithms of the factors by which this moment's integrands differ from the posterior."""
        log_g = np.clip(self.quantity.log_value(self.family.at(u, v)), *self.limits(wide=True))
        tilts = [np.where(self.infinite, 0.0, self.loss.log_term(log_g))]
        if self.quantity.is_probability:
            # Next to 1 it is the distance from 1 that must be right, down to the least spread that is told apart.
            tilts.append(ops.log1mexp(np.minimum(log_g, -1e-12)))
        return tilts


def _height_at_edge(slicer: Slicer, life: Quantity, loss: Loss) -> Array:
    model, family, rows = slicer.model, slicer.family, slicer.rows
    low, high = rows.log_box[0] - BOX_MARGIN, rows.log_box[1] + BOX_MARGIN
    u = family.shape_guess(rows) + 15 * _SWEEP if model.fixed_u is None else model.fixed_u + 0 * high[None]
    v = life.log_scale_at(family.unscaled(u), high)
    if model.boxed:
        v = np.clip(v, low, high)
    log_g = np.minimum(life.log_value(family.at(u, v)), high)
    heights = slicer.log_density(u, v) + loss.log_term(log_g)
    return np.fmax.reduce(heights, axis=0, initial=-np.inf, where=log_g > rows.log_box[1])


def _diverges(slicer: Slicer, quantity: Quantity, loss: Loss) -> Mask:
    """Whether the integrand has stopped falling at a far end of the parameters' range, where no grid reaches."""
    diverges = np.zeros(slicer.rows.batch_shape, bool)
    if loss.growth == 0 or (loss.growth > 0 and quantity.is_probability):
        return diverges
    steep = bool(quantity.is_probability or np.isinf(loss.growth))
    for u, v, log_width in _far_ends(slicer, quantity, steep):
        heights = slicer.log_density(u, v) + loss.log_term(quantity.log_value(slicer.family.at(u, v)))
        nearer, farther = np.fmax(heights, -np.inf).max(axis=1) + log_width
        diverges |= (farther == np.inf) | (farther > nearer - 1e-3)
    return diverges


def _far_ends(slicer: Slicer, quantity: Quantity, steep: bool) -> list[tuple[Array, Array, Value]]:
    """For each end, u and v as arrays (nearer and farther, places where the integrand may peak, sample); and the
    logarithm of the width of that peak.
    """
    model, family, rows = slicer.model, slicer.family, slicer.rows
    pair = np.array([0.95, 1.0])[:, None, None] + np.zeros(rows.batch_shape)
    if model.fixed_u is not None:
        u = np.full(pair.shape, model.fixed_u)
        if model.boxed:
            return []
        return [(u, rows.log_box[1] + side * pair * family.unstandardise(300.0, u), 0.0) for side in (-1, 1)]
    wide, narrow = -family.narrowing * 50 * pair, family.narrowing * 20 * pair
    if model.fixed_v is not None:
        return [(u, np.full(pair.shape, model.fixed_v), 0.0) for u in (wide, narrow)]

    def among(*places: Value) -> Array:
        known = [each + 0 * pair for each in places if each is not None]
        return np.clip(np.concatenate(known, axis=1), *(rows.log_box if model.boxed else (-np.inf, np.inf)))

    # As lives scatter ever more, the slices in v widen, unless a box or a range holds them.
    widens = not (model.boxed or model.prior.ranged_life())
    v = among(family.scale_guess(rows)(wide), model.prior.scale_guess(family, wide))
    ends = [(wide, v, np.log(family.unstandardise(1.0, wide[:, 0])) if widens else 0.0)]
    if steep or quantity.grows_with_narrowing:
        step, (low, high) = family.unstandardise(1.0, narrow), rows.log_box
        sweep = 0.5 * (low + high + (high - low) * _SWEEP) if steep else None
        ends.append((narrow, among(np.maximum(rows.log_largest_lower, -1e3) + step, step, sweep), 0.0))
    if steep and not (model.boxed or slicer.scale_is_outer):
        # At some ordinary shape, h may outgrow the likelihood's fall as the scale shrinks.
        u = family.shape_guess(rows) + 5 * _SWEEP + 0 * pair
        ends.append((u, family.scale_guess(rows)(u) - family.unstandardise(30 * pair, u), 0.0))
    return ends
