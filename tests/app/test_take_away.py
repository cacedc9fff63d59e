"""What the page hands out is what the command and the Python lines give."""

import base64
import shlex
import subprocess
import sys

import pytest

import wearout as wo
from wearout.app.bench import Bench
from wearout.app.choices import Choices
from wearout.app.origin import Origin

take_away = pytest.importorskip("wearout.app.tabs.take_away", reason="Shiny comes with the app extra")
pytestmark = pytest.mark.slow

CELLS = "hours\tcode\tLoad (kN), 'peak'\n" + "".join(
    f"{hours}\t{code}\t{load}\n"
    for hours, code, load in [(900, 1, 5), (1500, 1, 5), (2000, 2, 5), (210, 1, 9), (340, 1, 9), (520, 1, 9)]
)
LOAD = "Load (kN), 'peak'"
CASES = {
    "questions": (
        "fans",
        {"prior": "ranges", "at": "5000, 8000", "b_life": "1 10", "require": "B10>2000; R(5000)>0.8"}
        | {"forecast": "1000", "level": "0.95", "interval": "hpd", "loss": "precautionary", "claim": "B10=3137"},
    ),
    "a paper": ("fluid", {"prior": "gamma", "fix": "shape=1", "guess": "scale=10", "seed": "7"}),
    "a formula": ("fluid", {"family": "formula", "prior": "ranges"}),
    "modes": ("device-g", {"population": "modes.mode"}),
    "defective": ("circuits", {"population": "defective."}),
    "no use": ("motorettes", {"family": "lognormal", "stress.celsius": "arrhenius"}),
    "pasted": (
        None,
        {"read.status": "code", "read.failed": "1", "read.run_out": "1800", "prior": "ranges", "forecast": "100"}
        | {f"stress.{LOAD}": "power", f"use.{LOAD}": "3"},
    ),
}


def run(folder, *words):
    done = subprocess.run([sys.executable, *words], cwd=folder, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("case", CASES)
def test_the_command_writes_the_same_report_and_python_prints_the_same_table(case, tmp_path):
    name, fields = CASES[case]
    origin = Origin.example(name) if name else Origin.sent("", base64.b64encode(CELLS.encode()).decode())
    bench, choices = Bench(), Choices(origin, fields)
    if not name:
        (tmp_path / origin.argument).write_bytes(take_away.file_of("data", bench, choices))
    order = bench.order(choices, "exact")

    run(tmp_path, "-m", *take_away.command(order, choices))
    assert (tmp_path / f"{origin.stem}-report.html").read_bytes() == take_away.file_of("report", bench, choices)

    with bench.result(choices, judge=True) as result:
        printed = run(tmp_path, "-c", take_away.python(order, result))
        asked = {name: value for name, value in choices.asked().items() if name in ("at", "b_life")}
        assert str(result.fit.summary(**asked, **choices.limits)) in printed
        assert result.check.conclusion in printed
        assert all(repr(each) in printed for each in result.answers.given)


def test_the_command_is_as_short_as_it_can_be():
    choices = Choices(Origin.example("fans"), {"at": "5000"})
    words = take_away.command(Bench().order(choices, "exact"), choices)
    assert shlex.join(words) == "wearout check fans --at 5000 --method exact --seed 1 --report fans-report.html"


@pytest.mark.parametrize(
    ("name", "keywords"),
    [
        ("cracks", {"family": "bs", "prior": "ranges:shape=0.3..3", "fix": "scale=1700"}),
        ("motorettes", {"stress": "celsius:arrhenius", "use": "celsius=130"}),
        ("device-g", {"modes": "mode"}),
        ("fluid", {"family": "sf=exp(-lam*t^b)"}),
    ],
)
def test_a_saved_fit_opens_with_its_rows_and_its_model(name, keywords, tmp_path):
    saved = wo.fit(wo.example(name), **keywords, method="exact", seed=5)
    saved.save(tmp_path / "saved.nc")
    origin = Origin.named(str(tmp_path / "saved.nc"))
    with Bench().fit(Choices(origin, origin.fields)) as fit:
        assert (fit.data, fit.assumptions, fit.run) == (saved.data, saved.assumptions, saved.run)
