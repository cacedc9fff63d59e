"""A calibration as a table, as JSON, and as a rank plot."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from rich.console import Console

from wearout.report.console import grid, printable, say
from wearout.report.study_plan import stress_words
from wearout.validation.calibration import BINS, FALSE_ALARMS, Calibration

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def calibration_document(found: Calibration) -> dict[str, Any]:
    assumed = found.model
    names = "n", "reps", "censoring", "late_entry", "seed", "control", "failed_share"
    design = {name: getattr(found, name) for name in names}
    if plan := found.allocation:
        levels = [{"settings": each, "units": units} for each, units in zip(plan.levels, plan.units, strict=True)]
        design |= {"stress": plan.stresses.laws, "use": plan.stresses.use, "design": levels}
    if population := assumed.population:
        design[population.keyword] = len(population.labels) or True
    rows = [
        {"method": each.method, "quantity": each.quantity, "p_value": each.p_value, "uniform": each.uniform}
        | {"histogram": each.histogram.astype(int)}
        for each in found.ranks
    ]
    model = {"family": assumed.family.name, "prior": str(assumed.prior), "fixed": assumed.fixed}
    return {**model, **design, "passed": found.passed, "warned": found.warned, "rows": rows}


def _design(found: Calibration) -> str:
    late = f", {found.late_entry:.0%} entering late" if found.late_entry else ""
    parts, among = found.model.population, ""
    if parts:
        among = f" with {len(parts.labels):,} {parts.part}s" if parts.labels else ", some defective"
    sets = f"{found.reps:,} data sets of {found.n:,} units{among}"
    return f"{sets}, {found.censoring}{late}, {found.failed_share:.0%} failed"


def _conclusion(found: Calibration) -> str:
    if found.control and found.passed:
        return "The control passed, so this run is too weak to trust. Give more --reps or a larger --n."
    if found.control:
        fault = "ignores late entry" if found.late_entry else "takes survivors for failures"
        return f"The control failed, as it should: it {fault}."
    if found.passed:
        return "Calibrated: the ranks of the truth are as even as chance allows."
    return f"Not calibrated: a right posterior gives ranks this uneven in one run of {1 / FALSE_ALARMS:,.0f}."


def show_calibration(out: Console, found: Calibration) -> None:
    say(out, f"{_design(found)}; seed {found.seed}")
    say(out, f"{found.model.family.title} family: {found.model.describe()}")
    if plan := found.allocation:
        say(out, stress_words({"stress": plan.stresses.laws, "use": plan.stresses.use}))
        say(out, f"Units: {'; '.join(f'{n:,} at {at}' for n, at in zip(plan.units, plan.words, strict=True))}.")
    out.print()
    width = len(str(int(max(each.histogram.max() for each in found.ranks))))
    rows = [
        [
            each.method,
            each.quantity,
            " ".join(f"{count:{width}.0f}" for count in each.histogram),
            f"{each.p_value:.2g}",
            "even" if each.uniform else "uneven",
        ]
        for each in found.ranks
    ]
    grid(out, ["method", "quantity", "ranks in each tenth", "p", ""], rows, labels=2)
    out.print()
    for code, count in found.warned.items():
        say(out, f"{count} of the MCMC fits warned {code}; they are ranked with the rest.")
    say(out, _conclusion(found), "bold")


def rank_figure(found: Calibration) -> Figure:
    """A histogram of ranks for each method and quantity, over the band that holds 99% of even ones."""
    from scipy import stats

    from wearout.report.plots.canvas import BAND, BLUE, VERMILION, Picture

    methods = len({each.method for each in found.ranks})
    columns = len(found.ranks) // methods
    figure = Picture((max(9, 2.8 * columns), 1 + 2.2 * methods), layout="constrained")
    panels = figure.subplots(methods, columns, sharex=True, sharey=True, squeeze=False)
    for ax, each in zip(panels.ravel(), found.ranks, strict=True):
        ax.axhspan(*stats.binom.interval(0.99, found.reps, 1 / BINS), color=BAND, linewidth=0)
        ax.stairs(each.histogram, np.linspace(0, 1, BINS + 1), color=BLUE if each.uniform else VERMILION, linewidth=2)
        verdict = "" if each.uniform else ", uneven"
        gap = "\n" if found.allocation or found.model.population else " "  # such names may be long
        title = f"{printable(each.quantity)},{gap}{each.method}: p = {each.p_value:.2g}{verdict}"
        ax.set_title(title, fontsize="medium", parse_math=False)
        ax.spines[["top", "right"]].set_visible(False)
    figure.supxlabel("Share of the posterior below the truth. The band holds 99% of even counts.", fontsize="medium")
    figure.supylabel("Data sets", fontsize="medium")
    fault = "entry ignored" if found.late_entry else "survivors taken for failures"
    control = f" (control: {fault})" if found.control else ""
    figure.suptitle(f"{found.model.family.title}: {_design(found)}{control}", fontsize="medium")
    return figure
