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
from wearout.models.quantities import Reliability
from wearout.numerics.magnitudes import shown
from wearout.quieting import in_turn
from wearout.report.plots import canvas, chains, curves, paper, parameters, verdicts
from wearout.report.result import Result

_DPI = 180


@contextmanager
def _plainly() -> Iterator[None]:
    """The page looks the same whatever the writer's own Matplotlib settings."""
    with in_turn(), style.context("default"):
        yield


@dataclass(frozen=True)
class Image:
    title: str
    caption: str
    address: str

    @classmethod
    def of(cls, figure: Figure, title: str, caption: str) -> Image:
        return cls(title, caption, f"data:image/png;base64,{base64.b64encode(canvas.png(figure, _DPI)).decode()}")


@_plainly()
def posterior_figures(result: Result) -> list[Image]:
    fit, level, check = result.fit, result.summary.level, result.check
    at = [each.quantity.time for each in result.summary.figures if isinstance(each.quantity, Reliability)]
    estimators = curves.USUAL_ESTIMATORS if check else ()
    images = [
        Image.of(
            paper.probability(fit, level=level),
            "Probability plot",
            "If the family suits the data, the points follow the line. A bend suggests another family, or a second "
            "way to fail. The band is for the line: single points may fall outside it." + _late_start(fit),
        ),
        Image.of(
            curves.reliability(fit, at=at, level=level, estimators=estimators),
            "Reliability",
            "The share of units that outlast each age. Beyond the ages in the data, it rests on the family alone.",
        ),
        Image.of(
            curves.hazard(fit, at=at, level=level, estimators=estimators),
            "Hazard",
            "The failure rate of the units that reach each age. Where it rises, they are wearing out.",
        ),
        Image.of(
            parameters.joint(fit, level=level),
            "Posterior",
            "The values that the data and the prior leave open."
            + (
                " The sampler's draws should agree with the exact curves."
                if fit.sampled and fit.assumptions.fast_path
                else ""
            ),
        ),
        Image.of(
            parameters.prior_posterior(fit),
            "Prior against posterior",
            "A posterior that looks like its prior has learnt little from the data.",
        ),
    ]
    judged = [each for each in check.judgements if not math.isnan(each.error)] if check else []
    for loss in dict.fromkeys(each.loss for each in judged):
        caption = "Each one's distance from the posterior's own estimate. Those in the middle band can stand in for it."
        images.append(Image.of(verdicts.errors(fit, check, loss=loss), f"Closed forms, {loss.name} loss", caption))
    return images


def _late_start(fit: Fit) -> str:
    if not (fit.data.late_entries and (steps := canvas.observed_steps(fit)).since and len(steps.failed)):
        return ""
    return (
        f" Too few units were watched before age {shown(math.log(steps.since))} to show how many had failed by then, "
        "so the points take that share from the fit: judge their course, not their height."
    )


@_plainly()
def chain_figures(fit: Fit) -> list[Image]:
    if not fit.sampled:
        return []
    images = [Image.of(chains.trace(fit), "Traces", "Healthy chains overlap, with no drift and no flat stretch.")]
    if len(fit.log_draws[0]) > 1:
        images.append(Image.of(chains.rank(fit), "Ranks", "If the chains agree, each one's ranks are spread evenly."))
    return images
