"""Srivastava, Singh and Kumar (2019): the Weibull rate under type II censoring and precautionary loss."""

from __future__ import annotations

import numpy as np

from wearout.approximations.evidence import Evidence
from wearout.models.families.weibull import Rate, Weibull
from wearout.models.losses import Precautionary
from wearout.models.priors import Gamma, GammaExponential
from wearout.models.rows import Rows
from wearout.models.structures import model_of
from wearout.validation.papers.cells import ARITHMETIC, Cause, Paper, Table, printed_rows, rounding, row_cells
from wearout.validation.papers.simulation import average, estimates

NAME = "srivastava"
_PAPER_SAMPLES, _SAMPLES = 500, 10_000
_RATE, _SHAPE = 0.238, 0.227
_KNOWN_SHAPE = model_of(Weibull(), Gamma(2, 3), {"shape": _SHAPE})
_UNKNOWN_SHAPE = model_of(Weibull(), GammaExponential(3, 2))

# n and r, then the average and the mean squared error of ML, BPL and ABPL.
_TABLE_1 = """
25   20  0.032417   9.2278e-5  0.0227771  7.9384e-5  0.0278503  7.8801e-5
50   30  0.0470689  5.8866e-5  0.0375839  4.5669e-5  0.0279253  4.3665e-5
75   50  0.2835593  8.4077e-4  0.3773257  5.9679e-4  0.3829046  7.2492e-4
100  75  0.3801292  7.5996e-4  0.3755629  5.5588e-4  0.3801086  6.5915e-4
"""

_IMPOSSIBLE = Cause(
    "No simulation can give the printed pair: a mean squared error is at least the square of the bias, "
    "and this one is smaller.",
    ARITHMETIC,
)


def rerun(rng: np.random.Generator) -> Paper:
    cells, excesses = [], []
    for (n, r), printed in printed_rows(_TABLE_1, 2):
        rows = _type_ii_samples(rng, int(n), int(r))
        known, unknown = Evidence(_KNOWN_SHAPE, rows), Evidence(_UNKNOWN_SHAPE, rows)
        runs = {"ML": (known, "mle"), "BPL": (known, "conjugate"), "ABPL": (unknown, "lindley")}
        for (name, run), pair in zip(runs.items(), (printed[:2], printed[2:4], printed[4:]), strict=True):
            rates = estimates(*run, Rate(), Precautionary())
            figures = {
                name: average(rates, _PAPER_SAMPLES),
                f"{name} MSE": average((rates - _RATE) ** 2, _PAPER_SAMPLES),
            }
            excesses.append((float(pair[0]) - _RATE) ** 2 / float(pair[1]))
            cause = _IMPOSSIBLE if is_impossible(*pair) else Cause()
            cells += row_cells(f"n={n:g} r={r:g}", pair, figures, dict.fromkeys(figures, cause))

    findings = (
        "ML and BPL (the conjugate estimate, c = 2, d = 3) take the shape as known. ABPL is Lindley's estimate "
        "with the shape unknown (λ = 2, ξ = 3).",
        f"In {sum(each > 1 for each in excesses)} of the {len(excesses)} printed pairs, the squared bias exceeds the "
        f"mean squared error, by a factor of {min(excesses):.1f} to {max(excesses):.0f}. A cell that agrees does so "
        "by chance.",
    )
    table = Table("Table 1", f"estimates of the rate ν = {_RATE} at the shape μ = {_SHAPE}", tuple(cells))
    return Paper(NAME, "Srivastava, Singh & Kumar 2019: the Weibull rate under precautionary loss", (table,), findings)


def is_impossible(mean: str, squared_error: str) -> bool:
    """Whether the squared bias exceeds the mean squared error, however those two and the true rate were rounded."""
    least_bias = abs(float(mean) - _RATE) - rounding(mean) - rounding(str(_RATE))
    return max(least_bias, 0) ** 2 > float(squared_error) + rounding(squared_error)


def _type_ii_samples(rng: np.random.Generator, n: int, r: int) -> Rows:
    lives = np.sort(Weibull().random(_SHAPE, _RATE ** (-1 / _SHAPE), (_SAMPLES, n), seed=rng), axis=1)
    failed = np.arange(r + 1) < r
    return Rows.batch(lives[:, [*range(r), r - 1]], failed, np.where(failed, 1, n - r))
