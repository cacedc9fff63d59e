"""Encodings, workbooks, DataFrames, groups and limits."""

import datetime as dt
import io
import sys

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tests.support import shared_file
from wearout.data.life_data import LifeData
from wearout.data.reader import grid, read, read_groups
from wearout.errors import InputError

EXPECTED = LifeData([1.125, 340, 500], [1, 1, 0])
ROWS = [["Hours", "Status"], [1.125, "F"], [340, "F"], [500, "S"]]
TEXT = "Hours,Status\n1.125,F\n340,F\n500,S\n"


def workbook(edit=lambda book: None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    edit(book)
    stream = io.BytesIO()
    book.save(stream)
    return io.BytesIO(stream.getvalue())


@pytest.mark.parametrize(
    ("encoding", "group"),
    [
        ("utf-8-sig", "Größe"), ("utf-16", "寿命"), ("utf-16-le", "Größe"), ("utf-16-be", "Größe"),
        ("utf-32", "Größe"), ("cp1252", "Größe"), ("cp1251", "Подшипник передний"), ("cp932", "ベアリング試験"),
    ],
)  # fmt: skip
def test_encodings(encoding, group):
    text = "Part,Hours,Status\r\n" + "".join(f"{group},{time},{status}\r\n" for time, status in ROWS[1:])
    assert read_groups(io.BytesIO(text.encode(encoding)), "part") == {group: EXPECTED}


def test_paths_and_standard_input(tmp_path, monkeypatch):
    path = tmp_path / "pümps (2).xlsx"  # the content decides, not the extension
    path.write_text(TEXT)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(workbook(Data=ROWS)))
    assert read(path) == read(str(path)) == read("-") == EXPECTED
    assert read(path).source.name == path.name


@pytest.mark.parametrize(
    ("content", "says"),
    [
        (b"\xd0\xcf\x11\xe0" + bytes(99), "XLS"),
        (b"PK\x03\x04junk", "damaged"),
        (bytes(range(256)), "neither text"),
        (TEXT.encode("utf-16")[:-1], "cut short"),
    ],
)
def test_other_kinds_of_file_are_named(content, says):
    with pytest.raises(InputError, match=says):
        read(io.BytesIO(content))


def test_what_cannot_be_opened_is_an_input_error(tmp_path):
    for source in (tmp_path / "absent.csv", tmp_path, [1, 2, 3]):
        with pytest.raises(InputError, match="Cannot read"):
            read(source)


def test_the_sheet_with_the_table_is_found():
    data = read(workbook(Notes=[["Version", 3]], Data=[[], [None, "Rig 3"], *([None, *row] for row in ROWS)]))
    assert data == EXPECTED
    assert "sheet 'Data'" in data.describe()


def test_two_tables_need_a_sheet():
    sheets = {"Old": ROWS[:2], "New": ROWS}
    with pytest.raises(InputError, match=r"'Old', 'New'.*--sheet"):
        read(workbook(**sheets))
    assert read(workbook(**sheets), sheet="new") == read(workbook(**sheets), sheet=2) == EXPECTED


def test_stored_numbers_ignore_the_decimal_mark_of_typed_ones():
    assert read(workbook(Data=[["Hours"], [1.125], ["2,5"], ["1.000,5"]])) == LifeData([1.125, 2.5, 1000.5])


def test_a_plus_that_only_the_number_format_shows_marks_a_survivor():
    def mark(book):
        book["Data"]["A4"].number_format = '0"+"'

    assert read(workbook(mark, Data=[row[:1] for row in ROWS])) == EXPECTED


def test_dates_and_durations_in_a_workbook():
    dated = [["Start", "End"], [dt.date(2024, 2, 1), dt.datetime(2024, 3, 1, 12)]]
    assert read(workbook(Data=dated)) == LifeData([29.5])
    timed = [["Run time"], [dt.timedelta(hours=30, minutes=30)], [dt.time(2, 15)]]
    assert read(workbook(Data=timed)) == LifeData([30.5, 2.25])


def test_a_formula_without_a_value_is_not_a_status():
    with pytest.raises(InputError, match=r"Cell B3 .*=IF\(A3>9"):
        read(workbook(Data=[*ROWS[:2], [340, '=IF(A3>9,"S","F")']]))


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame(ROWS[1:], columns=ROWS[0]),
        pd.DataFrame(ROWS[1:], columns=ROWS[0]).set_index("Hours"),
        pd.DataFrame(ROWS[1:]).astype({1: "category"}),
        pd.DataFrame({"duration": [1.125, 340, 500], "observed": [True, True, False]}).convert_dtypes(),
        pd.DataFrame({"age": pd.to_timedelta([1.125, 340, 500], unit="D"), "censored": [0.0, 0.0, 1.0]}),
        pd.DataFrame({"lower": [1.125, 340, 500], "upper": [1.125, 340, np.nan]}),
        pd.Series([1.125, 340, "500+"]),
    ],
)
def test_frames(frame):
    assert read(frame) == EXPECTED


def test_a_bad_cell_in_a_frame_names_its_row():
    with pytest.raises(InputError, match="row 1, column 'time'"):
        read(pd.DataFrame({"time": [1, np.nan], "status": [1, 0]}))


def test_groups_come_in_order_of_first_appearance():
    text = "plant,time,failures,suspensions\n2,5,1,0\n1,6,2,0\n2,7,0,3\n=1+1,8,1,0\n"
    groups = read_groups(io.StringIO(text), "Plant")
    assert list(groups) == ["2", "1", "=1+1"]
    assert groups["2"] == LifeData([5, 7], [1, 0], [1, 3])
    assert groups["1"] == LifeData([6], counts=[2])


@pytest.mark.parametrize(
    "text", ["time,mode\n5,Wear\n7,Suspended\n", "time,status\n5,F\n7,S\n", "time,status,cause\n5,F,Wear\n7,S,None\n"]
)
def test_grouping_that_parts_failures_from_survivors_is_refused(text):
    with pytest.raises(InputError, match="without the survivors"):
        read_groups(io.StringIO(text), text.split()[0].split(",")[-1])


def test_a_mode_of_operation_is_a_group_like_any_other():
    groups = read_groups(io.StringIO("time,status,mode\n5,F,Eco\n7,S,Eco\n9,S,Boost\n"), "mode")
    assert groups == {"Eco": LifeData([5, 7], [1, 0]), "Boost": LifeData([9], [0])}
    assert "rows with 'Eco' in 'mode'" in groups["Eco"].describe()


def test_a_row_without_a_group_is_refused():
    with pytest.raises(InputError, match="line 3"):
        read_groups(io.StringIO("time,lot\n5,A\n7,\n"), "lot")


def test_a_file_past_the_size_limit_is_refused(tmp_path):
    path = tmp_path / "huge.csv"
    with path.open("wb") as stream:
        stream.truncate(500_000_001)
    with pytest.raises(InputError, match="500 MB"):
        read(path)


def test_the_row_limit(tmp_path):
    path = tmp_path / "long.csv"
    path.write_bytes(b"1\n" * 10_000_002)
    with pytest.raises(InputError, match="10,000,000 rows"):
        read(path)


def test_a_workbook_is_measured_unzipped(monkeypatch):
    stream = workbook(Data=ROWS * 200)
    monkeypatch.setattr(grid, "MAX_BYTES", 2 * len(stream.getvalue()))
    with pytest.raises(InputError, match="limit"):
        read(stream)


@pytest.mark.parametrize(
    ("name", "units", "failures"),
    [
        ("BIRNSAUN.DAT", 101, 101), ("BearingCage.csv", 1703, 6), ("DeviceG.csv", 30, 22),
        ("DeviceH.csv", 105, 7), ("HeatExchanger.csv", 300, 11), ("RocketMotor.csv", 1940, 3),
        ("ShockAbsorber.csv", 38, 11),
    ],
)  # fmt: skip
def test_published_files_as_found(name, units, failures):
    data = read(shared_file(f"as-found/{name}"))
    assert (data.units, data.failures) == (units, failures)
