"""Reads the arguments of a distribution function, whose parameters may have any names, `time` and `size` included."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from wearout.errors import InputError
from wearout.models.parameters import POSITIVE, Parameter
from wearout.numerics.magnitudes import capitalised, listed
from wearout.numerics.ops import Array


class Call:
    """The parameters take their arguments first. The function's own are then taken from what is left."""

    def __init__(self, parameters: Sequence[Parameter], values: Sequence[Any], named: Mapping[str, Any]) -> None:
        self.parameters, self.names = parameters, [each.name for each in parameters]
        self._spare, self._named = list(values[len(parameters) :]), dict(named)
        if missing := [name for name in self.names[len(values) :] if name not in named]:
            raise InputError(f"No value is given for {listed(missing)}. {self._cure}")
        given = [*values[: len(parameters)], *map(self._named.pop, self.names[len(values) :])]
        self._values = [numbers_of(value, name) for value, name in zip(given, self.names, strict=True)]

    @property
    def _cure(self) -> str:
        return f"This family takes {listed(self.names)}, in that order or by name."

    def first(self, name: str, given: Any) -> Array:
        """The argument that comes before the parameters, given there or by name."""
        given = self._named.pop(name, None) if given is None else given
        if given is None:
            raise InputError(f"Give the {name} first, and then {listed(self.names)}.")
        numbers = numbers_of(given, f"the {name}")
        _shared_shape(numbers, *self._values)
        return numbers

    def size(self) -> tuple[int, ...]:
        """The shape of an array of draws."""
        size, shape = self._spare.pop(0) if self._spare else self._named.pop("size", None), _shared_shape(*self._values)
        try:
            return shape if size is None else np.broadcast_shapes(size, shape)
        except (TypeError, ValueError):
            raise InputError(
                f"The size must be a whole number, or a shape that suits the parameters' arrays, not {size!r}."
            ) from None

    def generator(self) -> np.random.Generator:
        seed = self._named.pop("seed", None)
        try:
            return np.random.default_rng(seed)
        except (TypeError, ValueError):
            raise InputError(f"The seed must be a whole number from 0 up, or a generator, not {seed!r}.") from None

    def point(self) -> list[Array]:
        """The parameters' coordinates. Ask last, since any argument that is still left is refused."""
        if self._spare:
            raise InputError(f"There are more values than parameters. {self._cure}")
        for name in self._named:
            fault = f"{name} is given twice" if name in self.names else f"there is no place for {name}="
            raise InputError(f"In this call {fault}. {self._cure}")
        _shared_shape(*self._values)
        for parameter, values in zip(self.parameters, self._values, strict=True):
            if not parameter.holds(values):
                raise InputError(self._range_of(parameter))
        return [each.support.coordinate(values) for each, values in zip(self.parameters, self._values, strict=True)]

    def _range_of(self, parameter: Parameter) -> str:
        support = parameter.support
        if self.names == ["shape", "scale"] and support == POSITIVE:
            return f"{capitalised(listed(self.names))} must be positive, finite numbers."
        wanted = "be positive and finite" if support == POSITIVE else f"lie between {support.low} and {support.high}"
        return f"The parameter {parameter.name} must {wanted}."


def numbers_of(value: Any, what: str) -> Array:
    try:
        return np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"Give {what} as a number or an array of numbers, not {value!r}.") from None


def _shared_shape(*arrays: Array) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*(each.shape for each in arrays))
    except ValueError:
        shapes = listed([str(each.shape) for each in arrays if each.ndim])
        raise InputError(f"Arrays of shapes {shapes} do not broadcast. Give each the same length.") from None
