"""Padgett (1980): Birnbaum–Saunders reliability by maximum likelihood, by moments and by Student's t."""

from __future__ import annotations

import os
from functools import partial

import numpy as np

from wearout.approximations.birnbaum_saunders.complete_samples import BS
from wearout.approximations.birnbaum_saunders.modified_moments import Moments, point_at
from wearout.approximations.birnbaum_saunders.padgett import Padgett
from wearout.approximations.evidence import Evidence
from wearout.data.life_data import LifeData
from wearout.errors import InputError
from wearout.models.quantities import Reliability, Scale, Shape
from wearout.models.rows import Rows, first_reason
from wearout.models.structures import model_of
from wearout.numerics.ops import Array
from wearout.validation.papers.cells import Cause, Cell, Figure, Paper, Table, printed_rows, row_cells
from wearout.validation.papers.simulation import average, complete_bs_samples, estimates

NAME = "padgett"
_PAPER_SAMPLES, _SAMPLES = 1000, 20_000
_AS_DEFINED = "with √(sh)"
_SOURCE = "https://www.itl.nist.gov/div898/handbook/datasets/BIRNSAUN.DAT"

# n, α and t/β; the true R(t); then the average and 100 × the average squared error of ML, MM and Bayes.
_TABLE_1 = """
10  0.10  0.5  1.000  1.000  0.000  1.000  0.000  1.000  0.000
10  0.10  1.0  0.500  0.488  2.011  0.488  2.011  0.489  1.893
10  0.25  0.5  0.998  0.995  0.008  0.995  0.008  0.990  0.022
10  0.25  1.0  0.500  0.488  2.001  0.488  2.000  0.489  1.883
10  0.25  1.5  0.051  0.051  0.209  0.051  0.209  0.063  0.234
10  0.50  0.5  0.921  0.924  0.382  0.924  0.385  0.911  0.391
10  0.50  1.0  0.500  0.488  1.964  0.488  1.964  0.488  1.845
10  0.50  1.5  0.207  0.198  1.032  0.198  1.032  0.208  0.949
10  1.00  0.5  0.760  0.776  1.140  0.776  1.172  0.767  1.071
10  1.00  1.0  0.500  0.488  1.820  0.489  1.841  0.489  1.733
10  1.00  1.5  0.342  0.335  1.437  0.334  1.456  0.339  1.355
10  1.00  2.0  0.240  0.221  1.190  0.220  1.212  0.229  1.104
10  5.00  0.5  0.556  0.566  0.542  0.569  0.776  0.567  0.727
10  5.00  1.0  0.500  0.493  0.649  0.493  0.869  0.493  0.823
10  5.00  1.5  0.467  0.466  0.505  0.465  0.711  0.466  0.670
10  5.00  2.0  0.444  0.431  0.588  0.423  0.849  0.430  0.795
30  0.25  0.5  0.998  0.997  0.002  0.997  0.002  0.995  0.003
30  0.25  1.0  0.500  0.501  0.533  0.501  0.532  0.501  0.523
30  0.25  1.5  0.051  0.052  0.081  0.052  0.081  0.057  0.086
30  0.50  0.5  0.921  0.923  0.136  0.923  0.136  0.918  0.136
30  0.50  1.0  0.500  0.501  0.514  0.501  0.514  0.501  0.505
30  0.50  1.5  0.207  0.204  0.348  0.205  0.350  0.208  0.339
30  1.00  0.5  0.760  0.765  0.366  0.765  0.377  0.762  0.364
30  1.00  1.0  0.500  0.501  0.444  0.501  0.455  0.501  0.447
30  1.00  1.5  0.342  0.339  0.418  0.339  0.440  0.340  0.429
30  1.00  2.0  0.240  0.236  0.376  0.237  0.392  0.240  0.380
30  3.00  0.5  0.593  0.597  0.185  0.597  0.258  0.596  0.253
30  3.00  1.0  0.500  0.501  0.160  0.501  0.226  0.501  0.222
30  3.00  1.5  0.446  0.444  0.163  0.444  0.245  0.444  0.241
30  3.00  2.0  0.407  0.403  0.186  0.404  0.271  0.405  0.265
30  5.00  0.5  0.556  0.559  0.078  0.559  0.140  0.558  0.138
30  5.00  1.0  0.500  0.501  0.065  0.501  0.119  0.501  0.117
30  5.00  1.5  0.467  0.466  0.068  0.466  0.132  0.466  0.130
"""

# α and β; then the average squared errors of the MLE of α (× 100) and of β, and of the moment estimates, at n = 30.
_TABLE_2 = """
0.1   30   0.0163  0.290   0.0163  0.290
0.25  50   0.1018  4.968   0.1018  4.972
0.50  50   0.4381  19.517  0.4382  19.536
1.0   200  1.6420  1033.9  1.6444  1086.3
3.0   200  15.262  3106.3  15.257  5143.3
5.0   100  45.897  1013.7  45.973  2315.4
"""

# t, then R(t) by ML, MM and Bayes.
_TABLE_3 = """
600   0.9960  0.9961  0.9955
800   0.9527  0.9538  0.9522
1000  0.8258  0.8286  0.8274
1200  0.6357  0.6398  0.6394
1400  0.4404  0.4447  0.4448
1600  0.2806  0.2843  0.2849
1800  0.1677  0.1705  0.1716
2000  0.0954  0.0973  0.0988
"""
_EXAMPLE = ["0.31032", "1336.37", "0.31034", "1340.86"]  # in the order of Table 2

_OTHER_LIVES = Cause("These are not the lives that Padgett used, which are the 101 tested at 21,000 psi.")


def checked_lives(data: LifeData | str | os.PathLike[str]) -> Evidence:
    from wearout.data.reader import read

    lives = data if isinstance(data, LifeData) else read(data)
    evidence = Evidence(model_of(BS), Rows.of(lives).take(None))
    if reason := first_reason(evidence.shared(Moments().point).causes, 0):
        raise InputError(f"Padgett's Table 3 cannot be made from these data: {reason}. Give --data the file {_SOURCE}")
    return evidence


def rerun(rng: np.random.Generator, lives: Evidence | None) -> Paper:
    tables = [_table_1(rng), _table_2(rng), *(_example(lives) if lives else [])]
    findings = [
        "ML is maximum likelihood, MM moments, and Bayes the Student's t estimate. ASE is the average squared error.",
        "The text defines the moment estimate of β as √(sh), but the printed figures come from Σ√t / Σ(1/√t). "
        f'The recomputed ones do too; the lines "{_AS_DEFINED}" show what the text would give.',
        "The example's lives were tested at 21,000 psi, not at 31,000 as the text says.",
    ]
    if not lives:
        findings.append(
            "Table 3 needs those lives, which wearout does not ship. Get BIRNSAUN.DAT from section 1.4.2.9 of the "
            f"NIST/SEMATECH e-Handbook, {_SOURCE} and run: wearout reproduce padgett --data BIRNSAUN.DAT"
        )
    return Paper(NAME, "Padgett 1980: Birnbaum–Saunders reliability by Student's t", tuple(tables), tuple(findings))


def _moment_estimates(evidence: Evidence, scale: str) -> tuple[Array, Array]:
    point = point_at(evidence, evidence.shared(Padgett(scale).shift))
    shape, scale = np.exp(point.coordinates)
    return shape, scale


def _parameters(evidence: Evidence, scale: str = "roots") -> dict[str, Array]:
    by_moments = dict(zip(("α MM", "β MM"), _moment_estimates(evidence, scale), strict=True))
    return {"α ML": estimates(evidence, "mle", Shape()), "β ML": estimates(evidence, "mle", Scale())} | by_moments


def _both_parameters(evidence: Evidence) -> dict[tuple[str, str], Array]:
    return {
        (scale, name): each for scale in ("roots", "moments") for name, each in _parameters(evidence, scale).items()
    }


def _reliabilities(evidence: Evidence, time: float, scale: str = "roots") -> dict[str, Array]:
    return {
        "ML": estimates(evidence, "mle", Reliability(time)),
        "MM": BS.sf(time, *evidence.shared(_moment_estimates, scale)),
        "Bayes": estimates(evidence, Padgett(scale).name, Reliability(time)),
    }


def _at_times(times: list[float], evidence: Evidence) -> dict[tuple[float, str], Array]:
    return {(time, name): each for time in times for name, each in _reliabilities(evidence, time).items()}


def _table_1(rng: np.random.Generator) -> Table:
    designs: dict[tuple[float, float], dict[float, list[str]]] = {}
    for (n, shape, time), printed in printed_rows(_TABLE_1, 3):
        designs.setdefault((n, shape), {})[time] = printed
    cells = []
    for (n, shape), lines in designs.items():
        found = complete_bs_samples(rng, n, shape, 1.0, _SAMPLES, partial(_at_times, list(lines)))
        for time, printed in lines.items():
            truth = float(BS.sf(time, shape, 1.0))
            figures = {"true R": Figure(truth)}
            for name in ("ML", "MM", "Bayes"):
                figures[name] = average(found[time, name], _PAPER_SAMPLES)
                figures[f"{name} ASE"] = average(100 * (found[time, name] - truth) ** 2, _PAPER_SAMPLES)
            cells += row_cells(f"n={n:g} α={shape:g} t={time:g}β", printed, figures, {})
    return Table("Table 1", "average estimates of R(t), and 100 × their ASE", tuple(cells))


def _table_2(rng: np.random.Generator) -> Table:
    cells = []
    for (shape, scale), printed in printed_rows(_TABLE_2, 2):
        figures: dict[str, dict[str, Figure]] = {"roots": {}, "moments": {}}
        for (choice, name), values in complete_bs_samples(rng, 30, shape, scale, _SAMPLES, _both_parameters).items():
            squares = 100 * (values - shape) ** 2 if name.startswith("α") else (values - scale) ** 2
            figures[choice][name] = average(squares, _PAPER_SAMPLES)
        as_defined = {"β MM": figures["moments"]["β MM"]}
        cells += row_cells(f"α={shape:g} β={scale:g}", printed, figures["roots"], {}, as_defined)
    return Table("Table 2", "ASE of the estimates at n = 30 (× 100 for α)", tuple(cells), _AS_DEFINED)


def _example(lives: Evidence) -> list[Table]:
    def cells(row: str, printed: list[str], by_roots: dict[str, Array], as_defined: dict[str, Array]) -> list[Cell]:
        figures = {name: Figure(float(each[0])) for name, each in by_roots.items()}
        variants = {name: Figure(float(each[0])) for name, each in as_defined.items() if "ML" not in name}
        return row_cells(row, printed, figures, dict.fromkeys(figures, _OTHER_LIVES), variants)

    of_parameters = cells("estimate", _EXAMPLE, _parameters(lives), _parameters(lives, "moments"))
    of_times = [
        cell
        for (time,), printed in printed_rows(_TABLE_3, 1)
        for cell in cells(f"t={time:g}", printed, _reliabilities(lives, time), _reliabilities(lives, time, "moments"))
    ]
    return [
        Table("Section 5", "the parameters of the aluminium lives", tuple(of_parameters), _AS_DEFINED),
        Table("Table 3", "the reliability of the aluminium strips", tuple(of_times), _AS_DEFINED),
    ]
