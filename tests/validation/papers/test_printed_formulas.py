"""The papers' wrong formulas, against the same formulas worked term by term."""

import mpmath as mp
import numpy as np
import pytest
from scipy import optimize, stats

from wearout.validation.papers import phaphan_formulas, salman_taha_formulas

LIVES = [0.6, 1.1, 1.9, 2.4, 3.3, 4.8, 7.5, 12.1]
ALPHA, BETA = 0.9, 2.7  # not the MLE, where L₁₁ and L₂₁ all but vanish


def lindley(derivative):
    """Lindley's formula in its general form, for the two parameters under the prior 1/(αβ)."""

    def tensor(order):
        entries = [float(derivative[order - sum(at), sum(at)]) for at in np.ndindex((2,) * order)]
        return np.reshape(entries, (2,) * order)

    point, sigma = np.array([ALPHA, BETA]), np.linalg.inv(-tensor(2))
    return point - sigma @ (1 / point) + np.einsum("ijk,ij,km->m", tensor(3), sigma, sigma) / 2


def batch_of_one(formula):
    return np.ravel(formula(np.array([LIVES]), np.array([ALPHA]), np.array([BETA])))


def test_salman_and_tahas_derivatives_are_those_printed():
    a, b = ALPHA, BETA
    of_one_life = {
        (2, 0): lambda t: 1 / a**2 - 3 / a**4 * (t / b - 2 + b / t),  # (31)
        (0, 2): lambda t: 1 / (2 * b**2) - t / (t + b) ** 2 - t / (a**2 * b**3),
        (1, 1): lambda t: -1 / a**3 * (t / b**2 + 1 / t),
        (2, 1): lambda t: -3 / a**4 * (t / b**2 - 1 / t),
        (1, 2): lambda t: 2 / (a**3 * b**2) * t,
        (0, 3): lambda t: -1 / b**3 + 1 / (t + b) ** 3 + 3 / (a**2 * b**4) * t,
        (3, 0): lambda t: 2 / a**3 + 12 / a**5 * (t / b - 2 + b / t),  # (37)
    }
    expected = lindley({order: sum(map(term, LIVES)) for order, term in of_one_life.items()})
    assert batch_of_one(salman_taha_formulas.as_printed) == pytest.approx(expected, rel=1e-12)


def test_salman_and_tahas_slip_changes_one_letter_of_the_true_derivatives():
    def log_likelihood(a, b):
        return sum(mp.log((t + b) / (a * mp.sqrt(b))) - (t / b + b / t - 2) / (2 * a**2) for t in LIVES)

    orders = [(i, order - i) for order in (2, 3) for i in range(order + 1)]
    derivative = {order: mp.diff(log_likelihood, (ALPHA, BETA), order) for order in orders}
    derivative[3, 0] += 12 / ALPHA**5 * sum((ALPHA - BETA) / t for t in LIVES)
    assert batch_of_one(salman_taha_formulas.with_slip) == pytest.approx(lindley(derivative)[:1], rel=1e-10)


def test_the_printed_shrinkage_weight_is_the_true_variance_only_at_a_shape_of_1():
    def true_variance(shape):
        # The information is the mean square of the score, here at β = 1.
        def score(t):
            return -0.5 + 1 / (t + 1) + (t - 1 / t) / (2 * shape**2)

        return 1 / stats.fatiguelife(shape).expect(lambda t: score(t) ** 2)

    shapes = np.array([1.0, 0.5])
    of_alpha, of_beta = salman_taha_formulas.shrinkage_weights(10, shapes, np.full(2, 3.0))
    assert of_alpha == pytest.approx([0.05, 0.0125])
    assert of_beta[0] == pytest.approx(0.9 * true_variance(1.0), rel=1e-7)
    h = 0.5 * mp.sqrt(mp.pi / 2) - mp.pi * mp.exp(4) * mp.ncdf(-4)
    assert of_beta[1] == pytest.approx(float(0.225 / (1 + 0.5 * h / mp.sqrt(2 * mp.pi))))
    assert of_beta[1] < 0.95 * 0.9 * true_variance(0.5)


def phaphans_weight(x, lambda_, theta):
    """Step 3, from the two densities."""
    inverse_gaussian = stats.invgauss(1 / lambda_, scale=lambda_**2 * theta).pdf(x)
    length_biased = x * inverse_gaussian / (lambda_ * theta)
    return np.mean(length_biased / (inverse_gaussian + length_biased))


def phaphans_g(x, a, theta):
    s1, theta = np.mean(1 / x), np.asarray(theta)[..., None]
    term = np.sqrt(x / theta) - (1 + np.sqrt(1 + 4 * theta * s1 * (1 - a))) / (2 * s1 * np.sqrt(theta) * np.sqrt(x))
    return -0.5 * (term**2).sum(axis=-1) + (0.5 - a) * len(x) * np.log(theta[..., 0])


@pytest.mark.parametrize(("lambda_", "theta", "n"), [(1, 3, 10), (2, 1, 30), (4, 4, 10), (4, 4, 80)])
def test_phaphans_algorithm_as_printed_finds_no_peak(lambda_, theta, n):
    lives = stats.fatiguelife(lambda_**-0.5, scale=lambda_ * theta).rvs((5, n), random_state=n)
    grid = np.geomspace(1e-3, 1e7, 4000)
    for x in lives:
        # Even from the true values, climb a fine grid to the nearest peak, until there is none.
        point = lambda_, theta
        for _ in range(10):
            a, at = phaphans_weight(x, *point), np.searchsorted(grid, point[1])
            rises = np.diff(phaphans_g(x, a, grid)) > 0
            assert rises[at]
            if rises[at:].all():
                break
            peak, s1 = grid[at + np.argmin(rises[at:])], np.mean(1 / x)
            point = (1 + np.sqrt(1 + 4 * peak * s1 * (1 - a))) / (2 * peak * s1), peak
        assert rises[at:].all()
    assert np.isnan(phaphan_formulas.as_printed(lives)).all()


def test_phaphans_g_is_the_sum_that_is_printed():
    x, thetas = np.array(LIVES), np.array([0.1, 2.0, 50.0])
    means = np.array([x.mean(), np.mean(1 / x)])
    assert len(x) * phaphan_formulas._printed_g(means, 0.4, thetas) == pytest.approx(phaphans_g(x, 0.4, thetas))


@pytest.mark.parametrize(
    ("lives", "by_r"),
    [
        (LIVES, (1.1367053, 2.3677991)),
        ([1.2, 1.5, 1.9, 2.1, 2.6, 3.4], (3.8797941, 0.55083545)),
        ([9, 12, 14, 17, 19, 24, 31], (4.3335546, 3.9999536)),
    ],
)
def test_phaphans_slips_give_what_r_gives(lives, by_r):
    # From R 4.6.1, repeating optimize(g, c(0, 4), maximum = TRUE), whose tolerance is 1e-4, with g(t) as
    # -0.5*sum((sqrt(x/t) - (1 + sqrt(1 + 4*t*s1*(1-a))/(2*s1*sqrt(t)*sqrt(x))))^2) + (0.5-a)*n*log(t)
    assert np.ravel(phaphan_formulas.with_slips(np.array([lives], dtype=float))) == pytest.approx(by_r, rel=3e-5)


def test_the_search_ends_where_brents_method_does():
    end = optimize.fminbound(lambda theta: -theta, 0, 4, xtol=np.finfo(float).eps ** 0.25)
    assert round(end, 5) == phaphan_formulas.SEARCH_END
