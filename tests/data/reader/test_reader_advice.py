"""Each answer that a question offers is followed, and must give the lives that its words say."""

import io
import pickle

import pytest

import wearout as wo

INF = float("inf")


def lives(text, **keywords):
    data = wo.read(io.StringIO(text), **keywords)
    rows = zip(data.lower.tolist(), data.upper.tolist(), data.counts.tolist(), data.entry.tolist(), strict=True)
    return sorted(row if row[3] else row[:3] for row in rows)


def asked(text, **keywords):
    with pytest.raises(wo.InputError) as caught:
        wo.read(io.StringIO(text), **keywords)
    return caught.value


def timed(*times):
    return sorted((time, time, 1) for time in times)


# A file, and for each answer in the order offered, the lives that it stands for. None: it must be refused.
ANSWERS = {
    "hours,censor\n5,1\n9,0\n": {
        "--failed 1": [(5, 5, 1), (9, INF, 1)],
        "--failed 0": [(5, INF, 1), (9, 9, 1)],
    },
    "x,c,n\n2,-1,12\n4,0,2\n5,1,6\n": {
        "--failed 0 --left -1": [(0, 2, 12), (4, 4, 2), (5, INF, 6)],
        "--failed 1 --left -1": [(0, 2, 12), (4, INF, 2), (5, 5, 6)],
    },
    "hours,status\n5,F\n7,replaced\n9,S\n": {
        "--failed F,replaced": [(5, 5, 1), (7, 7, 1), (9, INF, 1)],
        "--failed F": [(5, 5, 1), (7, INF, 1), (9, INF, 1)],
    },
    "hours,Tila\n5,rikki\n7,rikki\n9,ehjä\n": {
        "--status Tila --failed rikki": [(5, 5, 1), (7, 7, 1), (9, INF, 1)],
        "--status Tila --failed ehjä": [(5, INF, 1), (7, INF, 1), (9, 9, 1)],
        "--status none": timed(5, 7, 9),
    },
    "week,failed,age\n12,1,41\n52,0,29\n31,1,35\n": {
        "--time week": [(12, 12, 1), (31, 31, 1), (52, INF, 1)],
        "--time age": [(29, INF, 1), (35, 35, 1), (41, 41, 1)],
    },
    "hours,nrep\n100,3\n200,14\n300,2\n": {
        "--count nrep": [(100, 100, 3), (200, 200, 14), (300, 300, 2)],
        "--withdrawn nrep": sorted([*timed(100, 200, 300), (100, INF, 3), (200, INF, 14), (300, INF, 2)]),
        "--count none": timed(100, 200, 300),
    },
    "x,R\n0.2,0\n0.9,3\n1.3,0\n2.7,5\n": {
        "--withdrawn R": sorted([*timed(0.2, 0.9, 1.3, 2.7), (0.9, INF, 3), (2.7, INF, 5)]),
        "--count R": [(0.9, 0.9, 3), (2.7, 2.7, 5)],
        "--withdrawn none": timed(0.2, 0.9, 1.3, 2.7),
    },
    "hours,At risk\n10,20\n20,19\n30,18\n": {
        "--at-risk At risk": [*timed(10, 20, 30), (30, INF, 17)],
        "--at-risk none": timed(10, 20, 30),
    },
    "hours,Survivors\n10,19\n20,18\n30,17\n": {
        "--at-risk Survivors": [*timed(10, 20, 30), (30, INF, 17)],
        "--withdrawn Survivors": sorted([*timed(10, 20, 30), (10, INF, 19), (20, INF, 18), (30, INF, 17)]),
        "--at-risk none": timed(10, 20, 30),
    },
    "Month,Surviving\n0,100\n1,92\n2,80\n": {
        "--at-risk Surviving": [(0, 1, 8), (1, 2, 12), (2, INF, 80)],
        "--withdrawn Surviving": None,
        "--at-risk none": None,
    },
    "Age,Inspected,Failed\n4,100,3\n10,97,4\n": {
        "--at-risk Inspected": [(0, 4, 3), (4, 10, 4), (10, INF, 93)],
        "--inspected Inspected": [(0, 4, 3), (0, 10, 4), (4, INF, 97), (10, INF, 93)],
        "--withdrawn Inspected": [(4, 4, 3), (4, INF, 100), (10, 10, 4), (10, INF, 97)],
        "--at-risk none": [(4, 4, 3), (10, 10, 4)],
    },
    "Hours,Failed,Not failed\n400,0,39\n900,4,49\n": {
        "--withdrawn Not failed": [(400, INF, 39), (900, 900, 4), (900, INF, 49)],
        "--withdrawn Not failed --left all": [(0, 900, 4), (400, INF, 39), (900, INF, 49)],
        "--withdrawn none": [(900, 900, 4)],
    },
    "Inspection time,Number failed\n10,3\n20,5\n": {
        "--left all": [(0, 10, 3), (0, 20, 5)],
        "--time Inspection time": [(10, 10, 3), (20, 20, 5)],
    },
    "start,stop,event\n0,5,1\n2,9,0\n": {
        "--time stop --entry start": [(5, 5, 1), (9, INF, 1, 2)],
        "--start start --end stop": [(5, 5, 1), (7, INF, 1)],
        "--lower start --upper stop": None,
    },
    "start,end\n1,5\n2,9\n": {
        "--lower start --upper end": [(1, 5, 1), (2, 9, 1)],
        "--time end --entry start": [(5, 5, 1, 1), (9, 9, 1, 2)],
        "--start start --end end": timed(4, 7),
    },
    "Hours,Status,Hours at purchase\n900,F,0\n2600,S,100\n": {
        "--entry Hours at purchase": [(900, 900, 1), (2600, INF, 1, 100)],
        "--entry none": [(900, 900, 1), (2600, INF, 1)],
    },
    "Cycles,Frequency\n5,10\n8,10\n6,10\n9,10\n": {
        "--count none": timed(5, 6, 8, 9),
        "--count Frequency": [(5, 5, 10), (6, 6, 10), (8, 8, 10), (9, 9, 10)],
    },
    "3.7, 2.7, 2.5\n3.1, 3.2, 2.8\n": {
        "--time all": timed(3.7, 2.7, 2.5, 3.1, 3.2, 2.8),
        "--time 1": timed(3.7, 3.1),
        "--time 2": timed(2.7, 3.2),
        "--time 3": timed(2.5, 2.8),
    },
    "time;status\n1.250;F\n2.125;F\n": {"--decimal comma": timed(1250, 2125), "--decimal point": timed(1.25, 2.125)},
    "start,end\n01/02/2023,01/03/2023\n": {"--date-order dmy": timed(28), "--date-order mdy": timed(1)},
}


@pytest.mark.parametrize("text", ANSWERS)
def test_each_answer_gives_what_it_says(text):
    (question,) = asked(text).questions
    assert [" ".join(choice.flags) for choice in question.choices] == list(ANSWERS[text])
    for choice, expected in zip(question.choices, ANSWERS[text].values(), strict=True):
        assert len(choice.assumes.split()) > 2
        if expected is None:
            assert "does not fit" in choice.gives
            assert "line" in str(asked(text, **choice.keywords))
        else:
            assert lives(text, **choice.keywords) == expected, choice
            assert choice.gives.startswith(f"{sum(row[2] for row in expected)} unit")


def test_all_that_is_open_is_asked_at_once_and_the_first_answers_settle_it():
    text = "week;age;censor;Pumps\n1.250;41;1;1\n2.125;29;0;35\n3.375;35;1;1\n"
    error = asked(text)
    keywords = {name: value for each in error.questions for name, value in each.choices[0].keywords.items()}
    assert keywords == {"time": "week", "decimal": "comma", "failed": "1", "count": "Pumps"}
    assert all(f"{name}={value!r}" in str(error).splitlines()[-1] for name, value in keywords.items())
    assert lives(text, **keywords) == [(1250, 1250, 1), (2125, INF, 35), (3375, 3375, 1)]


def test_a_bad_cell_is_told_with_the_questions():
    assert all(part in str(asked("hours,censor,count\n5,1,1\n9,0,2.5\n")) for part in ("--failed 1", "line 3", "whole"))


def test_a_flag_that_was_given_is_not_proposed_again():
    (question,) = asked("x,c\n2,-1\n4,0\n5,1\n", failed=0).questions
    assert [choice.flags for choice in question.choices] == [["--left", "-1"], ["--left", "none"]]


def test_a_column_that_is_hard_to_name_is_proposed_by_its_number():
    question = asked("hours,hours,\x1b[2J hours,status\n1,2,3,F\n6,5,4,S\n").questions[0]
    assert [choice.flags[1] for choice in question.choices] == ["1", "2", "3"]


def test_the_questions_cross_between_processes():
    error = asked("hours,censor\n5,1\n9,0\n")
    assert str(pickle.loads(pickle.dumps(error))) == str(error)
