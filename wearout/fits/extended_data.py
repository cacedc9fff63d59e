"""What `fit.to_arviz` adds to `fit.idata`: an engineer's quantities, and the draws of the prior."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from wearout import stack
from wearout.errors import InputError
from wearout.fits.answers.use import lacks_use, require_use
from wearout.fits.fit_parts import FitParts
from wearout.fits.guarded_array import Guard
from wearout.fits.inference_data import DRAWS, dataset, plain_groups, replicates, terms
from wearout.fits.misreadings import guard_lives, guard_records, of_infinite, with_guards
from wearout.fits.named_draws import packed, part_axis, variable_of
from wearout.models.losses import Squared
from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.prior_sampling import prior_draws
from wearout.models.quantities import BLife, MeanLife, Quantity, Reliability
from wearout.models.records import MOST_CELLS, MOST_UNITS, Records
from wearout.numerics.magnitudes import listed
from wearout.posteriors.posterior import BayesEstimate


def extended_data(fit: FitParts, records: Records, at: list[float], b_life: list[float], kaplan_meier: bool) -> Any:
    """A container that shares no array with the fit."""
    model, run = fit.assumptions, fit.run
    if at or b_life not in ([], [10]):
        require_use(model, "A reliability" if at else "A B-life")
    if kaplan_meier:
        _require_one_curve(fit, records)
    lives = [each for each in model.quantities(at, b_life) if isinstance(each, MeanLife | BLife | Reliability)]
    groups, attributes = plain_groups(fit, records)
    groups = {name: each.copy(deep=True) for name, each in groups.items()}
    attributes["prior_given"] = attributes.pop("prior")  # a DataTree would offer it in the place of a missing group
    draws = {"posterior": fit.log_draws}
    if model.proper:
        point = prior_draws(model, np.random.default_rng([run.seed, 2]), run.chains * run.draws)
        draws["prior"] = tuple(each.reshape(run.chains, -1) for each in point)
    else:
        attributes["no_prior"] = _why_no_prior(model)
    if lacks_use(model):
        attributes["no_lives"] = "There is no mttf, B-life or R(t): they depend on the stress, and no use was given."
    doubts = _doubtful_means(fit, lives)
    if doubts:
        attributes["means"] = _means_warning(doubts)
    groups |= {
        name: _with_lives(model, each, lives, doubts if name == "posterior" else {}) for name, each in draws.items()
    }

    if records.dim == "row":  # a guard would not last through a file
        attributes["left_out"] = (
            f"log_likelihood and the predictive groups, which have room for {MOST_UNITS:,} units, and for "
            f"{MOST_CELLS:,} draws × units. Fit with fewer draws, or use wearout.compare, which takes data of any size."
        )
    else:
        _add_replicates(groups, fit, records, draws, kaplan_meier)
    return stack.container(groups, attributes)


def _add_replicates(
    groups: dict[str, Any], fit: FitParts, records: Records, draws: dict[str, Any], kaplan_meier: bool
) -> None:
    model = fit.assumptions
    for stream, (name, point) in enumerate(draws.items(), 3):
        rng = np.random.default_rng([fit.seed, stream])
        groups[f"{name}_predictive"] = (
            dataset((*DRAWS, records.dim), {"time": records.lives(model, point, rng)})
            if kaplan_meier
            else replicates(model, records, point, rng, untied=True)
        )
    if kaplan_meier:
        # ArviZ looks for each unit's status in constant_data, under the observed variable's name.
        groups["constant_data"]["time"] = (records.dim, records.failed.astype(np.int8))
        groups["observed_data"] = groups["observed_data"][["time"]]
        guard_lives(groups)
    else:
        groups["log_likelihood"] = terms(fit, records)
        guard_records(groups, model, records, untied=True)


def _require_one_curve(fit: FitParts, records: Records) -> None:
    faults = {
        "some units were found failed at inspections": (records.failed & (records.lower < records.upper)).any(),
        "some units entered late": records.entry is not None,
        "the units differ in stress or in group": not fit.assumptions.units_alike(fit.referee.rows),
        "the units are too many for a replicate each": records.dim == "row",
    }
    if found := [words for words, applies in faults.items() if applies]:
        raise InputError(
            f"ArviZ's Kaplan–Meier curve would be wrong here, since {listed(found)}. Leave out kaplan_meier, and "
            "lay the fit over the data with wearout.plots.probability."
        )


def _why_no_prior(model: Model) -> str:
    flat = listed([model.names[place] for place in model.free if not model.is_proper_in(place)])
    return (
        f"There is no prior or prior_predictive group, since the prior {model.prior} is improper in {flat}, or has no "
        "known constant, and so cannot be drawn from. Give every free parameter a range or a proper distribution."
    )


@np.errstate(all="ignore")
def _doubtful_means(fit: FitParts, lives: Sequence[Quantity]) -> dict[str, str]:
    """By quantity, what is wrong with the plain average of its draws."""
    model, found = fit.assumptions, {}
    for each in (*model.shown_parameters, *lives):
        if model.is_known(each):
            continue
        mean = fit.referee.bayes(each, Squared())
        average = np.mean(each.value(model.log_value(each, fit.log_draws)))
        if mean.log_value is None:
            found[each.name] = f"that of {each.name} is infinite or ruled by the far tail"
        elif not (each.signed or each.is_probability) and BayesEstimate(float(np.log(average))).misses(mean):
            found[each.name] = f"that of {each.name} is {each.shown(mean.log_value)}, which the draws miss"
    return found


def _means_warning(doubts: dict[str, str]) -> str:
    return (
        f"Do not quote ArviZ's mean, sd or mcse for {listed(list(doubts))}. Of the posterior's means, "
        f"{'; '.join(doubts.values())}. Quote the median and the limits, as fit.summary() gives them."
    )


@np.errstate(all="ignore")
def _with_lives(model: Model, draws: Point, lives: Sequence[Quantity], doubts: dict[str, str]) -> Any:
    zero = np.zeros(np.shape(draws[0]))
    values = packed(model, draws) | {each.name: each.value(model.log_value(each, draws)) + zero for each in lives}
    found, guards = dataset(DRAWS, values, part_axis(model)).copy(deep=True), defaultdict(list)
    for name in {variable_of(model, each) for each in doubts}:
        found[name].attrs["mean"] = _means_warning(doubts)
        guards[name].append(Guard(_means_warning(doubts), "summary|plot_posterior|plot_dist"))
    for name in values:
        guards[name] += of_infinite(found[name], "summary|psense?|plot_(?!loo|ppc).*")
    return with_guards(found, guards)
