"""Questions about a file end in a command, which is run here as it is printed."""

import json
import shlex

import pytest

from tests.cli.test_fit_and_check import EXACT, document, wearout

PUMPS = "week,age,censor,it's $(pumps)\n12,41,1,1\n52,29,0,35\n31,35,1,2\n44,58,1,1\n"


@pytest.mark.parametrize("verb", ["fit", "check", "compare"])
def test_the_command_in_a_question_runs(tmp_path, verb):
    (path := tmp_path / "my pumps.csv").write_text(PUMPS)
    done = wearout(verb, path, *EXACT, "--json")
    assert (done.returncode, done.stdout) == (2, "")
    program, *arguments = shlex.split(done.stderr.splitlines()[-1])
    assert (program, arguments[:2]) == ("wearout", [verb, str(path)])
    data = json.loads(wearout(*arguments).stdout)["data"]
    assert (data["units"], data["failures"]) == (39, 4)
    assert data["read"].endswith("unused 'age'")


def test_the_command_for_a_code_of_minus_one_runs():
    text = "x,c,n\n200,-1,12\n240,0,2\n330,0,3\n500,1,6\n"
    _, *arguments = shlex.split(wearout("fit", "-", *EXACT, input=text).stderr.splitlines()[-1])
    assert "12 found at inspection" in document(*arguments, input=text)["data"]["read"]


def test_run_outs_are_warned_of_and_named():
    text = "Cycles\n2.13e6\n3.41e6\n1e7\n5.27e6\n1e7\n7.72e6\n1e7\n"
    (warning,) = [w for w in document("fit", "-", *EXACT, input=text)["warnings"] if w["code"] == "tied-maximum"]
    flags = warning["message"].rstrip(".").split()[-2:]
    assert document("fit", "-", *EXACT, *flags, input=text)["data"]["survivors"] == 3


def test_an_example_has_no_columns_to_name():
    done = wearout("fit", "fans", "--entry", "age")
    assert (done.returncode, "Leave out --entry" in done.stderr) == (2, True)
