"""What the report of a fit of field data says and shows before all else."""

from __future__ import annotations

from functools import singledispatch

from wearout.fits.answers.defective_findings import DefectiveFindings
from wearout.fits.answers.field_findings import FieldFindings
from wearout.fits.answers.group_findings import GroupFindings
from wearout.fits.answers.mode_findings import ModeFindings
from wearout.fits.run import HPD
from wearout.fits.summary import Figure
from wearout.numerics.magnitudes import shown
from wearout.report.page_figures import EQUAL_TAILED_REMARK, Image, plainly
from wearout.report.page_text import age_words, plain_figure
from wearout.report.plots import canvas, forest, paper
from wearout.report.result import Result

_PAPER_CAPTIONS = {
    "modes": "Each mode's points count the other modes' failures as survivors, and should follow its own line. The "
    "whole unit's curve follows whichever mode is strongest at each age.",
    "defective": "The curve levels off at the defective fraction. If the points are still rising at the last age, "
    "the data do not show where.",
    "pool": "Each life is carried to the typical group, at one draw of the groups' ratios. If the family suits the "
    "data and the groups share a shape, the points follow the line.",
}


def field_answers(result: Result) -> list[tuple[str, str]]:
    """Sentences, each with another that gives its limits."""
    return _answers(result.field, result) if result.field else []


@singledispatch
def _answers(found: FieldFindings, result: Result) -> list[tuple[str, str]]:
    raise NotImplementedError


@_answers.register
def _of_modes(found: ModeFindings, result: Result) -> list[tuple[str, str]]:
    if not found.parts[1:]:
        return []
    age, life = found.share_ages[0], f"B{found.percents[0]:g}" if found.percents else "mttf"
    worst = max(found.parts, key=lambda each: each.shares[age].log_median)
    best = max(found.parts, key=lambda each: each.without[life].log_median)
    share, without, by = worst.shares[age], best.without[life], age_words(result.fit, f"{age:,.7g}")
    return [
        (f"The mode {worst.label} causes about {_median(share)} of the failures by {by}.", _limits(found, share)),
        (f"With {best.label} designed out, {life} would be about {_median(without)}.", _limits(found, without)),
    ]


@_answers.register
def _of_defective(found: DefectiveFindings, result: Result) -> list[tuple[str, str]]:
    fraction = next(each for each in result.summary.figures if each.quantity.name == found.model.names[-1])
    limits = "It was fixed." if found.model.is_known(fraction.quantity) else _limits(found, fraction)
    answers = [(f"About {_median(fraction)} of the units are defective, and the rest never fail.", limits)]
    if (left := found.still_to_fail).running:
        chance = f"With at least {canvas.percent(found.level)} probability, from {left.lower:,} to {left.upper:,} will."
        many = f"About {left.median:,}" if left.median else "Probably none"
        answers.append((f"{many} of the {left.running:,} survivors will still fail.", chance))
    for percent, each in found.burn_in.items():
        median, low, high = map(shown, each.logs.values())
        sentence = f"A burn-in to about {age_words(result.fit, median)} removes {percent:g}% of the defective units."
        answers.append((sentence, _between(found, low, high)))
    return answers


@_answers.register
def _of_groups(found: GroupFindings, result: Result) -> list[tuple[str, str]]:
    labels, medians = found.model.population.labels, found.pooled[:, 1]
    first, last = int(medians.argmin()), int(medians.argmax())
    times = shown(float(medians[last] - medians[first]), digits=2)
    sentence = f"Lives seem shortest in the group {labels[first]}, and {times} times as long in {labels[last]}."
    return [(sentence, "The forest plot gives each group's limits, which may well overlap.")]


def _median(figure: Figure) -> str:
    return plain_figure(figure.quantity, figure.log_median)


def _limits(found: FieldFindings, figure: Figure) -> str:
    return _between(found, *(plain_figure(figure.quantity, log) for log in (figure.log_lower, figure.log_upper)))


def _between(found: FieldFindings, low: str, high: str) -> str:
    return f"With {canvas.percent(found.level)} probability, it lies between {low} and {high}."


@plainly()
def field_figures(result: Result) -> list[Image]:
    """The pictures that show the structure; none for one population."""
    if not (found := result.field):
        return []
    fit, images = result.fit, []
    if isinstance(found, GroupFindings):
        caption = (
            "Pooling draws each group towards the rest, and most where its own data say least. A new group has the "
            "scatter between the groups in its limits."
        )
        images.append(Image.of(forest.forest_of(fit, found, None), "Groups, alone and pooled", caption))
    if not fit.assumptions.stresses:  # whose own probability plot is among its pictures
        caption = _PAPER_CAPTIONS[found.model.population.keyword] + EQUAL_TAILED_REMARK * (found.interval == HPD)
        images.append(Image.of(paper.probability(fit, level=found.level), "Probability plot", caption))
    return images
