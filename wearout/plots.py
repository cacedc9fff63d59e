"""Plots of a fit. Each returns a Matplotlib figure, drawn on `ax` if that is given, and none needs pyplot.

Example:
    >>> wo.plots.probability(wo.fit(wo.example("fans"), method="exact")).savefig("fans.png")
"""

from wearout.report.plots.chains import rank, trace
from wearout.report.plots.closed_forms import closed_forms
from wearout.report.plots.corner import corner
from wearout.report.plots.curves import hazard, reliability
from wearout.report.plots.forest import forest
from wearout.report.plots.life_stress import life_stress
from wearout.report.plots.paper import probability
from wearout.report.plots.parameters import joint, prior_posterior
from wearout.report.plots.residuals import residuals
from wearout.report.plots.verdicts import errors

__all__ = [
    "closed_forms",
    "corner",
    "errors",
    "forest",
    "hazard",
    "joint",
    "life_stress",
    "prior_posterior",
    "probability",
    "rank",
    "reliability",
    "residuals",
    "trace",
]
