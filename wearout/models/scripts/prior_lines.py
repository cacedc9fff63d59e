"""The lines of a program that make each parameter, under its prior."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from wearout.models.families.life_family import LifeFamily
from wearout.models.families.scale_family import ScaleFamily
from wearout.models.model import Model
from wearout.models.parameters import FRACTION, POSITIVE, Point, Support
from wearout.models.priors.marginal import Marginal
from wearout.models.priors.stock import Stock
from wearout.models.records import variable_name
from wearout.models.scripts.text import WIDTH, Names, comment, indented, string
from wearout.numerics import ops
from wearout.numerics.ops import Array, Value
from wearout.numerics.source_code import Code, call, literal, written

_THIN = 0.15  # the share of a variable's variance that the others leave it, under which NUTS labours
_LONG = 7.0  # in standard deviations: a normal's 99.8% point is at 2.9
_GAIN = 1.5  # by which a shift must raise that share, to be worth its lines


@dataclass(frozen=True)
class Shift:
    """A parameter's coordinate may be made as this plus a flat variable, in which the posterior is rounder."""

    stem: str  # of that variable's name
    code: Value
    draws: Value
    reason: str


class PriorLines:
    """`draws` are the fit's own, as coordinates. They decide what is worth shifting, and where the chains start."""

    def __init__(self, model: Model, draws: Point, limits: list[tuple[float, float]], lines: list[str]) -> None:
        self._model, self.draws, self._limits, self._lines = model, draws, limits, lines
        self.identifiers = Names.identifiers()
        self.variables = Names([*map(variable_name, model.names), *model.arrays, "chain", "draw", "mode", "group"])
        self.values: dict[int, str] = {}  # the identifier of each parameter that has been made
        self.starts: dict[str, float] = {}
        self.log_ridge_age = 0.0  # for a model with a `ridge_place`: where its watching ended
        self._parts, self._as_potentials = self.identifiers.series("part"), list[int]()
        self._shown = [place for place in model.free if place not in model.latent]
        ranks = np.argsort([draws[place] for place in self._shown]).argsort() / len(draws[0])
        self._middle = int(np.square(ranks - 0.5).sum(axis=0).argmin())

    @property
    def point(self) -> Point:
        """The coordinates as code, with 0 for those that are yet to be made."""
        pairs = enumerate(self._model.parameters)
        return [x.support.coordinate(Code(self.values[i])) if i in self.values else 0.0 for i, x in pairs]

    def name_of(self, place: int) -> str:
        return variable_name(self._model.names[place])

    def text(self, value: Value) -> str:
        """An expression, after any lines that it needs."""
        lines, text = written(value, self._parts)
        self._lines += lines
        return text

    def assign(self, name: str, expression: str) -> str:
        self._lines.append(f"{(identifier := self.identifiers.new(name))} = {expression}")
        return identifier

    def add(self, place: int, shift: Shift | None = None, step: float = 1.0) -> None:
        """`step` is the unit in which a flat variable moves."""
        model, name = self._model, self.name_of(place)
        if place not in model.free:
            self._lines.append("# Known.")
            self.values[place] = self.assign(name, f"pm.Data({string(name)}, {model.fixed[model.names[place]]!r})")
            return
        prior, own, _ = model.prior.resolved(model.parameters[place])
        marginal = prior.marginal(own, model.family)
        self._lines += comment(f"Prior: {words}.") if (words := prior.words(own)) else []
        stock = marginal.distribution.stock if marginal and marginal.proper else None
        is_open = not (marginal and marginal.bounded)
        shift = shift if shift and is_open and self._gains(place, shift, marginal) else None
        has_ridge = is_open and place == model.ridge_place and _hides_ridge(model.family, self.draws[place])
        if marginal and stock and not (shift or has_ridge):
            self._add_stock(place, marginal, stock)
        elif marginal and marginal.is_reference and np.isfinite(self._limits[place]).all() and not has_ridge:
            self._add_in_box(place)
            return
        else:
            if has_ridge:
                self._add_along_ridge(place, self.log_ridge_age)
            else:
                self._add_flat(place, shift, step)
            if marginal and stock:
                self._add_density(place, marginal, stock)
            elif not (marginal and marginal.is_reference):
                self._as_potentials.append(place)
        if self._limits[place] != model.prior.ends(model.parameters[place]):
            self.add_box(self.text(self.point[place]), *self._limits[place])

    def add_box(self, log_scale: str, low: float, high: float) -> None:
        self._lines += [
            "# Without this box, 1000 times beyond the data's times at each end, there is no posterior.",
            f"inside = pt.all(({log_scale} > {literal(low)}) & ({log_scale} < {literal(high)}))",
        ]
        self.potential("box", "pt.switch(inside, 0, -np.inf)")

    def potential(self, name: str, expression: str) -> None:
        arguments = [f"{string(self.variables.new(name))},", expression]
        whole = f"pm.Potential({' '.join(arguments)})"
        self._lines += [whole] if len(whole) <= WIDTH else ["pm.Potential(", *indented(arguments), ")"]

    def finish(self) -> None:
        """Adds the priors that are no distribution, once every parameter that they may need has been made."""
        if self._as_potentials:
            self._lines.append("# The prior's log density, with the Jacobian of the flat variables.")
            self.potential(
                "prior", self.text(sum(self._model.log_prior_of(i, self.point) for i in self._as_potentials))
            )

    def _add_stock(self, place: int, marginal: Marginal, stock: Stock) -> None:
        support, level = self._model.parameters[place].support, self._level(place, marginal, self.draws)
        is_own = not marginal.stand_in and marginal.power == 1
        name = self.name_of(place) if is_own else self._new_name(place, marginal.left_name)
        left = self.assign(name, f"pm.{stock.name}({string(name)}, {_settings(stock)})")
        self.starts[name] = float(support.value(level[self._middle]))
        if is_own:
            self.values[place] = left
            return
        offset, slope = self._line(place, marginal, self.point)
        self._lines += comment(f"The {self._own_name(place)} that gives that {marginal.left_name}.")
        self._add_deterministic(place, (ops.log(Code(left)) * (1 / marginal.power) - offset) / slope)

    def _add_in_box(self, place: int) -> None:
        name, (low, high) = self._new_name(place, "log_" + self._own_name(place)), self._limits[place]
        self._lines.append("# Without its ends, 1000 times beyond the data's times, there is no posterior.")
        self.starts[name] = float(self.draws[place][self._middle])
        self._add_deterministic(place, Code(f"pm.Uniform({string(name)}, {literal(low)}, {literal(high)})"))

    def _add_flat(self, place: int, shift: Shift | None, step: float) -> None:
        support, name = self._model.parameters[place].support, self.name_of(place)
        stem = shift.stem if shift else f"{support.link or 'scaled'}_{self._own_name(place)}"
        is_own = not (shift or support.link or step != 1)
        flat = name if is_own else self._new_name(place, stem)
        self.starts[flat] = float(((self.draws[place] - (shift.draws if shift else 0.0)) / step)[self._middle])
        made = f"pm.Flat({string(flat)})"
        if is_own:
            self.values[place] = self.assign(name, made)
        elif shift:
            self._lines += comment(shift.reason)
            self._add_deterministic(place, Code(self.assign(flat, made)) + shift.code)
        else:
            self._add_deterministic(place, Code(made) * step)

    def _add_along_ridge(self, place: int, log_age: float) -> None:
        """In a scale family the ridge is straight in the score of the age at which watching ended."""
        family, drawn, u = self._model.family, self.draws[place], self.point[0]
        drawn = family.standardise(log_age - drawn, self.draws[0]) if isinstance(family, ScaleFamily) else drawn
        middle, width, reach = (float(f"{each:.3g}") for each in _bulk_and_reach(drawn))
        name, step = self._new_name(place, "ridge"), float(f"{max(abs(reach) - 5 * width, width):.2g}")
        self.starts[name], side = 0.0, float(np.sign(reach))
        self._lines += comment(
            "The posterior has a long, low ridge, which the sampler would miss with no sign of trouble. This variable "
            "takes most of the ridge in one smooth step. The potential is the Jacobian."
        )
        along = Code(self.assign(name, f"pm.Flat({string(name)})"))
        rise = Code(self.assign("rise", self.text(call("pt.sigmoid", 1.5 * along - 4.5))))
        coordinate = middle + side * (width * along + step * rise)
        log_jacobian = ops.log(width + 1.5 * (step * rise) * (1 - rise))
        if isinstance(family, ScaleFamily):
            x = family.unstandardise(coordinate, u)
            coordinate, log_jacobian = log_age - x, log_jacobian - family.log_slope(x, u)
        self._add_deterministic(place, coordinate)
        self.potential("jacobian", self.text(log_jacobian))

    def _add_density(self, place: int, marginal: Marginal, stock: Stock) -> None:
        """The prior of a parameter that was made from a flat variable."""
        support, level = self._model.parameters[place].support, self._level(place, marginal, self.point)
        left = self.values[place]
        if marginal.stand_in or marginal.power != 1:
            name = self._new_name(place, marginal.left_name)
            left = self.assign(name, f"pm.Deterministic({string(name)}, {self.text(ops.exp(level))})")
        slope = self._line(place, marginal, self.point)[1]
        log_jacobian = ops.log(Code(left)) + (ops.log1p(-Code(left)) if support == FRACTION else 0.0)
        if isinstance(slope, Code):
            log_jacobian = log_jacobian + ops.log(slope if marginal.stand_in and marginal.stand_in.rises else -slope)
        self._lines.append("# The prior's log density, and the Jacobian of that change of variable.")
        density = call("pm.logp", Code(f"pm.{stock.name}.dist({_settings(stock)})"), Code(left))
        self.potential(self._name(place, f"prior_of_{marginal.left_name}"), self.text(density + log_jacobian))

    def _add_deterministic(self, place: int, coordinate: Value) -> None:
        name, value = self.name_of(place), _value(self._model.parameters[place].support, coordinate)
        self.values[place] = self.assign(name, f"pm.Deterministic({string(name)}, {self.text(value)})")

    def _line(self, place: int, marginal: Marginal, point: Point) -> tuple[Value, Value]:
        model = self._model
        own = model.prior.resolved(model.parameters[place], dict(zip(model.names, point, strict=True)))[2]
        return marginal.line(model.family, own)

    def _level(self, place: int, marginal: Marginal, point: Point) -> Value:
        """The coordinate of the prior's left side."""
        offset, slope = self._line(place, marginal, point)
        return (point[place] * slope + offset) * marginal.power

    def _gains(self, place: int, shift: Shift, marginal: Marginal | None) -> bool:
        is_stock = bool(marginal and marginal.proper)
        plain = self._level(place, marginal, self.draws) if marginal and is_stock else self.draws[place]
        before, after = (self._unexplained(place, each) for each in (plain, self.draws[place] - shift.draws))
        return after > _GAIN * before and (before < _THIN or not is_stock)

    def _unexplained(self, place: int, variable: Array) -> float:
        others = [self.draws[each] for each in self._shown if each != place]
        columns = np.column_stack([np.ones(len(variable)), *((x - x.mean()) / (x.std() or 1.0) for x in others)])
        if not (np.isfinite(variable).all() and variable.std()):
            return 0.0
        return float(np.var(variable - columns @ np.linalg.lstsq(columns, variable)[0]) / variable.var())

    def _own_name(self, place: int) -> str:
        return self._model.prior.resolved(self._model.parameters[place])[1].name

    def _name(self, place: int, stem: str) -> str:
        """That of another figure of the same mode or group, as B10[wear] is to scale[wear]."""
        name, own = self._model.names[place], self._own_name(place)
        return variable_name(stem + name[len(own) :] if name.startswith(own) else name[: -len(own)] + stem)

    def _new_name(self, place: int, stem: str) -> str:
        return self.variables.new(self._name(place, stem))


def _bulk_and_reach(draws: Array) -> tuple[float, float, float]:
    """The median, about a standard deviation of the bulk, and the signed distance to the end of the longer tail."""
    lowest, low, middle, high, highest = np.quantile(draws, [0.002, 0.16, 0.5, 0.84, 0.998])
    return middle, min(middle - low, high - middle), max(highest - middle, lowest - middle, key=abs)


def _hides_ridge(family: LifeFamily, draws: Array) -> bool:
    """Where the likelihood itself levels off, the ridge is straight in the logarithms, and NUTS follows it as it is."""
    _, width, reach = _bulk_and_reach(draws)
    return bool(abs(reach) > _LONG * width > 0) and not (isinstance(family, ScaleFamily) and family.needs_box)


def _value(support: Support, coordinate: Value) -> Value:
    if support == FRACTION:
        return call("pt.sigmoid", coordinate)
    return ops.exp(coordinate) if support == POSITIVE else coordinate


def _settings(stock: Stock) -> str:
    return ", ".join(f"{name}={literal(value)}" for name, value in stock.settings.items())
