"""--script."""

from pathlib import Path

import pytest

import wearout as wo
from tests.cli.running import command_line

EXACT = ("--method", "exact", "--seed", "1")


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    return command_line(monkeypatch, capsys)


@pytest.mark.parametrize("command", ["fit", "check"])
def test_it_writes_the_fits_program(run, command):
    run(command, "fans", *EXACT, "--prior", "shape~gamma(2,1)", "--script", "fans.py", "--json")
    result = wo.fit(wo.example("fans"), prior="shape~gamma(2,1)", method="exact", seed=1)
    assert Path("fans.py").read_text(encoding="utf-8") == result.pymc_source()


def test_a_saved_fit_gives_the_same_program(run):
    run("fit", "fans", *EXACT, "--save", "fans.nc", "--script", "first.py")
    run("fit", "fans.nc", "--script", "second.py")
    assert Path("second.py").read_bytes() == Path("first.py").read_bytes()


def test_it_overwrites_no_input_and_refuses_several_models(run):
    Path("lives.csv").write_text(text := "hours,lot\n1,a\n2,a\n4,a\n3,b\n5,b\n9,b\n")
    assert "would overwrite" in run("fit", "lives.csv", *EXACT, "--script", "lives.csv", status=2)
    assert "--pool" in run("fit", "lives.csv", *EXACT, "--by", "lot", "--script", "lots.py", status=2)
    assert [(each.name, each.read_text()) for each in Path().iterdir()] == [("lives.csv", text)]
