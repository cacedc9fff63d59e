"""SciPy's and PreliZ's distributions, where they are one of ours. Neither library is imported."""

from __future__ import annotations

from collections.abc import Callable
from math import inf, log
from typing import Any

import numpy as np

from wearout.errors import InputError
from wearout.models.priors.bounded import Beta, Uniform
from wearout.models.priors.distribution import Distribution
from wearout.models.priors.gamma_like import Gamma, InverseGamma
from wearout.models.priors.normal_like import HalfNormal, Lognormal, Normal

Maker = Callable[..., Distribution | None]


def _cut_normal(mu: float, sd: float, low: float, high: float) -> Distribution | None:
    return Normal((mu, sd)) if abs(low) <= 1e-12 * abs(mu) and high == inf else None


# Each takes SciPy's own settings, and then the scale. These start at 0, so a `loc` rules them out.
_FROM_ZERO: dict[str, Maker] = {
    "gamma": lambda a, scale: Gamma((a, 1 / scale)),
    "erlang": lambda a, scale: Gamma((a, 1 / scale)),
    "expon": lambda scale: Gamma((1.0, 1 / scale)),
    "chi2": lambda df, scale: Gamma((df / 2, 0.5 / scale)),
    "invgamma": lambda a, scale: InverseGamma((a, scale)),
    "lognorm": lambda s, scale: Lognormal((log(scale), s)),
    "halfnorm": lambda scale: HalfNormal((scale,)),
    "beta": lambda a, b, scale: Beta((a, b)) if scale == 1 else None,
}
_ANYWHERE: dict[str, Maker] = {
    "norm": lambda loc, scale: Normal((loc, scale)),
    "uniform": lambda loc, scale: Uniform((loc, loc + scale)),
    "truncnorm": lambda a, b, loc, scale: _cut_normal(loc, scale, loc + a * scale, b),
}
# By package and class: the attributes that hold the settings, and what they make.
_BY_CLASS: dict[tuple[str, str], tuple[str, Maker]] = {
    ("scipy", "Normal"): ("mu sigma", lambda *given: Normal(given)),
    ("scipy", "StandardNormal"): ("mu sigma", lambda *given: Normal(given)),
    ("scipy", "Uniform"): ("a b", lambda *given: Uniform(given)),
    ("preliz", "Gamma"): ("alpha beta", lambda *given: Gamma(given)),
    ("preliz", "Exponential"): ("lam", lambda rate: Gamma((1.0, rate))),
    ("preliz", "ChiSquared"): ("nu", lambda nu: Gamma((nu / 2, 0.5))),
    ("preliz", "InverseGamma"): ("alpha beta", lambda *given: InverseGamma(given)),
    ("preliz", "LogNormal"): ("mu sigma", lambda *given: Lognormal(given)),
    ("preliz", "Normal"): ("mu sigma", lambda *given: Normal(given)),
    ("preliz", "TruncatedNormal"): ("mu sigma lower upper", _cut_normal),
    ("preliz", "HalfNormal"): ("sigma", lambda *given: HalfNormal(given)),
    ("preliz", "Uniform"): ("lower upper", lambda *given: Uniform(given)),
    ("preliz", "Beta"): ("alpha beta", lambda *given: Beta(given)),
}


def from_library(given: Any, name: str) -> Distribution:
    """Raises InputError for anything else."""
    frozen = _package(given) == "scipy" and hasattr(given, "kwds") and _package(given.dist) == "scipy"
    what = f"SciPy's {given.dist.name}" if frozen else f"a {type(given).__name__}"
    try:
        found = _from_frozen(given) if frozen else _from_attributes(given)
    except (TypeError, ValueError, AttributeError, ZeroDivisionError):
        raise InputError(f"The prior of {name}, {what}, needs one valid number for each of its settings.") from None
    if found is None:
        raise InputError(
            f"The prior of {name}, {what}, is none of wearout's. Give text such as 'gamma(2,1)' or '0.5..3', or a "
            "SciPy or PreliZ distribution with its settings, such as scipy.stats.gamma(2, scale=3): gamma, "
            "exponential, chi-squared, inverse-gamma, lognormal, half-normal or beta, none of them shifted; uniform; "
            "or normal, whole or cut off at 0."
        )
    if not np.isfinite(found.settings).all():
        raise InputError(f"The prior of {name}, {what}, needs a finite number for each of its settings.")
    return found


def _package(given: Any) -> str:
    return type(given).__module__.partition(".")[0]


def _single(value: Any) -> float:
    return float(np.asarray(value).item())


def _from_attributes(given: Any) -> Distribution | None:
    if not (known := _BY_CLASS.get((_package(given), type(given).__name__))):
        return None
    return known[1](*(_single(getattr(given, each)) for each in known[0].split()))


def _from_frozen(given: Any) -> Distribution | None:
    kind, names = given.dist.name, [*(given.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    if kind not in _FROM_ZERO | _ANYWHERE:
        return None
    if np.isnan(given.support()).any():  # SciPy's sign that the settings are not valid
        raise ValueError
    settings = {"loc": 0.0, "scale": 1.0} | dict(zip(names, given.args, strict=False)) | given.kwds
    *own, loc, scale = (_single(settings[each]) for each in names)
    if kind in _ANYWHERE:
        return _ANYWHERE[kind](*own, loc, scale)
    return None if loc else _FROM_ZERO[kind](*own, scale)
