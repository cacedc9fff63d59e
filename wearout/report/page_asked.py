"""What was asked beyond the summary, in sentences. The tables of `answers.py` have the same with all their digits."""

from __future__ import annotations

from wearout.fits.answers.results import Bound, Chance, Forecast, Interval, StressFor
from wearout.numerics.magnitudes import capitalised
from wearout.report import rounding
from wearout.report.page_text import count_remark, in_range, length_words, where_words
from wearout.report.plots.canvas import percent
from wearout.report.result import Result


def asked_answers(result: Result) -> list[tuple[str, str]]:
    """A sentence and a remark for each question. Requirements and forecasts come first."""
    answers = result.answers
    return [
        *(_on_requirement(result, each) for each in answers.requirements),
        *(_on_forecast(result, each) for each in (answers.forecast, answers.forecast_as_tested) if each),
        *map(_on_stress, answers.stresses_for),
        *(_on_bound(result, each) for each in answers.lower_bounds),
        *(_on_mission(result, each) for each in answers.missions),
        *(_on_hazard(result, each) for each in answers.hazards),
        *([_on_new_life(result, answers.predictive_life)] if answers.predictive_life else []),
    ]


def _on_requirement(result: Result, found: Chance) -> tuple[str, str]:
    """A reader holds the probability against the level, so rounding must not carry it across."""
    chance = rounding.chance(found.value, beside=result.summary.level)
    where = where_words(result.fit) * (not found.statement.startswith("slope["))
    return f"The requirement {found.statement} is met with {chance} probability{where}.", ""


def _on_forecast(result: Result, found: Forecast) -> tuple[str, str]:
    if not found.running:
        return "No unit in these data is still running, so there are no failures to forecast.", ""
    count = rounding.counts(found.mean, found.lower, found.upper, found.running)
    many = capitalised(count.about()) if found.mean >= 0.5 else f"Probably none{count.limits}"
    horizon = length_words(result.fit, rounding.given(found.horizon))
    where = ", as tested" if found.as_tested else where_words(result.fit)
    sentence = f"{many} of the {found.running:,} still running will fail within a further {horizon}{where}."
    return sentence, "That is the mean. " * (found.mean >= 0.5) + count_remark(count, found.level)


def _on_stress(found: StressFor) -> tuple[str, str]:
    setting = rounding.numbers(found.median, found.lower, found.upper)
    if setting.median == rounding.UNKNOWN:
        return f"No setting of {found.column} can be given for {found.statement}.", "Its table says why."
    remark = "That is extrapolated. " * found.extrapolated + in_range(setting, found.level)
    return f"{found.statement} is reached where {found.column} is {setting.about()}.", remark.strip()


def _on_bound(result: Result, found: Bound) -> tuple[str, str]:
    bound = rounding.at_least(found.log_value, found.is_probability)
    bound = bound if found.is_probability else length_words(result.fit, bound)
    return (
        f"With {percent(found.level)} probability, {found.quantity} is at least {bound}{where_words(result.fit)}.",
        "",
    )


def _on_mission(result: Result, found: Interval) -> tuple[str, str]:
    share = rounding.shares(found.log_median, found.log_lower, found.log_upper)
    sentence = f"{capitalised(share.about())} of units last the mission {found.name}{where_words(result.fit)}."
    return sentence, in_range(share, found.level)


def _on_hazard(result: Result, found: Interval) -> tuple[str, str]:
    rate = rounding.sizes(found.log_median, found.log_lower, found.log_upper)
    return f"The hazard {found.name} is {rate.about()}{where_words(result.fit)}.", in_range(rate, found.level)


def _on_new_life(result: Result, found: Interval) -> tuple[str, str]:
    life = rounding.sizes(found.log_median, found.log_lower, found.log_upper)
    unit = population.unit if (population := result.fit.assumptions.population) else "unit"
    lasts = life.about(length_words(result.fit, "{}")) if life.median != rounding.INFINITY else f"for ever{life.limits}"
    verb = "lasts" if life.median != rounding.INFINITY else "more likely than not lasts"
    return f"A new {unit} {verb} {lasts}{where_words(result.fit)}.", in_range(life, found.level)
