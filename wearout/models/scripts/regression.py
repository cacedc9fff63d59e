"""A stress regression's part of a program: its slopes, its laws and its box."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from wearout.models.model import Model
from wearout.models.parameters import Point
from wearout.models.regression.box import log_ends
from wearout.models.regression.design import Design
from wearout.models.regression.wording import terms_and_slopes
from wearout.models.rows import Rows
from wearout.models.scripts.script import Script
from wearout.models.scripts.text import comment, indented, string
from wearout.models.stresses.stresses import Stress, categories_of
from wearout.numerics.ops import Value
from wearout.numerics.source_code import literal


def write_regression(script: Script, model: Model, rows: Rows) -> list[str]:
    """Makes the parameters and the function `log_stretch(rows)`, and gives the identifiers of the family's own."""
    assert model.stresses
    design, size, priors = Design.of(rows), len(model.family.parameters), script.priors
    for place, spread in enumerate(design.spread, size):
        priors.add(place, step=1.0 if 0.03 < spread < 30 else 10.0 ** -round(np.log10(spread)))
    own = script.family(0, _at_centre(design, size))
    slopes, lines, terms, tested = [priors.values[i] for i in range(size, len(model.names))], list[str](), [], {}
    for term, places in terms_and_slopes(model.stresses):
        values = _column(term, script)
        tested[key := script.column(term.column, values)] = values
        terms.append(_term(term, slopes[places], f"rows[{key}]", lines))
    words = f"How much longer lives are than at {model.stresses.words(model.stresses.origin)}, as a logarithm."
    lines += [f"return {terms[0]}"] if len(terms) == 1 else ["return (", *indented(_summed(terms)), ")"]
    script.lines += ["", "def log_stretch(rows):", *indented([*comment(words), *lines])]
    if model.boxed:
        levels = np.unique(np.column_stack(list(tested.values()))[_is_used(script)], axis=0).T
        columns = [
            f"{key}: {script.constant('levels', x.astype(tested[key].dtype), 'The tested conditions.')}"
            for key, x in zip(tested, levels, strict=True)
        ]
        script.lines += ["", f"tested = log_stretch({{{', '.join(columns)}}})"]
        for name, each in zip(own, model.family.parameters, strict=True):
            if each.is_life:
                priors.add_box(f"pt.log({name}) + tested", *map(float, log_ends(rows)))
    return own


def _is_used(script: Script) -> Value:
    data = script.data
    return (data.counts > 0) & (np.isfinite(data.upper) | (data.lower > (data.entry if data.late_entries else 0)))


def _at_centre(design: Design, size: int) -> Callable[[Point], Value]:
    among = design.failed if design.failed.any() else design.used
    digits = np.maximum(2 - np.floor(np.log10(design.spread)), 0).astype(int)
    means = np.average(design.x[among], axis=0, weights=design.count[among])
    centre = [round(float(x), int(each)) for x, each in zip(means, digits, strict=True)]
    return lambda point: sum(slope * x for slope, x in zip(point[size:], centre, strict=False))


def _column(term: Stress, script: Script) -> Value:
    """A factor's categories go by their places."""
    values = script.data.columns[term.column]
    if term.law:
        return np.asarray(values, dtype=float)
    distinct, codes = np.unique(categories_of(values), return_inverse=True)
    return np.array([term.categories.index(each) for each in distinct.tolist()])[codes]


def _term(term: Stress, slopes: list[str], column: str, lines: list[str]) -> str:
    if term.law:
        return f"{slopes[0]} * ({term.law.written(column)} - {term.law.written(literal(float(term.origin)))})"
    places = ", ".join(f"{place} is {string(each)}" for place, each in enumerate(term.categories))
    effects = f"effects_{len(lines)}" if lines else "effects"
    lines += [*comment(f"In {string(term.column)}, {places}."), f"{effects} = pt.stack([0, {', '.join(slopes)}])"]
    return f"{effects}[{column}] - {effects}[{term.categories.index(str(term.origin))}]"


def _summed(terms: list[str]) -> list[str]:
    return [terms[0], *(f"+ {each}" for each in terms[1:])]
