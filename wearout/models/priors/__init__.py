"""The priors, and their short forms."""

from __future__ import annotations

from wearout.errors import InputError
from wearout.models.priors.independent import Independent, read_independent
from wearout.models.priors.papers import Gamma, GammaExponential, InverseGamma
from wearout.models.priors.prior_base import Prior, Reference
from wearout.models.priors.ranges import Ranges, read_ranges
from wearout.short_form import settings

__all__ = ["KINDS", "Gamma", "GammaExponential", "Independent", "InverseGamma", "Prior", "Ranges", "Reference", "prior"]

KINDS: dict[str, type[Prior]] = {each.kind: each for each in (Reference, InverseGamma, Gamma, GammaExponential, Ranges)}


def prior(text: str | Prior) -> Prior:
    """The prior with this short form, such as "reference" or "ranges:shape=1.5..3,B10=1000..50000"."""
    if isinstance(text, Prior):
        return text
    if "~" in str(text):
        return read_independent(str(text))
    name, _, rest = str(text).partition(":")
    kind = KINDS.get(name.strip().lower())
    if kind is None:
        forms = "".join(f"\n  --prior {each.example}" for each in KINDS.values())
        raise InputError(f"There is no prior {name.strip()!r}. The priors are written like this:{forms}")
    given = settings(rest, f"--prior {kind.example}")
    if kind is Ranges:
        return read_ranges(given)
    wanted = list(settings(kind.example.partition(":")[2], ""))
    if set(given) != set(wanted):
        takes = " and ".join(wanted) or "no settings"
        raise InputError(f"The {kind.kind} prior takes {takes}. For example: --prior {kind.example}")
    return kind(*(given[key] for key in wanted))
