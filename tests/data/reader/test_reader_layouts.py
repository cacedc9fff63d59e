"""Files as people keep them, each with the rows that it holds."""

import io

import pytest

from wearout.data.reader import read

INF = float("inf")
# Failures at 120 and 340, and a survivor at 500.
USUAL = [(120, 120, 1), (340, 340, 1), (500, INF, 1)]
FAILURES = [(120, 120, 1), (340, 340, 1), (500, 500, 1)]
COUNTED = [(120, 120, 2), (340, 340, 1), (500, INF, 7)]
INSPECTED = [(0, 120, 2), (120, 340, 1), (500, INF, 7)]


def rows(text, **keywords):
    data = read(io.StringIO(text), **keywords)
    return sorted(zip(data.lower.tolist(), data.upper.tolist(), data.counts.tolist(), strict=True))


@pytest.mark.parametrize(
    ("name", "failed", "survived"),
    [
        ("status", "F", "S"), ("State", "f", "c"), ("Status", "Failed.", "still running"),
        ("F/S", "F", "S"), ("anything", "Fail", "Suspend"), ("q", "F", "S"), ("Result", "Fail", "Pass"),
        ("status", "1", "0"), ("event", "1.0", "0.0"), ("Failed?", "Yes", "No"), ("failed", "TRUE", "FALSE"),
        ("failed", "T", "F"), ("censored", "F", "T"), ("censored", "0", "1"), ("isSuspended", "n", "y"),
        ("right_censored", "0", "1"), ("survived", "0", "1"), ("Censor", "no", "yes"), ("uncensored", "1", "0"),
        ("Status (0=failed)", "0", "1"), ("Status (1 = censored; 2 = dead)", "2", "1"),
        ("Censor (failed=1)", "1", "0"), ("Failed (1=yes)", "1", "0"), ("Censoring", "Exact", "Right"),
        ("Failure (Y/N)", "Y", "N"), ("Failure Mode", "Seal leak", "Suspended"), ("Cause", "Wear", "None"),
        ("Zustand", "Ausfall", "läuft"), ("Type", "Failure", "Suspension"),
        ("Censoring type", "None", "Right"), ("Status", "Ｆ", "Ｓ"), ("Still running", "no", "yes"),
        ("Event", "Failed - bearing", "RightCensored"),
        ("Runout", "0", "1"), ("Failure date", "2024-01-31", ""), ("In service", "no", "yes"),
    ],
)  # fmt: skip
def test_status_columns(name, failed, survived):
    assert rows(f"Hours,{name}\n120,{failed}\n340,{failed}\n500,{survived}\n") == USUAL


@pytest.mark.parametrize(
    "text",
    [
        "120\n340\n500+\n",
        "120, 340, 500+\n",
        "120 340 500+\n",
        "life\n120\n340\n>500\n",
        "time\n120 h\n340 h\n500 h+\n",
        "120 F\n340 F\n500 S\n",
        "F,120\nF,340\nS,500\n",
        "A1,120,F\nA2,340,F\nA3,500,S\n",
        "Failures,Suspensions\n120,500\n340\n",
        "Failures,Suspensions\n120,\n,500\n340,-\n",
        "Suspension time\tFailure time\n500\t120\n\t340\n",
        "Unit,Failed hours,Running hours\n1,120,\n2,340,\n3,,500\n",
        "Failures  Suspensions\n120\n340\n          500\n",
        "Failures,Suspensions\nh,h\n120,500\n340,\n",
        "Time to failure  Status\n120              Failed\n340              Failed\n500              Still running\n",
        "Time (h) Status\n120 F\n340 F\n500 S\n",
        "# time status\n120 1\n340 1\n500 0\n",
        "# rig 4, March\ntime,status\n120,1\n# new operator\n340,1\n500,0\n",
        '"time" "status"\n"1" 120 1\n"2" 340 1\n"3" 500 0\n',
        ",time,status\n0,120,1\n1,340,1\n2,500,0\n",
        "| Hours | Status |\n|---|---|\n| 120 | F |\n| 340 | F |\n| 500 | S |\n",
        "sep=;\nhours;status\n120;F\n340;F\n500;S\n",
        "Time to failure, pump A\nOperator,12\nDate,2024-01-31\n\nhours,status\n120,F\n340,F\n500,S\n",
        "Pump test\n\n120,F\n340,F\n500,S\n",
        "Unit,Life,Life\nSerial,Hours,Status\n7,120,F\n9,340,F\n4,500,S\n",
        "Serial,Life,Status\n,[h],\n7,120,F\n9,340,F\n4,500,S\nTotal,960,\nSource: depot,,\n",
        'hours,status,note\n120,F,"seal, then\nshaft"\n340,F,3" pipe\n500,S,\n',
        "No.,Model year,Repair time,Age,Status\n1,2019,3,120,F\n2,2020,5,340,F\n3,2020,0,500,S\n",
        "Hours,State,Status\n120,TX,F\n340,CA,F\n500,TX,S\n",
        "Hours,Failure mode,Status\n120,Wear,F\n340,,F\n500,,S\n",
        "Hours,Censor,Status\n120,0,F\n340,0,F\n500,1,S\n",
        "Hours,Side,Sex,Status\n120,left,F,F\n340,right,F,F\n500,left,F,S\n",
        "Stress,N,Runout\n300,120,no\n300,340,no\n250,500,yes\n",
        "t,event\n120,1\n340,1\n500,0\n",
        "Survival time,Status\n120,1\n340,1\n500,0\n",
        "Running hours,Failed\n120,1\n340,1\n500,0\n",
        "Time to failure or suspension,F or S\n120,F\n340,F\n500,S\n",
        "Installed,Removed,Status\n2020-01-01,2020-04-30,F\n2020-01-01,2020-12-06,F\n2020-01-01,2021-05-15,S\n",
        "Start,End,Status\n01/01/2020,30/04/2020,F\n01/01/2020,06/12/2020,F\n01/01/2020,15/05/2021,S\n",
        "Start,End,Status\n1/1/20,4/30/20,F\n1/1/20,12/6/20,F\n1/1/20,5/15/21,S\n",
        "Start;End;Status\n1 Jan 2020;30-Apr-20;F\nJanuary 1, 2020;6 Dec 2020;F\n2020/1/1;15 May 2021;S\n",
        "Start date,End date,Status\n43831,43951,F\n43831,44171,F\n20200101,20210515,S\n",
        "Install date,Failure date,Last seen\n2020-01-01,2020-04-30,\n2020-01-01,2020-12-06,\n2020-01-01,,2021-05-15\n",
        "Installed,Removed,Hours,Status\n1/2/2020,3/4/2020,120,F\n1/2/2020,3/4/2020,340,F\n1/2/2020,,500,S\n",
        "Hours Failed\n120,0 yes\n340,0 yes\n500,0 no\n",
        "120,0 F\n340,0 F\n500,0 S\n",
        "Unit,Hours,Event\nPump 1,120,1\nPump 2,340,1\nPump 3,500,0\n",
        "Start hours,End hours,Run hours,Status\n5,125,120,F\n0,340,340,F\n1,501,500,S\n",
        "F,S\n120,500\n340,\n",
        "Failures,Suspensions\n120,500\n340,NA\n",
        "time,status\n-,-\n120,F\n340,F\n500,S\n",
        "time status\n120 1\n# 130 1\n340 1\n# new operator\n500 0\n",
        "Hours,Failure mode\n120,Wear\n340,Leak\n500+,\n",
        "Hours,Failure date,Cause\n120,2024-01-31,Wear\n340,2024-02-01,Leak\n500,,\n",
        "L,R,Cycles,Runout\n30,0.1,120,no\n30,0.1,340,no\n30,0.1,500,yes\n",
        "Hours,Cens\n120,Complete\n340,Complete\n500,Censored\n",
        "Hours,Kind\n120,Complete\n340,Complete\n500,Right censored\n",
        "Serial,Hours,Status,Remark\nA1,120,F,low hours leak\nA2,340,F,pump 2 seized\nA3,500,S,pump 1 spare\n",
        "Serial;Hours;Status;Remark\nA1;120;F;failed hours early\nA2;340;F;seized\nA3;500;S;\n",
        "Serial,Hours,Status,Note,Cause\nA1,120,F,early failure,low hours\nA2,340,F,,\nA3,500,S,,\n",
        "No,Cycles,Result\n1,120,failed\n2,,\n3,340,failed\n4,500,run-out\n5,,\n",
        "#,Stress,Cycles,Result\n1,90,120,failed\n2,90,340,failed\n3,90,500,run-out\n4,90,,\n",
        "duration,failed\n120 days 00:00:00,True\n340 days 00:00:00,True\n500 days,False\n",
        "id,vital_status,days_to_death,days_to_last_follow_up\nA,Dead,120,\nB,Alive,,500\nC,Dead,340,300\n",
        "Hours at failure,Current hours\n120,900\n,500\n340,700\n",
        "time_to_failure,time_in_service\n120,\n,500\n340,\n",
        "age_a,age_b,status\n,120,F\n500,,S\n,340,F\n",
        "Installed,Failed,Last seen\n2020-01-01,2020-04-30,NaT\n2020-01-01,2020-12-06,\n2020-01-01,NaT,2021-05-15\n",
        "Installed,Failed,Last seen\n1.1.2020,30.4.2020,\n1.1.2020,6.12.2020,\n1.1.2020,31.12.9999,15.5.2021\n",
        "Hours,Failure date\n120,2024-01-31\n340,2024-02-01\n500,9999-12-31\n",
        "time,delta\n120,1\n340,1\n500,0\n",
        "futime,fustat,age\n120,1,72\n340,1,56\n500,0,66\n",
        "T,E,group\n120,1,a\n340,1,b\n500,0,a\n",
        "lower,upper\n120,120\n340,340\n500,inf\n",
        "lower,upper,status\n120,,failed\n340,,failed\n500,,censored\n",
    ],
)
def test_two_failures_and_a_survivor(text):
    assert rows(text) == USUAL


@pytest.mark.parametrize(
    "text",
    [
        "120\n340\n500",
        "Hours to failure\n120\n340\n500\n",
        "Failures\n120\n340\n500\n",
        "Failures,Suspensions\n120,\n340,\n500,\n",
        "Specimen,Breakdown\n1,120\n2,340\n3,500\n",
        "Serial,Batch,Hours,Notes\n17,1,120,\n12,2,340,noisy\n19,1,500,\n",
        ",0\n0,120.0\n1,340.0\n2,500.0\n",
        "Minutes,DegreesC\n120,40\n340,40\n500,60\n",
        "time\n120:00\n340:00\n500:00\n",
        "120 days 00:00:00\n340 days 00:00:00\n500 days 00:00:00\n",
        "Truck no.,km\n7,120\n8,340\n9,500\n",
        "1.2e2\n3.4E+02\n5e2\n",
    ],
)
def test_complete_samples(text):
    assert rows(text) == FAILURES


@pytest.mark.parametrize(
    "text",
    [
        "Qty,State,Time\n2,F,120\n1,F,340\n7,S,500\n",
        "Number in State,State F or S,State End Time,Subset ID\n2,F,120,a\n1,F,340,a\n7,S,500,a\n",
        "time,status,n\n120,1,2\n340,1,1\n400,1,0\n500,0,7\n",
        "time,status,No. of units\n120,1,2\n340,1,1\n500,0,7\n",
        "Cycle count,status,Frequency\n120,1,2\n340,1,1\n500,0,7\n",
        "time,failures,suspensions\n120,2,0\n340,1,\n500,0,7\n",
        "Month,At risk,Number failed,Number censored\n120,10,2,0\n340,8,1,0\n500,7,0,7\n",
        "time,Failure count,Suspension count\n120,2,0\n340,1,0\n500,0,7\n",
        "Failures,Qty,Suspensions,Qty\n120,2,500,7\n340,1,,\n",
        "failures,number of failures,right censored,number of right censored\n120,2,500,7\n340,1,,\n",
        "N,Suspension time,N,Failure time\n7,500,2,120\n,,1,340\n",
        "F,Qty,S,Qty\n120,2,500,7\n340,1,,\n",
        "Failures,Suspensions,Qty\n120,,2\n340,,1\n,500,7\n",
        "Hours,120,340,500,600\nStatus,F,F,S,S\nCount,2,1,7,0\n",
        "time,count\n120,2\n340,1\n500+,7\n",
    ],
)
def test_counts(text):
    assert rows(text) == COUNTED


@pytest.mark.parametrize(
    "text",
    [
        "lower,upper,count\n0,120,2\n120,340,1\n500,,7\n",
        "Start,End,Frequency\n*,120,2\n120,340,1\n500,*,7\n",
        "left,right,qty\n0,120,2\n120,340,1\n500,-1,7\n",
        "lower,upper,n\n-inf,120,2\n120,340,1\n500,999999,7\n",
        "From,To,Failures\n0,120,2\n120,340,1\n500,,7\n",
        "Hours,Count\n0-120,2\n120–340,1\n>500,7\n",
        "Range;Failures\n<120;2\n120 to 340;1\n500+;7\n",
        'bin,n\n"(0.0, 120.0]",2\n"(120.0, 340.0]",1\n"(500.0, inf]",7\n',
        "left,right,n\nNA,120,2\n120,340,1\n500,Inf,7\n",
        "From (h),To (h),Units\n0,120,2\n120,340,1\n500,,7\n",
        "Lower,Upper,Censoring,Count\n120,,L,2\n120,340,I,1\n500,500,R,7\n",
        "Number in State,Last Inspected,State F or S,State End Time\n2,0,F,120\n1,120,F,340\n7,500,S,500\n",
    ],
)
def test_inspections(text):
    assert rows(text) == INSPECTED


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("Zeit\n1250,5\n980\n", [980, 1250.5]),
        ("Zeit, h\n1250,5\n980,25\n", [980.25, 1250.5]),
        ("1250,5\n980\n", [980, 1250.5]),
        ("1250,05\n980,75\n", [980.75, 1250.05]),
        ("time\n1,250\n980\n", [980, 1250]),
        ("time\n1,250.5\n2,000\n", [1250.5, 2000]),
        ("time\n1 250,5\n2\u00a0000\n", [1250.5, 2000]),
        ("time\n1.250\n2.125\n", [1.25, 2.125]),
        ('time,status\n"1,250",F\n"2,125",F\n', [1250, 2125]),
        ("time;status\n0,250;F\n2,125;F\n", [0.25, 2.125]),
        ("time;status\n1.250;F\n2.125.000;F\n", [1250, 2125000]),
        ("time;load\n1.250;0,5\n2.125;0,5\n", [1250, 2125]),
        ("time;status\n1'250.5;F\n980;F\n", [980, 1250.5]),
        ('time,status\n"1,25,000",F\n980,F\n', [980, 125000]),
        ("age\n1 days 06:00:00\n2 days 12:00:00\n", [1.25, 2.5]),
        ('age,status\n6:00:00,F\n"1 day, 12:00:00",F\n', [0.25, 1.5]),
        ("41, 65, 70, 93,\n104, 121, 138,\n177\n", [41, 65, 70, 93, 104, 121, 138, 177]),
        ("3.7 2.74 2.73 2.5\n3.11 3.27 2.87 1.47\n4.42\n", [1.47, 2.5, 2.73, 2.74, 2.87, 3.11, 3.27, 3.7, 4.42]),
        ("Hours to failure\n41 65 70\n93 104 121\n", [41, 65, 70, 93, 104, 121]),
        ("time\n1:30\n2:15:00\n", [1.5, 2.25]),
    ],
)
def test_ways_to_write_numbers(text, times):
    assert rows(text) == [(time, time, 1) for time in times]


@pytest.mark.parametrize(
    ("text", "keywords", "expected"),
    [
        ("hours,censor\n120,1\n340,1\n500,0\n", {"failed": 1}, USUAL),
        ("120,0\n340,0\n500,1\n", {"failed": "0"}, USUAL),
        ("time,status\n120,2\n340,2.0\n500,1\n", {"failed": "2"}, USUAL),
        ("time,status\n120,x\n340,x\n500,\n", {"failed": "X"}, USUAL),
        ("time,status\n120,\n340,\n500,S\n", {"failed": "blank"}, USUAL),
        ("time,mode\n120,Wear\n340,Surge\n500,\n", {"failed": "wear, surge"}, USUAL),
        ("time,mode\n120,Wear\n340,Wear\n500,Surge\n", {"failed": ["Wear"]}, USUAL),
        ("time,mode\n120,Wear\n340,Wear\n500,Surge\n", {"status": "none"}, FAILURES),
        ("time,mode\n120,Wear\n340,Wear\n500,Cracked\n", {"failed": "Wear"}, USUAL),
        ("time,mode,status\n120,Wear,F\n340,Wear,F\n500,Surge,F\n", {"failed": "Wear"}, USUAL),
        ("time\n120\n340\n500\n", {"run_out": 500}, USUAL),
        ("time,status\n120,F\n340,F\n500,F\n", {"run_out": 400}, USUAL),
        ("time,status\n5,L\n7,F\n9,S\n", {"left": "L"}, [(0, 5, 1), (7, 7, 1), (9, INF, 1)]),
        ("x,c\n5,-1\n7,0\n9,1\n", {"failed": 0, "left": -1}, [(0, 5, 1), (7, 7, 1), (9, INF, 1)]),
        ("x,c\n120,1\n340,1\n500,-1\n", {"failed": 1}, USUAL),
        ("x,R\n5,0\n7,3\n", {"withdrawn": "R"}, [(5, 5, 1), (7, 7, 1), (7, INF, 3)]),
        ("time,flag\n120,True\n340,True\n500,False\n", {"failed": 1}, USUAL),
        ("km,Op Hours,status\n1,120,F\n9,340,F\n4,500,S\n", {"time": "op_hours"}, USUAL),
        ("120,F,2\n340,F,1\n500,S,7\n", {"time": 1, "count": "3"}, COUNTED),
        ("time,status,weight\n120,F,2\n340,F,1\n500,S,7\n", {"count": "none"}, USUAL),
        ("a,b,c\n0,120,2\n120,340,1\n500,,7\n", {"lower": "a", "upper": "b", "count": "c"}, INSPECTED),
        ("on,off,status\n10,130,F\n5,345,F\n0,500,S\n", {"start": "on", "end": "off"}, USUAL),
        ("Old,New\n120,7\n340,8\n500,9\n,11\n", {"time": "Old"}, FAILURES),
        ("time;status\n1.250;F\n", {"decimal": "comma"}, [(1250, 1250, 1)]),
        ("12,5\n13,5\n", {"decimal": "comma"}, [(12.5, 12.5, 1), (13.5, 13.5, 1)]),
        ("start,end\n01/02/2023,01/03/2023\n", {"date_order": "dmy"}, [(28, 28, 1)]),
        ("start,end\n01/02/2023,01/03/2023\n", {"date_order": "mdy"}, [(1, 1, 1)]),
        (
            "Installed,Failed\n2020-01-01,2020-04-30\n2020-01-01,2020-12-06\n2020-01-01,\n",
            {"as_of": "2021-05-15"},
            USUAL,
        ),
    ],
)
def test_keywords_settle_what_the_file_does_not(text, keywords, expected):
    assert rows(text, **keywords) == expected


def test_survivors_of_age_zero_are_counted():
    assert rows("time,status\n0,S\n5,F\n") == [(0, INF, 1), (5, 5, 1)]


def test_a_lone_column_of_suspensions_holds_no_failure():
    assert rows("Suspensions\n5\n7\n") == [(5, INF, 1), (7, INF, 1)]


def test_a_unit_found_failed_has_no_lower_time():
    assert rows("time\n<5\n7\n") == rows("time,status\n5,left\n7,failed\n") == [(0, 5, 1), (7, 7, 1)]


def test_a_count_of_a_billion_stays_one_row():
    assert rows("time;status;count\n5;F;2\n7;S;1.000.000.000\n") == [(5, 5, 2), (7, INF, 10**9)]


def test_times_of_day_and_zones_count_towards_an_age():
    assert rows("start,end\n2024-03-30T12:00+01:00,3/31/2024 5:00 PM\n") == [(1.25, 1.25, 1)]


def test_the_description_names_columns_codes_and_skipped_lines():
    data = read(io.StringIO("Rig 3\nHours,Censored,Qty\n120,0,2\n500,1,7\nTotal,,9\n"))
    assert data.describe() == (
        "9 units, 2 failures, 7 survivors; time 'Hours', status 'Censored' (failed = '0'; survivor = '1'), "
        "counts 'Qty', skipped lines 1, 5 (not data)"
    )
