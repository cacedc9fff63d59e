"""The rules of `Referee.bayes` for means that are infinite or unstable, on a batch of histograms."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wearout.models.losses import Loss
from wearout.models.quantities import Quantity
from wearout.models.rows import BOX_MARGIN
from wearout.numerics.maximiser import Samples
from wearout.numerics.ops import Array, Mask
from wearout.posteriors.importance.ladder_posterior import MEAN_ERROR
from wearout.posteriors.referee import MOST_MASS_OUTSIDE, MOST_SHIFT
from wearout.posteriors.shared_points.batch_survey import BatchSurvey
from wearout.posteriors.shared_points.histograms import Histograms, error_of

_OUTWARDS = np.array([[-1.0], [1.0]])
_TEST_DOUBT = 0.2  # of a threshold: so near it, a mean may be classed either way
_LEAST_SPREAD = 1e-9  # as a share of the value
_HOPELESS = 0.4  # in spreads: with so much error left, the general referee would give no mean either
_LEAST_SHIFT = 1e-7


@dataclass(frozen=True, eq=False)
class Mean:
    """One quantity's Bayes estimate under one loss, and what the ridges say of it in each sample."""

    quantity: Quantity
    loss: Loss
    null: Mask
    held: Mask  # it is a working moment: the quantity is held in the box
    tested: Mask  # it must not move as the box widens
    unseen: Mask  # its integrand has not died away where the ridges end
    log_box: Array  # (2, samples)
    log_shares: Array  # of its integrand, at the survey's stations
    has_quadrature: bool
    box_follows: bool = False  # whether the box grows to hold the life's own median, as at a use condition

    @classmethod
    def of(cls, survey: BatchSurvey, quantity: Quantity, log_g: Array, loss: Loss) -> Mean:
        """`log_g` is the quantity at the survey's stations."""
        model, owner = survey.density.model, survey.ridges.stations.owner
        log_box, never = np.array(survey.density.rows.log_box), np.zeros(survey.density.size, bool)
        log_h = _log_term(quantity, loss, log_g)
        unseen, fast = survey.diverges(log_h), bool(model.fast_path)

        def rises_again(log_cap: Array) -> Mask:
            if quantity.signed or loss.growth == 0 or (quantity.is_probability and loss.growth > 0):
                return never
            return survey.rises_again(
                loss.log_term(np.minimum(log_g, log_cap[owner])),
                lambda point, owners: loss.log_term(np.minimum(model.log_value(quantity, point), log_cap[owners])),
            )

        if not quantity.is_life:
            tested = model.boxed and (quantity.name in model.names or quantity in model.own_quantities)
            null = unseen | (quantity.signed and loss.signed_tilt is None)
            null |= rises_again(never + np.inf) if is_steep(quantity, loss) else never
            return cls(quantity, loss, null, never, never | tested, unseen, log_box, survey.log_shares(log_h), fast)
        plain = not model.boxed and (len(model.free) == 1 or model.has_moments(quantity, loss))
        held = unseen | rises_again(never + np.inf) if plain else ~never
        about = _reaching(log_box, survey.at_modes(log_g)) if model.stresses else log_box
        low, high = about + BOX_MARGIN * _OUTWARDS
        clipped = np.where(held[owner], loss.log_term(np.clip(log_g, low[owner], high[owner])), log_h)
        unseen = survey.diverges(clipped)
        null = held & (~(log_box[0] < log_box[1]) | (unseen | rises_again(high) if np.isinf(loss.growth) else never))
        return cls(
            quantity, loss, null, held, held, unseen, log_box, survey.log_shares(clipped), fast, bool(model.stresses)
        )


class Judged:
    """The estimates of some samples. `wide` holds their posteriors in the wider box, and may be `narrow` itself."""

    def __init__(self, mean: Mean, samples: Samples, narrow: Histograms, wide: Histograms, ends: Array) -> None:
        """`ends` are the two quantiles that give the spread."""
        self._mean, self._samples, self._narrow, self._wide = mean, samples, narrow, wide
        quantity = mean.quantity
        self._views = narrow.estimates(mean.loss, self._inside[0])
        estimate = self._views[0]
        self._spread = np.exp(quantity.log_spread(*ends) - (0.0 if quantity.signed else estimate))
        # Where a heavy tail takes the estimate many spreads from the bulk, that distance is the yardstick.
        middle = ends.mean(axis=0) if quantity.signed else np.logaddexp(*ends) - np.log(2)
        yardstick = np.maximum(np.maximum(self._spread, self._change(middle, estimate)), _LEAST_SPREAD)

        null, doubt = mean.null[samples], error_of(self._views) / (MEAN_ERROR * yardstick)
        for applies, ratio in self._tests():
            unsure = error_of(ratio) / np.maximum(np.abs(ratio[0] - 1), _TEST_DOUBT)
            null = null | (applies & (ratio[0] > 1) & (unsure < 1))
            doubt = np.where(applies, np.maximum(doubt, unsure), doubt)
        if not mean.has_quadrature:
            null = null | ((doubt <= 1) & (error_of(self._views) > _HOPELESS * np.maximum(self._spread, _LEAST_SPREAD)))
        self.log_estimate = np.where(null, np.nan, np.minimum(estimate, quantity.log_ceiling))
        self.doubt = np.where(null, 0.0, np.nan_to_num(doubt, nan=np.inf))  # as a multiple of what is allowed

    def tilt(self) -> Array:
        """(bin, sample): h over its mean, for the samples whose estimate is in doubt."""
        mean, mass = self._mean, self._wide.mass * self._inside[1]
        log_h = _log_term(mean.quantity, mean.loss, self._wide.bins.log_values[0])[:, None]
        logs = np.where(mass > 0, np.log(mass) + log_h, -np.inf)
        terms = np.exp(logs - logs.max(axis=0))
        return np.nan_to_num(terms / terms.sum(axis=0) / self._wide.mass, posinf=0.0) * (self.doubt > 1)

    @cached_property
    def _inside(self) -> list[Array | float]:
        held, box = self._mean.held[self._samples], self._mean.log_box[:, self._samples]
        if not held.any():
            return [1.0, 1.0]
        if self._mean.box_follows:
            box = _reaching(box, self._narrow.levels_and_residuals(np.array([0.5]))[0][0])
        return [np.where(held, self._narrow.inside(box + margin * _OUTWARDS), 1.0) for margin in (0.0, BOX_MARGIN)]

    def _tests(self) -> list[tuple[Mask, Array]]:
        """Where each test applies, and its figure in each view, which makes the mean null if it is over 1."""
        mean, narrow, tests = self._mean, self._narrow, []
        if (held := mean.held[self._samples]).any():
            outside = narrow.mass * (1 - self._inside[0])
            share = narrow.views(outside, outside) / narrow.views(narrow.mass, narrow.mass)
            tests.append((held, share / MOST_MASS_OUTSIDE))
        if (tested := mean.tested[self._samples]).any():
            shift = self._change(self._wide.estimates(mean.loss, self._inside[1]), self._views)
            # A shift of many times the threshold is known only roughly, and need not be known better.
            ratio = shift / np.maximum(MOST_SHIFT * self._spread, _LEAST_SHIFT)
            tests.append((tested, np.minimum(ratio, 4.0)))
        return tests

    def _change(self, log_value: Array, log_origin: Array) -> Array:
        return np.abs(log_value - log_origin if self._mean.quantity.signed else np.expm1(log_value - log_origin))


def _reaching(log_box: Array, log_life: Array) -> Array:
    """The box, widened to reach as far to each side of a life as it does beyond the data."""
    log_life = np.where(np.isfinite(log_life), log_life, np.nan)
    return np.array([np.fmin(log_box[0], log_life - BOX_MARGIN), np.fmax(log_box[1], log_life + BOX_MARGIN)])


def is_steep(quantity: Quantity, loss: Loss) -> bool:
    """Whether h can grow faster than any power of the parameters."""
    return loss.growth < 0 if quantity.is_probability else bool(np.isinf(loss.growth))


def _log_term(quantity: Quantity, loss: Loss, log_g: Array) -> Array:
    if not quantity.signed:
        return loss.log_term(log_g)
    return loss.signed_tilt * log_g if loss.signed_tilt else np.log(np.abs(log_g))
