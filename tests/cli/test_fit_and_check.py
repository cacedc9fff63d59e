"""The two main commands, run as a user runs them."""

import json
import os
import signal
import subprocess
import sys

import pytest

import wearout as wo

EXACT = ("--method", "exact")


def wearout(*arguments, **settings):
    command = [sys.executable, "-m", "wearout", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace", **settings)


def document(*arguments, **settings):
    done = wearout(*arguments, "--json", **settings)
    assert (done.returncode, done.stderr) == (0, "")
    return json.loads(done.stdout, parse_constant=pytest.fail)


def test_the_main_job():
    found = document("check", "bearings", "--family", "bs", "--at", 40, "--seed", 1)
    assert (found["format"], found["method"], found["warnings"]) == (1, "mcmc", [])
    assert list(found["posterior"]) == ["shape", "scale", "mttf", "B10", "R(40)"]
    assert found["diagnostics"]["ess_bulk"] > 1500
    assert found["diagnostics"]["divergences"] == 0
    rows = {(row["estimator"], row["quantity"]): row for row in found["checks"]}
    mle = rows["mle", "shape"]
    assert (mle["estimate"], mle["verdict"]) == (pytest.approx(0.5391, abs=5e-5), "rough")  # the published fit
    assert 0 < abs(mle["reference"] - mle["exact"]) < 4.5 * mle["mcse"]
    assert rows["lindley", "shape"]["verdict"] == "accurate"


def test_the_terminal_gets_about_one_screen():
    lines = wearout("check", "bearings", "--family", "bs", "--at", 40, *EXACT).stdout.splitlines()
    assert lines[0].startswith("bearings: 23 units, 23 failures, 0 survivors")
    assert len(lines) <= 40
    assert "trust lindley" in " ".join(lines[-2:])


def test_a_rate_beyond_a_float_is_null_with_its_logarithm():
    lives = "\n".join(f"{1e12 * (1 + 0.01 * i)}" for i in range(10))
    rate = document("check", "-", "--fix", "shape=40", *EXACT, input=lives)["posterior"]["rate"]
    assert rate["median"] is None
    assert -482 < rate["log10"]["median"] < -480  # 10 failures over an exposure between 1e481 and 1e483


@pytest.mark.parametrize(
    ("arguments", "status", "says"),
    [
        (["fit", "nowhere.csv"], 2, "bearings, fans"),
        (["fit", "fans", "--level", 90], 2, "0.9 for 90%"),
        (["fit", "fans", "--at", "nan"], 2, "--at"),
        (["fit", "fans", "--time", "hours"], 2, "no columns"),
        (["check", "fans", "--claim", "life=3"], 2, "B10"),
        (["fit", "fans", "--save", "missing/fit.nc"], 2, "folder does not exist"),
        (["fit", "fans", "--save", "same", "--report", "same"], 2, "overwrite"),
        (["fit", "lives.csv", "--report", "./lives.csv"], 2, "overwrite"),
        (["fit", "lives.csv"], 3, "--prior ranges:"),
    ],
)
def test_errors_name_the_cure_and_lose_nothing(arguments, status, says, tmp_path):
    (tmp_path / "lives.csv").write_text("10+\n20+\n")
    done = wearout(*arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (status, "")
    assert says in done.stderr
    assert "Traceback" not in done.stderr
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"lives.csv": "10+\n20+\n"}


def test_names_from_a_file_stay_text_even_in_an_old_code_page(tmp_path):
    (tmp_path / "[red]x.csv").write_text("hours [b]\x1b[2J\n10\n20\n35\n")
    done = wearout(
        "fit", "[red]x.csv", "--family", "bs", *EXACT, cwd=tmp_path, env={**os.environ, "PYTHONIOENCODING": "ascii"}
    )
    assert done.returncode == 0
    assert "[red]x.csv" in done.stdout
    assert "[b]" in done.stdout
    assert "\x1b" not in done.stdout


def test_a_saved_fit_checks_as_it_did(tmp_path):
    first = document("check", "fluid", "--family", "lognormal", "--at", 2, *EXACT)
    wearout("fit", "fluid", "--family", "lognormal", *EXACT, "--save", tmp_path / "kept")
    assert document("check", tmp_path / "kept", "--at", 2) == first


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs POSIX signals")
def test_ctrl_c_ends_cleanly(tmp_path):
    command = [sys.executable, "-m", "wearout", "fit", "-", "--save", "fit.nc"]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as running:
        running.stdin.write(b"12\n" * 100_000)  # more than a pipe holds, so the command is reading once this returns
        running.send_signal(signal.SIGINT)
        complaints = running.communicate()[1]
    assert (running.returncode, b"Traceback" in complaints, list(tmp_path.iterdir())) == (130, False, [])


def test_help_shows_examples_and_imports_nothing_heavy():
    done = wearout("check", "--help", env={**os.environ, "PYTHONPROFILEIMPORTTIME": "1"})
    assert "wearout check bearings --family bs --at 40" in done.stdout
    assert not {"numpy", "pandas", "scipy"} & {line.split("|")[-1].strip() for line in done.stderr.splitlines()}


def test_examples_are_listed_with_their_credit():
    listed = {each["name"]: each for each in document("examples")["examples"]}
    assert [(name, each["units"]) for name, each in listed.items()] == [
        ("bearings", 23),
        ("fans", 70),
        ("fluid", 19),
        ("cracks", 167),
        ("motorettes", 40),
        ("device-g", 30),
        ("circuits", 4156),
    ]
    assert "Lieblein" in listed["bearings"]["credit"]


def test_every_public_name_loads():
    assert all(getattr(wo, name) is not None for name in dir(wo))


def test_what_was_read_stays_on_the_first_line_of_a_pipe():
    table = "Operating hours at last report,Condition status,Qty\n10,Failed,1\n20,Failed,2\n30,Suspended,9\n"
    first = wearout("fit", "-", *EXACT, input=table).stdout.splitlines()[0]
    assert first.endswith("(failed = 'Failed'; survivor = 'Suspended'), counts 'Qty'")
