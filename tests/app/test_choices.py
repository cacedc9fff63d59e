"""From what was entered to arguments, offers and parts of the data."""

import base64
import io

import numpy as np
import pytest

import wearout as wo
from wearout.app import offers, parts
from wearout.app.bench import Bench
from wearout.app.choices import READING, Choices
from wearout.app.origin import MOST_BYTES, Origin, rows_file
from wearout.cli.options import COLUMN_FLAGS


def sent(text, name=""):
    return Origin.sent(name, base64.b64encode(text if isinstance(text, bytes) else text.encode()).decode())


def test_the_page_can_say_all_that_the_command_can_of_a_file():
    assert READING == COLUMN_FLAGS


@pytest.mark.parametrize("text", ["500 1000.5", "500, 1000.5", " 5e2;1000.5 ", "500, 1000.5,"])
def test_several_numbers_are_read(text):
    assert Choices(fields={"at": text}).asked()["at"] == [500, 1000.5]


@pytest.mark.parametrize(("key", "text"), [("at", "5,000"), ("at", "5 000"), ("b_life", "0,1"), ("forecast", "1 500")])
def test_a_number_is_not_cut_in_two(key, text):
    with pytest.raises(wo.InputError, match="number"):
        Choices(fields={key: text}).asked()


@pytest.mark.parametrize(
    ("fields", "prior"),
    [
        ({}, "reference"),
        ({"prior": "ranges", "range.weibull.shape.to": "2"}, "ranges:shape=0.5..2,B10=100..1e6"),
        ({"prior": "ranges", "range..B10.on": ""}, "ranges:shape=0.5..5"),
        ({"prior": "ranges", "range..B10.on": "", "range.weibull.shape.on": ""}, "reference"),
        # A life means the same in another family, and a shape does not.
        (
            {"prior": "ranges", "family": "bs", "range.weibull.shape.to": "9", "range..B10.to": "7000"},
            "ranges:shape=0.1..2,B10=100..7000",
        ),
        (
            {"prior": "ranges", "population": "defective.", "range.weibull.fraction.on": "yes", "range..B10.on": ""},
            "shape~0.5..5, fraction~0.01..0.99",
        ),
        ({"prior": "gamma-exponential", "paper.gamma-exponential.xi": "7"}, "gamma-exponential:xi=7,lambda=2"),
        ({"prior": "written", "written": " density=1/scale"}, "density=1/scale"),
    ],
)
def test_the_controls_give_the_prior(fields, prior):
    assert Bench().order(Choices(Origin.example("fans"), fields), "exact").prior == prior


def test_a_structure_is_offered_only_where_the_columns_allow_it():
    table = "hours,status,serial,volts,offset,lot,mode,site\n"
    table += "5,F,a,10,-1,x,wear,here\n6,F,b,20,0,y,surge,here\n7,F,c,20,1,x,wear,here\n8,S,d,10,1,y,,here\n"
    found = offers.columns_of(wo.read(io.StringIO(table), time="hours", count="none", entry="none"))
    assert set(found.laws) == {"volts", "offset", "lot"}
    assert found.laws["lot"] == ("factor",)
    assert ("power" in found.laws["volts"], "power" in found.laws["offset"]) == (True, False)
    assert (found.modes, set(found.pools), found.defective) == (("mode",), {"volts", "offset", "lot"}, True)
    assert offers.columns_of(wo.example("bearings")) == offers.NO_COLUMNS


@pytest.mark.parametrize("name", ["fans", "cracks", "motorettes"])
def test_each_part_lies_within_the_next_and_keeps_the_share_of_survivors(name):
    data = larger = wo.example(name)
    assert parts.part_of(data, data.failures) is data
    for size in reversed(parts.sizes(data)):
        part = parts.part_of(data, size)
        assert (part.failures, part.survivors) == (size, round(data.survivors * size / data.failures))
        assert units_of(part).keys() <= units_of(larger).keys()
        assert all(count <= units_of(larger)[row] for row, count in units_of(part).items())
        larger = part
    assert wo.read(io.BytesIO(rows_file(part, part.columns))) == part


def units_of(data):
    rows = list(zip(data.lower, data.upper, *data.columns.values(), strict=True))
    return {row: np.sum(data.counts, where=[each == row for each in rows]) for row in rows}


def test_the_table_is_shown_with_its_roles_and_even_when_a_keyword_is_wrong():
    choices = Choices(sent("serial,hours,status\nA,5,F\nB,9,S\n"))
    columns = Bench().reading(choices).columns
    assert [(each.name, each.role, each.cells) for each in columns] == [
        ("serial", "unused", ("A", "B")),
        ("hours", "time", ("5", "9")),
        ("status", "status", ("F", "S")),
    ]
    assert all(each.reason for each in columns)
    for fields in ({"read.time": "days"}, {"read.sheet": "2"}, {"read.run_out": "soon"}):
        reading = Bench().reading(choices.changed(fields))
        assert (reading.data, len(reading.columns), isinstance(reading.error, wo.InputError)) == (None, 3, True)


def test_an_upload_is_bytes_and_never_a_path(tmp_path):
    (path := tmp_path / "private.csv").write_text("hours\n1\n2\n3\n")
    origin = sent("hours\n7\n8\n", str(path))
    assert (origin.argument, Bench().data(Choices(origin)).lower.tolist()) == ("private.csv", [7, 8])
    assert sent("1\n", "--json").argument == "./--json"
    with pytest.raises(wo.InputError, match="no example"):
        Origin.example(str(path))
    with pytest.raises(wo.InputError, match="up to 20 MB"):
        sent(bytes(MOST_BYTES + 1))
    with pytest.raises(wo.InputError, match=r"wearout app FILE\.nc"):
        sent(b"\x89HDF\r\n\x1a\n")
