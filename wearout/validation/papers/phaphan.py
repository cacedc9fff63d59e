"""Phaphan (2017): the EM algorithm for Birnbaum–Saunders, in λ = 1/shape² and θ = shape²·scale."""

from __future__ import annotations

import numpy as np

from wearout.approximations.evidence import Evidence
from wearout.models.quantities import Scale, Shape
from wearout.numerics.ops import Array
from wearout.validation.papers import phaphan_formulas
from wearout.validation.papers.cells import SLIP, Cause, Figure, Paper, Table, printed_rows, row_cells
from wearout.validation.papers.simulation import average, complete_bs_samples, estimates, lives_of

NAME = "phaphan"
_PAPER_SAMPLES, _SAMPLES = 1000, 10_000

# n, then the average, the mean squared error and the variance of λ, then those of θ.
# The printed biases are the averages less the truth, and are not repeated here.
_TABLE_1 = """
10  1.41878  0.45150  0.27612  2.43081  1.19713  0.87316
30  1.20655  0.10558  0.06292  2.52831  0.59358  0.37109
50  1.16171  0.06443  0.03827  2.56980  0.41988  0.23480
80  1.14964  0.04496  0.02256  2.56684  0.33635  0.14873
"""
_TABLE_2 = """
10  1.45804  0.48383  0.27403  2.94080  1.96811  0.84620
30  1.23433  0.11309  0.05818  3.23806  0.97893  0.39837
50  1.18158  0.06625  0.03328  3.31567  0.72573  0.25742
80  1.15155  0.04180  0.01884  3.38430  0.57314  0.19405
"""
_TABLE_3 = """
10  2.20920  0.48144  0.43768  1.03321  0.14091  0.13981
30  1.95373  0.11423  0.11209  1.07941  0.05320  0.04690
50  1.91105  0.06825  0.06033  1.08555  0.03388  0.02656
80  1.91058  0.05014  0.04214  1.07755  0.02301  0.01700
"""
_TABLE_4 = """
10  2.42616  0.52562  0.34400  3.47954  0.69914  0.42827
30  2.13451  0.08978  0.07169  3.79258  0.16103  0.11801
50  2.06988  0.04344  0.03855  3.89238  0.05728  0.04569
80  2.04368  0.02384  0.02193  3.91308  0.04282  0.03527
"""
_TABLE_5 = """
10  3.24674  -        -        3.81591  -        -
30  3.04985  0.08161  0.07912  3.97267  0.01234  0.01159
50  3.02376  0.05094  0.05038  3.99315  0.00271  0.00266
80  3.00537  0.02924  0.02922  3.99887  0.00024  0.00024
"""
_TABLE_6 = """
10  4.16851  0.36431  0.33592  3.95025  0.04014  0.03767
30  4.03547  0.11091  0.10965  3.99834  0.00056  0.00056
50  4.02019  0.06485  0.06445  3.99994  0.00000  0.00000
80  4.01286  0.04367  0.04351  3.99994  0.0000   0.00000
"""
_DESIGNS = [(1, 3, _TABLE_1), (1, 4, _TABLE_2), (2, 1, _TABLE_3), (2, 4, _TABLE_4), (3, 4, _TABLE_5), (4, 4, _TABLE_6)]

_SLIPS = Cause(
    "The paper's g(θ) drops the term (1 − a)·n·log λ. Its program also misplaced a bracket in g(θ), dividing only the "
    "root where all of 1 + root should be divided, and sought θ only up to 4.",
    SLIP,
)
_RUNS = {"as printed": phaphan_formulas.as_printed, "slip": phaphan_formulas.with_slips}


def rerun(rng: np.random.Generator) -> Paper:
    tables, farthest, runaways = [], 0.0, []
    for number, (lambda_, theta, text) in enumerate(_DESIGNS, 1):
        cells = []
        for (n,), printed in printed_rows(text, 1):
            found = complete_bs_samples(rng, n, lambda_**-0.5, lambda_ * theta, _SAMPLES, _measure)
            right, slipped, as_printed = (
                _figures("λ", found[run, "λ"], lambda_) | _figures("θ", found[run, "θ"], theta)
                for run in ("right", "slip", "as printed")
            )
            cells += row_cells(f"n={n:g}", printed, right, dict.fromkeys(right, _SLIPS), slipped, as_printed)
            farthest = max(farthest, float(found["right", "from the MLE"].max()))
            runaways.append(as_printed["θ"].left_out)
        caption = f"EM estimates at λ = {lambda_}, θ = {theta}"
        tables.append(Table(f"Table {number}", caption, tuple(cells), "with the slips"))

    findings = (
        f"Run as printed, the algorithm gives no estimate: θ grows without limit, on {sum(runaways):,} of the "
        f"{len(runaways) * _SAMPLES:,} samples here. So the dropped term alone does not explain the tables.",
        f"With the term restored, EM arrives at the MLE: on every sample here, to a relative {farthest:.0e} or better.",
        "The text has neither the misplaced bracket nor the bound: they are inferred from the tables. Table 6's θ of "
        "3.99994, with a variance of 0.00000, is where R's optimize stops in a search up to 4. That bound is the true "
        "θ of Tables 2, 4, 5 and 6, so it flatters their errors.",
    )
    return Paper(NAME, "Phaphan 2017: the EM algorithm for Birnbaum–Saunders", tuple(tables), findings)


def _figures(letter: str, values: Array, truth: float) -> dict[str, Figure]:
    mean = average(values, _PAPER_SAMPLES)
    return {
        letter: mean,
        f"{letter} MSE": average((values - truth) ** 2, _PAPER_SAMPLES),
        f"{letter} variance": average((values - mean.value) ** 2, _PAPER_SAMPLES),
    }


def _measure(evidence: Evidence) -> dict[tuple[str, str], Array]:
    shape, scale = estimates(evidence, "em", Shape()), estimates(evidence, "em", Scale())
    distance = np.maximum(abs(np.log(shape) - evidence.mle.point[0]), abs(np.log(scale) - evidence.mle.point[1]))
    found = {("right", "λ"): shape**-2, ("right", "θ"): shape**2 * scale, ("right", "from the MLE"): distance}
    lives = lives_of(evidence)
    for run, algorithm in _RUNS.items():
        found[run, "λ"], found[run, "θ"] = algorithm(lives)
    return found
