import mpmath as mp
import numpy as np
import pytest
from scipy import special

from tests.approximations import reference as ref
from tests.approximations.reference import CENSORED, COMPLETE, EVERY_KIND, FAMILIES, INF
from wearout.approximations.api import NoEstimateError, estimate, mle
from wearout.approximations.evidence import Evidence
from wearout.approximations.peak_finder import PeakFinder
from wearout.approximations.registry import ESTIMATORS
from wearout.data.examples import example
from wearout.data.life_data import LifeData
from wearout.models.losses import Squared
from wearout.models.quantities import Scale
from wearout.models.rows import Rows
from wearout.models.structures import model_of


@pytest.mark.parametrize(
    ("name", "family", "shape", "scale", "digits"),
    [
        ("bearings", "bs", 0.5391, 63.0204, 4),
        ("fans", "weibull", 1.058446, 26296.8, 5),
        ("fluid", "weibull", 0.77082, 12.2222, 5),
        ("cracks", "weibull", np.exp(0.3953), np.exp(7.6880), 4),
        ("aluminium-21k", "bs", 0.31032, 1336.37, 5),
        ("aluminium-31k", "bs", 0.1703847, 131.8188, 6),
        ("alloy-t7987", "bs", 0.3308, 169.0867, 3.8),
        ("bearing-cage", "weibull", 2.035319, 11792.178, 6),
        ("shock-absorbers", "weibull", 3.1605, 27719, 4),
        ("nist-20", "weibull", 1.7208, 606.528, 5),
        ("electronics", "weibull", 0.15374, 6.19e21, 4),
    ],
)
def test_published_fits(name, family, shape, scale, digits):
    data = example(name) if name in ("bearings", "fans", "fluid", "cracks") else ref.shared_lives(name)
    fit = mle(data, family)
    assert (fit.shape, fit.scale) == pytest.approx((shape, scale), rel=10**-digits)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("data", [COMPLETE, CENSORED, EVERY_KIND], ids=["complete", "censored", "every-kind"])
def test_fit_and_errors_against_mpmath(family, data):
    fit = mle(data, family)
    with mp.workdps(25):

        def log_likelihood(shape, scale):
            return ref.log_likelihood(family, data, shape, scale)

        top = ref.peak(log_likelihood, [fit.shape, fit.scale])
        covariance = -(ref.hessian(log_likelihood, top) ** -1)
        errors = [mp.sqrt(covariance[i, i]) for i in range(2)]
        wanted = [*top, *errors, log_likelihood(*top), covariance[0, 1] / (errors[0] * errors[1])]
    got = [fit.shape, fit.scale, fit.shape_se, fit.scale_se, fit.log_likelihood, fit.correlation]
    assert got == pytest.approx([float(each) for each in wanted], rel=1e-10)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("fix", [{"shape": 1.3}, {"scale": 12}])
def test_with_a_fixed_parameter_the_other_score_vanishes(family, fix):
    fit = mle(EVERY_KIND, family, fix)
    free, error = ((0, 1), fit.scale_se) if "shape" in fix else ((1, 0), fit.shape_se)
    with mp.workdps(25):
        slope, bend = (
            mp.diff(lambda *at: ref.log_likelihood(family, EVERY_KIND, *at), (fit.shape, fit.scale), order)
            for order in (free, (2 * free[0], 2 * free[1]))
        )
    assert abs(slope * error) < 1e-10
    assert error == pytest.approx(float(-bend) ** -0.5, rel=1e-10)
    assert [(getattr(fit, name), getattr(fit, f"{name}_se")) for name in fix] == [(*fix.values(), 0)]


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("unit", [1e-200, 1e-12, 1e12, 1e200])
def test_the_unit_of_time_does_not_matter(family, unit):
    for data in (COMPLETE, EVERY_KIND):
        plain, scaled = mle(data, family), mle(ref.in_unit(data, unit), family)
        assert (scaled.shape, scaled.scale / unit) == pytest.approx((plain.shape, plain.scale), rel=1e-10)


@pytest.mark.parametrize("power", [1e-7, 1e-3, 40])
def test_a_power_of_weibull_lives_divides_the_shape(power):
    raised = LifeData.from_intervals(EVERY_KIND.lower**power, EVERY_KIND.upper**power, EVERY_KIND.counts)
    assert mle(raised).shape * power == pytest.approx(mle(EVERY_KIND).shape, rel=1e-8)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(
    ("data", "fix", "words"),
    [
        (LifeData([5, 9], [0, 0]), None, "no unit has failed"),
        (LifeData([0, 0], [0, 0]), None, "no unit has failed"),
        (LifeData([5, 9], [0, 0]), "shape=2", "no unit has failed"),
        (LifeData([7]), None, "no maximum"),
        (LifeData([0.3] * 7), None, "no maximum"),
        (LifeData([4, 9, 9], [0, 1, 1]), None, "one common lifetime"),
        (LifeData([9, 4], [1, 0]), "scale=9", "equal to the fixed scale"),
        (LifeData.from_intervals([0, 0], [3, 8]), None, "had failed when first seen"),
        (LifeData.from_intervals([2, 3], [3, 7]), None, "one common lifetime"),
        (LifeData.from_intervals([0, 2, 0, 9], [2, INF, 9, INF], [3, 1, 1, 3]), None, "levels off"),
    ],
)
def test_a_missing_maximum_is_refused(family, data, fix, words):
    with pytest.raises(NoEstimateError, match=words):
        mle(data, family, fix)


def test_the_bs_ridge_is_told_from_a_peak_by_an_independent_criterion():
    # With z = a√t − b/√t the log-likelihood is concave, and the ridge is a = 0. A peak exists if, at the
    # best b there, the slope in a is positive.
    rng = np.random.default_rng(4)
    lives = np.sort(model_of("bs").family.random(3, 1e4, (400, 40), seed=rng), axis=1)
    failed, end = lives[:, :5], lives[:, 4]
    low, high = np.full(400, 1e-3), np.full(400, 1e5)
    for _ in range(70):
        b = np.sqrt(low * high)
        mills = np.sqrt(2 / np.pi) / special.erfcx(-b / np.sqrt(2 * end))
        rising = 5 / b - b * (1 / failed).sum(axis=1) + 35 * mills / np.sqrt(end) > 0
        low, high = np.where(rising, b, low), np.where(rising, high, b)
    has_peak = 5 * b + failed.sum(axis=1) / b - 35 * mills * np.sqrt(end) > 0

    rows = Rows.batch(np.minimum(lives, end[:, None]), np.arange(40) < 5)
    found = Evidence(model_of("bs"), rows).mle
    assert 50 < has_peak.sum() < 350
    np.testing.assert_array_equal(found.exists, has_peak)
    np.testing.assert_array_equal(np.isnan(found.point[0]), ~has_peak)


def test_the_higher_of_two_peaks_is_found_at_a_large_fixed_bs_shape():
    data = LifeData([1, 1.1, 1.3, 4])
    scales = np.geomspace(1e-2, 1e3, 601)
    heights = np.array([float(ref.log_likelihood("bs", data, 6, scale)) for scale in scales])
    assert np.sum((heights[1:-1] > heights[:-2]) & (heights[1:-1] > heights[2:])) == 2
    assert mle(data, "bs", "shape=6").scale == pytest.approx(scales[heights.argmax()], rel=0.01)


@pytest.mark.parametrize("shape", [1e-4, 0.5, 5, 300])
@pytest.mark.parametrize("n", [2, 25])
def test_the_fast_bs_path_and_em_agree_with_the_plain_one(shape, n):
    assumptions = model_of("bs", "ranges:shape=0.01..9,B10=1..500")
    lives = assumptions.family.random(shape, 70, (60, n), seed=2)
    rows = Rows.batch(lives, counts=np.arange(n) % 3 + 1)
    fast, plain = Evidence(assumptions, rows), Evidence(assumptions, rows)
    with np.errstate(all="ignore"):
        plain.mle = PeakFinder.maximum_likelihood(plain.peaks)
    assert plain.mle.exists.all()
    np.testing.assert_allclose(
        [fast.mle.point[0], fast.mle.point[1]], [plain.mle.point[0], plain.mle.point[1]], rtol=0, atol=1e-9
    )
    for i in range(2):
        np.testing.assert_allclose(fast.mle.covariance[:, i, i], plain.mle.covariance[:, i, i], rtol=1e-7)
    for quantity in assumptions.quantities(at=70):
        both = (ESTIMATORS["lindley"].estimate(each, quantity, Squared()).value for each in (fast, plain))
        np.testing.assert_allclose(*both, rtol=1e-6)
    np.testing.assert_allclose(
        ESTIMATORS["em"].estimate(fast, Scale(), Squared()).log_size, plain.mle.point[1], atol=1e-10
    )


@pytest.mark.parametrize("fix", [None, "shape=0.9", "scale=50"])
def test_em_arrives_at_the_mle(fix):
    fit = mle(COMPLETE, "bs", fix)
    by_em = [estimate(COMPLETE, "em", "bs", quantity=name, fix=fix) for name in ("shape", "scale")]
    assert by_em == pytest.approx([fit.shape, fit.scale], rel=1e-11)


def test_a_start_where_the_likelihood_is_a_straight_line():
    # The unit found failed at 2.6 pulls the first guess 570 standard units off, and says nothing at this shape.
    data = LifeData.from_intervals([1, 0], [1, 2.6], [10, 100])
    assert mle(data, fix="shape=1232").scale == pytest.approx(1, rel=1e-12)
