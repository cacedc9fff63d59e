"""A posterior by numerical integration, which is `--method exact` and the judge of the sampler.

Unlike draws it can see the far tails, so it holds the rules for moments that are infinite or ruled by them.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from wearout.errors import InputError
from wearout.models.losses import NEEDS_POSITIVE, Loss
from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.quantities import Quantity
from wearout.models.rows import BOX_MARGIN, Rows
from wearout.numerics.ops import Array
from wearout.posteriors.posterior import BayesEstimate, Posterior, Promise

MOST_MASS_OUTSIDE = 1e-3
MOST_SHIFT = 0.01  # of the spread
_COARSE = 1e-4
_FINE_SCORES = np.linspace(-5.5, 5.5, 551)

Box = tuple[float, float]
Estimator = Callable[[float], BayesEstimate]  # of a tolerance; 0 asks for the referee's own

INFINITE = "it is infinite"
OUTSIDE_BOX = "too much of the posterior lies far beyond the data's times"
RULED_BY_TAIL = "it depends on where the far tail is cut off"


class Referee(Posterior):
    """No answer depends on a seed, or on what was asked before."""

    promise: Promise
    caution = 10.0  # how many times its estimated error a figure must be clear of a threshold

    def __init__(self, model: Model, rows: Rows) -> None:
        self.model, self.rows = model, rows
        self._estimates: dict[tuple[Quantity, Loss], BayesEstimate] = {}

    @property
    @abstractmethod
    def log_total(self) -> float:
        """The logarithm of the integral of likelihood times prior."""

    @abstractmethod
    def log_density(self, *point: ArrayLike) -> Array:
        """The log density of the free coordinates."""

    @property
    @abstractmethod
    def in_wider_box(self) -> Self: ...

    @abstractmethod
    def integrated(
        self, quantity: Quantity, loss: Loss, log_box: Box | None = None, inside: float = 1.0, tolerance: float = 0.0
    ) -> BayesEstimate:
        """The Bayes estimate given that the quantity lies in `log_box`, which has the probability `inside`."""

    def explodes(self, quantity: Quantity, loss: Loss) -> bool:
        """Whether the loss outgrows the posterior's fall, somewhere that `integrated` would not look."""
        return False

    def is_infinite_far_out(self, quantity: Quantity, loss: Loss) -> bool:
        """Whether an estimate that `integrated` finds stable is infinite in theory, by a tail of no probability."""
        return False

    def ruled_by_edge(self, life: Quantity, loss: Loss, log_edge: float) -> bool:
        """Whether the loss raises a spike at the largest value allowed to a life, which `integrated` would miss."""
        return False

    def at_scores(self, scores: Array) -> Point:
        """A map that takes independent standard normal scores, a row for each free parameter, to this posterior."""
        (place,) = self.model.free
        logs = self.log_quantiles(self.model.free_quantities, special.ndtr(_FINE_SCORES))[0]
        found = np.interp(scores[0], _FINE_SCORES, self.model.parameters[place].support.from_log_value(logs))
        return np.broadcast_arrays(*self.model.point([found]))

    @property
    def log_pivot(self) -> float | None:
        """The log age at which likely members of a scale family cross, if the fast path has found one."""
        return None

    @property
    def log_evidence(self) -> float:
        """The logarithm of the marginal likelihood, with densities per unit of time."""
        if not self.model.proper:
            raise InputError(
                "The evidence is defined only under a proper prior, and this one is flat in part. "
                f"Use a {'ranges prior with both a shape and a life' if self.model.fast_path else 'prior for each'}."
            )
        return self.log_total

    @np.errstate(all="ignore")
    def bayes(self, quantity: Quantity, loss: Loss) -> BayesEstimate:
        if (quantity, loss) not in self._estimates:
            self._estimates[quantity, loss] = self._by_the_rules(quantity, loss)
        return self._estimates[quantity, loss]

    def _by_the_rules(self, quantity: Quantity, loss: Loss) -> BayesEstimate:
        model = self.model
        if (known := model.known_log_value(quantity)) is not None:
            return BayesEstimate(known)
        if quantity.signed and loss.signed_tilt is None:
            return BayesEstimate(None, reason=NEEDS_POSITIVE)
        if quantity.is_life:
            if not model.boxed and (len(model.free) == 1 or model.has_moments(quantity, loss)):
                # With one free parameter the integral itself shows whether it converges.
                plain = self.integrated(quantity, loss)
                if plain.log_value is not None and not self.is_infinite_far_out(quantity, loss):
                    return plain
            return self._working_moment(quantity, loss)
        if self.explodes(quantity, loss):
            return BayesEstimate(None, reason=INFINITE)
        if model.boxed and (quantity.name in model.names or quantity in model.own_quantities):
            both = (partial(each.integrated, quantity, loss, None, 1.0) for each in (self, self.in_wider_box))
            return self._if_stable(quantity, *both)
        return self.integrated(quantity, loss)

    def _working_moment(self, life: Quantity, loss: Loss) -> BayesEstimate:
        low, high = self._box_of(life)
        wide_box = (low - BOX_MARGIN, high + BOX_MARGIN)
        inside, inside_wide = np.diff(self.cdf(life, [(low, high), wide_box]))[:, 0] if low < high else (0.0, 0.0)
        if inside < 1 - MOST_MASS_OUTSIDE:
            return BayesEstimate(None, reason=OUTSIDE_BOX)
        wider = self.in_wider_box
        if wider.ruled_by_edge(life, loss, wide_box[1]):
            return BayesEstimate(None, reason=RULED_BY_TAIL)
        if wider is not self:
            inside_wide = np.diff(wider.cdf(life, wide_box))[0]
        return self._if_stable(
            life,
            partial(self.integrated, life, loss, (low, high), inside),
            partial(wider.integrated, life, loss, wide_box, inside_wide),
        )

    def _box_of(self, life: Quantity) -> Box:
        """The values of a life that count in its working moments."""
        model, (low, high) = self.model, (float(end) for end in self.rows.log_box)
        if model.stresses:
            # A life at use, or at a level where nothing failed, may rightly lie far beyond the data's times.
            median = float(self.log_quantiles([life], [0.5])[0, 0])
            if np.isfinite(median):
                return min(low, median - BOX_MARGIN), max(high, median + BOX_MARGIN)
        elif life.name in model.names and not (model.fast_path or model.boxed):
            # A parameter in units of time need not be a typical life: a gamma's scale is far less if lives are alike.
            median = float(self.log_quantiles([life], [0.5])[0, 0])
            low = min(low, median - BOX_MARGIN) if median < low + BOX_MARGIN / 2 else low
        return low, high

    def _if_stable(self, quantity: Quantity, in_box: Estimator, in_wider_box: Estimator) -> BayesEstimate:
        """The estimate in the box, unless widening the box moves it. Few digits mostly settle that."""
        unstable = BayesEstimate(None, reason=RULED_BY_TAIL)
        for tolerance in (_COARSE, 0.0):
            held, widened = in_box(tolerance), in_wider_box(tolerance)
            if held.log_value is None or widened.log_value is None:
                return unstable
            move = widened.log_value - held.log_value
            shift, log_unit = (abs(move), 0.0) if quantity.signed else (abs(np.expm1(move)), held.log_value)
            doubt = self.caution * (held.relative_error + widened.relative_error)
            if shift + doubt < 1e-7:  # finer than the estimate itself is promised
                break
            allowed = MOST_SHIFT * np.exp(self.log_spread(quantity) - log_unit)
            if tolerance == 0 or abs(shift - allowed) > doubt:
                if shift > max(allowed, 1e-7):
                    return unstable
                break
        return held if tolerance == 0 or held.relative_error < 1e-9 else in_box(0.0)
