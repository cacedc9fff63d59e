import numpy as np
import pytest
from scipy import stats

from tests.approximations.reference import CENSORED, COMPLETE
from wearout.approximations.api import NoEstimateError, confidence_region
from wearout.approximations.birnbaum_saunders.ellipses import ConfidenceRegions
from wearout.approximations.evidence import Evidence
from wearout.data.life_data import LifeData
from wearout.errors import InputError
from wearout.models.rows import Rows
from wearout.models.structures import model_of


@pytest.mark.parametrize(
    ("n", "shape", "model", "plug_in", "coverage"),
    [
        (100, 0.5, 1, False, 0.979),
        (100, 0.5, 2, False, 0.979),
        (10, 1, 1, False, 0.960),
        (10, 1, 2, False, 0.959),
        (10, 1, 1, True, 0.862),
        (1000, 5, 1, False, 0.980),
        (1000, 5, 2, False, 0.971),
    ],
)
def test_coverage(n, shape, model, plug_in, coverage):
    samples = min(20_000, 2_000_000 // n)
    lives = stats.fatiguelife.rvs(shape, scale=3, size=(samples, n), random_state=5)
    regions = ConfidenceRegions(Evidence(model_of("bs"), Rows.batch(lives)), 0.98, model, plug_in)
    error = np.sqrt(coverage * (1 - coverage) / samples)
    assert regions.contains(shape, 3).mean() == pytest.approx(coverage, abs=4 * error)


def test_the_boundary_of_model_1_solves_the_papers_equation():
    region = confidence_region(COMPLETE, 0.9)
    a, b = region.boundary()
    of_scale = (1 + a**2 / 2) ** 2 / (1 + 0.75 * a**2) / (a * b) ** 2 * (region.scale - b) ** 2
    np.testing.assert_allclose(10 * (2 * (region.shape - a) ** 2 / a**2 + of_scale), stats.chi2.ppf(0.9, 2))


@pytest.mark.parametrize("model", [1, 2])
@pytest.mark.parametrize("plug_in", [False, True])
def test_the_boundary_is_closed_and_divides_inside_from_outside(model, plug_in):
    region = confidence_region(COMPLETE, 0.9, model, plug_in=plug_in)
    edge, centre = np.array(region.boundary(40)), np.array([[region.shape], [region.scale]])
    assert edge[:, 0].tolist() == edge[:, -1].tolist()
    assert region.contains(*(centre + 0.999 * (edge - centre))).all()
    assert not region.contains(*(centre + 1.001 * (edge - centre))).any()
    assert region.contains(region.shape, region.scale) is True
    assert region.contains(-1, 0) is False


def test_with_three_lives_the_region_has_no_end():
    region = confidence_region(LifeData([10, 14, 30]))
    assert region.contains(1e6, region.scale)
    assert np.isinf(region.boundary()[0]).any()
    assert not np.isnan(region.boundary()).any()


def test_refusals():
    with pytest.raises(NoEstimateError, match="complete data"):
        confidence_region(CENSORED)
    with pytest.raises(InputError, match="no model 3"):
        confidence_region(COMPLETE, model=3)
    with pytest.raises(InputError, match="between 0 and 1"):
        confidence_region(COMPLETE, 98)
    with pytest.raises(InputError, match="must be numbers"):
        confidence_region(COMPLETE).contains("wide", 1)
