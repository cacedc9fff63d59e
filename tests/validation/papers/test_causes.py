"""A cause is shown only when a test bears it out, and every output says which are."""

import csv
import io
import json
import re
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
import typer
from rich.console import Console
from typer.testing import CliRunner

from wearout.cli.reproduce import reproduce as command
from wearout.data.examples import example
from wearout.errors import InputError
from wearout.report.papers import reproduction_document, show_reproduction
from wearout.validation import papers
from wearout.validation.papers import phaphan, phaphan_formulas, salman_taha, srivastava, thonglim
from wearout.validation.papers.causes import with_causes_tested
from wearout.validation.papers.cells import SLIP, Cause, Cell, Figure, Paper, Reproduction, Table, tally
from wearout.validation.papers.simulation import average

RIGHT, NEAR, FAR = Figure(1.0, 0.01), Figure(2.01, 0.01), Figure(3.0, 0.01)
A_SLIP = Cause("A slip.", SLIP)


def column(variants, cause=A_SLIP, as_printed=None):
    """A paper of one column, in which every cell prints 2.00 and should be 1."""
    cells = (Cell.of(f"n={n}", "x", "2.00", RIGHT, cause, each, as_printed) for n, each in enumerate(variants))
    return with_causes_tested(Paper("made-up", "Made up", (Table("Table 1", "x", tuple(cells), "slipped"),), ()))


def statuses(paper):
    return [cell.status for cell in paper.cells]


def terminal(reproduction):
    screen = io.StringIO()
    show_reproduction(Console(file=screen, width=80), reproduction)
    return screen.getvalue()


def run(*words):
    app = typer.Typer()
    app.command()(command)
    return CliRunner().invoke(app, [*map(str, words)])


def test_a_slip_is_shown_only_in_the_cells_that_it_gives():
    assert statuses(column([NEAR, NEAR, FAR])) == ["shown", "shown", "asserted"]


def test_a_slip_that_was_not_run_or_gave_no_number_is_only_asserted():
    assert statuses(column([None, Figure(np.nan)])) == ["asserted"] * 2
    assert np.isnan(average(np.array([2.0, np.nan, np.nan]), 1000).value)


def test_a_lone_match_in_a_column_shows_nothing():
    assert statuses(column([NEAR, FAR, FAR])) == ["asserted"] * 3


def test_a_tolerance_that_holds_everything_shows_nothing():
    paper = column([Figure(1.1, 5.0), Figure(9.0, 5.0)])
    assert [cell.variant_agrees for cell in paper.cells] == [True, True]
    assert statuses(paper) == ["asserted"] * 2


def test_a_variant_does_not_show_a_cause_that_is_about_something_else():
    assert statuses(column([NEAR], Cause("Other data."))) == ["asserted"]
    assert statuses(column([NEAR], None)) == ["unexplained"]


def test_the_papers_own_formulas_outrank_a_slip():
    (cell,) = column([NEAR], as_printed=NEAR).cells
    assert (cell.status, cell.evidence) == ("shown", "as printed")
    assert "run as printed" in cell.cause
    assert column([NEAR], as_printed=FAR).cells[0].evidence == "slip"


def test_the_terminal_and_the_json_tell_an_asserted_cause_from_the_same_cause_shown():
    reproduction = Reproduction((column([NEAR, NEAR, FAR]),), 1)
    text = terminal(reproduction)
    assert re.findall(r"recomputed +1\.00(\S+)", text) == ["a", "a", "b*"]
    assert "a  Shown by simulation (2 cells). A slip.\nb* Only asserted (1 cell). A slip." in text
    assert text.split()[-7:] == ["made-up", "3", "0", "2", "0", "1", "0"]
    assert len({line.rindex(".") for line in text.splitlines() if re.search(r"\d\.\d\d", line)}) == 1
    counts = {"cells": 3, "agreeing": 0, "explained": 3, "unexplained": 0, "shown": 2, "impossible": 0, "asserted": 1}
    assert reproduction_document(reproduction)["totals"] == counts


def test_the_impossible_cells_are_those_of_exact_arithmetic(tmp_path):
    done = run("srivastava", "--json", "--csv", tmp_path / "cells.csv")
    cells = json.loads(done.stdout)["cells"]
    for mean, error in zip(cells[::2], cells[1::2], strict=True):
        assert (Fraction(mean["printed"]) - Fraction("0.238")) ** 2 > 2 * Fraction(error["printed"])
    assert [cell["status"] for cell in cells] == ["agrees" if cell["agrees"] else "impossible" for cell in cells]
    with (tmp_path / "cells.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0]) == list(cells[0])
    assert Counter(row["status"] for row in rows) == {"impossible": 23, "agrees": 1}


def test_a_pair_that_rounding_could_explain_is_not_impossible():
    assert srivastava.is_impossible("0.338", "0.0090")
    assert not srivastava.is_impossible("0.338", "0.0099")
    assert not srivastava.is_impossible("0.238", "0.0000")


def test_the_csv_does_not_overwrite_the_data(tmp_path):
    (lives := tmp_path / "lives.csv").write_text("time\n1\n2\n")
    assert isinstance(run("padgett", "--data", lives, "--csv", lives).exception, InputError)
    assert lives.read_text() == "time\n1\n2\n"


def test_only_the_column_that_repeats_the_mle_is_taken_for_a_copy():
    assert (salman_taha.repeats_the_mle("β"), salman_taha.repeats_the_mle("α")) == (True, False)


def test_salman_and_tahas_cause_is_only_asserted_if_the_slip_is_another(monkeypatch):
    formulas = salman_taha.formulas
    monkeypatch.setattr(salman_taha, "_SAMPLES", 1000)
    monkeypatch.setattr(formulas, "with_slip", lambda *given: formulas.as_printed(*given)[0])
    table = papers.reproduce("salman-taha").table.query("not agrees")
    assert set(table.status[table.column.str.startswith("α")]) == {"asserted"}


def restored(means, a, theta):
    log_lambda = np.log((1 + np.sqrt(1 + 4 * theta * means[1] * (1 - a))) / (2 * theta * means[1]))
    return phaphan_formulas._misbracketed_g(means, a, theta) + (1 - a) * log_lambda


@pytest.mark.slow
@pytest.mark.parametrize(
    ("g", "limit"),
    [(phaphan_formulas._printed_g, 3.99994), (phaphan_formulas._misbracketed_g, 1e4), (restored, 3.99994)],
    ids=["the bracket", "the bound", "the dropped term"],
)
def test_phaphans_tables_need_each_of_the_three_faults(monkeypatch, g, limit):
    def without_one(lives):
        return phaphan_formulas._iterate(lives, g, np.full(len(lives), limit), stop_at_limit=False)

    monkeypatch.setattr(phaphan, "_SAMPLES", 2000)
    monkeypatch.setitem(phaphan._RUNS, "slip", without_one)
    assert set(papers.reproduce("phaphan").table.status) == {"agrees", "asserted"}


@pytest.mark.slow
def test_a_row_that_is_no_copy_is_not_called_one(monkeypatch):
    garbled = thonglim._TABLE_2.replace("1.10526  1.01253  60.526   1.253 ", "1.20526  1.10253  20.526   10.253")
    monkeypatch.setattr(thonglim, "_TABLE_2", garbled)
    monkeypatch.setattr(thonglim, "_SAMPLES", {10: 10_000, 100: 1000, 1000: 100})
    table = papers.reproduce("thonglim").table.query("table == 'Table 2' and row == 'n=10 α=1'")
    assert table.status.tolist() == ["unexplained"] * 5


@pytest.mark.slow
def test_that_the_lives_are_not_padgetts_is_only_asserted():
    assert set(papers.reproduce("padgett", data=example("bearings")).table.query("table == 'Table 3'").status) == {
        "asserted"
    }


@pytest.fixture(scope="module")
def all_five():
    return papers.reproduce()


@pytest.mark.slow
def test_the_counts_of_the_errata(all_five):
    table = all_five.table
    assert tally(all_five.cells) == {"agrees": 467, "shown": 237, "impossible": 23, "asserted": 0, "unexplained": 4}
    assert table.groupby(["paper", "evidence"]).size().to_dict() == {
        ("phaphan", "slip"): 117,
        ("salman-taha", "misprint"): 9,
        ("salman-taha", "slip"): 26,
        ("srivastava", "arithmetic"): 23,
        ("thonglim", "misprint"): 10,
        ("thonglim", "slip"): 75,
    }
    assert terminal(all_five).split()[-7:] == ["all", "731", "467", "237", "23", "0", "4"]
    differing = table[~table.agrees & table.as_printed_agrees.notna()]
    assert differing.as_printed_agrees.tolist() == [False] * 152


@pytest.mark.slow
def test_every_cell_credited_to_a_slip_is_within_the_stated_tolerance(all_five):
    for cell in (cell for cell in all_five.cells if cell.evidence == "slip"):
        decimals = len(cell.printed.partition(".")[2])
        rounding = 0.5 / 10**decimals if decimals else 0
        assert abs(cell.variant - float(cell.printed)) <= 4 * cell.variant_mc_error + rounding


@pytest.mark.slow
def test_phaphans_figures_scatter_about_the_slips_as_a_simulation_of_their_size_would(all_five):
    table = all_five.table.query("paper == 'phaphan'")
    assert table.variant_agrees.tolist() == [True] * 140
    table = table.query("variant_mc_error > 1e-5")  # where rounding is the lesser error
    scores = (table.printed - table.variant) / table.variant_mc_error
    assert (scores.mean(), scores.std()) == pytest.approx((0, 1), abs=0.3)
