"""What a stress fit shows unasked, as plain text for the terminal and the page alike."""

from __future__ import annotations

from wearout.fits.answers.conditions import Tested
from wearout.fits.answers.slopes import ACTIVATION_ENERGY, EXPONENT, Effect
from wearout.fits.answers.stress_findings import StressFindings
from wearout.fits.run import HPD
from wearout.models.quantities import MeanLife
from wearout.numerics.magnitudes import shown
from wearout.report.block import Block
from wearout.report.result import Result
from wearout.report.stress_words import plain_number, short_words
from wearout.report.wording import limit_titles, with_limits


def stress_blocks(result: Result, most: int = 12) -> list[Block]:
    """The slopes in their own words, and at most so many of the tested conditions. None for a fit without stresses."""
    return [slopes_block(result.stress), conditions_block(result.stress, most)] if result.stress else []


def slopes_block(found: StressFindings) -> Block:
    rows = tuple(
        (f"{each.stress.column}: {each.words}", *map(plain_number, (each.median, each.lower, each.upper)))
        for each in found.effects
    )
    header = ("", "median", *limit_titles(found.level, found.interval))
    return Block("Effect of stress", header, rows, tuple(filter(None, map(_meaning, found.effects))))


def _meaning(effect: Effect) -> str:
    column, law = effect.stress.column, effect.stress.law
    if law and effect.kind == ACTIVATION_ENERGY:
        return f"The activation energy takes {column} to be in {law.unit}."
    return f"Life is proportional to 1/{column}^exponent." if effect.kind == EXPONENT else ""


def conditions_block(found: StressFindings, most: int) -> Block:
    """The mean life is left to the JSON and the CSV, so that a row fits the screen."""
    lives = [each for each in found.lives if each != MeanLife()]
    table, has_use = found.table(most, means=False, lives=lives), found.stresses.has_use
    header = ("", "failed", *(each.name for each in lives), *["acceleration"] * has_use)
    legend = f"Medians, with {100 * found.level:.8g}% {'HPD ' * (found.interval == HPD)}limits beneath."
    legend += " Acceleration is life at use over life at that condition." * has_use
    warnings = [f"Warning ({each.code}): {each.message}" for each in table.warnings]
    sentences = tuple(filter(None, [legend, table.omission, *warnings]))
    return Block("Tested at", header, tuple(map(_row, table.rows)), sentences)


def _row(tested: Tested) -> tuple[str, ...]:
    cells = [with_limits(each.logs, each.quantity.shown) for each in tested.figures]
    if factor := tested.acceleration:
        cells.append(with_limits(factor.logs, shown) if factor.log_lower or factor.log_upper else "1")
    return short_words(tested.settings), f"{tested.failures:,} of {tested.units:,}", *cells
