"""A batch of samples with what is assumed about them, and all that the estimators share."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from wearout.approximations.estimates import Cause
from wearout.approximations.peak import Peak
from wearout.models.existence import has_posterior
from wearout.models.families.birnbaum_saunders_complete import BS, CompleteSamples
from wearout.models.families.scale_family import Family
from wearout.models.rows import Rows
from wearout.models.structures.pivoted_coordinates import Surface
from wearout.models.structures.shape_scale import Assumptions
from wearout.short_form import parameters

Guess = str | Mapping[str, float] | None
Result = TypeVar("Result")

# Families whose complete samples have a faster way to the maximum likelihood.
_SHORTCUTS: dict[Family, Callable[[Evidence], Peak]] = {BS: lambda evidence: evidence.complete.maximum_likelihood()}


class Evidence:
    """`rows` has the shape (samples, rows). `guess` holds a shape, a scale or both, for the shrinkage estimators."""

    def __init__(self, assumptions: Assumptions, rows: Rows, guess: Guess = None) -> None:
        self.assumptions, self.family, self.rows = assumptions, assumptions.family, rows
        (self.size,) = rows.batch_shape
        self.guess = parameters(guess, "--guess", "shape=0.5,scale=1000") if guess else {}
        self._remembered: dict[Hashable, Any] = {}

    def shared(self, compute: Callable[..., Result], *arguments: Hashable) -> Result:
        """`compute(self, *arguments)`, worked out once. Samples without an answer may pass through as NaN."""
        key = (compute, *arguments)
        if key not in self._remembered:
            with np.errstate(all="ignore"):
                self._remembered[key] = compute(self, *arguments)
        return self._remembered[key]

    @cached_property
    def mle(self) -> Peak:
        """The maximum-likelihood estimate: `u`, `v`, `exists` and the observed `covariance` of (u, v)."""
        plain = not self.assumptions.fixed and np.all(self.rows.complete & (self.rows.timed.units > 0))
        with np.errstate(all="ignore"):
            if plain and self.family in _SHORTCUTS:
                return _SHORTCUTS[self.family](self)
            return self.surface.maximum_likelihood()

    @cached_property
    def surface(self) -> Surface:
        with np.errstate(all="ignore"):
            return Surface(self.assumptions, self.rows)

    @cached_property
    def complete(self) -> CompleteSamples:
        with np.errstate(all="ignore"):
            return CompleteSamples(self.rows)

    @cached_property
    def no_posterior(self) -> Cause:
        return ~has_posterior(self.assumptions, self.rows), "these data have no posterior under this prior"
