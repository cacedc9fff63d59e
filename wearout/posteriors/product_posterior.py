"""The referee of a posterior that is a product, as that of competing modes is. It may have any number of parameters.

A figure of one factor is that factor's own referee's. Any other is found from Sobol points, mapped to each factor.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from wearout.models.losses import Loss
from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.quantities import Quantity, Reliability
from wearout.models.rows import Rows
from wearout.numerics.ops import Array
from wearout.numerics.shortest_interval import Limits
from wearout.posteriors.importance.ladder_posterior import LadderPosterior
from wearout.posteriors.importance.replicates import Replicates, sobol_scores
from wearout.posteriors.importance.weighted_sample import SIZES
from wearout.posteriors.posterior import BayesEstimate
from wearout.posteriors.referee import Referee

_WIDENING = 0.6  # over the root of the number of scores: how much wider they are drawn, to reach into the tails
_FAR = 4.5  # a score, beyond which a mean may not have much of its weight
_MOST_FAR = 0.01


class _Sample(Replicates):
    def __init__(self, factors: Sequence[Referee], size: int, serial: int) -> None:
        counts = [len(each.model.free) for each in factors]
        width = 1 + _WIDENING / np.sqrt(sum(counts))
        scores = width * sobol_scores(sum(counts), size, serial)
        self.log_weight, self.is_far = -0.5 * (1 - width**-2) * (scores**2).sum(axis=0), abs(scores).max(axis=0) > _FAR
        own = np.split(scores, np.cumsum(counts)[:-1])
        self.point = [x for each, its in zip(factors, own, strict=True) for x in each.at_scores(its)]


class ProductPosterior(LadderPosterior):
    def __init__(self, model: Model, rows: Rows, factors: Sequence[Referee]) -> None:
        super().__init__(model, rows)
        self._factors, self._samples = factors, dict[int, _Sample]()
        self._values = lru_cache(maxsize=12)(lambda sample, quantity: model.log_value(quantity, sample.point))
        self.notes = tuple(dict.fromkeys(note for each in factors for note in each.notes))

    @property
    def factors(self) -> Sequence[Referee]:
        return self._factors

    def _asked(self, quantity: Quantity, whole: Any) -> tuple[Referee, Quantity]:
        """The factor that settles a quantity, with its own name for it; or else the `whole`."""
        found = self.model.in_factor(quantity)
        return (self._factors[found[0]], found[1]) if found else (whole, quantity)

    # A figure of one factor

    def log_quantiles_and_error(self, quantities: Sequence[Quantity], probabilities: ArrayLike) -> tuple[Array, float]:
        found = []
        for each in quantities:
            referee, quantity = self._asked(each, super())
            found.append(referee.log_quantiles_and_error([quantity], probabilities))
        return np.vstack([logs for logs, _ in found]), max(error for _, error in found)

    def shortest(self, quantity: Quantity, level: float) -> Limits:
        referee, quantity = self._asked(quantity, super())
        return referee.shortest(quantity, level)

    def cdf(self, quantity: Quantity, log_values: ArrayLike) -> Array:
        referee, quantity = self._asked(quantity, super())
        return referee.cdf(quantity, log_values)

    def rough_cdf(self, quantity: Quantity, log_value: float) -> float:
        referee, quantity = self._asked(quantity, super())
        return referee.rough_cdf(quantity, log_value)

    def cdf_error(self, quantity: Quantity) -> float:
        referee, quantity = self._asked(quantity, super())
        return referee.cdf_error(quantity)

    def density_of_log(self, quantity: Quantity, log_values: ArrayLike) -> Array:
        referee, quantity = self._asked(quantity, super())
        return referee.density_of_log(quantity, log_values)

    def bayes(self, quantity: Quantity, loss: Loss) -> BayesEstimate:
        referee, quantity = self._asked(quantity, super())
        return referee.bayes(quantity, loss)

    def mean_error(self, quantity: Quantity, estimate: BayesEstimate) -> float:
        referee, quantity = self._asked(quantity, super())
        return referee.mean_error(quantity, estimate)

    def is_infinite_far_out(self, quantity: Quantity, loss: Loss) -> bool:
        referee, quantity = self._asked(quantity, super())
        return referee.is_infinite_far_out(quantity, loss)

    # The whole

    @np.errstate(all="ignore")
    def sample(self, step: int) -> _Sample:
        if step not in self._samples:
            self._samples[step] = _Sample(self._factors, SIZES[step], step)
        return self._samples[step]

    @cached_property
    def unseen_share(self) -> float:
        """The factors' own errors, which no replicate shows. Each moves only its own part of a figure."""
        errors = [max(map(each.cdf_error, each.model.free_quantities)) for each in self._factors]
        return 0.5 * max(errors)

    def _log_values(self, sample: _Sample, quantity: Quantity) -> Array:
        return self._values(sample, quantity)

    def _diverges(self, log_h: Callable[[Point], Array]) -> bool:
        sample = self.sample(1)
        return not special.softmax(np.fmax(sample.log_weight + log_h(sample.point), -1e300)) @ sample.is_far < _MOST_FAR

    def _tilted(self, log_h: Callable[[Any], Array]) -> Iterator[Replicates]:
        return map(self.sample, range(1, len(SIZES) - 1))

    def explodes(self, quantity: Quantity, loss: Loss) -> bool:
        """The whole's reliability is the product of the factors', and so are its moments."""
        if not isinstance(quantity, Reliability):
            return False
        return any(each.explodes(quantity, loss) for each in self._factors)

    def draws(self, size: int, rng: np.random.Generator) -> tuple[Array, ...]:
        return tuple(x for each in self._factors for x in each.draws(size, rng))

    @property
    def log_total(self) -> float:
        return sum(each.log_total for each in self._factors)

    def log_density(self, *point: ArrayLike) -> Array:
        remaining = iter(point)
        own = (each.log_density(*(next(remaining) for _ in each.model.names)) for each in self._factors)
        return sum(own, np.zeros(()))

    @cached_property
    def in_wider_box(self) -> ProductPosterior:
        wider = [each.in_wider_box for each in self._factors]
        return ProductPosterior(self.model, self.rows, wider) if self.model.boxed else self

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.model, self.rows, self._factors)
