"""The closed forms on a user's own PyMC model, judged against its draws."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from wearout.approximations.adapted_peak_finder import AdaptedPeakFinder
from wearout.approximations.estimator import Estimator
from wearout.approximations.evidence import NO_POSTERIOR, Evidence
from wearout.approximations.lindley import OUTSIDE_PRIOR
from wearout.approximations.registry import ESTIMATORS
from wearout.errors import InputError
from wearout.models.adapter.adapted_model import AdaptedModel, Element
from wearout.models.adapter.density import Density
from wearout.models.adapter.elements import Selection
from wearout.models.adapter.graphs import uncompiled
from wearout.models.losses import Loss, losses
from wearout.numerics.magnitudes import listed
from wearout.numerics.ops import Array, Mask
from wearout.numerics.whitening import Whitening
from wearout.posteriors.mcmc.adapted_sampler import sample
from wearout.posteriors.mcmc.diagnostics import measure_values, not_converged
from wearout.posteriors.mcmc.given_draws import of_another_posterior, read_draws
from wearout.posteriors.mcmc.sampled import SampledPosterior
from wearout.posteriors.posterior import Caution
from wearout.validation.check import Check
from wearout.validation.judge import Candidate, Judge, Judgement

# The orders of derivative that each estimator takes of the likelihood, the prior and the quantity.
_ORDERS = {"mle": (0, 0, 0), "lindley": (3, 1, 2), "tierney-kadane": (2, 2, 2)}
_UNCHECKED = (
    "Nothing has checked whether the posterior and its means exist: draws give a figure even where they do not."
)
_SEVERAL_PEAKS = Caution(
    "several-peaks",
    "The posterior has several peaks. A closed form sees only one, and the draws may have missed some. "
    "Order the variables that can swap places, or give priors that keep to one peak.",
)
_COARSE = 0.2  # in spreads: allowed for twice over, it is the whole way from accurate to poor


def check_model(
    model: Any,
    idata: Any = None,
    var_names: str | Iterable[str] | None = None,
    loss: str | Loss | Iterable[str | Loss] = "squared",
    *,
    prior_potentials: str | Iterable[str] = (),
    seed: int | None = None,
) -> Check:
    """Judge the MLE, Lindley's expansion and Tierney and Kadane's ratio against the draws of your own PyMC model.

    Observed variables and potentials count as likelihood. The free variables' densities, with the Jacobians of their
    transforms, count as prior. Verdicts are as in `wearout.check`, and allow for Monte Carlo error.

    Args:
        model: A `pm.Model` with at most 30 parameters, all continuous. It is not altered.
        idata: Its draws, as an InferenceData or a DataTree. Without them it is sampled: 4 chains of 1000 draws.
        var_names: The free variables and deterministics to judge, or elements such as "beta[0]". By default, all
            but the deterministics that have over 50 elements.
        loss: One or several of "squared", "precautionary", "linex:A" and "entropy:Q".
        prior_potentials: The names of the potentials that count as prior.
        seed: Makes the draws repeatable, if it samples.

    Returns:
        A `Check`, with `table`, `conclusion`, `warnings` and `notes`.

    Example:
        >>> import pymc as pm
        >>> with pm.Model() as model:
        ...     rate = pm.Gamma("rate", alpha=2, beta=1)
        ...     counts = pm.Poisson("counts", rate, observed=[3, 5, 4, 6, 2])
        >>> table = wo.check_model(model, seed=1).table.set_index("estimator")
        >>> table["estimate"].round(3).to_dict()
        {'mle': 4.0, 'lindley': 3.6, 'tierney-kadane': 3.667}
    """
    asked = losses(loss)
    if seed is not None and (isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0):
        raise InputError(f"seed must be a whole number, 0 or more, not {seed!r}. Give seed=1, or leave it out.")
    with uncompiled():
        density = Density(model, _names(prior_potentials))
        selection = Selection.of(density, None if var_names is None else _names(var_names))
        if idata is None:
            draws, diverging = sample(density, seed)
        else:
            draws, diverging = read_draws(density, idata, [x for x in selection.labels if x not in density.free])
        elements, left_out = selection.elements(density, draws)
        if not elements:
            raise InputError(f"There is nothing to judge. {' '.join(left_out)} Name a variable that varies.")
        _verify_derivatives(density, elements, draws)
        adapted = AdaptedModel(density=density)
        posterior, peaks = _posterior(adapted, draws, diverging), AdaptedPeakFinder(adapted, draws)
        judgements = [_unless_coarse(each, posterior) for each in _judgements(posterior, peaks, elements, asked)]
        foreign = () if idata is None else of_another_posterior(density, draws)
        warnings = [*posterior.warnings, *foreign, *[_SEVERAL_PEAKS] * peaks.has_rival_peaks]
    return Check(tuple(judgements), notes=(_terms(density), *left_out, _UNCHECKED), warnings=tuple(warnings))


def _names(given: Any) -> list[Any]:
    """One name or several. A variable stands for its name."""
    is_one = isinstance(given, str) or hasattr(given, "owner") or not isinstance(given, Iterable)
    return [] if given is None else [x.name if hasattr(x, "owner") else x for x in ([given] if is_one else given)]


def _verify_derivatives(density: Density, elements: Sequence[Element], draws: Array) -> None:
    points, basis = draws[0, [0, draws.shape[1] // 2, -1]], Whitening.of_draws(draws).basis
    density.likelihood.verify(3, points, basis)
    density.prior.verify(2, points, basis)
    for each in elements:
        each.function.verify(2, points, basis, each.place)


def _posterior(model: AdaptedModel, draws: Array, diverging: Mask) -> SampledPosterior:
    density = model.density
    free = np.concatenate([density.variable(each)[0].values(draws) for each in density.free], axis=-1)
    found = measure_values([each for each in np.moveaxis(free, -1, 0) if np.ptp(each) > 0] or [free[..., 0]], diverging)
    cure = "The verdicts may be wrong: pass idata from a longer or more careful run of pm.sample"
    warnings = not_converged(found, cure=cure)
    return SampledPosterior(model, model.counted_rows, None, tuple(np.moveaxis(draws, -1, 0)), {}, found, warnings)


def _judgements(
    posterior: SampledPosterior, peaks: AdaptedPeakFinder, elements: Sequence[Element], asked: Sequence[Loss]
) -> list[Judgement]:
    evidence, judge = Evidence(peaks.model, peaks.rows), Judge(posterior, None, elements)
    evidence.peaks, evidence.no_posterior = peaks, (np.zeros(1, bool), NO_POSTERIOR)
    return [
        judge(_candidate(ESTIMATORS[name], evidence, peaks.model.density, each, loss), each, loss)
        for loss in asked
        for name in _ORDERS
        for each in elements
    ]


def _candidate(estimator: Estimator, evidence: Evidence, density: Density, element: Element, loss: Loss) -> Candidate:
    parts = {"the likelihood": density.likelihood, "the prior": density.prior, "this quantity": element.function}
    for (part, function), order in zip(parts.items(), _ORDERS[estimator.name], strict=True):
        if lack := function.lacks(order):
            return Candidate(estimator.name, 1.0, np.nan, reason=f"{lack} in {part}")
    found = Candidate.of(estimator.name, estimator.estimate(evidence, element, loss))
    if estimator.name == "mle" and not element.has_steps and evidence.model.outside_prior(evidence.mle.point)[0]:
        return replace(found, reason=OUTSIDE_PRIOR)
    return found


def _unless_coarse(judgement: Judgement, posterior: SampledPosterior) -> Judgement:
    """The allowance for a large Monte Carlo error would let any figure pass."""
    log_mcse, quantity = judgement.log_mcse, judgement.quantity
    if judgement.verdict not in ("accurate", "rough") or log_mcse is None:
        return judgement
    least = -np.inf if quantity.signed else np.log(1e-9) + (judgement.reference.log_value or 0.0)  # as R(t) next to 1
    if log_mcse <= max(posterior.log_spread(quantity), least) + np.log(_COARSE):
        return judgement
    reason = f"the Monte Carlo error is over {_COARSE} spreads: more draws are needed, or the mean does not exist"
    return replace(judgement, verdict="no-target", reason=reason)


def _terms(density: Density) -> str:
    def words(terms: Sequence[Any]) -> str:
        potentials = density.model.potentials
        return listed([f"the potential {x.name}" if x in potentials else x.name for x in terms]) or "nothing"

    text = f"Counted as likelihood: {words(density.likelihood_terms)}. As prior: {words(density.prior_terms)}."
    return text + (f" Integrated out: {words(density.imputed)}." if density.imputed else "")
