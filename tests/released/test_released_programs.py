"""Programs written against the last release get what they got then."""

import json

import pytest

from tests.released.calls import CALLS, differences, plain
from tests.support import ROOT
from wearout.stack import old_arviz


def recorded(name):
    text = (ROOT / "tests" / "released" / name).read_text(encoding="ascii")
    # The concluding sentence names Lindley's figure once. The rows of a check keep both names.
    for twice in ("lindley, lindley-log", "lindley and lindley-log"):
        text = text.replace(twice, "lindley")
    return json.loads(text)


RECORD = recorded("record.json")
if not old_arviz():
    RECORD |= recorded("record-arviz-1.json")

# Additions, which break no program: a stress plan gives its own size, and the list of examples goes on.
RECORD["signatures"]["wo.study"]["n"][1] = "None"


def as_released(name):
    found = plain(CALLS[name]())
    if name == "examples":
        del found["printed"]["examples"][len(RECORD[name]["printed"]["examples"]) :]
    return found


@pytest.mark.parametrize("name", RECORD)
def test_a_released_call_gives_its_recorded_result(name):
    # The posterior is promised to 1e-6, and other libraries' versions may move it within that.
    assert list(differences(RECORD[name], as_released(name), rel=1e-6)) == []


def test_a_changed_figure_or_a_lost_key_is_noticed():
    was = {"B10": {"median": 31.7, "mean": None}, "verdicts": ["rough"]}
    assert list(differences(was, was | {"new": 1}, 1e-6)) == []
    assert len(list(differences(was, {"B10": {"median": 31.7001}, "verdicts": ["poor"]}, 1e-6))) == 3
