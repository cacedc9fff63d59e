"""`wearout study` and `wearout accuracy-map`, from their flags to their files."""

import csv
import json
import math
import subprocess
import sys

import pytest
import typer
from PIL import Image
from typer.testing import CliRunner

from tests.support import ROOT
from wearout.cli.accuracy_map import accuracy_map
from wearout.cli.study import study
from wearout.errors import InputError
from wearout.report.study import share_text, with_error
from wearout.validation import studies
from wearout.validation.studies import accuracy, execution

DESIGN = "--family bs --true shape=0.5,scale=1 --n 25 --reps 40 --seed 1"


def run(command, flags):
    app = typer.Typer()
    app.command()(command)
    result = CliRunner().invoke(app, flags.split(), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_json_csv_and_latex_hold_the_figures_of_the_python_call(tmp_path):
    flags = "--n 30 --censoring complete --censoring type2:failed=0.8 --at 0.5 --loss squared --loss entropy:1"
    text = run(study, f"{DESIGN} {flags} --estimators mle,padgett --json --csv s.csv --latex s.tex")
    document = json.loads(text, parse_constant=pytest.fail)
    assert (document["format"], document["seed"], len(document["designs"])) == (1, 1, 4)
    rows = document["rows"]
    assert len(rows) == 4 * 2 * (5 * 2 + 1)  # designs, losses, and five quantities of which padgett has one
    assert {"n", "estimator", "quantity", "loss", "average", "bias", "mse", "mape", "mape_mcse"} <= set(rows[0])
    wanted = studies.study("bs", true="shape=0.5,scale=1", n=25, reps=40, seed=1, estimators="mle").records()[1]
    assert (rows[1]["estimator"], rows[1]["mse"]) == ("mle", wanted["mse"])
    assert (rows[-1]["estimator"], rows[-1]["undefined"], rows[-1]["average"]) == ("padgett", 40, None)

    cells = list(csv.DictReader((tmp_path / "s.csv").read_text("utf-8-sig").splitlines()))
    assert len(cells) == len(rows) + len(document["coverage"])
    assert float(cells[1]["mse"]) == wanted["mse"]
    assert float(cells[-1]["coverage"]) == document["coverage"][-1]["coverage"]

    latex = (tmp_path / "s.tex").read_text("ascii").splitlines()[1:]
    printed = len(rows) - 2 * 2  # padgett is undefined on the two censored designs
    assert [line.count("&") for line in latex if "&" in line] == [7] * (printed + 2) + [4] * (4 * 5 * 4 + 2)
    assert all(line.count("%") == line.count(r"\%") and line.count("{") == line.count("}") for line in latex)


def test_the_terminal_says_which_samples_are_missing_and_why():
    flags = "--true shape=2,scale=1 --n 10 --censoring type1:failed=0.2 --reps 40 --seed 1"
    missing = json.loads(run(study, f"{flags} --json"))["designs"][0]["no_posterior"]
    text = run(study, flags)
    prose = " ".join(text.split())
    assert f"There is no posterior on {missing} of 40 samples" in prose
    assert "No estimate from conjugate: it needs a known shape" in prose
    assert "true shape 2.000" in prose
    assert "nan" not in prose.split()
    assert max(map(len, text.splitlines())) <= 100


@pytest.mark.parametrize(
    ("command", "flags", "words"),
    [
        (study, f"{DESIGN} --csv missing/s.csv", "folder does not exist"),
        (study, f"{DESIGN} --latex .", "it is a folder"),
        (study, f"{DESIGN} --checkpoint s --csv s", "would overwrite"),
        (accuracy_map, "--picture missing/map.png", "folder does not exist"),
        (accuracy_map, "--picture map.doc", "End it in .png"),
        (accuracy_map, "--quantity scale", "cannot draw"),
        (accuracy_map, "--family exponential", "runs over a family's shape"),
        (accuracy_map, "--prior shape~gamma(2,1)", "under the reference prior"),
        (accuracy_map, "--failures 1", "2 or more"),
    ],
)
def test_faults_are_reported_before_any_work(monkeypatch, command, flags, words):
    monkeypatch.setattr(execution, "run_block", lambda *_: pytest.fail("the work began"))
    with pytest.raises(InputError, match=words):
        run(command, flags)


@pytest.mark.parametrize(
    ("value", "mcse", "text"),
    [
        (0.51052, 0.00071, "0.5105(7)"),
        (1.3524, 0.0187, "1.352(19)"),
        (1519.2, 181.0, "1519(181)"),
        (-2.324e-5, 1.6e-6, "-2.32(16)e-5"),
        (1.0, 0.0, "1"),
        (2.5, math.nan, "2.5"),
        (math.nan, math.nan, "-"),
    ],
)
def test_a_figure_shows_the_digits_that_its_error_supports(value, mcse, text):
    assert with_error(value, mcse) == text


def test_a_share_is_never_rounded_to_none_or_all():
    assert [share_text(each) for each in (0, 1e-4, 0.5, 0.9999, 1)] == ["0%", "<1%", "50%", ">99%", "100%"]


def test_the_failures_needed_are_those_from_which_on_it_stays_accurate():
    found = accuracy.AccuracyMap((), 1, 1)
    key = {"family": "bs", "quantity": "shape", "units_a_failure": 1, "true_shape": 1}
    vars(found)["rows"] = [
        key | {"estimator": name, "failures": failures, "share_accurate": share}
        for name, shares in {"dips": (0.95, 0.8, 0.9, 1), "never": (1, 1, 1, 0.89)}.items()
        for failures, share in zip((5, 10, 20, 40), shares, strict=True)
    ]
    assert [each["failures"] for each in found.needed()] == [20, None]


@pytest.mark.slow
def test_the_map_is_drawn_and_shows_each_error_falling_at_its_order(tmp_path):
    document = json.loads(run(accuracy_map, "--failures 20 --failures 80 --reps 60 --json"))
    with Image.open(tmp_path / "accuracy-map.png") as picture:
        assert picture.size == (900, 1150)

    def fall(estimator):
        quantity = "R(1000)" if estimator == "padgett" else "shape"
        wanted = {"family": "bs", "true_shape": 0.5, "censoring": "complete", "quantity": quantity}
        rows = [row for row in document["rows"] if row.items() >= (wanted | {"estimator": estimator}).items()]
        return math.log(rows[0]["abs_error"] / rows[1]["abs_error"], 4)

    # In spreads, an error of order n⁻² falls as n^−1.5, and one of order 1/n as n^−0.5.
    assert [fall(name) for name in accuracy.ESTIMATORS] == pytest.approx([1.5, 1.5, 1.5, 0.5], abs=0.4)


@pytest.mark.slow
def test_the_map_lists_what_each_estimator_needs(tmp_path):
    prose = " ".join(run(accuracy_map, "--failures 40 --reps 4 --picture map.svg").split())
    assert "shape lindley 40 / 40 / 40 40 / 40 / 40 40 / 40 / 40" in prose
    assert "R(1000) padgett >40 / >40 / >40 - / - / - - / - / -" in prose
    assert "<svg" in (tmp_path / "map.svg").read_text("utf-8")


def test_the_commands_import_nothing_heavy():
    code = "import sys, wearout.cli.accuracy_map; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=False).returncode == 0
