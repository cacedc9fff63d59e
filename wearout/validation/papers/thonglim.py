"""Thonglim, Budsaba and Volodin (2014): the coverage of 98% confidence regions for Birnbaum–Saunders."""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy import special

from wearout.approximations.birnbaum_saunders.ellipses import MODELS, ConfidenceRegions, squared_radius
from wearout.approximations.evidence import Evidence
from wearout.numerics.ops import Array
from wearout.validation.papers.cells import (
    MISPRINT,
    SLIP,
    Cause,
    Cell,
    Figure,
    Paper,
    Table,
    printed_rows,
    rounding,
    row_cells,
)
from wearout.validation.papers.simulation import average, complete_bs_samples

NAME = "thonglim"
_PAPER_SAMPLES, _LEVEL = 10_000, 0.98
_SAMPLES = {10: 100_000, 100: 40_000, 1000: 10_000}  # for each n

# n and α (β is 1); the average estimates of α and β; their errors in percent; the coverage.
_TABLE_1 = """
10    0.1  1.00480  1.00026  904.480  0.260   0
10    0.5  1.10582  1.01146  121.164  2.292   0
10    1.0  1.36450  1.04214  36.450   4.214   0.8854
10    2.0  2.08118  1.10974  4.059    10.974  0.9470
10    5.0  4.59170  1.24829  8.166    24.829  0.9080
100   0.1  1.00493  1.00005  904.930  0.005   0
100   0.5  1.11647  1.00113  123.294  0.113   0
100   1.0  1.40932  1.00316  40.932   0.316   0
100   2.0  2.22008  1.00898  11.004   0.898   0.8622
100   5.0  5.04636  1.01395  0.927    1.395   0.9735
1000  0.1  1.00498  1.00000  904.480  0.003   0
1000  0.5  1.11793  1.00002  123.562  0.005   0
1000  1.0  1.41387  1.00006  41.380   0.039   0
1000  2.0  2.23500  1.00054  11.739   0.178   0.0019
1000  5.0  5.0936   1.00178  1.880    0.210   0.9739
"""
_TABLE_2 = """
10    0.1  1.00446  1.00050  904.460  0.050   0
10    0.5  1.10564  1.00892  121.128  0.892   0
10    1.0  1.10526  1.01253  60.526   1.253   0
10    2.0  2.08218  1.10586  4.109    10.586  0.9575
10    5.0  4.56994  1.23478  8.601    23.478  0.9604
100   0.1  1.00493  1.00003  904.93   0.003   0
100   0.5  1.11669  1.00110  123.338  0.110   0
100   1.0  1.40914  1.00365  40.914   3.650   0
100   2.0  2.22306  1.00994  11.153   0.994   0.8774
100   5.0  5.05031  1.01211  1.006    1.211   0.9731
1000  0.1  1.00498  1.00003  904.980  0.003   0
1000  0.5  1.11781  1.00005  123.562  0.005   0
1000  1.0  1.41380  1.00039  41.380   0.039   0
1000  2.0  2.23439  1.00082  11.720   0.082   0.0016
1000  5.0  5.09402  1.00210  1.880    0.210   0.9739
"""

_SLIP = Cause("The slip: the paper computed √(2√(s/h) − 1), which is √(1 + α²), in place of the estimate of α.", SLIP)
_COPIED = "This row holds the figures of α = {:g}, not of α = {:g}: the slip gives them back at that shape."
_MISPRINT = Cause(
    "A misprint: the printed average and the printed percentage beside it contradict each other.", MISPRINT
)
_PARTNERS = {"α": "α error", "α error": "α", "β": "β error", "β error": "β"}


def rerun(rng: np.random.Generator) -> Paper:
    runs = {
        (n, shape): complete_bs_samples(rng, n, shape, 1.0, _SAMPLES[int(n)], partial(_measure, shape))
        for (n, shape), _ in printed_rows(_TABLE_1, 2)
    }
    tables, findings = [], []
    for model, text in ((1, _TABLE_1), (2, _TABLE_2)):
        cells, unexplained = [], []
        for (n, shape), line in printed_rows(text, 2):
            row, columns = _row({at: run for (size, at), run in runs.items() if size == n}, model, n, shape, line)
            cells += row
            unexplained += [f"{column} at {row[0].row}" for column in columns]
        caption = f"Model {'I' * model}: average estimates, their errors in percent, and coverage"
        tables.append(Table(f"Table {model}", caption, tuple(cells), "with the slip"))
        findings.append(
            f"Table {model}: with the slip put in, {sum(bool(cell.variant_agrees) for cell in cells)} of "
            f"{len(cells)} cells come back. The rest are misprinted or copied, except for these, which stay "
            f"unexplained: {'; '.join(unexplained) or 'none'}."
        )
    below_two = [cell.recomputed for table in tables for cell in table.cells if _says_it_fails(cell)]
    findings.append(
        "The conclusion that the regions fail below α = 2 comes from the slip. Where a coverage of 0 is printed, "
        f"the true one is {min(below_two):.3f} to {max(below_two):.3f}."
    )
    citation = "Thonglim, Budsaba & Volodin 2014: 98% confidence regions for Birnbaum–Saunders"
    return Paper(NAME, citation, tuple(tables), tuple(findings))


def _says_it_fails(cell: Cell) -> bool:
    return cell.column == "coverage" and float(cell.printed) == 0


def _measure(shape: float, evidence: Evidence) -> dict[str, Array]:
    regions = {model: ConfidenceRegions(evidence, _LEVEL, model) for model in MODELS}
    covered = {f"covered {model}": each.contains(shape, 1.0).astype(float) for model, each in regions.items()}
    return {"α": regions[1].shape, "β": regions[1].scale} | covered


def _row(
    runs: dict[float, dict[str, Array]], model: int, n: float, shape: float, printed: list[str]
) -> tuple[list[Cell], list[str]]:
    """The cells, and the columns in which neither the slip nor a misprint accounts for the printed figure.

    `runs` holds the samples of this size at every shape.
    """
    found = runs[shape]
    right = _figures(found["α"], found["β"], found[f"covered {model}"], shape)
    as_run, texts = _with_slip(found, model, n, shape), dict(zip(right, printed, strict=True))

    def given_by(figures: dict[str, Figure]) -> list[str]:
        return [name for name, figure in figures.items() if figure.matches(texts[name])]

    causes = dict.fromkeys(given_by(as_run), _SLIP)
    if not causes:  # a row may stand in the wrong place, but only if most of it comes back at another shape
        for other, run in runs.items():
            if len(names := given_by(_with_slip(run, model, n, other))) > len(texts) / 2:
                causes = dict.fromkeys(names, Cause(_COPIED.format(other, shape), MISPRINT))
    # Of two figures that contradict each other, the misprint is the one that does not come back while the other does.
    misprints = (name for name, partner in _PARTNERS.items() if name not in causes and partner in causes)
    causes |= {name: _MISPRINT for name in misprints if _contradicts(printed, name[0], shape)}
    unexplained = [name for name in right if name not in causes]
    return row_cells(f"n={n:g} α={shape:g}", printed, right, causes, as_run), unexplained


def _with_slip(found: dict[str, Array], model: int, n: float, shape: float) -> dict[str, Figure]:
    slipped = np.hypot(1, found["α"])
    variance = MODELS[1](shape)[1] if model == 1 else _printed_model_2_variance(shape)
    distance = n * (2 * (slipped / shape - 1) ** 2 + (found["β"] - 1) ** 2 / variance)
    return _figures(slipped, found["β"], (distance <= squared_radius(_LEVEL)).astype(float), shape)


def _figures(shapes: Array, scales: Array, covered: Array, true_shape: float) -> dict[str, Figure]:
    def in_percent(figure: Figure, truth: float) -> Figure:
        return Figure(100 * abs(figure.value / truth - 1), 100 * figure.error / truth)

    shape, scale, coverage = (average(each, _PAPER_SAMPLES) for each in (shapes, scales, covered))
    percents = {"α error": in_percent(shape, true_shape), "β error": in_percent(scale, 1.0)}
    return {"α": shape, "β": scale, **percents, "coverage": coverage}


def _contradicts(printed: list[str], letter: str, true_shape: float) -> bool:
    """Whether a printed percentage is not that of the printed average, beyond the rounding of both."""
    mean, percent, truth = (printed[0], printed[2], true_shape) if letter == "α" else (printed[1], printed[3], 1.0)
    return abs(100 * abs(float(mean) / truth - 1) - float(percent)) > 100 * rounding(mean) / truth + rounding(percent)


def _printed_model_2_variance(shape: float) -> float:
    """n times the variance of β, from the paper's wrong h(α)."""
    h = shape * np.sqrt(np.pi / 2) - np.pi * np.exp(-0.5 * shape**2) * special.ndtr(-shape / np.sqrt(2))
    return float(shape**2 / (1 + shape * h / np.sqrt(2 * np.pi)))
