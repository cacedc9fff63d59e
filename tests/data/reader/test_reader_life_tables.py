"""Life tables as people and survival software print them. Each holds the rows that are written out here."""

import io

import pytest

import wearout as wo

INF = float("inf")
# 20 units: 2 fail at 5, 3 at 8 and 1 at 12; 1 leaves at 5, 2 at 8, and 11 are still running at 12.
UNITS = [(5, 5, 2), (5, INF, 1), (8, 8, 3), (8, INF, 2), (12, 12, 1), (12, INF, 11)]


def rows(data):
    return sorted(zip(data.lower.tolist(), data.upper.tolist(), data.counts.tolist(), strict=True))


def read(text, **keywords):
    return wo.read(io.StringIO(text), **keywords)


@pytest.mark.parametrize(
    "text",
    [
        "Month,Deaths,Censored\n5,2,1\n8,3,2\n12,1,11\n",
        "Week,Failed,Withdrawn\n12,1,11\n5,2,1\n8,3,2\n",
        "Hours,Died,Lost,Withdrawn\n5,2,1,0\n8,3,1,1\n12,1,,11\n",
        "Hours,At risk,Failures\n5,20,2\n8,17,3\n12,12,1\n",
        "Hours,At risk,Failures\n12,12,1\n8,17,3\n5,20,2\n",
        "Hours,At risk,Failures,Suspensions\n5,20,2,1\n8,17,3,2\n12,12,1,0\n",
        "Hours,Failures,Suspensions,Remaining\n5,2,1,17\n8,3,2,12\n12,1,0,11\n",
        "t,n,d,c\n5,20,2,1\n8,17,3,2\n12,12,1,11\n",
        '"","time","n.risk","n.event","n.censor","surv","lower","upper"\n'
        '"1",5,20,2,1,0.9,0.78,1\n"2",8,17,3,2,0.741,0.57,0.96\n"3",12,12,1,11,0.679,0.49,0.93\n',
        "Call: survfit(formula = Surv(time, status) ~ 1)\n\n"
        " time n.risk n.event survival std.err lower 95% CI upper 95% CI\n"
        "    5     20       2    0.900  0.0671        0.778        1.000\n"
        "    8     17       3    0.741  0.0999        0.569        0.965\n"
        "   12     12       1    0.679  0.1090        0.496        0.930\n",
        # R's summary counts those who left since the row before.
        "time,n.risk,n.event,n.censor\n5,20,2,0\n8,17,3,1\n12,12,1,2\n",
        "event_at,removed,observed,censored,entrance,at_risk\n0,0,0,0,20,20\n5,3,2,1,0,20\n8,5,3,2,0,17\n12,12,1,11,0,12\n",
    ],
)
def test_a_life_table_holds_every_unit(text):
    assert rows(read(text)) == UNITS


def test_single_failures_keep_the_units_at_risk():
    data = read("Hours,At risk,Failures\n300,20,1\n600,19,1\n900,18,1\n")
    assert rows(data) == [(300, 300, 1), (600, 600, 1), (900, 900, 1), (900, INF, 17)]


def test_a_listing_of_every_unit_needs_no_number_at_risk():
    data = read("Hours,Status,At risk\n10,F,3\n20,S,2\n30,F,1\n")
    assert (data.units, list(data.columns)) == (3, ["At risk"])


@pytest.mark.parametrize("order", [[0, 1, 2, 3], [0, 2, 1, 3], [2, 3, 0, 1]])
def test_each_stratum_has_its_own_units_at_risk(order):
    lines = ["5,10,1,a", "9,9,2,a", "6,30,4,b", "7,26,1,b"]
    text = "time,n.risk,n.event,strata\n" + "\n".join(lines[each] for each in order)
    groups = wo.read_groups(io.StringIO(text), "strata")
    assert rows(groups["a"]) == [(5, 5, 1), (9, 9, 2), (9, INF, 7)]
    assert rows(groups["b"]) == [(6, 6, 4), (7, 7, 1), (7, INF, 25)]
    assert rows(read(text)) == sorted(rows(groups["a"]) + rows(groups["b"]))


def test_withdrawals_between_inspections_leave_at_the_later_one():
    data = read("From,To,Failures,Suspensions\n0,500,3,0\n500,1000,7,2\n")
    assert rows(data) == [(0, 500, 3), (500, 1000, 7), (1000, INF, 2)]
    assert "at the end of their interval" in data.describe()


def test_units_inspected_once_were_found_failed_or_working():
    data = read("Age,Inspected,Failed\n4,39,0\n10,53,4\n14,33,2\n")
    assert rows(data) == [(0, 10, 4), (0, 14, 2), (4, INF, 39), (10, INF, 49), (14, INF, 31)]


def test_late_entrants_of_an_event_table_enter_late():
    data = read("event_at,removed,observed,censored,entrance,at_risk\n0,0,0,0,5,5\n2,1,1,0,3,8\n4,3,2,1,0,7\n")
    assert (data.units, data.failures) == (8, 3)
    assert data.counts[data.entry == 2].sum() == data.late_entries == 3
    assert data.counts @ data.lower == 1 * 2 + 7 * 4


@pytest.mark.parametrize(
    ("text", "keywords", "says"),
    [
        ("Hours,At risk,Failures\n5,20,2\n8,25,3\n", {}, ["line 2", "Entry"]),
        ("Hours,At risk,Failures\n5,20,2\n8,2,3\n", {}, ["line 3", "too few"]),
        ("Hours,At risk,Failures,Censored\n5,20,2,9\n8,17,3,2\n", {}, ["line 2", "--at-risk none"]),
        ("Hours,At risk,Failures\n5,20,2\n8,17,1.5\n", {"count": "Failures"}, ["line 3", "whole"]),
        ("Age,Inspected,Failed\n4,39,0\n10,53,60\n", {}, ["line 3", "fewer"]),
        ("time,n.risk,n.event,survival\n10,18,5,0.783\n20,13,3,0.646\n", {}, ["line 2", "leaves out"]),
        ("event_at,observed,censored,entrance\n0,0,0,2\n3,2,1,0\n5,0,0,4\n", {}, ["line 3", "entrants"]),
        ("Month,Surviving\n1,92\n2,80\n3,61\n", {"at_risk": "Surviving"}, ["line 2", "age 0"]),
        ("Month,Deaths,Censored\n3,4,1\n6,7,2\n", {"failed": 4}, ["counts the failures"]),
        ("Day,Dead,Alive\n1,2,48\n2,5,45\n3,6,44\n4,10,40\n", {}, ["running total"]),
        ("Day,Failed so far,Total\n1,2,50\n2,5,50\n3,6,50\n", {}, ["own row"]),
        ("Hours,Cumulative failures,At risk\n1,1,20\n2,3,19\n", {}, ["own row"]),
    ],
)
def test_a_table_that_does_not_add_up_is_refused(text, keywords, says):
    with pytest.raises(wo.InputError) as caught:
        read(text, **keywords)
    assert [part for part in says if part not in str(caught.value)] == [], caught.value


def test_a_tally_that_no_flag_can_name_is_warned_of():
    data = read("Hours,Failures,Suspensions,Scrapped\n5,2,1,4\n8,3,2,0\n")
    assert [code for code, _ in data.source.doubts] == ["unused-counts"]
