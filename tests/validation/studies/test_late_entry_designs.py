"""Studies and calibration with late entry."""

import json

import numpy as np
import pytest
from scipy import stats

import wearout as wo
from tests.cli.test_study_commands import run
from tests.late_entry import SHAPES, log_sf
from wearout.cli.calibrate import calibrate as calibrate_command
from wearout.cli.study import study as study_command
from wearout.models.losses import Squared
from wearout.models.structures import model_of
from wearout.posteriors.batch_figures import Asked, one_sample, referee_table
from wearout.posteriors.batch_methods import batch_posterior
from wearout.posteriors.methods import referee_of
from wearout.validation.calibration import calibrate
from wearout.validation.studies.censoring import censoring
from wearout.validation.studies.late_entry import late_entry


def drawn(family, design, scheme, n, samples):
    lives = model_of(family).family.at(np.log(SHAPES[family]), 0.0)
    return late_entry(design).draw(lives, n, censoring(scheme), samples, np.random.default_rng(0))


@pytest.mark.parametrize("family", SHAPES)
def test_entries_are_even_and_lives_are_given_entry(family):
    timed = drawn(family, "age=1.5,share=0.8", "complete", 10, 500).timed
    entry, u = np.exp(timed.log_time - timed.log_watched), np.log(SHAPES[family])
    assert np.all(np.count_nonzero(entry, axis=1) == 8)
    assert stats.kstest(entry[entry > 0], stats.uniform(0, 1.5).cdf).pvalue > 0.01
    with np.errstate(divide="ignore"):
        met = log_sf(family, entry, u, 0.0) - log_sf(family, np.exp(timed.log_time), u, 0.0)
    assert stats.kstest(met.ravel(), "expon").pvalue > 0.01


def test_the_clock_of_the_test_starts_at_entry():
    def watched_for(group):
        return np.where(group.count > 0, -np.exp(group.log_time) * np.expm1(-group.log_watched), np.nan)

    rows = drawn("weibull", "failed=0.5,share=0.5", "type1:time=0.3", 20, 200)
    assert watched_for(rows.survived)[rows.survived.count > 0] == pytest.approx(0.3)
    rows = drawn("weibull", "failed=0.5", "type2:failures=7", 20, 200)
    assert np.all(rows.failures == 7)
    assert watched_for(rows.survived)[:, 0] == pytest.approx(watched_for(rows.timed).max(axis=1))
    rows = drawn("bs", "failed=0.5,share=0.5", "type1:failed=0.3", 20, 2000)
    assert rows.failures.mean() == pytest.approx(6, abs=0.15)


@pytest.mark.parametrize("family", SHAPES)
@pytest.mark.parametrize("design", ["failed=0.5,share=0.7", "failed=0.5"])
def test_the_grids_agree_with_the_quadrature(family, design):
    model, rows = model_of(family), drawn(family, design, "type1:failed=0.6", 40, 3)
    truths = {each: float(model.log_value(each, (np.log(SHAPES[family]), 0.0))) for each in model.quantities()[::4]}
    found = batch_posterior(model, rows, Asked(truths, [Squared()]))
    for sample in range(3):
        table = referee_table(referee_of(model, one_sample(rows, sample)), Asked(truths, [Squared()]))
        for each, (cdf, log_spread, log_mean) in zip(truths, table, strict=True):
            assert found.cdf[each][sample] == pytest.approx(cdf, abs=0.003)
            allowed = np.nan_to_num(0.003 * np.exp(log_spread - log_mean))
            assert found.log_estimate[each, Squared()][sample] == pytest.approx(log_mean, abs=allowed, nan_ok=True)


def test_a_study_with_late_entry_is_unbiased_and_covers():
    found = wo.study(
        true="shape=2,scale=100", n=200, reps=400, seed=1, late_entry="age=100,share=0.8", estimators="mle"
    )
    row = found.table.query("estimator == 'mle' and quantity == 'shape'").iloc[0]
    assert (row["late_entry"], row["average"]) == ("age=100,share=0.8", pytest.approx(2, abs=0.04))
    assert found.coverage["coverage"].tolist() == pytest.approx([0.9] * 5, abs=0.05)


def test_the_flag_repeats_and_leaves_the_plain_design_as_it_was():
    flags = "--true shape=2,scale=1 --n 30 --reps 20 --seed 1 --estimators mle"
    plain = json.loads(run(study_command, f"{flags} --json"))["rows"]
    flags += " --late-entry none --late-entry failed=0.3,share=0.5"
    both = json.loads(run(study_command, f"{flags} --json"))["rows"]
    assert [each | {"late_entry": "none"} for each in plain] == both[: len(plain)]
    assert "complete, late entry failed=0.3,share=0.5" in run(study_command, flags)


def test_a_checkpoint_knows_its_late_entry(tmp_path):
    design = {"true": "shape=2,scale=1", "n": 30, "reps": 10, "estimators": "mle", "checkpoint": tmp_path / "kept"}
    first = wo.study(**design, late_entry="age=1,share=0.5")
    assert wo.study(**design, late_entry="age=1,share=0.5").table.equals(first.table)
    with pytest.raises(wo.InputError, match="of another study"):
        wo.study(**design)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"late_entry": "500"}, "Write --late-entry like"),
        ({"late_entry": "age=1,share=2"}, "up to 1"),
        ({"late_entry": "age=1,share=0.01"}, "none of 10 units"),
        ({"late_entry": "age=1e6"}, "No unit would live"),
        ({"late_entry": "age=1", "censoring": "progressive:failures=5"}, "not offered"),
    ],
)
def test_a_design_that_cannot_be_run_is_refused(options, message):
    with pytest.raises(wo.InputError, match=message):
        wo.study(true="shape=2,scale=1", n=10, **options)


def test_calibration_fails_if_entry_is_ignored():
    flags = "--late-entry 1 --censoring staggered --method exact --reps 50 --n 60 --seed 1 --json"
    right, control = (json.loads(run(calibrate_command, flags + more)) for more in ("", " --control"))
    assert (right["late_entry"], right["passed"], control["passed"]) == (1, True, False)


@pytest.mark.slow
@pytest.mark.parametrize("family", SHAPES)
def test_both_methods_are_calibrated_with_late_entry(family):
    assert calibrate(family, late_entry=0.8, reps=100, seed=1).passed
