"""Every column is used, named as unused, or asked about."""

import io
import pickle

import numpy as np
import openpyxl
import pandas as pd
import pytest

import wearout as wo
from tests.data.reader.workbook_makers import Shown, xlsx


def read(text, **keywords):
    return wo.read(io.BytesIO(text) if isinstance(text, bytes) else io.StringIO(text), **keywords)


def refusal(text, **keywords):
    with pytest.raises(wo.InputError) as caught:
        read(text, **keywords)
    return str(caught.value)


def trial(header, size=60, **columns):
    """A table as R's write.csv saves it: a row for each patient, with facts about each."""
    rng = np.random.default_rng(4)
    every = {
        "time": rng.integers(5, 2000, size), "status": rng.integers(0, 2, size), "age": rng.integers(30, 80, size),
        "score": rng.choice([1, 1, 1, 2, 3, 4], size), "id": np.arange(size) + 101, "level": rng.normal(9, 1, size),
    }  # fmt: skip
    table = pd.DataFrame({name: every[columns.get(name, name)] for name in header.split(",")}, index=range(1, size + 1))
    return table.to_csv(), every


def test_unused_columns_are_listed_and_kept_row_for_row():
    data = read("Serial;Hours;State;Qty;Temp;;Temp\n007;1,5;F;1;40,5;a;1\n008;2,5;F;0;60;b;2\n009;3,5;S;4;;c;3\n")
    assert data.describe().endswith("counts 'Qty', unused 'Serial', 'Temp', column 6 and 'Temp'")
    assert list(data.columns) == ["Serial", "Temp (column 5)", "column 6", "Temp (column 7)"]
    assert data.columns["Serial"].tolist() == ["007", "009"]
    np.testing.assert_array_equal(data.columns["Temp (column 5)"], [40.5, np.nan])
    assert pickle.loads(pickle.dumps(data)).columns["column 6"].tolist() == ["a", "c"]


def test_each_column_has_a_role_and_a_reason():
    roles = read("No,time,status,age,celsius,Note\n1,5,F,50,40,\n2,7,S,61,60,\n3,9,F,44,60,\n").source.roles
    assert [(each.number, each.role) for each in roles] == list(
        enumerate(["unused", "time", "status"] + 3 * ["unused"], 1)
    )
    words = ["numbers the rows", "this name", "failures from survivors", "passed over", "stress", "empty"]
    assert [word for word, each in zip(words, roles, strict=True) if word not in each.reason] == []


def test_the_columns_of_a_life_table_follow_both_its_failures_and_its_survivors():
    data = read("Month,Deaths,Censored,Lot\n3,4,0,a\n6,7,2,b\n")
    assert sorted(zip(data.counts.tolist(), data.columns["Lot"].tolist(), strict=True)) == [
        (2, "b"),
        (4, "a"),
        (7, "b"),
    ]


def test_groups_keep_their_own_rows_of_the_other_columns():
    groups = wo.read_groups(io.StringIO("hours,lot,kv,entry\n5,a,30,1\n7,b,32,2\n9,a,34,0\n"), "lot")
    assert (groups["a"].columns["kv"].tolist(), groups["a"].entry.tolist()) == ([30, 34], [1, 0])


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("id,time,status,age,stage", {"stage": "score"}),
        ("time,status,age,enum,trt,bili", {"enum": "score", "trt": "score", "bili": "level"}),
        ("id,age,ptime,futime,death,nodes", {"ptime": "id", "futime": "time", "death": "status", "nodes": "score"}),
        ("pid,age,grade,rfstime,status", {"pid": "id", "grade": "score", "rfstime": "time"}),
        ("futime,fustat,age,weight,risk", {"futime": "time", "fustat": "status", "weight": "age", "risk": "score"}),
    ],
)
def test_convention_settles_a_trial_and_the_result_says_what_was_passed_over(header, columns):
    text, every = trial(header, **columns)
    data = read(text)
    assert data == wo.LifeData(every["time"], every["status"])
    assert "passed over 'age'" in data.describe()
    assert data.source.doubts == ()


@pytest.mark.parametrize(
    "text",
    [
        "time,km,status\n5,900,F\n7,400,S\n",
        "Hours,Age,Status\n500,9,F\n700,4,S\n",
        "Belt age,Thickness,Survival,Status\n3.1,0.8,410,F\n1.4,0.9,900,S\n",
        "N,S\n100000,300\n200000,280\n900000,250\n",
        "Specimen,MPa,Rig,Cycles,Time,Status\na,300,1,5000,2,F\nb,300,2,9000,4,S\n",
        "age,edrel,event\n31,410,1\n44,900,0\n52,77,1\n",
        "Hours,Viikko,Status\n400,12,F\n700,52,S\n300,31,F\n900,52,S\n100,44,F\n",
    ],
)
def test_two_columns_that_could_each_be_the_life_are_asked_about(text):
    assert refusal(text).count("--time ") >= 2


def test_what_may_be_a_patients_age_does_not_go_before_two_dates():
    text = "age,start,end,status\n{},2020-01-01,2020-02-01,F\n{},2020-01-01,2020-03-01,S\n"
    assert all(flags in refusal(text.format(64, 51)) for flags in ("--start start --end end", "--time age"))
    assert read(text.format(744, 1440)).lower.tolist() == [744, 1440]


def test_each_time_may_have_its_own_status():
    text = "id,rtime,recur,dtime,death\n1,5,1,9,0\n2,7,0,7,1\n3,4,1,6,1\n"
    assert "--status recur" in refusal(text, time="rtime")
    assert read(text, time="dtime").upper.tolist() == [np.inf, 7, 6]


@pytest.mark.parametrize("name", ["Kpl", "Multiplier", "n_obs", "Lot size", "Batch"])
def test_counts_are_noticed_whatever_they_are_called(name):
    text = f"Hours,Status,{name}\n190,F,1\n78,F,1\n960,S,35\n131,F,2\n278,S,12\n"
    assert f"count={name!r}" in refusal(text).splitlines()[-1]


@pytest.mark.parametrize(
    "values", ["170 170 190 190 220 220", "55 58 52 61 57 54", "8812 1907 4420 7731 5023 3310", "1 1 2 2 3 3"]
)
def test_levels_measurements_and_serial_numbers_are_no_counts(values):
    lines = [f"{time},F,{value}" for time, value in zip((7, 4, 9, 12, 5, 8), values.split(), strict=True)]
    assert read("\n".join(["Hours,Status,Qz", *lines])).units == 6


@pytest.mark.parametrize("name", ["weights", "w", "Sampling weight", "ipw"])
def test_weights_that_are_not_whole_are_warned_of(name):
    text = f"time,event,{name}\n81,1,1.2\n130,1,1.1\n175,0,9.6\n"
    ((code, message),) = read(text).source.doubts
    assert (code, name in message) == ("unused-weights", True)
    assert read(text, count="none").source.doubts == ()


def test_numbered_rows_that_may_be_survivors_are_warned_of():
    data = read("Specimen,Cycles\nS1,52\nS2,81\nS3,67\nS4,\nS5,\n")
    assert (data.units, [code for code, _ in data.source.doubts]) == (3, ["empty-rows"])
    assert "line 3" in refusal("Specimen,Cycles\nS1,52\nS2,\nS3,67\n")


@pytest.mark.parametrize(
    "name",
    ["entry", "Entry age", "ageentry", "Age at entry", "Truncation Hours", "left_truncation", "tl", "_t0", "enter"],
)
def test_entry_is_known_by_its_usual_names(name):
    text = f"age,event,{name}\n50,1,10\n70,1,\n80,0,65\n90,1,0\n"
    assert read(text) == wo.LifeData([50, 70, 80, 90], [1, 1, 0, 1], entry=[10, 0, 65, 0])
    assert read(text, time="age").late_entries == 2
    assert read(text, entry="none").late_entries == 0


@pytest.mark.parametrize("values", [(1, 2, 3), (3, 1, 2), (0, 0, 0), (1995, 2001, 1998)])
def test_the_number_or_the_year_of_an_entry_is_no_age(values):
    assert read("entry,time,event\n{},50,1\n{},70,1\n{},80,0\n".format(*values)).late_entries == 0


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("time,status,entry\n10,F,2\n12,F,15\n30,S,4\n", ["line 3", "'15'", "--entry none"]),
        ("time,status,entry\n10,F,2\n12,F,-3\n30,S,0\n", ["line 3", "negative"]),
        ("time,status,entry\n10,F,2\n12,F,NA\n30,S,0\n", ["line 3", "not an age"]),
        ("lower,upper,entry\n0,9,2\n5,12,7\n", ["line 3", "'7'"]),
        ("Days,status,Entry (months)\n100,F,2\n120,F,0\n", ["different units"]),
        ("time,status,age_at_entry\n400,1,55\n900,0,61\n300,1,70\n", ["--entry age_at_entry", "--entry none"]),
        ("Hours,Status,Alku\n900,F,200\n2600,F,1500\n7400,S,6000\n4100,F,3500\n5200,F,3000\n", ["--entry Alku"]),
        ("entry,exit,event\n1992.5,1999,1\n1990,1997,0\n", ["--start entry --end exit"]),
        ("t,status,t0\n10,1,2\n20,0,0\n15,1,5\n", ["--entry t0"]),
        ("Age in,Age out,Failed\n2,9,1\n0,7,0\n5,12,1\n", ["--entry 'Age in'"]),
        ("Hours at install,Hours at removal,Status\n200,900,F\n0,700,S\n", ["start='Hours at install'", "--entry"]),
        ("install_year,failure_year,observation_start\n1960,1990,1980\n1970,2001,1980\n", ["--start"]),
        ("time1,time2,status\n0,5,1\n5,9,0\n", ["--time time2 --entry time1"]),
        ("death,ageentry,age,time\n1,900,1000,100\n0,800,850,50\n", ["--time age"]),
        ("Hours,Truncation time,Truncation type\n5,9,Right\n7,2,Left\n", ["right truncation"]),
    ],
)
def test_a_doubtful_entry_stops_the_reading(text, says):
    message = refusal(text)
    assert [part for part in says if part not in message] == [], message


def test_right_truncation_is_warned_of():
    assert [code for code, _ in read("x,tl,tr\n5,1,9\n7,-inf,inf\n").source.doubts] == ["right-truncation"]


def test_a_date_of_entry_becomes_an_age():
    text = (
        "Installed,Entry date,Removed,Status\n2020-01-01,2020-01-11,2020-01-31,F\n2020-01-21,2020-01-11,2020-01-31,S\n"
    )
    assert read(text) == wo.LifeData([30, 10], [1, 0], entry=[10, 0])


def test_survivors_of_a_row_share_its_entry():
    data = read("Month,Deaths,Censored,Entry\n6,2,3,1.5\n9,1,0,0\n")
    assert data == wo.LifeData([6, 9, 6], [1, 1, 0], [2, 1, 3], entry=[1.5, 0, 1.5])


@pytest.mark.parametrize("entry", [[2, 1, 3, 4], [1, 2, 3, 4], [0, 1, 1, 0], [0.5, 4, 6, 9]])
def test_a_frame_of_late_entries_reads_back(entry):
    data = wo.LifeData.from_intervals([0, 4, 6, 9], [5, 4, 8, np.inf], [1, 2, 3, 4], entry=entry)
    assert wo.read(data.to_frame()) == data


def paint(*cells):
    def edit(page):
        for cell in cells:
            page[cell].fill = openpyxl.styles.PatternFill("solid", fgColor="FFFF00")

    return edit


def test_times_in_two_colours_are_warned_of_where_nothing_else_marks_survivors():
    rows = [["Hours"], *([time] for time in range(100, 900, 100))]
    ((code, message),) = read(xlsx(rows, edit=paint("A4", "A9"))).source.doubts
    assert (code, "line 4" in message, "2 of the 8" in message) == ("styled-times", True, True)
    assert read(xlsx(rows, edit=paint("A4")), status="none").source.doubts == ()
    assert read(xlsx(rows, edit=paint("A2", "A4", "A6", "A8"))).source.doubts == ()
    assert read(xlsx([["Hours", "Status"], [5, "F"], [7, "S"]], edit=paint("A3"))).source.doubts == ()


def test_formulas_without_values_are_harmless_only_where_they_are_not_used():
    rows = [[5, "F", "=A2/24"], [7, "S", "=A3/24"], [None, None, "=A4/24"]]
    assert read(xlsx([["Hours", "Status", "Days"], *rows])).units == 2
    for name in ("N", "Count", "Entry"):
        assert "'=A2/24'" in refusal(xlsx([["Hours", "Status", name], *rows]))
    assert "Cell B2" in refusal(xlsx([["Hours", "Result"], [5, "=A2<6"], [7, "=A3<6"]]))
    assert "Cell B4" in refusal(xlsx([["Failures", "Suspensions"], [5], [7], [None, "=A2*2"]]))


def test_a_merged_number_counts_no_units_twice():
    book = xlsx([["Hours", "Status", "Kpl"], [5, "F", 1], [7, "S", 30], [9, "S"]], merges=["C3:C4"])
    assert "C3:C4" in refusal(book, withdrawn="Kpl")


def test_clocks_in_two_units_are_refused():
    rows = [["Lower", "Upper"], [Shown(0.001, "[mm]:ss"), Shown(0.25, "[h]:mm")]]
    assert "different units" in refusal(xlsx(rows))
