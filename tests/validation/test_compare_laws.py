"""Families and life–stress laws ranked together."""

import csv
import json

import numpy as np
import pytest
from scipy import special, stats
from typer.testing import CliRunner

import wearout as wo
from wearout.cli.compare import _priors
from wearout.cli.main import app
from wearout.validation.compared_laws import candidates, law_choices
from wearout.validation.compared_models import chosen_families
from wearout.validation.leave_one_out import LeaveOneOut

KV = np.repeat([20.0, 30.0, 45.0, 70.0], 8)
LIVES = np.exp(25 - 5 * np.log(KV) + 0.3 * np.random.default_rng(3).standard_normal(32))
POWERED = wo.LifeData(LIVES, columns={"kv": KV})
BOTH = {"kv": ["power", "linear"]}


def student_elpd(lives, x):
    """Complete lognormal lives under the reference prior: each left-out log life is Student's t about the line."""
    y, design = np.log(lives), np.column_stack([np.ones(len(x)), x])
    residual, spare = y - design @ np.linalg.lstsq(design, y, rcond=None)[0], len(y) - 3
    rest = 1 - np.sum(np.linalg.qr(design)[0] ** 2, axis=1)
    variance = (residual @ residual - residual**2 / rest) / spare / rest
    return stats.t.logpdf(residual / rest, spare, scale=np.sqrt(variance)) - y


@pytest.fixture(scope="module")
def ranking():
    return wo.compare(POWERED, "lognormal", stress=BOTH, use={"kv": 10}, method="exact")


def test_each_law_has_the_elpd_of_its_closed_form(ranking):
    power, linear = student_elpd(LIVES, np.log(KV)), student_elpd(LIVES, KV)
    assert list(ranking.scores) == ["lognormal, power", "lognormal, linear"]
    best, second = ranking.scores.values()
    assert (best.elpd, second.elpd) == pytest.approx((power.sum(), linear.sum()), abs=0.2)
    assert second.diff_se == pytest.approx(np.std(linear - power) * np.sqrt(32), rel=0.03)
    assert ranking.conclusion == "(lognormal, power) predicts these data clearly better than (lognormal, linear)."


def test_the_table_has_each_laws_life_at_use(ranking):
    line = np.polyfit(np.log(KV), np.log(LIVES), 1)
    scatter = np.std(np.log(LIVES) - np.polyval(line, np.log(KV)), ddof=2)
    lives = ranking.table["B10 median"]
    assert np.log(lives["lognormal, power"]) == pytest.approx(np.polyval(line, np.log(10)) - 1.3 * scatter, abs=0.02)
    assert lives["lognormal, linear"] < lives["lognormal, power"] / 5
    assert ranking.table["law"].tolist() == ["power", "linear"]


def test_many_rows_have_the_same_elpd_without_smoothing_each():
    rng = np.random.default_rng(0)
    kv = rng.uniform(20, 70, 900)
    lives = np.exp(25 - 5 * np.log(kv) + 0.3 * rng.standard_normal(900))
    fit = wo.fit(wo.LifeData(lives, columns={"kv": kv}), "lognormal", stress="kv:power", method="exact", seed=1)
    assert LeaveOneOut.of(fit).total()[0] == pytest.approx(student_elpd(lives, np.log(kv)).sum(), abs=0.25)


# Survivors share a time across levels in unequal numbers, so rows that are misaligned between laws would show.
LOWER = [900, 1500, 2100, 2500, 300, 650, 800, 1200, 2500, 0, 150, 260, 400, 520, 600]
UPPER = [900, 1500, 2400, np.inf, 300, 650, 1000, 1200, np.inf, 120, 150, 260, 400, 520, np.inf]
COUNTS, ENTRY = np.array([1, 1, 2, 14, 1, 2, 3, 2, 3, 2, 1, 3, 2, 2, 1]), np.array([0, 500, 0, 0, 0, 200] + [0] * 9)
CELSIUS = np.repeat([80.0, 100.0, 130.0], [4, 5, 6])


def refitted_elpd(x):
    """Of each row, from a plain grid over the posterior without one of its units."""
    axes = np.linspace(-1.2, 1.2, 45), np.linspace(5.5, 9.5, 61), np.linspace(-2.5, 1, 55)
    shape, middle, slope = (each.reshape(-1, 1) for each in np.meshgrid(*axes))
    shape, scale = np.exp(shape), np.exp(middle + slope * (x - x.mean()) / x.std() * np.sign(x[-1] - x[0]))
    lower, upper, entry = ((np.array(each) / scale) ** shape for each in (LOWER, UPPER, ENTRY))
    with np.errstate(all="ignore"):
        timed = np.log(shape * lower / LOWER) - lower
        terms = np.where(np.equal(LOWER, UPPER), timed, np.log(-np.expm1(lower - upper)) - lower) + entry
    whole = terms @ COUNTS
    return special.logsumexp(whole) - special.logsumexp(whole[:, None] - terms, axis=0)


def test_censored_late_and_counted_rows_match_refits_under_each_law():
    data = wo.LifeData.from_intervals(LOWER, UPPER, COUNTS, entry=ENTRY, columns={"celsius": CELSIUS})
    found = wo.compare(
        data, "weibull", stress=["celsius:arrhenius", "celsius:linear"], method="exact", draws=4000, seed=1
    )
    each = {"weibull, arrhenius": refitted_elpd(1 / (CELSIUS + 273.15)), "weibull, linear": refitted_elpd(CELSIUS)}
    for label, score in found.scores.items():
        assert score.elpd == pytest.approx(each[label] @ COUNTS, abs=0.2)
    assert not found.table["doubtful_units"].any()
    gaps = np.repeat(np.subtract(*each.values()), COUNTS)
    assert list(found.scores.values())[1].diff_se == pytest.approx(gaps.std() * np.sqrt(len(gaps)), rel=0.15)
    assert "B10 median" not in found.table
    assert "B10 at celsius=80 median" in found.table


def test_a_unit_that_alone_sets_the_slope_is_doubted():
    kv = np.append(np.full(30, 20.0), 40.0)
    lives = 100 * np.exp(stats.norm.ppf((np.arange(31) + 0.5) / 31))[[*range(15), *range(16, 31), 15]]
    found = wo.compare(wo.LifeData(lives, columns={"kv": kv}), "lognormal", stress=BOTH, method="exact")
    assert [(each.pareto_k, each.doubtful_units) for each in found.scores.values()] == [(np.inf, 1)] * 2
    assert "may say nothing at all of one that is left out" in found.warnings[0].message


def models(prior="reference", stress=BOTH, use="kv=10", families=("weibull", "lognormal"), data=POWERED):
    found = candidates(chosen_families(families, 2), law_choices(stress, use, data), prior)
    return {
        each.label(): each.model.reason if isinstance(each.model, Exception) else str(each.model.prior)
        for each in found
    }


def test_a_law_that_cannot_apply_keeps_its_place():
    found = models(stress=["kv:power", "KV:factor", "kv:Power"], families=["weibull"])
    assert list(found) == ["weibull, power", "weibull, factor"]
    assert "a factor says nothing of an untested category" in found["weibull, factor"]


def test_labels_name_only_what_varies():
    data = wo.LifeData(LIVES, columns={"kv": KV, "celsius": np.resize([50.0, 80.0, 90.0], 32)})
    assert list(models(stress="kv:power")) == ["weibull", "lognormal"]
    found = models({"kv:linear": "slope[kv]~-1..0"}, BOTH | {"celsius": "arrhenius"}, None, ["bs"], data)
    assert found == {"bs, kv:power": "reference", "bs, kv:linear": "slope[kv]~-1..0"}


def test_each_law_may_have_a_prior_of_its_own():
    found = models({"power": "slope[kv]~-8..-2", "Weibull,linear": "shape~1..4"})
    assert list(found.values()) == ["slope[kv]~-8..-2"] * 2 + ["shape~1..4", "reference"]
    assert set(models({"B10": "100..1000"}).values()) == {"B10~100..1000"}
    assert set(models({"slope[kv]": "-8..-2"}, stress="kv:power").values()) == {"slope[kv]~-8..-2"}


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"prior": "slope[kv]~-8..-2"}, "a different thing under each law"),
        ({"prior": {"weibull": "shape~1..4, slope~-8..-2"}}, "a different thing under each law"),
        ({"prior": {"slope[KV]": "-8..-2"}}, "a different thing under each law"),
        ({"prior": {"weibull": "shape~1..4", "power": "slope~-8..-2"}}, "'weibull, power=PRIOR'"),
        ({"prior": {"arrhenius": "slope~0..1"}}, "the laws being compared are power; linear"),
        ({"stress": {"kv": ["power", "eyring"]}}, "no law 'eyring'"),
        ({"stress": {"kv": []}}, "has no law"),
        ({"stress": {"volts": ["power", "linear"]}}, "no one column 'volts'"),
        ({"stress": None}, "--use needs a stress"),
    ],
)
def test_what_cannot_be_compared_is_refused(settings, words):
    with pytest.raises(wo.InputError, match=words):
        models(**settings)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("slope[spool=2]~-1..1", "slope[spool=2]~-1..1"),
        ("ranges:shape=1..2", "ranges:shape=1..2"),
        ("power=slope[spool=2]~-1..1", {"power": "slope[spool=2]~-1..1"}),
        ("weibull, kv:power=ranges:shape=1..2", {"weibull, kv:power": "ranges:shape=1..2"}),
    ],
)
def test_the_command_tells_a_priors_owner_from_its_own_signs(text, expected):
    assert _priors([text]) == expected


def test_the_command_gives_json_and_csv(tmp_path):
    flags = "--method exact --family weibull --stress celsius:arrhenius --stress celsius:factor --use celsius=130"
    arguments = ["compare", "motorettes", *flags.split(), "--json", "--csv", str(tmp_path / "laws.csv")]
    first, second = json.loads(CliRunner().invoke(app, arguments, catch_exceptions=False).stdout)["families"]
    assert (first["family"], first["law"], first["label"]) == ("weibull", "arrhenius", "weibull, arrhenius")
    assert (first["use"], len(first["levels"])) == ({"celsius": 130}, 4)
    assert second["law"] == "factor"
    assert "untested category" in second["reason"]
    rows = list(csv.DictReader((tmp_path / "laws.csv").read_text("utf-8-sig").splitlines()))
    assert [each["family"] for each in rows] == ["weibull, arrhenius", "weibull, factor"]
    assert float(rows[0]["B10 median"]) == pytest.approx(first["posterior"]["B10"]["median"])


@pytest.mark.slow
def test_the_sampler_ranks_the_laws_alike():
    found = wo.compare(POWERED, "lognormal", stress=BOTH, use={"kv": 10}, seed=1)
    expected = [student_elpd(LIVES, x).sum() for x in (np.log(KV), KV)]
    assert [each.elpd for each in found.scores.values()] == pytest.approx(expected, abs=0.3)
