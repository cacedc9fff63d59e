"""Salman and Taha (2017): four estimators of the Birnbaum–Saunders parameters."""

from __future__ import annotations

import numpy as np

from wearout.approximations.evidence import Evidence
from wearout.models.quantities import Scale, Shape
from wearout.numerics.ops import Array
from wearout.validation.papers import salman_taha_formulas as formulas
from wearout.validation.papers.cells import (
    MISPRINT,
    SLIP,
    Cause,
    Cell,
    Extra,
    Figure,
    Paper,
    Table,
    printed_rows,
    row_cells,
)
from wearout.validation.papers.simulation import average, complete_bs_samples, estimates, lives_of

NAME = "salman-taha"
_PAPER_SAMPLES, _SAMPLES = 1000, 20_000
_ESTIMATORS = {"ML": "mle", "MO": "moments", "BS": "lindley", "SB": "shrinkage"}
_PARAMETERS = {"α": Shape(), "β": Scale()}

# n, then the four estimators of α, then those of β.
_AVERAGES_1 = """
25   0.9638  0.9638  1.0120  1.0010  1.0207  1.0201  1.0207  1.0025
50   0.9877  0.9877  1.0138  1.0003  1.0056  1.0059  1.0056  1.0006
100  0.9889  0.9889  1.0019  1.0001  1.0028  1.0028  1.0028  1.0001
"""
_AVERAGES_2 = """
25   0.4867  0.4867  0.4386  0.4998  1.0044  1.0044  1.0044  1.0002
50   0.4903  0.4903  0.4674  0.4999  0.9996  0.9996  0.9996  1.0000
100  0.4965  0.4965  0.4857  0.5000  1.0021  1.0021  1.0021  1.0000
"""
_AVERAGES_3 = """
25   0.9622  0.9621  1.0999  1.0028  0.5082  0.5081  0.5082  0.5003
50   0.9819  0.9818  1.0526  1.0007  0.5021  0.5020  0.5021  0.5001
100  0.9920  0.9919  1.0273  1.0002  0.5042  0.5042  0.5042  0.5000
"""
_ERRORS_4 = """
25   0.1137  0.1136  0.1267  0.0025  0.1413  0.1411  0.1413  0.0049
50   0.0783  0.0783  0.0841  0.0009  0.1018  0.1019  0.1018  0.0017
100  0.0585  0.0585  0.0600  0.0003  0.0676  0.0677  0.0676  0.0005
"""
_ERRORS_5 = """
25   0.1128  0.1128  0.1778  0.0008  0.0755  0.0755  0.0755  0.0007
50   0.0818  0.0818  0.1061  0.0002  0.0528  0.0528  0.0528  0.0002
100  0.0559  0.0559  0.0639  0.0001  0.0392  0.0392  0.0392  0.0001
"""
_ERRORS_6 = """
25   0.1164  0.1163  0.1590  0.0035  0.1395  0.1402  0.1395  0.0012
50   0.0827  0.0827  0.0976  0.0011  0.0979  0.0981  0.0979  0.0004
100  0.0560  0.0560  0.0624  0.0003  0.0704  0.0706  0.0704  0.0001
"""
_DESIGNS = [(1.0, 1.0, _AVERAGES_1, _ERRORS_4), (0.5, 1.0, _AVERAGES_2, _ERRORS_5), (1.0, 0.5, _AVERAGES_3, _ERRORS_6)]

_SLIP = Cause(
    "The paper's program had α/t for β/t in the third derivative L30, so its Lindley estimate of α, and the shrinkage "
    "built on that, depend on the unit of time.",
    SLIP,
)
_REPEATED = "The columns for Lindley's β repeat those of the MLE, digit for digit, so the correction is missing."
_WRONG_WEIGHT = Cause("Shrinkage is built on a β that lacks Lindley's correction, and on a weight with a wrong h(α).")
_WITH_SLIP = "with the slip"
_COLUMNS = {f"{letter} {short}": letter for letter in _PARAMETERS for short in _ESTIMATORS}
_RUNS = ("right", "slip", "as printed")  # in the order in which `row_cells` takes their figures

Estimates = dict[str, Array]  # by column


def rerun(rng: np.random.Generator) -> Paper:
    repeated = Cause(_REPEATED, MISPRINT if repeats_the_mle("β") else None)
    causes = {"α BS": _SLIP, "α SB": _SLIP, "α BS − ML": _SLIP, "β BS": repeated, "β BS − ML": repeated}
    causes["β SB"] = _WRONG_WEIGHT

    def cells(row: str, printed: list[str], figures: list[dict[str, Figure]]) -> list[Cell]:
        return row_cells(row, printed, figures[0], causes, *figures[1:])

    averages, errors, corrections, margins = [], [], [], {}
    for number, (shape, scale, printed_averages, printed_errors) in enumerate(_DESIGNS, 1):
        truth, of_averages, of_errors = {"α": shape, "β": scale}, [], []
        lines = zip(printed_rows(printed_averages, 1), printed_rows(printed_errors, 1), strict=True)
        for ((n,), average_line), (_, error_line) in lines:
            found = complete_bs_samples(rng, n, shape, scale, _SAMPLES, _measure, {"shape": shape, "scale": scale})
            runs = [{name: found[run, name] for name in _COLUMNS if (run, name) in found} for run in _RUNS]
            of_averages += cells(f"n={n:g}", average_line, [_means(run) for run in runs])
            of_errors += cells(f"n={n:g}", error_line, [_relative_errors(run, truth) for run in runs])
            row = f"α={shape:g} β={scale:g} n={n:g}"
            corrections += cells(row, _printed_corrections(average_line), [_corrections(run, runs[0]) for run in runs])
            margins[row] = [end for letter in truth for end in _break_even(found, letter, truth[letter])]
        design = f"α = {shape:g}, β = {scale:g}"
        averages.append(Table(f"Table {number}", f"average estimates at {design}", tuple(of_averages), _WITH_SLIP))
        caption = f"mean absolute relative errors at {design}"
        errors.append(Table(f"Table {number + 3}", caption, tuple(of_errors), _WITH_SLIP))

    caption = "Lindley less the MLE, a sharper test since they share samples"
    paired = Table("Tables 1–3", caption, tuple(corrections), _WITH_SLIP)
    sizes = np.abs(list(margins.values()))
    findings = (
        "ML is maximum likelihood, MO modified moments, BS Lindley, and SB shrinkage.",
        "Six of the printed derivatives are wrong, but the tables do not come from them: run as printed, they give "
        f"{sum(bool(cell.as_printed_agrees) for cell in corrections)} of the {len(corrections)} differences between "
        "Lindley and the MLE. The slip is not in the text. It is inferred from the tables, and is run with every other "
        "derivative right. Why β lacks its correction is not known.",
        "Shrinkage wins only because its guess is the true value. It loses to the MLE once the guess is off by "
        f"{sizes.min():.0f}% to {sizes.max():.0f}%, depending on the design: about the MLE's own error.",
    )
    extra = Extra(
        "How far off the guess may be, in percent, before shrinkage has a larger mean absolute error than the MLE",
        ("design", "α too low", "α too high", "β too low", "β too high"),
        tuple((row, *ends) for row, ends in margins.items()),
    )
    citation = "Salman & Taha 2017: maximum likelihood, moments, Lindley and shrinkage for Birnbaum–Saunders"
    return Paper(NAME, citation, (*averages, *errors, paired), findings, (extra,))


def repeats_the_mle(letter: str) -> bool:
    """Whether a parameter's Lindley column is its MLE column in every row of all six tables."""
    lines = (line for _, _, *tables in _DESIGNS for text in tables for _, line in printed_rows(text, 1))
    rows = (dict(zip(_COLUMNS, line, strict=True)) for line in lines)
    return all(row[f"{letter} BS"] == row[f"{letter} ML"] for row in rows)


def _measure(evidence: Evidence) -> dict[tuple[str, str], Array]:
    found = {
        ("right", f"{letter} {short}"): estimates(evidence, estimator, parameter)
        for letter, parameter in _PARAMETERS.items()
        for short, estimator in _ESTIMATORS.items()
    }
    doubled = Evidence(evidence.model, evidence.rows, {name: 2 * each for name, each in evidence.guess.items()})
    found |= {("doubled", letter): estimates(doubled, "shrinkage", each) for letter, each in _PARAMETERS.items()}

    lives, mle = lives_of(evidence), (found["right", "α ML"], found["right", "β ML"])
    weights = dict(zip(_PARAMETERS, formulas.shrinkage_weights(lives.shape[1], *mle), strict=True))
    lindley = {("slip", "α"): formulas.with_slip(lives, *mle)}
    lindley["as printed", "α"], lindley["as printed", "β"] = formulas.as_printed(lives, *mle)
    guess = {"α": evidence.guess["shape"], "β": evidence.guess["scale"]}
    for (run, letter), values in lindley.items():
        found[run, f"{letter} BS"] = values
        found[run, f"{letter} SB"] = weights[letter] * values + (1 - weights[letter]) * guess[letter]
    return found


def _means(run: Estimates) -> dict[str, Figure]:
    return {name: average(values, _PAPER_SAMPLES) for name, values in run.items()}


def _relative_errors(run: Estimates, truth: dict[str, float]) -> dict[str, Figure]:
    return _means({name: abs(values / truth[_COLUMNS[name]] - 1) for name, values in run.items()})


def _printed_corrections(line: list[str]) -> list[str]:
    printed = dict(zip(_COLUMNS, map(float, line), strict=True))
    return [f"{printed[f'{letter} BS'] - printed[f'{letter} ML']:.4f}" for letter in _PARAMETERS]


def _corrections(run: Estimates, right: Estimates) -> dict[str, Figure]:
    gaps = {f"{name} − ML": run[name] - right[f"{_COLUMNS[name]} ML"] for name in run if name.endswith("BS")}
    return {
        name: Figure(gap.value, float(np.hypot(gap.error, 1e-4 / np.sqrt(12))))  # two figures were rounded, not one
        for name, gap in _means(gaps).items()
    }


def _break_even(found: dict[tuple[str, str], Array], letter: str, truth: float) -> list[float]:
    """The errors of the guess, in percent, at which shrinkage and the MLE are equally good."""
    from scipy.optimize import brentq

    right, doubled = found["right", f"{letter} SB"], found["doubled", letter]
    to_beat = np.mean(abs(found["right", f"{letter} ML"] - truth))

    def shortfall(error: float) -> float:
        # The estimate is linear in the guess, so two guesses give it for all.
        return float(np.nanmean(abs(right + error * (doubled - right) - truth)) - to_beat)

    return [100 * brentq(shortfall, 0, end, xtol=1e-5) for end in (-1, 1)]
