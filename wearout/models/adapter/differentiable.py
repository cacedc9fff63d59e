"""A PyTensor function of the coordinates, for arrays and for jets. Its derivatives are derived when first needed."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import cached_property, lru_cache
from itertools import combinations, combinations_with_replacement
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import grad

from wearout.models.adapter.evaluator import Evaluator
from wearout.models.parameters import Point
from wearout.numerics.jets import Jet
from wearout.numerics.ops import Array, Value

# What an operation raises at a point that it cannot take, such as a matrix that has no Cholesky factor.
OUT_OF_RANGE = (ArithmeticError, AssertionError, ValueError)
_KEPT = 8
_ORDINALS = ("first", "second", "third")
_TRIAL_STEPS = (1e-3, 1e-4, 1e-2, 1e-5)  # in standard deviations of the draws


class Differentiable:
    """`output` is a vector, and a function of the vector `coordinates` alone."""

    def __init__(self, coordinates: Any, output: Any, size: int = 1) -> None:
        self.coordinates, self.output, self.size = coordinates, output, size
        self._element = pt.lscalar("element")
        self._directions = [coordinates.type(), coordinates.type()]
        self._slopes: list[Any] = []
        self._evaluators: list[Evaluator] = []
        self._lacking = ""
        # Every element asks for the same draws, and every search starts from the same peak.
        self._values_at = lru_cache(_KEPT)(self._values_of_bytes)

    def __call__(self, point: Point, element: int = 0) -> Value:
        """Jets must be linear in their variables, which are as many as the coordinates."""
        if not isinstance(point[0], Jet):
            return self.values(np.stack(np.broadcast_arrays(*point), axis=-1))[..., element]
        size, order = len(point), point[0].order
        centre, basis = Jet.linear_parts(point)
        found = [self.values(centre)[element], *self._derivatives(centre, basis, element, order)]
        missing = [np.full((size,) * degree, np.nan) for degree in range(len(found), order + 1)]
        return Jet.of_derivatives([np.asarray(each)[..., None] for each in (*found, *missing)])

    def values(self, points: Array) -> Array:
        """The coordinates lie along the last axis, and so do the outputs."""
        flat = self._values_at(np.ascontiguousarray(points, dtype=float).tobytes(), points.shape[-1])
        return flat.reshape(*points.shape[:-1], self.size)

    def lacks(self, order: int) -> str:
        """Why there is no derivative of this order; empty if there is one."""
        while len(self._evaluators) < order and not self._lacking:
            try:
                self._differentiate()
            except Exception as error:  # an operation of the user's own may raise anything
                self._lacking = f"PyTensor has no {_ORDINALS[len(self._evaluators)]} derivative of {_culprit(error)}"
        return self._lacking if len(self._evaluators) < order else ""

    def verify(self, order: int, points: Array, basis: Array, element: int = 0) -> None:
        """Give up any derivative that differences of the one below it contradict. No figure comes from those.

        PyTensor 2 gets the second derivative of a scan wrong, and an operation of the user's own may get any wrong.
        """
        self.lacks(order)
        directions = np.random.default_rng(0).normal(size=(len(points), 3, len(basis))) @ basis.T / len(basis) ** 0.5
        for degree in range(min(order, len(self._evaluators))):
            trials = zip(points, directions, strict=True)
            if 2 * sum(self._is_contradicted(degree, *each, basis, element) for each in trials) > len(points):
                del self._evaluators[degree:]
                self._lacking = f"PyTensor gives a wrong {_ORDINALS[degree]} derivative of an operation"
                return

    def _is_contradicted(self, degree: int, point: Array, directions: Array, basis: Array, element: int) -> bool:
        """Only if differences of two sizes agree with each other, so that neither rounding nor a corner is to blame."""

        def slope(known: int, at: Array, along: Iterable[Array]) -> Array:
            return np.asarray(self._evaluators[known](at, np.asarray(element), *along)[0])

        def below(at: Array) -> Array:
            return slope(degree - 1, at, directions[1:degree]) @ basis if degree else self.values(at)[element]

        gaps = []
        for step in _TRIAL_STEPS:
            up, down = point + step * directions[0], point - step * directions[0]
            along = (up - down) / (2 * step)  # as rounding has left it
            try:
                found = slope(degree, point, [along, *directions[1:]][:degree])
                exact, ends = found @ basis if degree else found @ along, (below(up), below(down))
            except OUT_OF_RANGE:
                continue
            gaps.append(gap := (ends[0] - ends[1]) / (2 * step) - exact)
            if np.abs(gap).max() <= 1e-5 * np.abs(exact).max() + 1e-12 * np.abs(ends[0]).max() / step:
                return False
        return any(np.abs(one - other).max() < 0.01 * np.abs(one).max() for one, other in combinations(gaps, 2))

    def gradient(self, point: Array, element: int = 0) -> Array:
        found = self._derivatives(point, np.eye(len(point)), element, 1)
        return found[0] if found else np.full(len(point), np.nan)

    @cached_property
    def evaluator(self) -> Evaluator:
        return Evaluator([self.coordinates], [self.output])

    def _values_of_bytes(self, packed: bytes, size: int) -> Array:
        points, evaluator = np.frombuffer(packed).reshape(-1, size), self.evaluator
        found = np.full((len(points), self.size), np.nan)
        for place in np.flatnonzero(~np.isnan(points).any(axis=1)):
            try:
                found[place] = evaluator(points[place])[0]
            except OUT_OF_RANGE:
                continue
        found.flags.writeable = False
        return found

    def _differentiate(self) -> None:
        """Each order is the gradient of the last one, taken along a further direction."""
        known = len(self._slopes)
        scalar = (self._slopes[-1] * self._directions[known - 1]).sum() if known else self.output[self._element]
        slope = grad(scalar, self.coordinates, disconnected_inputs="ignore", return_disconnected="zero")
        inputs = [self.coordinates, self._element, *self._directions[:known]]
        self._evaluators.append(Evaluator(inputs, [slope], is_derivative=True))
        self._slopes.append(slope)

    def _derivatives(self, centre: Array, basis: Array, element: int, order: int) -> list[Array]:
        """Along the columns of `basis`, to as high an order as can be had."""
        if np.isnan(centre).any():
            return []
        self.lacks(order)
        size, index, columns, found = len(centre), np.asarray(element), list(basis.T), list[Array]()
        for degree, evaluator in enumerate(self._evaluators[:order]):
            tensor = np.empty((size,) * (degree + 1))
            for places in combinations_with_replacement(range(size), degree):
                try:
                    slope = evaluator(centre, index, *(columns[each] for each in places))[0]
                except OUT_OF_RANGE:
                    return found
                tensor[places] = tensor[places[::-1]] = slope @ basis
            found.append(tensor)
        return found


def _culprit(error: BaseException) -> str:
    """The operation that PyTensor was differentiating when it failed. Its own messages seldom name it."""
    name, trace = "one of the operations", error.__traceback__
    while trace:
        if (op := getattr(trace.tb_frame.f_locals.get("node"), "op", None)) is not None:
            op = getattr(op, "scalar_op", op)
            name = (getattr(op, "name", None) or str(op)).removesuffix("_grad")
        trace = trace.tb_next
    marked = re.search(r"of the (\w+).* op\b", str(error))  # as one that has no gradient, before it was needed
    return (marked[1] if marked else name).replace("ScalarLoop", "betainc or a like series")
