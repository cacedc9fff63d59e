"""What the report of a stress fit says and shows before all else."""

from __future__ import annotations

from wearout.fits.answers.slopes import ACTIVATION_ENERGY, EXPONENT, PERCENT_CHANGE, Effect
from wearout.fits.run import HPD
from wearout.models.quantities import BLife
from wearout.models.stresses.laws import Power
from wearout.models.stresses.stresses import Stress
from wearout.numerics.magnitudes import capitalised
from wearout.report import rounding
from wearout.report.page_figures import EQUAL_TAILED_REMARK, Image, plainly
from wearout.report.page_text import in_range
from wearout.report.plots import life_stress, paper, residuals
from wearout.report.result import Result
from wearout.report.rounding import Rounded
from wearout.report.stress_words import extrapolation_sentences, stress_sentences


def slope_answers(result: Result) -> list[tuple[str, str]]:
    """For each stress, a sentence and a remark on its limits. A factor's many slopes are left to their table."""
    if not (found := result.stress):
        return []
    answers = []
    for stress in found.stresses.terms:
        own = [each for each in found.effects if each.stress == stress]
        if len(own) > 1:
            answers.append(_on_categories(stress, own))
            continue
        sentence, size = _on_slope(own[0])
        fixed = own[0].slope in result.fit.assumptions.fixed
        answers.append((sentence, "It was fixed." if fixed else in_range(size, found.level)))
    return answers


def _on_slope(effect: Effect) -> tuple[str, Rounded]:
    column, size = effect.stress.column, rounding.numbers(effect.median, effect.lower, effect.upper)
    if effect.kind == ACTIVATION_ENERGY:
        return f"The activation energy for {column} is {size.about('{} eV')}.", size
    if effect.kind == EXPONENT:
        return f"Life goes as 1/{column}ⁿ, with an exponent n of {size.about()}.", size
    if effect.kind == PERCENT_CHANGE:
        verb, size = "lengthens", rounding.percentages(effect.median, effect.lower, effect.upper)
        if effect.median < 0:
            verb, size = "shortens", rounding.percentages(-effect.median, -effect.upper, -effect.lower, of_whole=True)
        return f"Each rise of {effect.step:g} in {column} {verb} life by {size.about()}.", size
    first, second = effect.stress.categories
    return f"Life with {column}={second} is {size.about('{} times')} that with {column}={first}.", size


def _on_categories(stress: Stress, effects: list[Effect]) -> tuple[str, str]:
    ratios = dict(zip(stress.categories, [1.0, *(each.median for each in effects)], strict=True))
    shortest, longest = (pick(ratios, key=ratios.__getitem__) for pick in (min, max))
    return (
        f"Life seems longest with {stress.column}={longest}, and shortest with {stress.column}={shortest}.",
        f"The table of effects compares each category with {stress.column}={stress.categories[0]}, and gives limits.",
    )


def scope(result: Result) -> list[str]:
    """Paragraphs on the laws, on where the lives are, and on how far that is from the tests."""
    if not (stresses := result.fit.assumptions.stresses):
        return []
    laws, use = stress_sentences(result.fit)
    return [" ".join([laws, *extrapolation_sentences(result)])] if stresses.has_use else [laws, use]


@plainly()
def stress_figures(result: Result) -> list[Image]:
    """Life against each stress, the probability plot and the residuals; none for a fit without stresses."""
    fit, level = result.fit, result.summary.level
    if not result.stress:
        return []
    stresses, remark = result.stress.stresses, EQUAL_TAILED_REMARK * (result.summary.interval == HPD)
    asked = [each for each in result.stress.lives if isinstance(each, BLife) and each != life_stress.MEDIAN]
    life = asked[0] if asked and BLife(10) not in asked else BLife(10)

    def against(stress: Stress) -> Image:
        figure = life_stress.life_stress(fit, stress=stress.column, b_life=life.percent, level=level)
        title = capitalised(life_stress.subject_of(stress)) + f", for {stress.column}" * bool(stresses.terms[1:])
        return Image.of(figure, title, _caption(stress, life, stresses.has_use) + remark)

    first, *others = sorted(stresses.terms, key=lambda each: not each.law)
    on_paper = (
        "If the family suits the data and the levels share one shape, each set of points runs parallel to its line. "
        "If the law holds too, it lies on that line."
    )
    on_paper += f" The band is at use, and is for the line.{remark}" * stresses.has_use
    left_over = (
        "Each life against what the fit expects at its own condition. A bend in the dashes speaks against the law, a "
        "funnel against one shape for all, and a bend on the paper against the family."
    )
    left_over += " A survivor's true residual lies above its arrow." * bool(fit.data.survivors)
    return [
        against(first),
        Image.of(paper.probability(fit, level=level), "Probability plot", on_paper),
        Image.of(residuals.residuals(fit), "Residuals", left_over),
        *map(against, others),
    ]


def _caption(stress: Stress, life: BLife, has_use: bool) -> str:
    shares = f"Half of the units fail by the median life, and {life.percent:g}% by {life.name}."
    if not stress.law:
        return f"{shares} Each category has a scale of its own, and all share one shape."
    lines = "The law makes each a straight line on these axes."
    if stress.law == Power():
        lines += " It knows of no endurance limit."
    reach = " Where the plot is shaded, they rest on the law alone." * has_use
    return f"{shares} {lines}{reach}"
