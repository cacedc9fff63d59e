import io
import json
from functools import cache

import numpy as np
import pytest
import typer
from rich.console import Console
from typer.testing import CliRunner

from tests.support import shared_file
from wearout.cli.reproduce import reproduce as command
from wearout.data.examples import example
from wearout.errors import InputError
from wearout.report.papers import show_reproduction
from wearout.validation import papers
from wearout.validation.papers.cells import UNEXPLAINED, Figure
from wearout.validation.papers.simulation import average

reproduce = cache(papers.reproduce)


def cell(paper, table, row, column):
    return reproduce(paper).table.set_index(["table", "row", "column"]).loc[table, row, column]


def test_agreement_allows_for_rounding_and_monte_carlo_error_and_no_more():
    assert Figure(0.12344).matches("0.1234")
    assert not Figure(0.12346).matches("0.1234")
    assert Figure(1.03, 0.01).matches("1.000")
    assert not Figure(1.05, 0.01).matches("1.000")
    assert not Figure(0.4).matches("0")


def test_one_wild_sample_does_not_make_every_figure_agree():
    figure = average(np.append(np.random.default_rng(1).exponential(size=9999), 1e5), 1000)
    assert figure.value - 4 * figure.error < 0
    assert not figure.matches("0.3")
    assert figure.matches("1.0")


def test_srivastavas_table_contradicts_itself():
    table = reproduce("srivastava").table.set_index(["row", "column"])
    assert len(table) == 24
    assert table.agrees.sum() <= 2
    assert all("square of the bias" in cause for cause in table.cause.dropna())
    # With the shape known, the MLE is r over a gamma variable, and its mean is rate·r/(r − 1).
    assert table.recomputed["n=25 r=20", "ML"] == pytest.approx(0.238 * 20 / 19, abs=0.0025)


def test_salman_and_tahas_mle_and_moments_agree_and_their_lindley_does_not():
    table = reproduce("salman-taha").table
    assert table[table.column.str.fullmatch(". M[LO]")].agrees.tolist() == [True] * 72
    assert not table[table.column == "β BS − ML"].agrees.any()
    assert UNEXPLAINED not in set(table.cause)
    lindley = cell("salman-taha", "Table 2", "n=25", "α BS")
    assert (lindley.printed, lindley.agrees, lindley.recomputed) == (0.4386, False, pytest.approx(0.509, abs=0.003))


def test_shrinkage_loses_once_the_guess_is_off_by_the_mles_own_error():
    row, too_low, too_high, *_ = reproduce("salman-taha").papers[0].extras[0].rows[2]
    mean_absolute_error = 100 * np.sqrt(2 / np.pi) / np.sqrt(2 * 100)
    assert row.endswith("n=100")
    assert (-too_low, too_high) == pytest.approx((mean_absolute_error,) * 2, rel=0.04)


@pytest.mark.slow
def test_phaphans_tables_are_not_those_of_the_mle():
    assert cell("phaphan", "Table 1", "n=80", "λ").recomputed == pytest.approx(1.039, abs=0.008)
    assert cell("phaphan", "Table 1", "n=80", "θ").recomputed == pytest.approx(2.974, abs=0.025)
    variance = cell("phaphan", "Table 6", "n=80", "θ variance")
    assert (variance.printed, variance.agrees, variance.recomputed) == (0, False, pytest.approx(0.448, abs=0.03))
    assert not cell("phaphan", "Table 6", "n=10", "λ MSE").agrees


@pytest.mark.slow
def test_padgetts_simulations_agree_with_the_scale_that_he_used():
    assert reproduce("padgett").table.agrees.tolist() == [True] * 255
    widest = cell("padgett", "Table 2", "α=5 β=100", "β MM")
    assert (widest.recomputed, widest.variant) == pytest.approx((2152, 1258), rel=0.08)
    assert not widest.variant_agrees
    assert "nist.gov" in reproduce("padgett").papers[0].findings[-1]


def test_padgetts_table_3_agrees_to_four_decimals():
    table = reproduce("padgett", data=shared_file("as-found/BIRNSAUN.DAT")).table.query("table == 'Table 3'")
    assert len(table) == 24
    assert table.recomputed.round(4).tolist() == table.printed.tolist()
    assert table.agrees.all()


@pytest.mark.slow
def test_other_lives_do_not_pass_for_padgetts():
    table = reproduce("padgett", data=example("bearings")).table.query("table == 'Table 3'")
    assert all("not the lives" in cause for cause in table.cause)


@pytest.mark.slow
def test_thonglims_figures_come_back_with_the_slip():
    coverage = cell("thonglim", "Table 1", "n=100 α=0.5", "coverage")
    assert (coverage.printed, coverage.variant, coverage.recomputed) == (0, 0, pytest.approx(0.979, abs=0.003))
    assert "slip" in coverage.cause
    first = reproduce("thonglim").table.query("table == 'Table 1'")
    assert first.variant_agrees.sum() >= 68
    assert "unexplained: coverage at n=1000 α=5." in reproduce("thonglim").papers[0].findings[0]


def test_the_seed_decides_the_figures():
    assert papers.reproduce("srivastava") == reproduce("srivastava")
    assert not (
        papers.reproduce("srivastava", seed=2).table.recomputed == reproduce("srivastava").table.recomputed
    ).any()


@pytest.mark.parametrize(
    ("paper", "given", "words"),
    [
        ("lindley", {}, "salman-taha"),
        ("phaphan", {"data": example("bearings")}, "Only padgett"),
        ("padgett", {"data": example("fans")}, "complete data"),
        ("padgett", {"data": "no-such-file.dat"}, "no-such-file"),
        ("padgett", {"seed": -1}, "seed"),
    ],
)
def test_bad_arguments(paper, given, words):
    with pytest.raises(InputError, match=words):
        papers.reproduce(paper, **given)


def test_the_terminal_shows_every_printed_figure_within_80_columns():
    result, screen = reproduce("salman-taha"), io.StringIO()
    show_reproduction(Console(file=screen, width=80), result)
    assert max(map(len, screen.getvalue().splitlines())) <= 80
    assert {each.printed for each in result.papers[0].cells} <= set(screen.getvalue().split())


def test_the_command_prints_strict_json():
    app = typer.Typer()
    app.command()(command)
    done = CliRunner().invoke(app, ["srivastava", "--json"])
    document = json.loads(done.stdout, parse_constant=pytest.fail)
    assert [document["cells"][0][key] for key in ("printed", "agrees", "variant")] == [0.032417, False, None]
    assert document["papers"][0]["cells"] == len(document["cells"]) == 24
