"""Loss functions. Each Bayes estimate is a function of one posterior mean, E[h(g)], and all is done in logarithms."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from wearout.errors import InputError
from wearout.numerics import ops
from wearout.numerics.ops import Array, Value
from wearout.short_form import number, numbers, written

LogTerm = Callable[[Value], Value]  # log g → log h(g)

NEEDS_POSITIVE = "this loss is defined only for a figure that cannot be negative"

_LEAST_POWER = 1e-6  # the error of log E[g^−q] is divided by q


class Loss(ABC):
    @property
    @abstractmethod
    def name(self) -> str: ...

    @property
    @abstractmethod
    def growth(self) -> float:
        """h(g) grows like g to this power: 0 if it is bounded, infinite if it grows exponentially."""

    @abstractmethod
    def log_term(self, log_g: Value) -> Value:
        """log h(g)."""

    @abstractmethod
    def estimate(self, log_mean: Value) -> tuple[Array, Array]:
        """The Bayes estimate, as its sign and the logarithm of its size, given log E[h(g)]."""

    @property
    def signed_tilt(self) -> float | None:
        """The s for which the estimate of a signed g is log(E[exp(s·g)])/s: 0 for E[g], and None if there is none."""
        return None

    def log_bayes(self, log_mean_of: Callable[[LogTerm], Value]) -> Value:
        """The logarithm of the Bayes estimate, given a way to take the logarithm of a posterior mean."""
        return self.estimate(log_mean_of(self.log_term))[1]

    def __str__(self) -> str:
        return self.name


class _PowerLoss(Loss):
    def log_term(self, log_g: Value) -> Value:
        return self.growth * log_g

    def estimate(self, log_mean: Value) -> tuple[Array, Array]:
        return np.ones_like(log_mean), log_mean / self.growth


@dataclass(frozen=True)
class Squared(_PowerLoss):
    """The loss (ĝ − g)², whose Bayes estimate is E[g].

    Example:
        >>> round(wo.estimate(wo.example("bearings"), "lindley", "bs", quantity="B10", loss=wo.Squared()), 1)
        31.2
    """

    name = "squared"
    growth = 1.0
    signed_tilt = 0.0


@dataclass(frozen=True)
class Precautionary(_PowerLoss):
    """The loss (ĝ − g)²/ĝ, whose Bayes estimate is √E[g²].

    Example:
        >>> round(wo.estimate(wo.example("bearings"), "lindley", "bs", quantity="B10", loss=wo.Precautionary()), 1)
        31.5
    """

    name = "precautionary"
    growth = 2.0


@dataclass(frozen=True)
class Entropy(_PowerLoss):
    """General entropy loss, whose Bayes estimate is E[g^−q]^(−1/q).

    Args:
        q: Not 0. Above 0, an overestimate costs more than an underestimate.

    Example:
        >>> round(wo.estimate(wo.example("bearings"), "lindley", "bs", quantity="B10", loss=wo.Entropy(1)), 1)
        30.6
    """

    q: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "q", _not_zero(self.q, "entropy"))
        if abs(self.q) < _LEAST_POWER:
            raise InputError(
                f"The parameter of entropy loss, {written(self.q)}, is so near 0 that rounding would decide the "
                f"estimate. For the geometric mean, give --loss entropy:{written(_LEAST_POWER)}."
            )

    @property
    def name(self) -> str:
        return f"entropy:{self.q:g}"

    @property
    def growth(self) -> float:
        return -self.q


@dataclass(frozen=True)
class Linex(Loss):
    """Linear-exponential loss, whose Bayes estimate is −log(E[exp(−a·g)])/a.

    Args:
        a: Not 0, and in units of 1/g. Above 0, an overestimate costs more than an underestimate.

    Example:
        >>> round(wo.estimate(wo.example("bearings"), "lindley", "bs", quantity="B10", loss=wo.Linex(0.1)), 1)
        30.3
    """

    a: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "a", _not_zero(self.a, "linex"))

    @property
    def name(self) -> str:
        return f"linex:{self.a:g}"

    @property
    def growth(self) -> float:
        return 0.0 if self.a > 0 else np.inf

    @property
    def signed_tilt(self) -> float:
        return -self.a

    def log_term(self, log_g: Value) -> Value:
        return -self.a * ops.exp(log_g)

    def estimate(self, log_mean: Value) -> tuple[Array, Array]:
        return np.sign(-log_mean / self.a), np.log(np.abs(log_mean / self.a))

    def log_bayes(self, log_mean_of: Callable[[LogTerm], Value]) -> Value:
        # Where a·g is small, exp(−a·g) is 1 to many digits, so average its distance from 1 instead.
        log_distance = log_mean_of(self._log_distance_from_one)
        if self.a < 0:
            log_mean = np.logaddexp(0.0, log_distance)
        else:
            log_mean = np.log1p(-np.exp(np.minimum(log_distance, -ops.LOG_2)))
            if np.any(far := log_distance > -ops.LOG_2):
                log_mean = np.where(far, log_mean_of(self.log_term), log_mean)
        return np.where(log_distance < -40, log_distance - np.log(abs(self.a)), self.estimate(log_mean)[1])

    def _log_distance_from_one(self, log_g: Array) -> Array:
        log_size = log_g + np.log(abs(self.a))
        size = np.exp(log_size)
        return np.where(log_size < -40, log_size, ops.log1mexp(-size) + (size if self.a < 0 else 0.0))


def _not_zero(value: float, name: str) -> float:
    result = number(value, f"The parameter of {name} loss")
    if result == 0:
        raise InputError(f"The parameter of {name} loss cannot be {written(result)}. Try --loss {name}:1.")
    return result


def loss(name: str | Loss) -> Loss:
    """The loss with this short form: "squared", "precautionary", "linex:A" or "entropy:Q"."""
    if isinstance(name, Loss):
        return name
    kind, _, parameter = (part.strip() for part in str(name).lower().partition(":"))
    if kind in ("squared", "precautionary") and not parameter:
        return Squared() if kind == "squared" else Precautionary()
    if kind == "linex" and parameter:
        return Linex(number(parameter.removeprefix("a="), "The parameter of linex loss"))
    if kind == "entropy" and parameter:
        return Entropy(number(parameter.removeprefix("q="), "The parameter of entropy loss"))
    raise InputError(
        f"There is no loss {name!r}. Give --loss one of: squared, precautionary, "
        "linex:A (such as linex:0.5), entropy:Q (such as entropy:1)."
    )


def losses(names: str | Loss | Iterable[str | Loss] | None) -> tuple[Loss, ...]:
    """One or several losses, without repeats; squared loss if none is given."""
    return tuple(dict.fromkeys(loss(name) for name in numbers(names))) or (Squared(),)
