"""Bayesian reliability: the full posterior of life data, and closed-form shortcuts judged against it.

The names in `__all__` are the public interface. Each loads on first use, so importing wearout costs nothing.
Start with `help(wearout.fit)`. The examples in all the docstrings assume `import wearout as wo`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from wearout.errors import InputError, NoPosteriorError, WearoutError
from wearout.version import __version__

if TYPE_CHECKING:
    from wearout.approximations.api import NoEstimateError, confidence_region, estimate, from_phaphan, mle, to_phaphan
    from wearout.data.examples import example
    from wearout.data.life_data import LifeData
    from wearout.data.reader import read, read_groups
    from wearout.fits.fit import Fit
    from wearout.fits.fitting import fit
    from wearout.fits.loading import load, load_groups
    from wearout.models.families import family
    from wearout.models.losses import Entropy, Linex, Precautionary, Squared
    from wearout.models.priors import Gamma, GammaExponential, InverseGamma, Ranges, Reference
    from wearout.models.pymc.distribution import BirnbaumSaunders
    from wearout.report.page import write_report
    from wearout.validation.check import Check, check
    from wearout.validation.check_model import check_model
    from wearout.validation.comparison import compare
    from wearout.validation.groups import fit_groups
    from wearout.validation.papers import reproduce
    from wearout.validation.sensitivity import sensitivity
    from wearout.validation.studies import study

_HOMES = {
    "approximations.api": ["NoEstimateError", "confidence_region", "estimate", "from_phaphan", "mle", "to_phaphan"],
    "data.examples": ["example"],
    "data.life_data": ["LifeData"],
    "data.reader": ["read", "read_groups"],
    "models.families": ["family"],
    "fits.fit": ["Fit"],
    "fits.fitting": ["fit"],
    "models.losses": ["Entropy", "Linex", "Precautionary", "Squared"],
    "models.pymc.distribution": ["BirnbaumSaunders"],
    "models.priors": ["Gamma", "GammaExponential", "InverseGamma", "Ranges", "Reference"],
    "fits.loading": ["load", "load_groups"],
    "report.page": ["write_report"],
    "validation.check": ["Check", "check"],
    "validation.check_model": ["check_model"],
    "validation.comparison": ["compare"],
    "validation.groups": ["fit_groups"],
    "validation.papers": ["reproduce"],
    "validation.sensitivity": ["sensitivity"],
    "validation.studies": ["study"],
}

__all__ = [
    "BirnbaumSaunders", "Check", "Entropy", "Fit", "Gamma", "GammaExponential", "InputError", "InverseGamma",
    "LifeData", "Linex", "NoEstimateError", "NoPosteriorError", "Precautionary", "Ranges", "Reference", "Squared",
    "WearoutError", "__version__", "check", "check_model", "compare", "confidence_region", "estimate", "example",
    "family", "fit", "fit_groups", "from_phaphan", "load", "load_groups", "mle", "read", "read_groups", "reproduce",
    "sensitivity", "study", "to_phaphan", "write_report",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    if name == "plots":
        return import_module("wearout.plots")
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(import_module(f"wearout.{home}"), name)
            return globals()[name]
    raise AttributeError(f"module 'wearout' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "plots"]
