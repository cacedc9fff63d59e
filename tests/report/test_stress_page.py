import numpy as np
import pytest
from scipy import stats

import wearout as wo
from tests.report.test_page import Page, browser, run  # noqa: F401
from wearout.data.life_data import Source
from wearout.report.page_stress import slope_answers
from wearout.report.result import Result

COLUMN = "<b>kv $x$"
KV = np.repeat([10.0, 20.0, 40.0], 5)
LIVES = np.exp(12 - 3 * np.log(KV) + 0.3 * np.random.default_rng(2).normal(size=15))
DATA = wo.LifeData(LIVES, columns={COLUMN: KV})


def written(folder, data=DATA, **settings):
    fit = wo.fit(data, "lognormal", method="exact", seed=1, **settings)
    wo.write_report(fit, folder / "r.html")
    return fit, Page(folder / "r.html")


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    return written(tmp_path_factory.mktemp("stress"), stress={COLUMN: "power"}, use={COLUMN: 5})


def test_the_curve_is_beside_the_answer_and_the_levels_lead_the_tables(report):
    _, page = report
    assert list(page.sections)[:5] == ["top", "answer", "stress", "figures", "diagnostics"]
    assert list(page.images)[:4] == ["S–N curve", "Probability plot", "Residuals", "Posterior"]
    assert "S–N curve" in page.sections["answer"]
    assert f"{COLUMN}=40" in page.sections["stress"]
    assert f"Posterior, with lives at {COLUMN}=5" in page.sections["figures"]
    assert "b" not in {tag for tag, _ in page.tags}


def test_the_answer_names_the_condition_the_exponent_and_the_extrapolation(report):
    answer, fitted = report[1].sections["answer"], stats.linregress(np.log(KV), np.log(LIVES))
    assert answer.count(f", at {COLUMN}=5.") == 2
    assert f"extrapolated in {COLUMN}: 5 below" in answer
    exponents = stats.t.ppf([0.5, 0.05, 0.95], 13, -fitted.slope, fitted.stderr)
    assert "an exponent n of about {:.2f} ({:.2f} to {:.2f}).".format(*exponents) in answer


def test_the_python_on_the_page_repeats_the_stresses(report):
    fit, page = report
    exec(page.recipe, names := {"data": DATA})
    assert names["fit"].assumptions == fit.assumptions
    assert names["fit"].assumptions.stresses.use == {COLUMN: 5}


def test_without_use_the_page_gives_no_life_but_at_the_tests_and_says_how_to_ask(tmp_path):
    """The data have an example's name and lives, but other stresses, so the recipe must not call for the example."""
    rows = wo.example("motorettes")
    hotter = {"celsius": rows.columns["celsius"] + 10}
    data = wo.LifeData.from_intervals(rows.lower, rows.upper, rows.counts, columns=hotter, source=Source("motorettes"))
    _, page = written(tmp_path, data, stress={"celsius": "arrhenius"})
    assert "% of units fail by" not in page.sections["answer"]
    assert "--use celsius=X" in page.sections["answer"]
    assert list(page.images) == [
        "Arrhenius plot",
        "Probability plot",
        "Residuals",
        "Posterior",
        "Prior against posterior",
    ]
    assert "wo.example" not in page.recipe
    assert "stress={'celsius': 'arrhenius-celsius'}, method" in page.recipe


@pytest.mark.slow
def test_the_page_of_the_command_fits_a_phone(tmp_path, browser):  # noqa: F811
    flags = "--stress celsius:arrhenius --use celsius=130 --method exact --forecast 1000 --report r.html"
    run(tmp_path, "check", "motorettes", "--family", "lognormal", *flags.split())
    assert "--use celsius=130" in Page(tmp_path / "r.html").recipe
    metrics = {"width": 360, "height": 800, "deviceScaleFactor": 1, "mobile": True}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    browser.get((tmp_path / "r.html").as_uri())
    assert browser.execute_script("return document.documentElement.scrollWidth") <= 360
    scrolling = "return [...document.querySelectorAll('.table')].filter(e => e.scrollWidth > e.clientWidth).length"
    assert browser.execute_script(scrolling) == 0


def test_a_linear_slope_is_told_as_a_loss_of_life():
    fit = wo.fit(DATA, "lognormal", stress={COLUMN: "linear"}, method="exact")
    ((sentence, limits),), fitted = slope_answers(Result.asking(fit)), stats.linregress(KV, np.log(LIVES))
    losses = -np.expm1(10 * stats.t.ppf([0.5, 0.95, 0.05], 13, fitted.slope, fitted.stderr))
    assert sentence == "Each rise of 10 in {} shortens life by about {:.1%} ({:.1%} to {:.1%}).".format(COLUMN, *losses)
    assert limits == "The range holds with 90% probability."
