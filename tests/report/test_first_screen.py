from dataclasses import replace
from math import inf, log

import numpy as np
import pytest
from scipy import stats

import wearout as wo
from tests.report.test_page import Page, browser, run  # noqa: F401
from wearout.fits.answers.results import Answers, Bound, Chance, Doubt, Forecast, StressFor
from wearout.report.page_asked import asked_answers
from wearout.report.page_layout import first_screen
from wearout.report.page_marks import marked_paper
from wearout.report.page_text import plain_answers
from wearout.report.result import Result

SURE = Doubt(False, 0.0, "")
LIVES = wo.example("bearings").lower


@pytest.fixture(scope="module")
def result():
    return Result.asking(wo.fit(wo.LifeData(LIVES), fix="shape=2", method="exact"), at=[40, 1e6])


def test_each_question_gets_a_sentence(result):
    answers = Answers(
        lower_bounds=(Bound("", SURE, "B10", 0.9, 1899.9, log(1899.9), False),),
        requirements=(Chance("", SURE, "B10>2000", 0.8996),),
        forecast=Forecast("", SURE, 1250.5, 0.9, 5800, 0.02, 0, 1),
        stresses_for=(StressFor("", SURE, "B10=9", "kv", 0.9, "hpd", 123.4, 131.6, 139.2, True, ()),),
    )
    assert [sentence for sentence, _ in asked_answers(replace(result, answers=answers))] == [
        "The requirement B10>2000 is met with 89.96% probability.",
        "Probably none (0 to 1) of the 5,800 still running will fail within a further 1,250.5.",
        "B10=9 is reached where kv is about 132 (123 to 139).",
        "With 90% probability, B10 is at least 1,890.",
    ]


@pytest.mark.parametrize(
    ("median", "expected"),
    [
        (log(3079), "The mean life is about 3,100 (at least 1,500)."),
        (inf, "The mean life is more likely infinite than not (at least 1,500)."),
    ],
)
def test_a_life_that_may_be_infinite(result, median, expected):
    mttf = next(each for each in result.summary.figures if each.quantity.name == "mttf")
    figures = (replace(mttf, log_lower=log(1597), log_median=median, log_upper=inf),)
    assert plain_answers(replace(result, summary=replace(result.summary, figures=figures)))[0][0] == expected


def test_the_marks_stand_at_the_answers(result):
    """With the shape known, the rate's posterior is a gamma. R(1,000,000) is off the paper."""
    asked = replace(result, answers=Answers(requirements=(Chance("", SURE, "R(40)>0.75", 0.5),)))
    lines = [each for each in marked_paper(asked).axes[0].lines if len(each.get_xdata())]
    rate = stats.gamma.median(len(LIVES), scale=1 / np.sum(LIVES**2))
    diamonds = sorted(each.get_xydata()[0].tolist() for each in lines if each.get_marker() == "D")
    expected = [[np.sqrt(-np.log(0.9) / rate), 0.1], [40, -np.expm1(-rate * 40**2)]]
    assert np.array(diamonds) == pytest.approx(np.array(expected), rel=1e-4)
    assert [each.get_xydata()[0] for each in lines if each.get_marker() == "x"] == [pytest.approx([40, 0.25])]


def test_answers_make_room_for_warnings_but_two_stay():
    answers = [("x" * 50, "")] * 30
    assert first_screen(answers[:5], []) == 5
    assert 2 == first_screen(answers, ["x" * 5000]) < first_screen(answers, ["x" * 300]) < first_screen(answers, [])


ASKED = "--require B10>2000 --forecast 1000 --at 5000"
REPORTS = {  # the command, words of its answer, and its picture
    "fit": ("fit fans", "about 3,100 hours (1,500 to 5,300)", "Probability plot"),
    "check": ("check bearings --family bs --at 40 --claim B10=30", "trust lindley", "Closed forms, squared loss"),
    "stress": ("fit motorettes --stress celsius:arrhenius --use celsius=130", "activation energy", "Arrhenius plot"),
    "modes": ("fit device-g --modes mode", "With surge designed out", "Probability plot"),
    "defective": ("fit circuits --defective", "are defective", "Probability plot"),
    "pool": ("fit lots.csv --pool lot", "a new group's units", "Groups, alone and pooled"),
    "by": ("fit lots.csv --by lot", "B10 seems shortest for lot <i>0", "The groups"),
    "asked": (f"fit fans {ASKED}", "B10>2000 is met", "Probability plot"),
    "crowded": (
        f"fit fans {ASKED} --at 1000 --b-life 1 --b-life 10 --lower-bounds --hazard 1000 --predictive-life",
        "more answers follow",
        "Probability plot",
    ),
    "warned": ("fit circuits", "Warning (poor-fit)", "Probability plot"),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", REPORTS)
def test_the_first_screen_holds_the_answer_the_warnings_and_the_picture(kind, tmp_path, browser):  # noqa: F811
    command, words, picture = REPORTS[kind]
    lots = np.repeat(np.arange(32 if kind == "by" else 4), 6)
    lives = np.random.default_rng(1).weibull(4, len(lots)) * np.where(lots, 100, 10)
    rows = (f"{life:.2f},<i>{lot}" for life, lot in zip(lives, lots, strict=True))
    (tmp_path / "lots.csv").write_text("\n".join(["hours,lot", *rows]))
    run(
        tmp_path,
        *command.split(),
        "--method",
        "mcmc" if kind == "pool" else "exact",
        "--seed",
        "1",
        "--report",
        "r.html",
    )
    assert "i" not in {tag for tag, _ in Page(tmp_path / "r.html").tags}

    for width, height in (1280, 720), (1366, 768), (360, 740):
        metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": width < 500}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
        browser.get((tmp_path / "r.html").as_uri())
        said, image = (browser.find_element("css selector", f"#answer {each}") for each in (".said", "img"))
        assert words in said.text
        assert image.get_attribute("alt") == picture
        assert browser.execute_script("return document.documentElement.scrollWidth") <= width
        if width < 500:
            assert image.rect["y"] >= said.rect["y"] + said.rect["height"]
            continue
        assert all(each.rect["y"] + each.rect["height"] <= height for each in (said, image))
        assert image.rect["x"] >= said.rect["x"] + said.rect["width"]
        shape = image.get_property("naturalWidth") / image.get_property("naturalHeight")
        assert min(image.rect["width"], shape * image.rect["height"]) >= 450  # as drawn: its words can be read
