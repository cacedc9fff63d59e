"""The work on one block: draw its samples, run the posterior and the estimators on them, and tally."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import numpy as np

from wearout.approximations.birnbaum_saunders.ellipses import ConfidenceRegions
from wearout.approximations.birnbaum_saunders.modified_moments import Moments
from wearout.approximations.estimates import Estimates
from wearout.approximations.evidence import NO_POSTERIOR, Evidence
from wearout.approximations.registry import estimator_named
from wearout.models.losses import NEEDS_POSITIVE, Loss
from wearout.models.quantities import Quantity
from wearout.numerics.ops import Array, Mask
from wearout.posteriors.batch_figures import Asked
from wearout.posteriors.batch_methods import batch_posterior
from wearout.validation.studies.censoring import Complete
from wearout.validation.studies.design import Design, side_by_side
from wearout.validation.studies.intervals import interval_tallies
from wearout.validation.studies.plan import POSTERIOR, Block, Plan
from wearout.validation.studies.planning import planning_tallies
from wearout.validation.studies.tally import Mean, Tallies, Tally, binned
from wearout.validation.verdicts import VERDICTS, error_in_spreads, signed_error_in_spreads, verdict_codes

SAMPLES = "samples"  # the name of the tally that is about the samples themselves
# For each region: Thonglim's model, and whether the estimates are put into the covariance.
ELLIPSES = {
    "ellipse-1": (1, False),
    "ellipse-2": (2, False),
    "ellipse-1-plug-in": (1, True),
    "ellipse-2-plug-in": (2, True),
}


def estimate_rows(plan: Plan) -> Iterator[tuple[str, Quantity, Loss]]:
    for quantity in plan.quantities:
        covering = [name for name in plan.estimators if estimator_named(name).covers(quantity)]
        yield from ((name, quantity, loss) for loss in plan.losses for name in (POSTERIOR, *covering))


def row_name(*parts: str | Quantity | Loss) -> str:
    return " ".join(part if isinstance(part, str) else part.name for part in parts)


def log_unit(quantity: Quantity, log_truth: float) -> float:
    """Errors are tallied in this unit, which keeps their squares within the range of a float."""
    return 0.0 if quantity.is_probability or quantity.signed or not np.isfinite(log_truth) else log_truth


@np.errstate(all="ignore")
def run_block(plan: Plan, block: Block) -> Tallies:
    design, levels = plan.designs[block.design], plan.draw(block)
    rows, truths = side_by_side(levels), plan.log_truths(design)
    posterior = batch_posterior(
        plan.model, rows, Asked(truths, plan.losses, plan.level), design.truth.point(plan.model)
    )
    evidence = Evidence(plan.model, rows, plan.guess)
    evidence.no_posterior = ~posterior.exists, NO_POSTERIOR
    about = _counted(no_posterior=~posterior.exists, adaptive=posterior.handed_over)
    tallies = {SAMPLES: Tally(about, {"failures": Mean.of(rows.failures)})}
    tallies |= planning_tallies(plan, levels, posterior) if design.allocation else {}

    for name, quantity, loss in estimate_rows(plan):
        target = posterior.log_estimate[quantity, loss]
        if quantity.signed and loss.signed_tilt is None:
            estimates = Estimates.undefined(len(target), NEEDS_POSITIVE)
        elif name == POSTERIOR:
            causes = (evidence.no_posterior,)
            estimates = Estimates(np.ones(len(target)), target, posterior.exists, np.zeros(len(target), bool), causes)
        else:
            estimates = estimator_named(name).estimate(evidence, quantity, loss)
        error = _error(quantity, estimates, target, posterior.log_spread[quantity])
        tallies[row_name(name, quantity, loss)] = _judged(estimates, error, quantity, truths[quantity])

    for quantity, cdf in posterior.cdf.items():
        truth, unit = truths[quantity], log_unit(quantity, truths[quantity])
        judged = posterior.exists & np.isfinite(truth)
        tallies[row_name("interval", quantity)] = _coverage(np.abs(cdf - 0.5) <= plan.level / 2, judged)
        for kind, tally in interval_tallies(posterior, evidence, quantity, truth, plan.level, unit).items():
            tallies[row_name("interval", kind, quantity)] = tally
    return tallies | _ellipses(plan, design, evidence)


def _error(quantity: Quantity, estimates: Estimates, target: Array, log_spread: Array) -> Array:
    if quantity.signed:
        return np.vectorize(signed_error_in_spreads, [float])(estimates.log_size, target, log_spread)
    return error_in_spreads(estimates.sign, estimates.log_size, target, log_spread)


def _judged(estimates: Estimates, error: Array, quantity: Quantity, log_truth: float) -> Tally:
    codes = verdict_codes(estimates.defined, estimates.invalid, error)
    counts = Counter(dict(zip(VERDICTS, np.bincount(codes, minlength=len(VERDICTS)).tolist(), strict=True)))
    # An impossible estimate is still what the estimator gave, so it counts if it is a number at all.
    used = ~np.isnan(estimates.log_size)
    miss = _miss(quantity, estimates.sign[used], estimates.log_size[used], log_truth)
    error = error[~np.isnan(error)]
    values = {"miss": miss, "square": miss * miss, "distance": np.abs(miss), "error": error, "size": np.abs(error)}
    means = {name: Mean.of(each) for name, each in values.items()}
    return Tally(counts, means, binned(values["size"]), _reasons(estimates))


def _miss(quantity: Quantity, sign: Array, log_size: Array, log_truth: float) -> Array:
    """Estimate less truth, in the quantity's `log_unit`. An infinite truth counts as 0, so that the average is kept."""
    if quantity.signed:
        return log_size - log_truth
    unit = log_unit(quantity, log_truth)
    log_size, log_truth = log_size - unit, log_truth - unit if log_truth < np.inf else -np.inf
    miss = np.where(sign > 0, np.expm1(log_size) - np.expm1(log_truth), 0.0)
    plain = (sign <= 0) | (log_truth < -1)
    miss[plain] = sign[plain] * np.exp(log_size[plain]) - np.exp(log_truth)
    return miss


def _reasons(estimates: Estimates) -> Counter[str]:
    reasons: Counter[str] = Counter()
    unexplained = ~estimates.defined
    for applies, reason in estimates.causes:
        if count := int(np.count_nonzero(applies & unexplained)):
            reasons[reason] += count
            unexplained = unexplained & ~applies
    return reasons


def _ellipses(plan: Plan, design: Design, evidence: Evidence) -> Tallies:
    if not Moments().suits(plan.model) or plan.model.fixed or design.schemes != (Complete(),) or design.late_entry:
        return {}
    regions = {name: ConfidenceRegions(evidence, plan.level, *kind) for name, kind in ELLIPSES.items()}
    shape, scale = dict(design.truth.values).values()
    return {name: _coverage(each.contains(shape, scale), each.defined) for name, each in regions.items()}


def _coverage(covers: Mask, defined: Mask) -> Tally:
    return Tally(_counted(defined=defined, covered=covers & defined))


def _counted(**masks: Mask) -> Counter[str]:
    return Counter({name: int(np.count_nonzero(mask)) for name, mask in masks.items()})
