"""The sentences that say what a stress fit assumes, where its lives are, and how far that is from the tests."""

from __future__ import annotations

import math
from collections.abc import Mapping

from wearout.fits.answers.extrapolation import Extrapolation, Gap
from wearout.fits.answers.slopes import laws_sentence
from wearout.fits.fit import Fit
from wearout.models.stresses.stresses import Setting, Stress, Stresses, setting_text
from wearout.numerics.magnitudes import shown
from wearout.report import rounding
from wearout.report.result import Result


def at_use(fit: Fit) -> str:
    """Such as " at celsius=10"; empty if there is no use condition."""
    stresses = fit.assumptions.stresses
    return f" at {stresses.words(stresses.use)}" if stresses and stresses.has_use else ""


def stress_sentences(fit: Fit) -> list[str]:
    """The laws, and where the lives are or how to ask for some."""
    stresses = fit.assumptions.stresses
    return [laws_sentence(stresses), use_sentence(stresses)] if stresses else []


def use_sentence(stresses: Stresses) -> str:
    if stresses.has_use:
        return f"Lives are at use: {stresses.words(stresses.use)}."
    return f"Lives are given only at the tested conditions. For those in service, add {stresses.use_flags}"


def short_words(settings: Mapping[str, Setting]) -> str:
    """A tested condition, with no more digits than a reader needs."""
    short = {name: each if isinstance(each, str) else float(f"{each:.7g}") for name, each in settings.items()}
    return ", ".join(f"{name}={setting_text(each)}" for name, each in short.items()).replace("\n", " ")


def plain_number(value: float, digits: int = 4) -> str:
    """A figure that may have either sign; "none" for NaN."""
    if math.isnan(value):
        return "none"
    return shown(math.log(abs(value)), value, digits) if value else "0"


def extrapolation_sentences(result: Result) -> list[str]:
    """How far use is from the tests: in each stress, in acceleration, and in time."""
    if not result.stress or not (found := result.stress.extrapolation):
        return []
    stresses = result.stress.stresses
    sentences = _on_stresses(stresses, found)
    if found.nearest and (factor := found.acceleration) and found.outside_failures:
        times = rounding.sizes(*factor.logs.values()).about("{} times")
        sentences.append(
            f"Lives at use are {times} those at {short_words(found.nearest)}, the nearest condition with failures."
        )
    if found.log_multiples:
        (life, log_multiple), *ages = found.log_multiples.items()
        later = "".join(f", and {name} looks {rounding.alone(log)} times as far" for name, log in ages if log > 0)
        sentences.append(
            f"The median of {life} is {rounding.alone(log_multiple)} times the longest time on test, "
            f"{found.longest_time:,.7g}{later}."
        )
    return sentences


def _on_stresses(stresses: Stresses, found: Extrapolation) -> list[str]:
    if not found.outside_failures:
        return ["Use is within the tested conditions at which units failed."]
    if any(each.past for each in found.from_tests.values()):
        return [_on_stress(each, found) for each in stresses.terms if each.law]
    if found.outside_tests:
        return ["Use is extrapolated: each setting is within its range, but together they leave the tested region."]
    if any(each.past for each in found.from_failures.values()):
        return [_on_stress(each, found) for each in stresses.terms if each.law]
    return ["Use is within the tested conditions, but outside those at which units failed."]


def _on_stress(stress: Stress, found: Extrapolation) -> str:
    unit = f" {stress.law.unit}".rstrip() if stress.law else ""

    def distance(gap: Gap, kind: str) -> str:
        side = "above the highest" if gap.past > 0 else "below the lowest"
        if math.isnan(gap.spans):
            return f"{abs(gap.past):.4g}{unit} {side.split()[0]} the only tested level, {gap.nearest:g}"
        spans = shown(math.log(gap.spans), digits=2) if gap.spans else "0"
        return f"{abs(gap.past):.4g}{unit} {side} {kind}, at {gap.nearest:g} ({spans} tested spans)"

    test, failures = found.from_tests[stress.column], found.from_failures.get(stress.column)
    further = distance(failures, "with failures") if failures and failures.past not in (0, test.past) else ""
    if test.past:
        return f"Use is extrapolated in {stress.column}: {distance(test, 'test')}{f', and {further}' * bool(further)}."
    return f"Use is within the tested range of {stress.column}{f', but {further}' * bool(further)}."
