"""What stands where in the HTML report: the answer beside its picture, and each other picture by its table."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from wearout.report import page_field, page_stress, page_text
from wearout.report.answers import answer_blocks
from wearout.report.block import Block
from wearout.report.field_blocks import field_blocks
from wearout.report.page_asked import asked_answers
from wearout.report.page_figures import Image, curve_figures, error_figures, parameter_figures
from wearout.report.result import Result
from wearout.report.stress_blocks import stress_blocks
from wearout.report.wording import claim_sentences

Answer = tuple[str, str]  # a sentence, and a remark on it

_FIELD_TITLES = {"modes": "Failure modes", "defective": "The defective fraction", "pool": "The groups"}
_MOST_LEVELS, _MOST_LONE = 32, 12  # rows of the tested conditions: fewer where each has under two units
# A laptop's first screen, in lines of an answer; and the letters in a line of an answer, and of a warning.
_LINES, _ANSWER_LETTERS, _WARNING_LETTERS = 18.0, 62, 75


@dataclass(frozen=True)
class Part:
    """A section of tables and pictures. `wide` tables have its whole width; `cells` stand in pairs below them."""

    name: str
    title: str
    wide: Sequence[Block]
    cells: Sequence[Image | Sequence[Block]]


@dataclass(frozen=True)
class Layout:
    picture: Image | None  # beside the answer
    errors: Sequence[Image]  # those of a check that are not that picture
    parts: Sequence[Part]


def layout_of(result: Result) -> Layout:
    """The picture is the first that there is of: the closed forms' errors, the structure's own, and the curves."""
    fit, population = result.fit, result.fit.assumptions.population
    errors, curves = error_figures(result), curve_figures(result)
    of_field, of_stress = page_field.field_figures(result), page_stress.stress_figures(result)
    picture = next((each.pop(0) for each in (errors, of_stress, of_field, curves) if each), None)

    parts = []
    if result.stress:
        lone = fit.data.units < 2 * len(result.stress.levels)
        slopes, levels = stress_blocks(result, _MOST_LONE if lone else _MOST_LEVELS)
        parts.append(Part("stress", "Life and stress", [levels, slopes], of_stress))
    if population:
        blocks, title = field_blocks(result, _MOST_LEVELS), _FIELD_TITLES[population.keyword]
        if population.part:
            parts.append(Part("field", title, blocks, of_field))
        else:
            parts.append(Part("field", title, [], [blocks, *of_field] if of_field else [[each] for each in blocks]))
    joint, against_prior = parameter_figures(result)
    posterior, asked = [page_text.posterior_table(result)], answer_blocks(result)
    # The tables of lives and shares stand beside R(t); that of the parameters, beside their own picture.
    cells: list[Image | Sequence[Block]] = [asked, *curves, posterior, *joint, *against_prior]
    if not asked:
        cells = [posterior, *joint, *curves, *against_prior]
    elif curves:
        cells = [asked, curves[0], posterior, *joint, *curves[1:], *against_prior]
    return Layout(picture, errors, [*parts, Part("figures", "The figures", [], cells)])


def every_answer(result: Result) -> list[Answer]:
    """What was asked for comes first. The page says once what the ranges mean, so the remarks leave that out."""
    population = result.fit.assumptions.population
    lives, of_structure = page_text.plain_answers(result), page_field.field_answers(result)
    unasked = [*lives, *of_structure] if population and population.part else [*of_structure, *lives]
    answers = [*asked_answers(result), *unasked, *page_stress.slope_answers(result)]
    usual = page_text.range_remark(result.summary.level)
    return [(sentence, remark.removesuffix(usual).strip()) for sentence, remark in answers]


def verdict_answers(result: Result) -> list[Answer]:
    if not result.check:
        return []
    remark = "The closed-form shortcuts were judged against the posterior."
    return [*((each, "") for each in claim_sentences(result.check)), (result.check.conclusion, remark)]


def first_screen(answers: Sequence[Answer], warnings: Sequence[str]) -> int:
    """How many of the answers leave room for the warnings on the first screen. Two always stay."""
    room = _LINES - sum(0.8 * -(-len(each) // _WARNING_LETTERS) + 1 for each in warnings)
    for count, (sentence, remark) in enumerate(answers):
        room -= -(-(len(sentence) + 0.8 * len(remark)) // _ANSWER_LETTERS) + 0.4
        if room < 0 and count >= 2:
            return count
    return len(answers)
