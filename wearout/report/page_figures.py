"""The report's plots, as images that the page can hold."""

from __future__ import annotations

import base64
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from matplotlib import style
from matplotlib.figure import Figure

from wearout.fits.fit import Fit
from wearout.fits.run import HPD
from wearout.models.quantities import Reliability
from wearout.numerics.magnitudes import shown
from wearout.quieting import in_turn
from wearout.report.page_marks import marked_paper
from wearout.report.plots import canvas, chains, conditions, corner, curves, parameters, verdicts
from wearout.report.result import Result

_DPI = 180
_TALLEST = 6.4  # inches
EQUAL_TAILED_REMARK = " The band is equal-tailed, unlike the limits in the tables."


@contextmanager
def plainly() -> Iterator[None]:
    """The page looks the same whatever the writer's own Matplotlib settings."""
    with in_turn(), style.context("default"):
        yield


@dataclass(frozen=True)
class Image:
    title: str
    caption: str
    address: str
    wide: bool = False

    @classmethod
    def of(cls, figure: Figure, title: str, caption: str) -> Image:
        address = f"data:image/png;base64,{base64.b64encode(canvas.png(figure, _DPI)).decode()}"
        return cls(title, caption, address, wide=figure.get_figwidth() > canvas.WIDTH)


@plainly()
def parameter_figures(result: Result) -> tuple[list[Image], list[Image]]:
    """The joint posterior, and the prior against it. Both are empty if no parameter can be drawn."""
    fit = result.fit
    if not (drawn := conditions.at_hand(fit, fit.assumptions.free_quantities)):
        return [], []
    caption = "A posterior that looks like its prior has learnt little from the data."
    return [_joint(result, len(drawn))], [Image.of(parameters.prior_posterior(fit), "Prior against posterior", caption)]


@plainly()
def error_figures(result: Result) -> list[Image]:
    """One for each loss of a check."""
    judged = [each for each in result.check.judgements if not math.isnan(each.error)] if result.check else []
    caption = "Each one's distance from the posterior's own estimate. Those in the middle band can stand in for it."
    return [
        Image.of(
            for_a_screen(verdicts.errors(result.fit, result.check, loss=x)), f"Closed forms, {x.name} loss", caption
        )
        for x in dict.fromkeys(each.loss for each in judged)
    ]


def for_a_screen(figure: Figure) -> Figure:
    """A plot of many rows, with the rows closer: shrunk to a screen's height instead, its words would be too small."""
    figure.set_figheight(min(figure.get_figheight(), _TALLEST))
    return figure


@plainly()
def curve_figures(result: Result) -> list[Image]:
    """The probability plot, unless a structure has its own; the reliability; and the hazard."""
    fit, level = result.fit, result.summary.level
    at = [each.quantity.time for each in result.summary.figures if isinstance(each.quantity, Reliability)]
    estimators = curves.USUAL_ESTIMATORS if result.check else ()
    if (stresses := fit.assumptions.stresses) and not stresses.has_use:
        return []
    drawn: dict[str, tuple[Figure, str]] = {}
    if not (stresses or fit.assumptions.population):  # whose own probability plot is among the first pictures
        drawn["Probability plot"] = (
            marked_paper(result),
            "If the family suits the data, the points follow the line. A bend suggests another family, or a second "
            "way to fail. The band is for the line: single points may fall outside it." + _late_start(fit),
        )
    where, basis = "", "Beyond the ages in the data, it rests on the family alone."
    if stresses:
        where, basis = " at use", "It rests on the law as well as on the family."
    drawn |= {
        f"Reliability{where}": (
            curves.reliability(fit, at=at, level=level, estimators=estimators),
            f"The share of units that outlast each age. {basis}",
        ),
        f"Hazard{where}": (
            curves.hazard(fit, at=at, level=level, estimators=estimators),
            "The failure rate of the units that reach each age. Where it rises, they are wearing out.",
        ),
    }
    if result.summary.interval != HPD:
        return [Image.of(figure, title, caption) for title, (figure, caption) in drawn.items()]
    return [
        Image.of(canvas.with_tails_named(plot), title, words + EQUAL_TAILED_REMARK)
        for title, (plot, words) in drawn.items()
    ]


def _joint(result: Result, count: int) -> Image:
    fit, summary = result.fit, result.summary
    caption = "The values that the data and the prior leave open."
    if count > 2:
        caption += " Each parameter stands alone on the diagonal, with the limits of the table, and in pairs below it."
        if summary.interval == HPD:
            caption += " The curves are densities of logarithms, so they need not be equally high at HPD limits."
        return Image.of(corner.corner(fit, level=summary.level, interval=summary.interval), "Posterior", caption)
    if fit.sampled and fit.assumptions.fast_path:
        caption += " The sampler's draws should agree with the exact curves."
    return Image.of(parameters.joint(fit, level=summary.level), "Posterior", caption)


def _late_start(fit: Fit) -> str:
    if not (fit.data.late_entries and (steps := canvas.observed_steps(fit)).since and len(steps.failed)):
        return ""
    return (
        f" Too few units were watched before age {shown(math.log(steps.since))} to show how many had failed by then, "
        "so the points take that share from the fit: judge their course, not their height."
    )


@plainly()
def chain_figures(fit: Fit) -> list[Image]:
    if not fit.sampled:
        return []
    images = [Image.of(chains.trace(fit), "Traces", "Healthy chains overlap, with no drift and no flat stretch.")]
    if len(fit.log_draws[0]) > 1:
        images.append(Image.of(chains.rank(fit), "Ranks", "If the chains agree, each one's ranks are spread evenly."))
    return images
