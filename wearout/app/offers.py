"""What the page offers for these data: the structures that the columns allow, and the priors that the model takes."""

from __future__ import annotations

import math
import shlex
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from wearout.app.choices import Choices
from wearout.data.life_data import LifeData
from wearout.errors import InputError
from wearout.fits.answers.use import lacks_use
from wearout.models import priors
from wearout.models.model import Model
from wearout.models.parameters import FRACTION, REAL, Parameter
from wearout.models.populations.reading import population_of
from wearout.models.priors.routed import marginals_of
from wearout.models.priors.suggestions import wide_range
from wearout.models.stresses.reading import stresses_of
from wearout.short_form import number, settings, written

LAWS = {
    "arrhenius": "Arrhenius, °C",
    "arrhenius-kelvin": "Arrhenius, K",
    "arrhenius-fahrenheit": "Arrhenius, °F",
    "power": "Power law",
    "linear": "Log-linear",
    "factor": "Categories",
}
PAPERS = ("inverse-gamma", "gamma", "gamma-exponential")
_MOST_COLUMNS, _MOST_RANGES = 40, 24
_STEPS = (1, 1.1, 1.2, 1.3, 1.4, 1.5, 1.6, 1.8, 2, 2.2, 2.5, 2.8, 3, 3.5, 4, 4.5, 5, 6, 7, 8, 9)


@dataclass(frozen=True)
class Columns:
    laws: Mapping[str, tuple[str, ...]]  # for each column that could be a stress
    modes: tuple[str, ...]
    pools: tuple[str, ...]
    defective: bool


NO_COLUMNS = Columns({}, (), (), False)


def columns_of(data: LifeData) -> Columns:
    """The model's own checks decide, so that nothing is offered that it would refuse."""
    laws, modes, pools = {}, [], []
    for name in list(data.columns)[:_MOST_COLUMNS]:
        distinct = len(set(data.columns[name].tolist()))
        names_units = distinct == data.units
        tried = [law for law in LAWS if distinct > 1 and not (law == "factor" and names_units)]
        if suited := tuple(law for law in tried if _allows(partial(stresses_of, {name: law}, None, data))):
            laws[name] = suited
        modes += [name] * (distinct > 1 and not names_units and _allows(partial(population_of, data, modes=name)))
        pools += [name] * (not names_units and _allows(partial(population_of, data, pool=name)))
    return Columns(laws, tuple(modes), tuple(pools), data.survivors > 0)


def _allows(attempt: Callable[[], object]) -> bool:
    try:
        attempt()
    except InputError:
        return False
    return True


@dataclass(frozen=True)
class Slider:
    key: str  # of its field
    label: str
    default: str
    stops: tuple[str, ...]

    def value(self, choices: Choices) -> str:
        return choices.fields.get(self.key, self.default).strip()

    def checked(self, choices: Choices) -> str:
        """A comma in it would cut the prior's text in two."""
        number(self.value(choices), f"The box {self.label!r}")
        return self.value(choices)


@dataclass(frozen=True)
class Range:
    name: str
    low: Slider
    high: Slider
    switch: str  # the key of the field that says whether it is part of the prior
    is_needed: bool  # whether it is so at first

    def is_on(self, choices: Choices) -> bool:
        return bool(choices.fields.get(self.switch, self.is_needed))

    def ends(self, choices: Choices) -> str:
        return f"{self.low.checked(choices)}..{self.high.checked(choices)}"


@dataclass(frozen=True)
class Priors:
    ranges: tuple[Range, ...]
    papers: tuple[str, ...]
    as_ranges: frozenset[str]  # the names that the form ranges:… takes, which is the quickest to fit

    def text(self, choices: Choices) -> str:
        """The value of --prior."""
        kind = choices["prior"]
        if kind in PAPERS:  # a model that does not take it says so itself
            return f"{kind}:{','.join(f'{each.label}={each.checked(choices)}' for each in paper_sliders(kind))}"
        ends = {each.name: each.ends(choices) for each in self.ranges if kind == "ranges" and each.is_on(choices)}
        if not ends:
            return (kind == "written" and choices["written"].strip()) or "reference"
        if set(ends) <= self.as_ranges:
            return f"ranges:{','.join(f'{name}={text}' for name, text in ends.items())}"
        return ", ".join(f"{name}~{text}" for name, text in ends.items())


NO_PRIORS = Priors((), (), frozenset())


def priors_of(model: Model, data: LifeData) -> Priors:
    """The ranges start as the wide ones that the command offers where there is no posterior."""
    rows = model.rows(data)
    wide = priors.prior(shlex.split(model.wide_prior(rows))[0])
    offered = {each.name: each.distribution.settings for each in marginals_of(wide)}
    free = {model.names[place]: place for place in model.free if place not in model.latent}
    ranges = [
        _range(model, name, ends, model.parameters[free[name]] if name in free else None, True)
        for name, ends in offered.items()
        if not (lacks_use(model) and _is_life(name, model))
    ]
    guess = model.first_guess(rows)
    for name, place in free.items():
        if name not in offered and not (each := model.parameters[place]).is_life:
            ranges.append(
                _range(model, name, wide_range(each, float(guess[place]), 1).distribution.settings, each, False)
            )
    papers = tuple(kind for kind in PAPERS if kind in model.suited_priors)
    return Priors(tuple(ranges[:_MOST_RANGES]), papers, frozenset(offered if isinstance(wide, priors.Ranges) else ()))


def _is_life(name: str, model: Model) -> bool:
    return name == "scale" or (name not in model.names and name.startswith("B"))


def _range(model: Model, name: str, ends: tuple[float, ...], parameter: Parameter | None, is_needed: bool) -> Range:
    # A B-life means the same in every family. A shape does not, and a slope means what its law says.
    laws = sorted(model.stresses.laws.items()) if model.stresses and name.startswith("slope[") else ""
    key = f"range.{model.family.name if parameter else ''}{laws}.{name}"
    low, high = ends
    stops = _stops_around(low, high, parameter)
    start = Slider(f"{key}.from", f"{name}, from", _plain(low), stops)
    end = Slider(f"{key}.to", f"{name}, to", _plain(high), stops)
    return Range(name, start, end, f"{key}.on", is_needed)


def paper_sliders(kind: str) -> tuple[Slider, ...]:
    example = settings(priors.KINDS[kind].example.partition(":")[2], "")
    return tuple(
        Slider(f"paper.{kind}.{name}", name, x, _ladder(0.01, 1e6 if name == "rate" else 1000))
        for name, x in example.items()
    )


def _stops_around(low: float, high: float, parameter: Parameter | None) -> tuple[str, ...]:
    if parameter and parameter.support == FRACTION:
        return *_ladder(1e-4, 0.9), "0.95", "0.99", "0.999"
    if parameter and parameter.support == REAL:
        step = 10.0 ** math.floor(math.log10((high - low) / 10))
        steps = np.arange(round((2 * low - high) / step), round((2 * high - low) / step) + 1)
        return tuple(_plain(float(f"{each * step:.12g}")) for each in steps)
    return _ladder(low / 10, high * 10)


def _ladder(low: float, high: float) -> tuple[str, ...]:
    """Round numbers at nearly even steps of the logarithm."""
    powers = range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 1)
    values = (float(f"{step}e{power}") for power in powers for step in (_STEPS if len(powers) < 12 else (1, 2, 5)))
    return tuple(_plain(each) for each in values if low * 0.999 <= each <= high * 1.001)


def _plain(value: float) -> str:
    return written(value).replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")
