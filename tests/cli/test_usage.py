"""Mistakes that Typer and Click catch. Some pairs of their releases let these through."""

import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        ("fit", "Missing argument"),
        ("check --method exact", "Missing argument"),
        ("fit fans --at", "requires an argument"),
        ("fit fans --at soon", "Invalid value"),
        ("fit fans --colour", "No such option"),
        ("fits", "No such command"),
    ],
)
def test_a_mistake_of_usage_is_named_without_a_traceback(arguments, says):
    done = subprocess.run([sys.executable, "-m", "wearout", *arguments.split()], capture_output=True, encoding="utf-8")
    assert (done.returncode, done.stdout) == (2, "")
    assert says in done.stderr
    assert "Traceback" not in done.stderr
