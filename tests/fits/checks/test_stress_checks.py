"""The checks of a stress fit: its law, its shape, its residuals, its prior and its other columns."""

import io
import re
import shlex

import numpy as np
import pytest
from scipy import stats

import wearout as wo
from tests.fits.checks.stress_designs import alarms, level_warnings
from tests.support import shared_file
from wearout.fits.checks.bands import Bands
from wearout.fits.checks.data_warnings import data_warnings
from wearout.fits.checks.law_departures import departures, tried
from wearout.fits.checks.model_warnings import model_warnings
from wearout.fits.checks.residuals import residual_ages
from wearout.fits.checks.shape_varies import _Shapes
from wearout.fits.checks.stress_advice import law_for
from wearout.fits.checks.stress_test import StressTest
from wearout.fits.checks.tied_maximum import tied_maximum
from wearout.fits.checks.untested_laws import untested_laws
from wearout.fits.checks.working_family import WorkingFamily
from wearout.models.stresses.levels import Levels
from wearout.models.stresses.reading import stresses_of
from wearout.models.structures import model_of

POWER = {"kv": "power"}


def ideal(levels, units=12, shift=0.0, scatter=0.4, stop=np.inf, **columns):
    """At each level, the quantiles of a lognormal about a power law."""
    kv = np.repeat(np.asarray(levels, float), units)
    z = np.tile(stats.norm.ppf((np.arange(units) + 0.5) / units), len(levels))
    shift, scatter = (np.repeat(np.broadcast_to(each, len(levels)), units) for each in (shift, scatter))
    lives = np.exp(18 - 3 * np.log(kv) + shift + scatter * z)
    return wo.LifeData(np.minimum(lives, stop), lives <= stop, columns={"kv": kv, **columns})


def warned(data, family="lognormal", stress=POWER, **settings):
    fit = wo.fit(data, family, stress=stress, method="exact", **settings)
    return {each.code: each.message for each in model_warnings(data, fit.referee)}


def stress_test(data, family="lognormal", stress=POWER):
    model = model_of(family, stresses=stresses_of(stress, None, data))
    return StressTest.of(model, data, WorkingFamily(model.family))


def test_for_lognormal_lives_the_tests_are_the_f_test_and_bartletts():
    data = ideal([10, 20, 30, 40], shift=[0, 0.3, 0, 0.1], scatter=[0.3, 0.4, 0.5, 0.3])
    test, y = stress_test(data), np.log(data.lower).reshape(4, -1)
    vars(test)["lines"] = [each for each in test.lines if each.family.family.name == "lognormal"]
    pure = np.sum((y - y.mean(axis=1, keepdims=True)) ** 2)
    about_line = np.polyfit(np.log(data.columns["kv"]), y.ravel(), 1, full=True)[1][0]
    expected = stats.f.sf((about_line - pure) / 2 / (pure / 44), 2, 44)
    assert tried(test, departures(test)[1]).chance == pytest.approx(expected, rel=1e-3)
    assert _Shapes.of(test, test.margins[0]).chance == pytest.approx(stats.bartlett(*y).pvalue, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "stress", "height"),
    [("device-a", "celsius:arrhenius", -321.7), ("ic-new-technology", "celsius:arrhenius", -88.36)],
)
def test_the_line_has_the_published_likelihood(name, stress, height):
    lines = stress_test(wo.read(shared_file(f"{name}.csv")), stress=stress).lines
    assert lines[0].height == pytest.approx(height, abs=0.01)


@pytest.mark.parametrize("family", ["weibull", "lognormal", "bs", "loglogistic", "gamma"])
def test_public_files_that_are_known_to_leave_their_law(family):
    lines = shared_file("mylar.csv").read_text().splitlines(keepends=True)
    whole, milder = (wo.read(io.StringIO("".join(each))) for each in (lines, [x for x in lines if "361.4" not in x]))
    assert "at kv_per_mm=361.4 lives are" in level_warnings(whole, family, "kv_per_mm:power")["poor-law"]
    assert not level_warnings(milder, family, "kv_per_mm:power")
    curved = level_warnings(wo.read(shared_file("superalloy.csv")), family, "ksi:power")["poor-law"]
    assert "is curved" in curved
    assert "understates" in curved


@pytest.mark.parametrize("family", ["weibull", "bs"])
@pytest.mark.parametrize(
    ("name", "stress"),
    [
        ("device-a", "celsius:arrhenius"),
        ("motorettes", "celsius:arrhenius"),
        ("ic-new-technology", "celsius:arrhenius"),
        ("fluid-7kv", "kv:power"),
        ("biaxial", "work:power"),
        ("glass-capacitors", ["celsius:linear", "volts:linear"]),
        ("kevlar-spools", ["mpa:power", "spool:factor"]),
    ],
)
def test_sound_public_files_pass(name, stress, family):
    assert not level_warnings(wo.read(shared_file(f"{name}.csv")), family, stress)


@pytest.mark.parametrize(
    ("levels", "shift", "words"),
    [
        ([10, 20, 30, 40], [0, 0, 0, -np.log(20)], "at kv=40 lives are 20 times shorter than the other levels"),
        ([10, 15, 20, 30, 40], [0, 0, np.log(3), 0, 0], "at kv=20 lives are 3.0 times longer"),
        ([10, 20, 40], [0, 0, -np.log(5)], "at kv=40 lives are 5.0 times shorter .* cannot prove which"),
        ([5, 10, 20, 40, 80], [-2, -0.5, 0, -0.5, -2], "curved. At kv=20 lives are 2.7 times longer .* overstates"),
        ([5, 10, 20, 40, 80, 160], [0, 1, -1, 1, -1, 0], "what else differed between the levels"),
    ],
)
def test_a_poor_law_is_named_and_measured_and_is_no_other_fault(levels, shift, words):
    found = level_warnings(ideal(levels, shift=shift), "lognormal", POWER)
    assert list(found) == ["poor-law"]
    assert re.search(words, found["poor-law"])


def test_a_level_with_no_failure_counts():
    # The law has 3,232 hours as the median at 27.3 kV, so half should have failed by then.
    data = ideal([27.3, 40, 50, 60], units=20, shift=[5, 0, 0, 0], stop=np.exp(18 - 3 * np.log(27.3)))
    message = level_warnings(data, "lognormal", POWER)["poor-law"]
    assert "at kv=27.3 no unit failed, where the other levels predict about 10 of 20" in message
    assert not level_warnings(ideal([5, 40, 50, 60], stop=3000), "lognormal", POWER)


@pytest.mark.parametrize(("law", "cure"), [("linear", "their product"), ("factor", "--by 'oil %'")])
def test_an_interaction_is_told_from_one_bad_cell(law, cure):
    kv, oil = np.tile([10, 20, 40], 3), np.repeat([1.0, 2.0, 3.0], 3)
    columns, stress = {"oil %": np.repeat(oil, 12)}, POWER | {"oil %": law}
    crossed = level_warnings(ideal(kv, shift=(oil - 2) * np.log(kv / 20), **columns), "lognormal", stress)["poor-law"]
    assert "changes with" in crossed
    assert cure in crossed
    lone = level_warnings(ideal(kv, shift=-np.log(8) * (np.arange(9) == 5), **columns), "lognormal", stress)
    assert "at kv=40, oil %=2 lives are 8.0 times shorter" in lone["poor-law"]


def test_a_fixed_slope_is_part_of_the_law_but_a_prior_is_not():
    data = ideal([10, 20, 40])
    assert not level_warnings(data, "lognormal", POWER, fix={"slope[kv]": -3})
    assert "with the fixed slope" in level_warnings(data, "lognormal", POWER, fix={"slope[kv]": -2})["poor-law"]
    found = warned(data, prior="slope[kv]~2.5..3.5")
    assert "minus its exponent" in found["prior-conflict"]
    assert list(found) == ["prior-conflict"]


@pytest.mark.parametrize(
    ("prior", "conflict"),
    [
        ("slope[kv]~-4..-2", False),
        ("B10~1e5..1e6", False),
        ("B10~100..1000", True),
        ("ranges:B10=1e5..1e6", False),
        ("ranges:B10=100..1000", True),
    ],
)
def test_a_prior_on_a_slope_or_on_a_life_at_use_may_conflict(prior, conflict):
    """The law has a B10 of 315,000 at 5 kV."""
    assert ("prior-conflict" in warned(ideal([10, 20, 40]), prior=prior, use="kv=5")) == conflict


def test_failures_at_one_level_contradict_only_what_the_survivors_rule_out():
    data = ideal([20, 40], stop=2000)
    assert not warned(data, prior="slope[kv]~-5..-2")
    assert "prior-conflict" in warned(data, prior="slope[kv]~-0.3..0")


@pytest.mark.parametrize("family", ["exponential", "sf=exp(-lam*t^b)"])
def test_a_family_without_a_shape_and_a_scale_is_checked_too(family):
    assert not warned(ideal([10, 20, 30, 40], scatter=1.1), family)
    assert "at kv=40 lives are" in warned(ideal([10, 20, 30, 40], shift=[0, 0, 0, -4], scatter=1.1), family)["poor-law"]


def test_the_level_with_another_shape_is_named():
    found = level_warnings(ideal([10, 20, 30, 40], scatter=[0.3, 0.3, 1.2, 0.3]), "lognormal", POWER)
    assert list(found) == ["shape-varies"]
    assert "at kv=30 log life scatters 4.0 times more than at the others" in found["shape-varies"]


def test_slight_faults_in_huge_samples_pass_but_not_a_gross_one_in_a_small_level():
    slight = ideal([10, 20, 30, 40], units=10_000, shift=[0, 0.04, 0, -0.04], scatter=[0.4, 0.43, 0.4, 0.38])
    assert not level_warnings(slight, "lognormal", POWER)
    few = ideal([60], units=5, shift=-2)
    kv = np.append(slight.columns["kv"], few.columns["kv"])
    both = wo.LifeData(np.append(slight.lower, few.lower), columns={"kv": kv})
    assert "at kv=60" in level_warnings(both, "lognormal", POWER)["poor-law"]


def test_a_wrong_family_shows_in_the_residuals_and_not_as_a_poor_law():
    data = ideal([10, 20, 40], units=150, stop=1e5)
    assert not warned(data)
    found = warned(data, "weibull", use="kv=1e-30")
    assert list(found) == ["poor-fit"]
    assert "every age carried to kv=20" in found["poor-fit"]
    assert list(warned(ideal([10, 20, 30, 40], units=50, shift=[0, 0, 0, -3]))) == ["poor-law"]


def test_coarsely_rounded_times_are_no_poor_fit():
    data = ideal([20, 25, 30], units=300)
    assert not warned(wo.LifeData(np.maximum(np.round(data.lower, -3), 500), columns=data.columns))


def test_other_columns_are_judged_on_the_residuals():
    kv, lot = np.repeat([10.0, 20.0, 40.0], 24), np.tile(["a", "b"], 36)
    restating = {"volts": 1000 * kv, "oven": np.repeat(["z", "x", "y"], 24), "kv measured": kv + np.sin(np.arange(72))}
    plain = ideal([10, 20, 40], 24, lot=lot, **restating)
    assert not warned(plain)
    apart = wo.LifeData(plain.lower * np.where(lot == "a", 2.5, 1), columns=plain.columns)
    message = warned(apart, use="kv=5")["mixed-population"]
    assert message.startswith("'lot' separates the lives: they are shorter for 'b' than for 'a'. ")
    assert "--stress lot:factor --use lot=X" in message


def test_the_spools_of_kevlar_are_proposed_as_a_factor():
    found = warned(wo.read(shared_file("kevlar-spools.csv")), "weibull", "mpa:power")
    assert "Add --stress spool:factor." in found["mixed-population"]
    assert found["mixed-population"].endswith("give --pool spool.")


@pytest.mark.parametrize(
    ("name", "values", "law"),
    [
        ("Temp (K)", [300, 350], "arrhenius"),
        ("ovenTemp", [-20, 50], "arrhenius"),
        ("T (°F)", [100, 200], "arrhenius"),
        ("delta temp", [60, 100], "power"),
        ("Stress (MPa)", [300, 400], "power"),
        ("volts", [0, 5], "linear"),
        ("load", ["high", "low"], "factor"),
    ],
)
def test_an_unused_stress_is_offered_a_law_that_works(name, values, law):
    data = wo.LifeData(np.arange(1, 9) * 10.0, columns={name: values * 4})
    assert law_for(name, data.columns[name]) == law
    words = shlex.split(data_warnings(data)[0].message.partition("give ")[2].partition(". Or")[0])
    assert words == ["--stress", f"{name}:{law}", "--use", f"{name}=X"]
    assert stresses_of(words[1], None, data)


def test_run_outs_are_seen_level_by_level():
    marked = wo.example("motorettes")
    data = wo.LifeData(marked.lower, counts=marked.counts, columns=marked.columns)
    (found,) = tied_maximum(data, stresses_of("celsius:arrhenius", None, data))
    assert "10 of the 10 lives at celsius=150 are exactly 8064" in found.message
    assert "status column" in found.message
    assert not tied_maximum(marked, stresses_of("celsius:arrhenius", None, marked))
    stopped = ideal([10, 20, 40], stop=1e4)
    stopped = wo.LifeData(stopped.lower, columns=stopped.columns)
    assert "--run-out 10000" in tied_maximum(stopped, stresses_of(POWER, None, stopped))[0].message


@pytest.mark.parametrize(
    ("levels", "stop", "words"),
    [
        ([10, 20], np.inf, "cannot test the power law"),
        ([5, 30, 40], 9e3, "only two levels"),
        ([10, 20, 30], np.inf, ""),
    ],
)
def test_a_footnote_says_when_the_law_cannot_be_tested(levels, stop, words):
    notes = untested_laws(stress_test(ideal(levels, stop=stop)).model, ideal(levels, stop=stop))
    assert [words in each for each in notes] == [True] * bool(words)


def test_bands_part_at_the_gaps():
    kv = np.array([10, 10.5, 11, 20, 21, 40, 41, 42.5])
    data = wo.LifeData(1e6 / kv, columns={"kv": kv})
    stresses = stresses_of(POWER, None, data)
    bands = Bands.of(stresses.terms, Levels.of(stresses, data), 3)
    assert [bands.words(each) for each in range(len(bands))] == ["kv=10 to 11", "kv=20 to 21", "kv=40 to 42.5"]
    assert (bands.middle(0), bands.units.tolist()) == ({"kv": 10.5}, [3, 2, 3])


def test_residual_ages_keep_their_censoring_and_entry():
    data = wo.LifeData.from_intervals([0, 8, 4], [8, np.inf, 6], entry=[0, 2, 1], columns={"kv": [1, 2, 2]})
    found = residual_ages(stress_test(data).model, data, [0.0, 0.0, -3.0], {"kv": 1})
    expected = [[0, 64, 32], [8, np.inf, 48], [0, 16, 8]]
    assert np.array([found.lower, found.upper, found.entry]) == pytest.approx(np.array(expected))


@pytest.mark.slow
def test_false_alarms_are_rare_and_gross_faults_are_found():
    sound = alarms(150, 11, sizes=(12, 24, 50, 120))["all"]
    assert max(sound["poor-law"], sound["shape-varies"]) <= 5  # which a rate of 1% passes 199 times in 200
    shifted = alarms(25, 12, sizes=[120], shift=-3.0)["all"]
    assert shifted["poor-law"] >= 20
    assert shifted["shape-varies"] <= 2
    assert alarms(25, 13, sizes=[120], widening=3.0)["all"]["shape-varies"] >= 18
