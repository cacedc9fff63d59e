"""The priors, as densities of u = log(shape) and v = log(scale)."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from math import inf, lgamma, log
from typing import Any, ClassVar

from scipy import special

from wearout.errors import InputError
from wearout.models.families.scale_family import Family
from wearout.models.quantities import BLife, Life, Scale
from wearout.numerics import ops
from wearout.numerics.ops import Value
from wearout.short_form import fraction, number, positive, settings, written


class Prior(ABC):
    """The product of a density of u and a density of v given u. A part that is not proper is flat.

    `str(prior)` is the short form, which `prior()` reads back.
    """

    kind: ClassVar[str]
    example: ClassVar[str]
    depends_on_unit: ClassVar[bool] = False

    @property
    def proper_in_shape(self) -> bool:
        return False

    @property
    def proper_in_scale(self) -> bool:
        return False

    def log_shape_density(self, u: Value) -> Value:
        return 0.0 * u

    def log_scale_density(self, family: Family, u: Value, v: Value) -> Value:
        return 0.0

    def scale_guess(self, family: Family, u: Value) -> Value:
        """The most probable v at this u; None where the prior is flat in v."""
        return None

    def rate_gamma(self, u: Value) -> tuple[float, Value]:
        """The shape and the log rate of the gamma prior on Weibull's rate; a flat prior is the limit (0, −inf)."""
        return 0.0, -inf

    def ranged_life(self) -> Life | None:
        """The life that has a range of its own, and so has all its moments."""
        return None

    def shape_words(self) -> str:
        return "flat in log shape"

    def scale_words(self) -> str:
        return "flat in log scale"

    @abstractmethod
    def __str__(self) -> str: ...


@dataclass(frozen=True)
class Reference(Prior):
    """Proportional to 1/(shape·scale)."""

    kind = example = "reference"

    def __str__(self) -> str:
        return self.kind


@dataclass(frozen=True)
class InverseGamma(Prior):
    """Padgett's prior: the square of the Birnbaum–Saunders shape has density ∝ x^(−shape−1)·exp(−scale/x)."""

    shape: float
    scale: float
    kind = "inverse-gamma"
    example = "inverse-gamma:shape=3,scale=0.2"
    proper_in_shape = True

    def __post_init__(self) -> None:
        _check_positive(self, "shape", "scale")

    def log_shape_density(self, u: Value) -> Value:
        return _log_gamma_density(-2 * u + log(self.scale), self.shape) + ops.LOG_2

    def shape_words(self) -> str:
        return f"shape² is inverse-gamma with shape {self.shape:g} and scale {self.scale:g}"

    def __str__(self) -> str:
        return f"{self.kind}:shape={written(self.shape)},scale={written(self.scale)}"


class _GammaRate(Prior):
    """Given the Weibull shape, the rate has a gamma distribution."""

    proper_in_scale = True
    depends_on_unit = True

    def log_scale_density(self, family: Family, u: Value, v: Value) -> Value:
        order, log_rate = self.rate_gamma(u)
        return _log_gamma_density(log_rate - ops.exp(u) * v, order) + u

    def scale_guess(self, family: Family, u: Value) -> Value:
        order, log_rate = self.rate_gamma(u)
        return (log_rate - log(order)) * ops.exp(-u)


@dataclass(frozen=True)
class Gamma(_GammaRate):
    """For a Weibull of fixed shape: its rate has density ∝ x^(shape−1)·exp(−rate·x)."""

    shape: float
    rate: float
    kind = "gamma"
    example = "gamma:shape=2,rate=3"

    def __post_init__(self) -> None:
        _check_positive(self, "shape", "rate")

    def rate_gamma(self, u: Value) -> tuple[float, Value]:
        return self.shape, log(self.rate)

    def scale_words(self) -> str:
        return f"rate is gamma with shape {self.shape:g} and rate {self.rate:g}"

    def __str__(self) -> str:
        return f"{self.kind}:shape={written(self.shape)},rate={written(self.rate)}"


@dataclass(frozen=True)
class GammaExponential(_GammaRate):
    """The Weibull shape is exponential with mean `lambda_`, and the rate is gamma(xi) with the shape as its scale."""

    xi: float
    lambda_: float
    kind = "gamma-exponential"
    example = "gamma-exponential:xi=3,lambda=2"
    proper_in_shape = True

    def __post_init__(self) -> None:
        _check_positive(self, "xi", "lambda_")

    def log_shape_density(self, u: Value) -> Value:
        return _log_gamma_density(u - log(self.lambda_), 1.0)

    def rate_gamma(self, u: Value) -> tuple[float, Value]:
        return self.xi, -u

    def shape_words(self) -> str:
        return f"shape is exponential with mean {self.lambda_:g}"

    def scale_words(self) -> str:
        return f"rate is gamma with mean {self.xi:g} × shape"

    def __str__(self) -> str:
        return f"{self.kind}:xi={written(self.xi)},lambda={written(self.lambda_)}"


@dataclass(frozen=True)
class Ranges(Prior):
    """Independent lognormals for the shape and for one life, each with `mass` inside its range.

    `life` is the range of the B-life `percent`, or of the scale if `percent` is None.
    """

    shape: tuple[float, float] | None = None
    life: tuple[float, float] | None = None
    percent: float | None = None
    mass: float = 0.99
    kind = "ranges"
    example = "ranges:shape=1.5..3,B10=1000..50000"

    def __post_init__(self) -> None:
        if self.shape is None and self.life is None:
            raise InputError(f"The ranges prior needs a range. For example: --prior {self.example}")
        object.__setattr__(self, "shape", _checked_range(self.shape, "shape"))
        object.__setattr__(self, "life", _checked_range(self.life, self._life.name))
        object.__setattr__(self, "mass", fraction(self.mass, "The mass of a ranges prior"))

    @property
    def proper_in_shape(self) -> bool:
        return self.shape is not None

    @property
    def proper_in_scale(self) -> bool:
        return self.life is not None

    @property
    def _life(self) -> Life:
        return Scale() if self.percent is None else BLife(self.percent)

    def ranged_life(self) -> Life | None:
        return self._life if self.life else None

    def normal(self, ends: tuple[float, float]) -> tuple[float, float]:
        """The mean and standard deviation of the logarithm of a figure with this range."""
        low, high = log(ends[0]), log(ends[1])
        return (low + high) / 2, (low - high) / (2 * float(special.ndtri((1 - self.mass) / 2)))

    def log_shape_density(self, u: Value) -> Value:
        return _log_normal_density(u, *self.normal(self.shape)) if self.shape else 0.0 * u

    def log_scale_density(self, family: Family, u: Value, v: Value) -> Value:
        return _log_normal_density(self._life.level(family, u, v), *self.normal(self.life)) if self.life else 0.0

    def scale_guess(self, family: Family, u: Value) -> Value:
        return self._life.log_scale_at(family, u, self.normal(self.life)[0]) if self.life else None

    def shape_words(self) -> str:
        return self._words("shape", self.shape) if self.shape else super().shape_words()

    def scale_words(self) -> str:
        return self._words(self._life.name, self.life) if self.life else super().scale_words()

    def _words(self, name: str, ends: tuple[float, float]) -> str:
        return f"{name} lies between {ends[0]:g} and {ends[1]:g} with probability {100 * self.mass:g}%"

    def __str__(self) -> str:
        life = "scale" if self.percent is None else f"B{written(self.percent)}"
        named = [("shape", self.shape), (life, self.life)]
        parts = [f"{name}={written(ends[0])}..{written(ends[1])}" for name, ends in named if ends]
        return f"{self.kind}:{','.join(parts + ([] if self.mass == 0.99 else [f'mass={written(self.mass)}']))}"


KINDS: dict[str, type[Prior]] = {each.kind: each for each in (Reference, InverseGamma, Gamma, GammaExponential, Ranges)}


def prior(text: str | Prior) -> Prior:
    """The prior with this short form, such as "reference" or "ranges:shape=1.5..3,B10=1000..50000"."""
    if isinstance(text, Prior):
        return text
    name, _, rest = str(text).partition(":")
    kind = KINDS.get(name.strip().lower())
    if kind is None:
        forms = "".join(f"\n  --prior {each.example}" for each in KINDS.values())
        raise InputError(f"There is no prior {name.strip()!r}. The priors are written like this:{forms}")
    given = settings(rest, f"--prior {kind.example}")
    if kind is Ranges:
        return _read_ranges(given)
    wanted = list(settings(kind.example.partition(":")[2], ""))
    if set(given) != set(wanted):
        takes = " and ".join(wanted) or "no settings"
        raise InputError(f"The {kind.kind} prior takes {takes}. For example: --prior {kind.example}")
    return kind(*(given[key] for key in wanted))


def _read_ranges(given: dict[str, Any]) -> Ranges:
    lives = [name for name in given if name not in ("shape", "mass")]
    if len(lives) > 1 or (lives and lives[0] != "scale" and not lives[0].startswith("b")):
        raise InputError(
            f"The ranges prior takes shape, mass and one life (scale or a B-life), not {' and '.join(lives)!r}. "
            f"For example: --prior {Ranges.example}"
        )
    percent = number(lives[0][1:], "The percentage of a B-life") if lives and lives[0] != "scale" else None
    shape, life = (given[name].split("..") if name in given else None for name in ("shape", [*lives, ""][0]))
    return Ranges(shape, life, percent, given.get("mass", 0.99))


def _checked_range(ends: Any, name: str) -> tuple[float, float] | None:
    if ends is None:
        return None
    if isinstance(ends, str) or not hasattr(ends, "__len__") or len(ends) != 2:
        raise InputError(f"The range of {name} needs two ends, written like {name}=1.5..3.")
    low, high = (positive(end, f"Each end of the range of {name}") for end in ends)
    if not log(low) < log(high):
        raise InputError(f"The range of {name}, {low:g}..{high:g}, must run from a smaller to a larger number.")
    return low, high


def _check_positive(owner: Prior, *names: str) -> None:
    for name in names:
        value = positive(getattr(owner, name), f"The {name.rstrip('_')} of the {owner.kind} prior")
        object.__setattr__(owner, name, value)


def _log_gamma_density(log_x: Value, order: float) -> Value:
    """The density of the logarithm of a gamma variable with unit rate."""
    return order * log_x - ops.exp(log_x) - lgamma(order)


def _log_normal_density(x: Value, mean: float, deviation: float) -> Value:
    z = (x - mean) / deviation
    return -0.5 * z * z - (log(deviation) + ops.LOG_ROOT_2PI)
