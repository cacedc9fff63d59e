"""Reading priors by name, from text or from a mapping."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any

from wearout.errors import InputError
from wearout.models.priors.distribution import Distribution
from wearout.models.priors.foreign import from_library
from wearout.models.priors.gamma_like import Gamma, LogFlat
from wearout.models.priors.independent import Independent
from wearout.models.priors.marginal import DISTRIBUTIONS, Marginal
from wearout.models.priors.normal_like import Range
from wearout.numerics.magnitudes import listed
from wearout.short_form import BRACKETED, number, split_outside_brackets

LONGEST = 1000  # characters
_LARGEST_SETTING = 1e150  # so that a square, and a ratio of two, is a float
_LARGEST_POWER = 10.0

_KINDS = {each.name.replace("-", ""): each for each in DISTRIBUTIONS if each is not Range}
_KINDS |= {"invgamma": _KINDS["inversegamma"], "lognorm": _KINDS["lognormal"], "halfnorm": _KINDS["halfnormal"]}
_LEFT_SIDE = re.compile(rf"(\w+{BRACKETED}|[^\s,;~()=^*]+)(?:\s*\^\s*(?:\(([^()]*)\)|([^()]*)))?")


def read_independent(text: str) -> Independent:
    _require_short(text)
    parts = [part.strip() for part in split_outside_brackets(text, r"[,;](?![^()]*\))") if part.strip()]
    sides = [split_outside_brackets(part, "~") for part in parts]
    for part, each in zip(parts, sides, strict=True):
        if len(each) != 2:
            raise InputError(
                f"Cannot read {part!r} in the prior. Write each part as NAME~distribution, with commas between the "
                "parts and a point in decimals: --prior 'shape~gamma(2,1), scale~0.5..30'"
            )
    return _joined(_marginal(*each) for each in sides)


def from_mapping(given: Mapping[Any, Any]) -> Independent:
    if not given:
        raise InputError("The mapping of priors is empty. Give one such as {'shape': 'gamma(2,1)'}, or 'reference'.")
    found = _joined(_marginal(_require_short(str(name)), value) for name, value in given.items())
    _require_short(str(found))
    return found


def _require_short(text: str) -> str:
    if len(text) > LONGEST:
        raise InputError(f"A prior may have up to {LONGEST:,} characters, and this has {len(text):,}. Shorten it.")
    return text


def _joined(parts: Iterable[Marginal]) -> Independent:
    found: dict[str, Marginal] = {}
    for each in parts:
        if found.setdefault(each.name.lower(), each) is not each:
            raise InputError(f"The prior gives {each.name} two priors. Give it one.")
    return Independent(tuple(found.values()))


def _marginal(left: str, right: Any) -> Marginal:
    match = _LEFT_SIDE.fullmatch("^".join(split_outside_brackets(re.sub(r"²\s*$", "^2", left), r"\*\*")).strip())
    if not match or not match[1].partition("[")[0].isprintable():
        raise InputError(
            f"Cannot read {left.strip()!r} as the left side of a prior. Write a name, as shape or shape^2."
        )
    name, exponent = match[1], match[2] if match[3] is None else match[3]
    power = 1.0 if exponent is None else number(exponent, f"The power of {name} in the prior")
    if not 1 / _LARGEST_POWER <= abs(power) <= _LARGEST_POWER:
        raise InputError(f"The power of {name} in a prior must be from 0.1 to 10 in size, not {power:g}.")
    found = _distribution(_require_short(right).strip(), name) if isinstance(right, str) else from_library(right, name)
    for value in found.settings:
        if value and not isinstance(found, Range) and not 1 / _LARGEST_SETTING <= abs(value) <= _LARGEST_SETTING:
            raise InputError(f"The figures in the prior of {name} must be 0, or from 1e-150 to 1e150, not {value:g}.")
    found.check(name)
    return Marginal(name, LogFlat(()) if isinstance(found, Gamma) and not any(found.settings) else found, power)


def _distribution(text: str, name: str) -> Distribution:
    call = re.fullmatch(r"([^()]*)(?:\(([^()]*)\))?", text)
    if call and (kind := _KINDS.get(re.sub(r"[-_\s]", "", call[1].lower()))):
        given = call[2].split(",") if call[2] and call[2].strip() else []
        if len(given) != len(kind.setting_names):
            raise InputError(f"Cannot read the prior {text!r} of {name}. The form is {kind.form()}.")
        return kind(tuple(_setting(*each, kind, name) for each in zip(given, kind.setting_names, strict=True)))
    if len(ends := text.split("..")) == 2 and "..." not in text:
        return Range(tuple(number(end, f"Each end of the range of {name}") + 0.0 for end in ends))
    hint = " An exponential is gamma(1,rate)." if text.lower().startswith("exp") else ""
    forms = listed([each.form() for each in DISTRIBUTIONS], "or")
    raise InputError(f"Cannot read the prior {text!r} of {name}. After the ~ write {forms}.{hint}")


def _setting(text: str, wanted: str, kind: type[Distribution], name: str) -> float:
    label, labelled, value = text.rpartition("=")
    if labelled and label.strip().lower() != wanted:
        raise InputError(
            f"The prior of {name} has {label.strip()!r} in the place of {wanted}. The form is {kind.form()}."
        )
    return number(value.strip(), f"The {wanted} of the prior of {name}") + 0.0
