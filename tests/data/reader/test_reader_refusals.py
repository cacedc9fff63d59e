"""Files that do not settle their meaning, or that hold a bad cell, each with what the error must say."""

import io

import pytest

from wearout.data.reader import read
from wearout.errors import InputError


def refusal(text, **keywords):
    with pytest.raises(InputError) as caught:
        read(io.StringIO(text), **keywords)
    return str(caught.value)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("censor", "1 1 0 0"), ("c", "1 1 0 0"), ("Censoring indicator", "1 1 0 0"), ("cens", "0 0 0 0"),
        ("status", "1 2 2 1"), ("status", "0 1 2 1"), ("status", "1 -1 1 1"), ("flag", "1 1 0 0"),
        ("delta", "1 1 0 0"), ("not failed", "1 1 0 0"), ("failed/censored", "1 1 0 0"), ("removed", "1 1 0 0"),
        ("Warranty status", "1 1 0 0"), ("left censored", "1 1 0 0"), ("Status (1=gone)", "1 1 0 0"),
        ("status", "F F S replaced"), ("status", "C C S S"), ("status", "F F _ S"), ("status", "_ _ _ _"),
        ("status", "1 1 0 l"), ("failed", "x x _ _"), ("failed", "F F F F"), ("status", "yes no failed dunno"),
        ("Failure mode", "Wear Surge Wear Wear"), ("Failure mode", "Wear Surge _ _"),
        ("Failure mode", "Wear Suspended Suspnded Wear"), ("Failure mode", "Wear Suspended N/A Wear"),
        ("Failure mode", "Wear Suspended Withdrawn Wear"), ("Notes", "_ _ leak still-running"),
        ("Tila", "rikki rikki ehjä ehjä"), ("q", "F F X S"),
        ("Notes", "broke _ _ OK"),
        ("Failure mode", "Wear Suspension Censored Wear"), ("Failure mode", "_ _ _ _"),
        ("Bemerkung", "Riss Riss Durchläufer _"), ("Notes", "crack leak OK _"), ("Notes", "crack leak S _"),
        ("Notes", "_ _ removed-early _"), ("Group", "F F S S"), ("", "_ _ _ +"),
    ],
)  # fmt: skip
def test_an_unclear_status_asks_for_the_failed_value(name, values):
    lines = [f"{10 * row},{value.strip('_')}" for row, value in enumerate(values.split(), 1)]
    assert "--failed" in refusal("\n".join([f"hours,{name}", *lines]))


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("", ["empty"]),
        ("time,status\n", ["no row"]),
        ("10,1\n20,0\n30,1\n", ["--failed"]),
        ("10 1\n20 0\n30 1\n", ["--failed"]),
        ("10,5\n20,7\n30,3\n", ["--time", "--count", "--decimal"]),
        ("1,5\n2,7\n3,9\n", ["--time"]),
        ("hours,km,status\n1,2,F\n3,4,S\n", ["--time", "'hours'", "'km'"]),
        ("hours,status,event\n1,F,1\n3,S,1\n", ["line 3", "--status", "'status'", "'event'"]),
        ("hours,status,censor\n1,F,1\n2,F,0\n3,S,0\n", ["--status", "'status'", "'censor'"]),
        ("id,failure_time,censor_time\n1,5,9\n2,12,9\n", ["--time"]),
        ("start,stop,event\n0,5,1\n2,9,0\n", ["--lower", "--start"]),
        ("serial,stress\n17,300\n19,250\n", ["--time"]),
        ("time,status,weight\n1,F,12\n2,S,14\n", ["--count"]),
        ("time,status,No.\n1,F,2\n2,F,2\n3,S,7\n", ["--count"]),
        ("time,status,Number of pumps\n1,F,2\n2,S,7\n", ["--count"]),
        ("time,status,Fans\n1,F,1\n2,F,1\n3,S,7\n", ["--count"]),
        ("20 on test; the rest survived\ntime\n1\n2\n", ["line 1", "survivors"]),
        ("A1,120,S\nSerial,Hours,Status\nA2,340,F\nA3,9,F\n", ["line 2"]),
        ("Failures,Suspensions\nn/a,5\n3,6\n", ["line 2", "'n/a'"]),
        ("lower,upper\n1,2\n3,later\n4,later\n", ["line 3", "'later'"]),
        ("10,20\n30,40\n50,\n", ["--time"]),
        ("Inspection time,Number failed\n10,3\n20,5\n", ["--lower"]),
        ("time,cumulative failures\n1,2\n2,5\n", ["--count"]),
        ("time\n4O\n12\n", ["line 2", "'4O'"]),
        ("4O\n12\n", ["line 1", "'4O'"]),
        ("n/a\n12\n", ["line 1", "'n/a'"]),
        ("lost,F\n12,F\n", ["line 1", "'lost'"]),
        ("time,status\nlost,F\n12,F\n", ["line 2", "'lost'"]),
        ("time\n12\n\n\n-3\n", ["line 5", "'time'", "'-3'", "negative"]),
        ('time,note\n12,"a\nb"\nNaN,c\n', ["line 4", "'NaN'"]),
        ("time,status\n12,F\ninf,S\n", ["line 3", "'inf'"]),
        ("time,status\n12,F\n,S\n", ["line 3", "empty"]),
        ("time\n12\n#DIV/0!\n14\n", ["line 3", "#DIV/0!"]),
        ("time\n12\n10²\n14\n", ["line 3"]),
        ("time\n12\n500*\n14\n", ["line 3", "500+"]),
        ("time\n12 h\n3 days\n", ["line 3", "unit"]),
        ("time\n12\n3 days\n", ["line 3", "unit"]),
        ("time\n1:30\n2:75\n", ["line 3"]),
        ("time,status\n12,F\n0,F\n", ["line 3", "time 0"]),
        ("time,status\n12,F\n500+,F\n", ["line 3", "disagrees"]),
        ("time,status\n12,F\n14,interval\n", ["line 3", "--lower"]),
        ("time,count\n12,1\n14,2.5\n", ["line 3", "'count'", "'2.5'", "whole"]),
        ("time,count\n12,1\n14,\n", ["line 3", "'count'"]),
        ("lower,upper\n1,2\n5,3\n", ["line 3", "'upper'", "'3'"]),
        ("lower,upper,status\n1,2,F\n3,5,S\n", ["line 3"]),
        ("lower,upper,status\n1,2,F\n3,,F\n4,,S\n", ["line 3"]),
        ("time,status\n12,F\n1,250,F\n", ["line 3", "more cells"]),
        ('time,status,note\n12,F,"open\n14,S,x\n15,S,y\n', ["line 2", "quotation"]),
        ("Failures\n12\n14\nSuspensions\n20\n", ["line 4"]),
        ("time,status\n1,F\n2,F\ntime,status\n3,S\n", ["line 4"]),
        ("time,status\n1,F\n2,F\nNote: 5 units still running\n", ["line 4"]),
        ("time\n11\n12\n13\n14\n15\n16\n81\n", ["line 8", "sum"]),
        ("time;status\n1.250;F\n2.125;F\n", ["line 2", "--decimal"]),
        ("time\tstatus\n1,250\tF\n2,125\tF\n", ["line 2", "--decimal"]),
        ("time\n980\n1.250\n", ["line 3", "--decimal"]),
        ("time;status\n1,5;F\n2,5;F\n3.5;F\n", ["line 4", "'3.5'"]),
        ("start,end\n01/02/2023,01/03/2023\n", ["line 2", "--date-order"]),
        ("start,end\n13/02/2023,03/14/2023\n", ["line 2", "order"]),
        ("start,end\n2023-02-01,2023-02-30\n", ["line 2", "not a date"]),
        ("start,end\n2023-02-01,9999-12-31\n", ["line 2", "--as-of"]),
        ("start,end\n2023-02-01,2923-03-01\n", ["line 2", "not a date"]),
        ("Year,Failures\n2015,3\n2016,5\n2017,9\n", ["--time", "age"]),
        ("hours,mode\n1,Wear\n2,#N/A\n3,Suspended\n", ["line 3", "'#N/A'", "error"]),
        ("hours,status\n1,F\n2,#REF!\n3,S\n", ["line 3", "'#REF!'", "error"]),
        ("From (days),To (hours),Count\n0,5,1\n5,9,2\n", ["different units"]),
        ("Hours,Count\n0-100,3\n100-200,7\nlater,2\n", ["line 4", "bin"]),
        ("Hours,Count\n0-100,3\n100-200,7\n300-200,2\n", ["line 4", "below"]),
        ("age\n12 days 04:00:00\n500\n", ["line 3", "duration"]),
        ("status,days_to_death,days_to_last_seen\nF,4,\nF,,9\nS,,7\n", ["line 3", "status"]),
        ("Failures,Suspensions,Qty\n1,5,2\n3,7,4\n", ["line 2", "either"]),
        ("start,end\n2023-02-01,2023-01-01\n", ["line 2", "later"]),
        ("start,end\n2023-01-01,2023-02-01\n2023-01-01,\n", ["line 3", "--as-of"]),
        ("Installed,Last seen\n2023-01-01,2023-02-01\n", ["--status"]),
        ("Failure date\n2023-01-01\n2023-02-01\n", ["--start"]),
    ],
)
def test_the_error_names_the_place_and_the_cure(text, says):
    message = refusal(text)
    assert [part for part in says if part not in message] == [], message


@pytest.mark.parametrize(
    ("keywords", "says"),
    [
        ({"time": "age"}, "'hours'"),
        ({"failed": "X"}, "'F', 'S'"),
        ({"time": "hours", "status": "hours"}, "own column"),
        ({"lower": "hours"}, "--upper"),
        ({"time": "hours", "lower": "hours"}, "one way"),
        ({"sheet": "Data"}, "XLSX"),
        ({"as_of": "2024-01-31"}, "--start"),
        ({"decimal": ";"}, "point or comma"),
        ({"run_out": -1}, "--run-out"),
        ({"run_out": "1e7"}, "--run-out"),
        ({"left": "L"}, "--left: no cell"),
        ({"left": "F", "failed": "F"}, "both name"),
        ({"left": "F", "status": "none"}, "no status"),
        ({"status": "none", "failed": "F"}, "one or the other"),
    ],
)
def test_a_keyword_that_does_not_fit_is_refused(keywords, says):
    assert says in refusal("hours,status\n1,F\n2,S\n", **keywords)


def test_a_failure_word_left_out_of_failed_is_no_survivor():
    assert "line 3" in refusal("hours,status\n1,Worn\n2,Failed\n3,Running\n", failed="Worn")
    assert "line 3" in refusal("hours,status\n1,Failed\n2,F\n", failed="Failed")


def test_control_characters_in_a_cell_do_not_reach_the_terminal():
    assert "\x1b" not in refusal("hours\n1\n2\n" + "3\n" * 50 + "\x1b[2J\n")


@pytest.mark.parametrize("name", ["pcs", "Stück", "Fleet size", "Total units", "Occurrences"])
def test_a_column_that_may_count_units_is_not_ignored(name):
    assert "--count" in refusal(f"hours,status,{name}\n5,F,1\n7,F,2\n9,S,30\n")


def test_no_failure_may_be_later_than_the_date_of_the_data():
    table = "Installed,Failed on\n01/02/2020,03/04/2021 15:00\n01/02/2020,\n"
    assert "line 2" in refusal(table, as_of="2021-04-02", date_order="dmy")
    assert read(io.StringIO(table), as_of="2021-04-03", date_order="DMY").lower.tolist() == [427.625, 427]
