"""A batch of samples with what is assumed about them, and all that the estimators share."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from wearout.approximations.peak import Peak
from wearout.approximations.peak_finder import PeakFinder
from wearout.approximations.pivoted_peak_finder import PivotedPeakFinder
from wearout.models.model import Model
from wearout.models.rows import Cause, Rows
from wearout.posteriors.methods import has_posterior
from wearout.posteriors.posterior import Posterior

Guess = str | Mapping[str, float] | None
Result = TypeVar("Result")

NO_POSTERIOR = "these data have no posterior under this prior"


class Evidence:
    """`rows` has the shape (samples, rows). `guess` holds values of parameters, for the shrinkage estimators."""

    def __init__(self, model: Model, rows: Rows, guess: Guess = None) -> None:
        self.model, self.rows = model, rows
        (self.size,) = rows.batch_shape
        self.guess = model.values_by_name(guess, "--guess", "shape=0.5,scale=1000") if guess else {}
        self._remembered: dict[Hashable, Any] = {}

    @classmethod
    def of(cls, posterior: Posterior, guess: Guess = None) -> Evidence:
        """A batch of the one data set that is known to have this posterior."""
        evidence = cls(posterior.model.for_closed_forms, posterior.working_rows.take(None), guess)
        evidence.no_posterior = np.zeros(1, bool), NO_POSTERIOR
        return evidence

    def shared(self, compute: Callable[..., Result], *arguments: Hashable) -> Result:
        """`compute(self, *arguments)`, worked out once. Samples without an answer may pass through as NaN."""
        key = (compute, *arguments)
        if key not in self._remembered:
            with np.errstate(all="ignore"):
                self._remembered[key] = compute(self, *arguments)
        return self._remembered[key]

    @cached_property
    def mle(self) -> Peak:
        with np.errstate(all="ignore"):
            return self.peaks.maximum_likelihood()

    @cached_property
    def peaks(self) -> PeakFinder:
        fast = self.model.fast_path
        return PivotedPeakFinder(fast, self.rows) if fast else PeakFinder(self.model, self.rows)

    @cached_property
    def no_posterior(self) -> Cause:
        return ~has_posterior(self.model, self.rows), NO_POSTERIOR
