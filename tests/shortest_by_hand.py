"""Shortest intervals of SciPy's distributions, by cutting the density at a height."""

import numpy as np
from scipy import optimize


def cut_at_a_height(law, level, mode):
    """For a density with one peak, inside its support."""
    low, high = law.ppf(1e-300), law.isf(1e-15)

    def ends(log_height):
        def above(x):
            return law.logpdf(x) - log_height

        return [optimize.brentq(above, far, mode, xtol=1e-300, rtol=1e-15, maxiter=5000) for far in (low, high)]

    top = law.logpdf(mode)
    lowest = max(law.logpdf(low), law.logpdf(high), top - 200) + 1e-9
    return np.array(ends(optimize.brentq(lambda h: np.diff(law.cdf(ends(h)))[0] - level, lowest, top, xtol=1e-13)))
