"""Whether draws can be trusted: ArviZ's diagnostics, and a comparison with the quadrature."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from wearout import stack
from wearout.models.quantities import Quantity, Scale, Shape
from wearout.numerics.magnitudes import listed
from wearout.numerics.ops import Array
from wearout.posteriors.posterior import Caution
from wearout.posteriors.quadrature.exact import ExactPosterior

MOST_R_HAT = 1.01
LEAST_ESS = 400
MOST_ERRORS = 4.5  # Monte Carlo errors between the two methods; ten comparisons raise one false alarm in 15,000 fits
_COMPARED = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
_FEWEST_COMPARED = 100  # fewer draws cannot estimate their own error

Diagnostics = Mapping[str, float | None]


def free_draws(exact: ExactPosterior, u: Array, v: Array) -> dict[Quantity, Array]:
    """The logarithms of the parameters that were sampled."""
    both = {Shape(): u, Scale(): v}
    return {each: logs for each, logs in both.items() if not exact.problem.assumptions.is_known(each)}


def measure(free: Mapping[Quantity, Array], diverging: ArrayLike) -> Diagnostics:
    """The worst of each figure. One chain has no R-hat."""
    # Not the logarithms, so that ArviZ's summary of `fit.idata` shows the same R-hat.
    values = [np.exp(np.clip(logs - np.median(logs), -700, 700)) for logs in free.values()]
    worst = {
        "r_hat": np.max([stack.r_hat(each) for each in values]),
        "ess_bulk": np.min([stack.ess(each, "bulk") for each in values]),
        "ess_tail": np.min([stack.ess(each, "tail") for each in values]),
    }
    figures = {name: float(value) if np.isfinite(value) else None for name, value in worst.items()}
    return figures | {"divergences": int(np.sum(diverging))}


def not_converged(found: Diagnostics) -> tuple[Caution, ...]:
    r_hat, divergences = found["r_hat"] or 1.0, found["divergences"]
    ess = min(found["ess_bulk"] or 0.0, found["ess_tail"] or 0.0)
    signs = {
        f"R-hat is {r_hat:.3f}": r_hat > MOST_R_HAT,
        f"the effective sample size is only {int(ess)}": ess < LEAST_ESS,
        f"{divergences} of the draws diverged": bool(divergences),
    }
    if not (faults := [words for words, seen in signs.items() if seen]):
        return ()
    message = f"The sampler has not converged: {listed(faults)}. Use --method exact, or give more --draws."
    return (Caution("not-converged", message),)


def methods_disagree(exact: ExactPosterior, free: Mapping[Quantity, Array]) -> tuple[Caution, ...]:
    """Compares shares of draws, since means may be ruled by a tail that no sample reaches."""
    if min(logs.size for logs in free.values()) < _FEWEST_COMPARED:
        return ()
    errors = {
        quantity.name: max(_errors_apart(logs, level, share) for level, share in zip(levels, _COMPARED, strict=True))
        for (quantity, logs), levels in zip(free.items(), exact.log_quantiles(list(free), _COMPARED), strict=True)
    }
    if not (apart := [name for name, size in errors.items() if size > MOST_ERRORS]):
        return ()
    message = (
        f"MCMC and quadrature differ on {listed(apart)} by {max(errors.values()):.1f} Monte Carlo errors. "
        "Try another --seed with more --draws, and trust neither method if they still differ."
    )
    return (Caution("methods-disagree", message),)


def _errors_apart(logs: Array, level: float, expected: float) -> float:
    """The root of the binomial deviance, which stays normal for shares near 0 and 1, as a plain z-score does not."""
    seen = np.mean(logs <= level)
    ess = min(stack.ess((logs <= np.quantile(logs, expected)).astype(float), "mean"), logs.size)
    return float(np.sqrt(2 * ess * (special.kl_div(seen, expected) + special.kl_div(1 - seen, 1 - expected) + 1e-15)))
