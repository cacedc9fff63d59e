"""A prior to offer where a regression has no posterior, and a word of caution where it only just has one."""

from __future__ import annotations

import shlex
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wearout.errors import InputError
from wearout.models.families.scale_family import ScaleFamily
from wearout.models.model import Model
from wearout.models.parameters import SHAPE, Parameter
from wearout.models.priors import Independent, Ranges
from wearout.models.priors.marginal import Marginal
from wearout.models.priors.normal_like import Range
from wearout.models.priors.suggestions import as_argument, kept_marginals, wide_ranges
from wearout.models.regression.conditions import loose_coefficients, unplaced_coefficients
from wearout.models.regression.design import Design
from wearout.models.regression.obstacles import flat_coefficients
from wearout.models.regression.wording import only_level, terms_and_slopes
from wearout.models.rows import BOX_MARGIN, Rows
from wearout.models.stresses.laws import Arrhenius, Power
from wearout.models.stresses.stresses import Stress
from wearout.models.units import scaling_places
from wearout.numerics.magnitudes import listed

Offer = dict[Parameter, Marginal]

_USUAL = {Arrhenius.kind: (0.2, 1.5), Power.kind: (-20.0, 0.0)}  # in eV, and minus the exponent
_FACTOR = -3.0, 3.0  # lives up to 20 times longer or shorter
_LINEAR = 10.0  # in log life, across the tested range


def suggested_prior(model: Model, rows: Rows) -> tuple[str, bool]:
    """The least that gives a posterior, as the shell takes it; and whether it speaks of lives at the origin."""
    assert model.stresses
    kept, lives = _kept(model, rows), [model.parameters[place] for place in scaling_places(model.family)]
    for offer in _offers(model, rows):
        offer = {each: (kept | offer)[each] for each in model.parameters if each in kept | offer}
        if offer.keys() - kept.keys() and _gives_posterior(model, rows, offer):
            break
    return as_argument(offer, {}), any(each in offer for each in lives)


def prior_without_box(model: Model, rows: Rows) -> str:
    """A prior for every free parameter, as the shell takes it; with --use, if it must be added."""
    assert model.stresses
    every = _family_ranges(model, rows) | _slope_ranges(model, Design.of(rows)) | _kept(model, rows)
    offer = as_argument({each: every[each] for each in model.parameters if each.name not in model.fixed}, {})
    return offer if model.stresses.has_use else f"{offer} {model.stresses.use_flags}"


def weak_slopes(model: Model, rows: Rows) -> tuple[str, ...]:
    """A sentence if some flat slopes are held only by units whose lives are not known."""
    assert model.stresses
    design, flat = Design.of(rows), flat_coefficients(model)
    if not (design.placed.any() and (weak := unplaced_coefficients(design, flat)[1:]).any()):
        return ()
    terms = [(term, own) for term, own in terms_and_slopes(model.stresses) if weak[own].any()]
    levels = [level for term, own in terms if (level := only_level(term, design.x[design.placed][:, own]))]
    slopes = [each for each, chosen in zip(model.stresses.slopes, weak, strict=True) if chosen]
    names, ranges = listed([each.name for each in slopes]), _slope_ranges(model, design)
    cause = "The failures with a known time or interval are at too few conditions"
    if levels:
        noun = "failure" if np.array_equal(design.placed, design.failed) else "failure with a known time or interval"
        cause = f"Every {noun} is at {', '.join(levels)}"
    offer = as_argument(_kept(model, rows) | {each: ranges[each] for each in slopes}, {})
    return (
        f"{cause}, so {names} {'are' if slopes[1:] else 'is'} only bounded by the other units, and not measured. "
        "Lives at other conditions rest on that. Test until units fail at more conditions, or say what you know, in "
        f"the form --prior {offer}",
    )


def _kept(model: Model, rows: Rows) -> Offer:
    prior = model.prior
    if isinstance(prior, Ranges):
        given = {"shape": prior.shape, (prior.ranged_life() or SHAPE).name: prior.life or prior.shape}
        marginals = tuple(Marginal(name, Range(ends)) for name, ends in given.items() if ends)
        prior = Independent(marginals).bound(model.family, model.parameters, {})
    return kept_marginals(prior, model.proper, rows, getattr(model.family, "narrowing", 1))


def _offers(model: Model, rows: Rows) -> Iterator[Offer]:
    """Ever more. The last gives every free parameter a prior."""
    design, family, kept = Design.of(rows), model.family, _kept(model, rows)
    every = _family_ranges(model, rows) | _slope_ranges(model, design)
    every = {each: own for each, own in every.items() if each.name not in model.fixed}
    scaling, slopes = [family.parameters[i] for i in scaling_places(family)], model.parameters[len(family.parameters) :]
    at_fault = dict(zip(slopes, loose_coefficients(design, flat_coefficients(model))[1:], strict=True))
    loose = {each: every[each] for each in slopes if at_fault[each]}
    shapes = {each: own for each, own in every.items() if each not in (*scaling, *slopes)}
    lawful = {each: own for each, own in every.items() if each in slopes and each not in kept}
    yield from (loose, loose | shapes, lawful | shapes)
    yield {each: own for each, own in every.items() if each not in kept} | shapes


def known_slope(term: Stress) -> str:
    """The cure for a stress that was not varied."""
    assert term.law
    low, high = _USUAL.get(term.law.kind, (-0.1, 0.1))
    flag = shlex.quote(f"{term.slopes[0].name}~{low:g}..{high:g}")
    return f"If you know its slope, give a range with your own figures:\n  --prior {flag}"


def _family_ranges(model: Model, rows: Rows) -> Offer:
    family, guess = model.family, [float(np.nan_to_num(each)) for each in model.first_guess(rows)]
    if not rows.failures and rows.size:
        # Lives are well past the time on test, and at the origin they are as much longer as the slopes say.
        stretch = float(Design.of(rows).middle @ guess[len(family.parameters) :])
        life = float(rows.log_box[1]) - BOX_MARGIN / 2 - stretch
        guess = [life if each.is_life else x for each, x in zip(model.parameters, guess, strict=True)]
    found = wide_ranges(family, dict(zip(family.parameters, guess, strict=False)), rows)
    if isinstance(family, ScaleFamily):
        found[SHAPE] = Marginal(SHAPE.name, Range(family.usual_shapes))
    return found


def _slope_ranges(model: Model, design: Design) -> Offer:
    assert model.stresses
    found: Offer = {}
    for term, own in terms_and_slopes(model.stresses):
        tested = np.ptp(design.x[design.used][:, own]) if design.used.any() else 0.0
        reach = float(f"{_LINEAR / (tested or 1.0):.1g}")
        ends = _USUAL.get(term.law.kind, (-reach, reach)) if term.law else _FACTOR
        found |= {each: Marginal(each.name, Range(ends)) for each in term.slopes}
    return found


def _gives_posterior(model: Model, rows: Rows, offer: Offer) -> bool:
    """Where no theorem says, only a prior for all but one scale is taken to do."""
    try:
        offered = replace(model, prior=Independent(tuple(offer.values())))
    except InputError:  # it speaks of a life, and there is no use condition
        return False
    if offered.obstacles(rows) is not None:
        return bool(offered.passes_theorem(rows))
    vague = {place for place in offered.free if not offered.is_proper_in(place)}
    only_scale = len(vague) == 1 and vague <= set(scaling_places(model.family))
    return not vague or (only_scale and bool(rows.placed))
