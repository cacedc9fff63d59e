"""The true parameters of a design, from `--true`."""

from __future__ import annotations

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import log

import numpy as np

from wearout.errors import InputError
from wearout.models.life_distribution import LifeDistribution
from wearout.models.model import Model
from wearout.models.parameters import Parameter, Point, by_name
from wearout.models.quantities import Quantity
from wearout.numerics.magnitudes import listed
from wearout.numerics.ops import Array
from wearout.short_form import positive, settings, written

Given = str | Mapping[str, float]

_USUAL_SLOPES = {"arrhenius": 0.7, "power": -3, "linear": -0.01}  # for examples
_LOG_RANGE = 700.0
_SWEEP = np.sinh(np.linspace(-1.0, 1.0, 801) * np.arcsinh(_LOG_RANGE))


@dataclass(frozen=True)
class Truth:
    values: tuple[tuple[str, float], ...]  # every parameter's name and value, in order

    def __str__(self) -> str:
        return ",".join(f"{name}={written(value)}" for name, value in self.values)

    def point(self, model: Model) -> Point:
        pairs = zip(model.parameters, self.values, strict=True)
        return [np.float64(each.support.coordinate(value)) for each, (_, value) in pairs]

    def life(self, model: Model, condition: tuple[float, ...] = ()) -> LifeDistribution:
        return model.life(self.point(model), tuple(map(np.asarray, condition)))


@np.errstate(all="ignore")
def read_truth(model: Model, true: Given, conditions: Sequence[tuple[float, ...]] = ()) -> Truth:
    """A fixed parameter need not be given again. Another quantity, such as a B-life, may stand for one parameter.

    Lives are to be drawn under the `conditions`, if the test has stresses.
    """
    known = by_name(model.parameters)
    given = settings(true, _example(model))
    others = [(model.quantity(name), value) for name, value in given.items() if name not in known]
    values = {
        each.name: each.support.checked(given[name], f"The {each.name} of --true")
        for name, each in known.items()
        if name in given
    }
    if len(values) + len(others) < len(given):
        raise InputError(f"--true {true!r} gives one parameter under two names. Give it once.")
    missing = [each for each in model.parameters if each.name not in values]
    # Where a quantity could stand for a fixed parameter or a free one, it stands for the free; else for a life.
    unknown = [each for each in missing if each.name not in model.fixed]
    if others and not unknown:
        unknown = sorted(missing, key=lambda each: not each.is_life)[:1]
    # Lives at use say nothing of a slope.
    if len(unknown) != len(others) or len(others) > 1 or any(each in _slopes(model) for each in unknown):
        raise InputError(f"--true needs {_needs(model)}, not {true!r}. Try {_example(model)}")
    values = {**model.fixed, **values}
    for parameter, (quantity, value) in zip(unknown, others, strict=True):
        log_value = log(positive(value, f"The {quantity.name} of --true"))
        coordinate = _solved(model, values, model.names.index(parameter.name), quantity, log_value)
        values[parameter.name] = float(f"{parameter.support.value(coordinate):.13g}")
    truth = Truth(tuple((name, values[name]) for name in model.names))
    _require_drawable(model, truth, true)
    _require_levels(model, truth, conditions)
    return truth


def _solved(model: Model, values: Mapping[str, float], place: int, quantity: Quantity, log_value: float) -> float:
    """The coordinate of one parameter at which a quantity has this value."""
    from scipy.optimize import brentq

    point = [each.support.coordinate(values.get(each.name, 0.5)) for each in model.parameters]
    if model.fast_path and place == 1 and quantity.name != model.names[0]:
        family = model.fast_path.family
        return float(quantity.log_scale_at(family.unscaled(point[0]), quantity.level_at(family.standard, log_value)))

    def miss(x: Array) -> Array:
        moved = [np.atleast_1d(x) if i == place else each for i, each in enumerate(point)]
        return np.clip(model.log_value(quantity, np.broadcast_arrays(*moved)) - log_value, -1e6, 1e6)

    misses, name = miss(_SWEEP), model.names[place]
    signs = np.where(np.isnan(misses), np.nan, np.where(misses > 0, 1, -1))
    roots = [brentq(lambda x: miss(x)[0], *_SWEEP[i : i + 2]) for i in np.flatnonzero(signs[1:] == -signs[:-1])]
    if len(roots := [each for each in roots if abs(miss(each)[0]) < 1e-6]) != 1:
        raise InputError(
            f"{'More than one' if roots else 'No'} value of {name} gives {quantity.name} = {np.exp(log_value):g} "
            f"with the rest of --true. Give {name} itself."
        )
    return float(roots[0])


def _require_drawable(model: Model, truth: Truth, true: Given) -> None:
    sound = all(each.holds(value) for each, (_, value) in zip(model.parameters, truth.values, strict=True))
    if sound:
        try:
            ends = {name: (float(x), float(x)) for name, x in zip(model.names, truth.point(model), strict=True)}
            model.family.require_distribution({each.name: ends[each.name] for each in model.family.parameters})
        except InputError:
            raise InputError(
                f"The formula is no life distribution at --true {truth}, so no lives can be drawn. Give other values."
            ) from None
        sound = _fits_floats(truth.life(model))
    if not sound:
        raise InputError(
            f"Lives drawn under --true {true!r} would be too large, too small or too alike for floating-point "
            f"numbers. Give a less extreme {listed(model.names, 'or')}."
        )


def _require_levels(model: Model, truth: Truth, conditions: Sequence[tuple[float, ...]]) -> None:
    if not all(_fits_floats(truth.life(model, each)) for each in conditions):
        raise InputError(
            f"Under --true {truth}, lives at some level of --design would be beyond floating-point numbers. A slope is "
            "in eV under arrhenius, is minus the exponent under power, and is the change in log life for one unit "
            "under linear."
        )


def _fits_floats(life: LifeDistribution) -> bool:
    extremes = life.log_time_at(life.standard.quantile(np.array([1e-9, 1 - 1e-9])))
    return bool(np.all(np.abs(extremes) < _LOG_RANGE) and np.ptp(extremes) > 1e-7)


def _slopes(model: Model) -> tuple[Parameter, ...]:
    return model.stresses.slopes if model.stresses else ()


def _needs(model: Model) -> str:
    if model.names == ("shape", "scale"):
        return "a shape and a scale (or a B-life in its place)"
    standing = "a B-life at use may stand for the scale" if model.stresses else "a B-life may stand for one"
    return f"a value for {listed([model.names[place] for place in model.free])} ({standing})"


def _example(model: Model) -> str:
    free = [model.parameters[place] for place in model.free]
    values = [1000 if each.is_life else 2 if each.holds(2) else 0.5 for each in free]
    terms = model.stresses.terms if model.stresses else ()
    usual = {slope: _USUAL_SLOPES[each.law.kind] if each.law else 0.3 for each in terms for slope in each.slopes}
    text = ",".join(f"{each.name}={usual.get(each, value)}" for each, value in zip(free, values, strict=True))
    return f"--true {shlex.quote(text) if terms else text}"
