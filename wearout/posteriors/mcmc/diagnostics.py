"""Whether draws can be trusted: ArviZ's diagnostics, and a comparison with the referee."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from wearout import stack
from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.quantities import Quantity
from wearout.numerics.magnitudes import listed
from wearout.numerics.ops import Array
from wearout.posteriors.posterior import Caution
from wearout.posteriors.referee import Referee

MOST_R_HAT = 1.01
LEAST_ESS = 400
MOST_ERRORS = 4.5  # Monte Carlo errors between the two methods; ten comparisons raise one false alarm in 15,000 fits
_COMPARED = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
_FEWEST_COMPARED = 100  # fewer draws cannot estimate their own error

Diagnostics = Mapping[str, float | None]


def free_draws(model: Model, point: Point) -> dict[Quantity, Array]:
    """The log values of the parameters that were sampled."""
    return {each: model.level(each, point) for each in model.free_quantities}


def measure(free: Mapping[Quantity, Array], diverging: ArrayLike) -> Diagnostics:
    # Not the logarithms, so that ArviZ's summary of `fit.idata` shows the same R-hat.
    values = [
        logs if each.signed else np.exp(np.clip(logs - np.median(logs), -700, 700)) for each, logs in free.items()
    ]
    return measure_values(values, diverging)


def measure_values(values: Sequence[Array], diverging: ArrayLike) -> Diagnostics:
    """The worst of each figure. One chain has no R-hat."""
    worst = {
        "r_hat": np.max([stack.r_hat(each) for each in values]),
        "ess_bulk": np.min([stack.ess(each, "bulk") for each in values]),
        "ess_tail": np.min([stack.ess(each, "tail") for each in values]),
    }
    figures = {name: float(value) if np.isfinite(value) else None for name, value in worst.items()}
    return figures | {"divergences": int(np.sum(diverging))}


def not_converged(found: Diagnostics, has_referee: bool = True, cure: str = "") -> tuple[Caution, ...]:
    r_hat, divergences = found["r_hat"] or 1.0, found["divergences"]
    ess = min(found["ess_bulk"] or 0.0, found["ess_tail"] or 0.0)
    signs = {
        f"R-hat is {r_hat:.3f}": r_hat > MOST_R_HAT,
        f"the effective sample size is only {int(ess)}": ess < LEAST_ESS,
        f"{divergences} of the draws diverged": bool(divergences),
    }
    if not (faults := [words for words, seen in signs.items() if seen]):
        return ()
    usual = "Use --method exact, or give more --draws" if has_referee else "Give more --draws, or narrower priors"
    message = f"The sampler has not converged: {listed(faults)}. {cure or usual}."
    return (Caution("not-converged", message),)


def methods_disagree(referee: Referee, free: Mapping[Quantity, Array]) -> tuple[Caution, ...]:
    """Compares shares of draws, since means may be ruled by a tail that no sample reaches."""
    if min(logs.size for logs in free.values()) < _FEWEST_COMPARED:
        return ()
    quantiles, error = referee.log_quantiles_and_error(list(free), _COMPARED)
    allowed = min(error, referee.promise.limit)
    errors = {
        quantity.name: max(_errors_apart(logs, *each, allowed) for each in zip(levels, _COMPARED, strict=True))
        for (quantity, logs), levels in zip(free.items(), quantiles, strict=True)
    }
    if not (apart := [name for name, size in errors.items() if size > MOST_ERRORS]):
        return ()
    message = (
        f"MCMC and {referee.promise.method} differ on {listed(apart)} by {max(errors.values()):.1f} Monte Carlo "
        "errors. Try another --seed with more --draws, and trust neither method if they still differ."
    )
    return (Caution("methods-disagree", message),)


def _errors_apart(logs: Array, level: float, expected: float, referee_error: float) -> float:
    """The root of the binomial deviance, which stays normal for shares near 0 and 1, as a plain z-score does not."""
    seen = np.mean(logs <= level)
    seen -= np.sign(seen - expected) * min(abs(seen - expected), referee_error)
    ess = min(stack.ess((logs <= np.quantile(logs, expected)).astype(float), "mean"), logs.size)
    return float(np.sqrt(2 * ess * (special.kl_div(seen, expected) + special.kl_div(1 - seen, 1 - expected) + 1e-15)))
