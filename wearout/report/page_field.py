"""What the report of a fit of field data says and shows before all else."""

from __future__ import annotations

from functools import singledispatch

from wearout.fits.answers.defective_findings import DefectiveFindings
from wearout.fits.answers.field_findings import FieldFindings
from wearout.fits.answers.group_findings import GroupFindings
from wearout.fits.answers.mode_findings import ModeFindings
from wearout.fits.run import HPD
from wearout.numerics.magnitudes import capitalised
from wearout.report import rounding
from wearout.report.page_figures import EQUAL_TAILED_REMARK, Image, for_a_screen, plainly
from wearout.report.page_marks import marked_paper
from wearout.report.page_text import age_words, count_remark, in_range, length_words, rounded_figure
from wearout.report.plots import forest, paper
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
    """Sentences, each with a remark that explains its limits."""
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
    share, without = rounded_figure(worst.shares[age]), rounded_figure(best.without[life])
    by = age_words(result.fit, rounding.given(age))
    longer = without.about(length_words(result.fit, "{}"))
    return [
        (f"The mode {worst.label} causes {share.about()} of the failures by {by}.", in_range(share, found.level)),
        (f"With {best.label} designed out, {life} would be {longer}.", in_range(without, found.level)),
    ]


@_answers.register
def _of_defective(found: DefectiveFindings, result: Result) -> list[tuple[str, str]]:
    figure = next(each for each in result.summary.figures if each.quantity.name == found.model.names[-1])
    fraction = rounded_figure(figure)
    remark = "It was fixed." if found.model.is_known(figure.quantity) else in_range(fraction, found.level)
    answers = [(f"{capitalised(fraction.about())} of the units are defective, and the rest never fail.", remark)]
    if (left := found.still_to_fail).running:
        count = rounding.counts(left.median or 0, left.lower, left.upper, left.running)
        many = capitalised(count.about()) if left.median else f"Probably none{count.limits}"
        remark = count_remark(count, found.level)
        answers.append((f"{many} of the {left.running:,} survivors will still fail.", remark))
    for percent, each in found.burn_in.items():
        length = rounding.sizes(*each.logs.values())
        age, share = length.about(age_words(result.fit, "{}")), rounding.given(percent)
        answers.append((f"A burn-in to {age} removes {share}% of the defective units.", in_range(length, found.level)))
    return answers


@_answers.register
def _of_groups(found: GroupFindings, result: Result) -> list[tuple[str, str]]:
    labels, medians = found.model.population.labels, found.pooled[:, 1]
    first, last = int(medians.argmin()), int(medians.argmax())
    times = rounding.alone(float(medians[last] - medians[first]))
    shortest, longest = (f"the group {labels[each]}" for each in (first, last))
    sentence = f"Lives seem shortest in {shortest}, and {times} times as long in {longest}."
    if times == "1.0":
        sentence = "Lives seem much the same in every group."
    return [(sentence, "The forest plot gives each group's limits, which may well overlap.")]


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
        images.append(Image.of(for_a_screen(forest.forest_of(fit, found, None)), "Groups, alone and pooled", caption))
    if not fit.assumptions.stresses:  # whose own probability plot is among its pictures
        caption = _PAPER_CAPTIONS[found.model.population.keyword] + EQUAL_TAILED_REMARK * (found.interval == HPD)
        figure = marked_paper(result) if isinstance(found, ModeFindings) else paper.probability(fit, level=found.level)
        images.append(Image.of(figure, "Probability plot", caption))
    return images
