"""What was asked beyond the summary, as plain text for the terminal and the page alike."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from wearout.fits.answers.results import Bound, Forecast, Interval, StressFor
from wearout.fits.run import HPD
from wearout.numerics.magnitudes import listed, shown, shown_probability
from wearout.report.block import Block
from wearout.report.result import Result
from wearout.report.stress_words import plain_number
from wearout.report.wording import limit_titles


def answer_blocks(result: Result) -> list[Block]:
    """A block for each kind of question that was asked. Their warnings are among the summary's."""
    answers, blocks = result.answers, []
    if answers.lower_bounds:
        blocks.append(_bounds(answers.lower_bounds))
    if answers.hazards:
        meaning = "h(age) is the rate at which units of that age fail, per unit of time."
        blocks.append(_intervals("Hazard", answers.hazards, meaning))
    if answers.missions:
        meaning = "R(length|age) is the share of units of that age that last; the mean is the chance for one unit."
        blocks.append(_intervals("Mission survival", answers.missions, meaning))
    if answers.predictive_life:
        model = result.fit.assumptions
        doubt = listed(model.names) if not model.arrays else "the parameters"
        meaning = f"These limits carry both the scatter of lives and the doubt about {doubt}."
        unit = model.population.unit if model.population else "unit"
        blocks.append(_intervals(f"Life of a new {unit}", [answers.predictive_life], meaning))
    if answers.requirements:
        rows = tuple((each.statement, each.text) for each in answers.requirements)
        blocks.append(Block("Requirements", ("", "probability met"), rows))
    if (stresses := result.fit.assumptions.stresses) and stresses.has_use:
        blocks = [replace(each, title=f"{each.title} at use") for each in blocks]
    if forecasts := [each for each in (answers.forecast, answers.forecast_as_tested) if each]:
        blocks.append(_forecast(forecasts, result.summary.interval, bool(stresses)))
    if answers.stresses_for:
        blocks.append(
            _stresses_for(answers.stresses_for, result.summary.interval, bool(stresses and stresses.terms[1:]))
        )
    return blocks


def size_text(log_size: float, is_probability: bool) -> str:
    return shown_probability(log_size) if is_probability else shown(log_size)


def count_text(mean: float) -> str:
    return shown(math.log(mean), digits=3) if mean else "0"


def _bounds(bounds: Sequence[Bound]) -> Block:
    rows = tuple((each.quantity, size_text(each.log_value, each.is_probability)) for each in bounds)
    meaning = f"Each is at least this with probability {100 * bounds[0].level:.8g}%."
    return Block("One-sided lower bounds", ("", "at least"), rows, (meaning,))


def _intervals(title: str, intervals: Sequence[Interval], meaning: str) -> Block:
    header = ("", "median", *limit_titles(intervals[0].level, intervals[0].interval), "mean")
    rows = tuple(
        (each.name, *(size_text(log, each.is_probability) for log in each.logs.values())) for each in intervals
    )
    return Block(title, header[: len(rows[0])], rows, (meaning,))


_FORECASTS = {
    False: ("failures at use", " At use, each unit starts from its age on test times its acceleration factor."),
    True: ("failures as tested", " As tested, each unit stays at its own condition."),
}


def _forecast(forecasts: Sequence[Forecast], interval: str, stressed: bool) -> Block:
    forecast = forecasts[0]
    names, meanings = zip(
        *(_FORECASTS[each.as_tested] if stressed else ("failures", "") for each in forecasts), strict=True
    )
    rows = tuple(
        (name, count_text(each.mean), f"{each.lower:,}", f"{each.upper:,}")
        for name, each in [*zip(names, forecasts, strict=True), *((f"by {x}", y) for x, y in forecast.by_mode.items())]
    )
    meaning = (
        f"Among the {forecast.running:,} still running, if each runs that much longer and none is replaced."
        + "".join(meanings)
        if forecast.running
        else "No unit in these data is still running."
    )
    meaning += " The limits of a count stay equal-tailed." * (interval == HPD)
    header = ("", "mean", *limit_titles(forecast.level))
    return Block(f"Forecast for a further {forecast.horizon:g}", header, rows, (meaning,))


def _stresses_for(found: Sequence[StressFor], interval: str, several: bool) -> Block:
    rows = tuple((each.name, *map(plain_number, each.figures.values())) for each in found)
    header = ("", "median", *limit_titles(found[0].level, interval))
    held = ["Each stress is varied alone, with the others at use."] * several
    remarks = dict.fromkeys(remark for each in found for remark in each.remarks)
    return Block("Stress for a life", header, rows, (" ".join([*held, *remarks]),))
