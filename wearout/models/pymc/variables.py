"""A variable for each parameter: a stock distribution where its prior is one, and else a density with a plain name."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from wearout.models.families.life_family import LifeFamily
from wearout.models.model import Model
from wearout.models.parameters import POSITIVE, Point
from wearout.models.priors.marginal import Marginal
from wearout.models.priors.stock import Stock
from wearout.models.pymc.centring import Centring
from wearout.models.pymc.tensor_ops import double, pm, pt
from wearout.models.pymc.transforms import PLAIN, Centred, FromMedian, FromPivot, InBox
from wearout.models.records import variable_name
from wearout.models.rows import Rows
from wearout.numerics.ops import Value

_ENOUGH_LIVES = 10  # if they are complete, log shape and log scale are nearly independent normals as they stand


def camel_case(words: str) -> str:
    return "".join(each[0].upper() + each[1:] for each in re.findall(r"[A-Za-z0-9]+", words))


class Variables:
    """`limits` and `start` are coordinates, and `pivot` is `FromPivot`'s.

    A transform sees only its variable's inputs. So a scale that is sampled relative to other parameters has them as
    inputs, and the name of its distribution ends in Given. That of a stock distribution never is.
    """

    def __init__(
        self, model: Model, rows: Rows, limits: Sequence[tuple[float, float]], start: Point, pivot: float | None
    ) -> None:
        self._model, self._limits, self._start = model, limits, start
        self._marginals = {place: model.prior.marginal(model.parameters[place], model.family) for place in model.free}
        is_round = bool(np.all(rows.complete)) and rows.failures >= _ENOUGH_LIVES
        self._pivot = None if is_round or len(model.free) < 2 else pivot
        self._centring = Centring.of(model, rows) if model.stresses else None
        self.values: dict[int, Value] = {}

    def make(self, names: Sequence[str]) -> None:
        """Within the PyMC model that is being built: in order, as far as each one's inputs allow."""
        model = self._model
        waiting = {place: self._inputs(place) if place in model.free else [] for place in range(len(model.names))}
        while waiting:
            place = next(each for each, given in waiting.items() if self.values.keys() >= set(given))
            name, given = variable_name(names[place]), waiting.pop(place)
            if place not in model.free:
                self.values[place] = pm.Data(name, np.float64(model.fixed[model.names[place]]))
            elif stock := self._stock(place, self.point(self.values)):
                step = self._centring.of_slope(place) if self._centring and not self._is_bounded(place) else None
                self.values[place] = stock_variable(name, stock, step)
            else:
                self.values[place] = self._custom(name, place, given)
        if self._centring and model.boxed:
            pm.Potential("box", pt.switch(self._centring.inside(self.point(self.values)), double(0.0), -np.inf))

    def point(self, values: Mapping[int, Value]) -> Point:
        """The coordinates of these values, and 0 for the other places."""
        pairs = enumerate(self._model.parameters)
        return [each.support.coordinate(values[place]) if place in values else 0.0 for place, each in pairs]

    def _conditions(self, place: int) -> list[int]:
        """The places on which a parameter's prior depends."""
        model, marginal = self._model, self._marginals[place]
        known = self._own_point(place, range(len(model.names)))
        if marginal:
            known = {each.name: known[each.name] for each in model.family.parameters} if marginal.moves else {}
        return [each for each in known.values() if each != place and (marginal or place == self._joint(place))]

    def _joint(self, place: int) -> int:
        """The place whose variable carries a joint density: the last that is made."""
        model, shared = self._model, self._own_point(place, range(len(self._model.names))).values()
        free = [each for each in shared if each in model.free]
        return ([each for each in free if self._centring and self._centring.needs(each)] or free)[-1]

    def _inputs(self, place: int) -> list[int]:
        given = self._conditions(place)
        if self._stock(place, [pt.dscalar() for _ in self._model.names]) or self._is_bounded(place):
            return given
        if self._centring:
            return sorted({*given, *self._centring.needs(place)})
        return [0] if self._pivot is not None and self._model.parameters[place].is_life else given

    def _is_bounded(self, place: int) -> bool:
        return bool(np.isfinite(self._model.moving_limits(place, self._start) or self._limits[place]).any())

    def _is_in_box(self, place: int) -> bool:
        return self._limits[place] != self._model.prior.ends(self._model.parameters[place])

    def _own_point(self, place: int, point: Point) -> Mapping[str, Value]:
        """By the names that the parameter's own prior knows."""
        model = self._model
        return model.prior.resolved(model.parameters[place], dict(zip(model.names, point, strict=True)))[2]

    def _stock(self, place: int, point: Point) -> Stock | None:
        """PyMC's own flat distributions are not used, since a model that holds one has no graph."""
        if not ((marginal := self._marginals[place]) and marginal.proper) or self._is_in_box(place):
            return None
        return marginal.stock(self._model.family, self._own_point(place, point))

    def _log_prior(self, place: int, point: Point) -> Value:
        model = self._model
        if self._marginals[place]:
            return model.log_prior_of(place, point)
        shared = [each for each in self._own_point(place, range(len(model.names))).values() if each in model.free]
        return sum(model.log_prior_of(each, point) for each in shared) if place == self._joint(place) else 0.0

    def _custom(self, name: str, place: int, given: Sequence[int]) -> Value:
        model, support = self._model, self._model.parameters[place].support

        def point(inputs: Sequence[Value]) -> Point:
            return self.point(dict(zip(given, inputs[len(inputs) - len(given) :], strict=True)))

        def ends(inputs: Sequence[Value]) -> tuple[Value, Value]:
            return model.moving_limits(place, point(inputs)) or self._limits[place]

        def log_density(value: Value, *inputs: Value) -> Value:
            whole, x, (low, high) = list(point(inputs)), support.coordinate(value), ends(inputs)
            whole[place] = x
            return pt.switch((x >= low) & (x <= high), self._log_prior(place, whole) - support.log_jacobian(x), -np.inf)

        def support_point(variable: Value, size: Value, *inputs: Value) -> Value:
            # The inputs may start anywhere, as a stock distribution does at its mean.
            return transform.backward(double(0.0), *inputs) if is_relative else median

        median = double(support.value(self._start[place]))
        transform: Any = PLAIN.get(support) or (self._centring.of_slope(place) if self._centring else None)
        if self._is_bounded(place):
            transform = InBox(support, ends)
        elif self._centring and self._centring.needs(place):
            transform = self._centring.of_scale(place, point)
        elif self._pivot is not None and model.parameters[place].is_life:
            transform = FromPivot(model.fast_path.family, self._pivot)
        is_relative = isinstance(transform, InBox | Centred | FromPivot) and bool(given)
        ending = "InBox" * self._is_in_box(place) + "Given" * (set(given) != set(self._conditions(place)))
        return pm.CustomDist(
            name,
            *map(double, _settings(self._marginals[place])),
            *(self.values[each] for each in given),
            logp=log_density,
            random=partial(self._random, place, point),
            support_point=support_point,
            default_transform=transform,
            class_name=_title(self._marginals[place]) + ending,
        )

    def _random(self, place: int, point: Callable[..., Point], *inputs: Any, rng: Any, size: Any) -> Any:
        """NaN if the prior is not proper. An error would spoil the graph, for which PyMC draws every variable."""
        marginal = self._marginals[place]
        if not (marginal and marginal.proper) or self._is_in_box(place):
            return np.full(size or (), np.nan)
        return _draws(marginal, self._model.family, self._own_point(place, point(inputs)), rng, size)


def _draws(marginal: Marginal, family: LifeFamily, point: Mapping[str, Value], rng: Any, size: Any) -> Any:
    """Of the parameter that a proper marginal speaks of, given the other coordinates."""
    assert marginal.parameter
    shape = np.broadcast_shapes(*map(np.shape, point.values())) if size is None else size
    drawn = marginal.quantiles(family, point, np.asarray(rng.random(shape)))
    return np.asarray(marginal.parameter.support.value(drawn))


def stock_variable(name: str, stock: Stock, transform: Any = None) -> Value:
    if stock.name == "LogNormal" and isinstance(stock.settings["mu"], pt.TensorVariable):
        transform = FromMedian()
    options = {"default_transform": transform} if transform else {}
    return getattr(pm, stock.name)(name, **{key: double(value) for key, value in stock.settings.items()}, **options)


def lone_variable(name: str, marginal: Marginal, family: LifeFamily) -> Value:
    """Of a positive parameter whose prior is proper, and depends on no other."""
    if stock := marginal.stock(family, {}):
        return stock_variable(name, stock)
    (low, high), median = marginal.level_ends, np.exp(marginal.quantile(family, {}, 0.5))

    def log_density(value: Value, *_: Value) -> Value:
        x = pt.log(value)
        return pt.switch((x >= low) & (x <= high), marginal.level_density(x) - x, -np.inf)

    return pm.CustomDist(
        name,
        *map(double, _settings(marginal)),
        logp=log_density,
        random=lambda *_, rng, size: _draws(marginal, family, {}, rng, size),
        support_point=lambda *_: double(median),
        default_transform=InBox(POSITIVE, lambda _: (low, high)),
        class_name=_title(marginal),
    )


def _title(marginal: Marginal | None) -> str:
    """Such as LogFlat, or GammaOfRate."""
    if not marginal:
        return "JointDensity"
    stock = marginal.distribution.stock
    left = f"Of{camel_case(marginal.left_name)}" if marginal.stand_in or marginal.power != 1 else ""
    return (stock.name if stock else camel_case(marginal.distribution.name)) + left


def _settings(marginal: Marginal | None) -> Sequence[float]:
    """As they are printed."""
    if not marginal:
        return ()
    return list(stock.settings.values()) if (stock := marginal.distribution.stock) else marginal.distribution.settings
