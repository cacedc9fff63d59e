"""What a PyMC model says: its coordinates, the terms that count as likelihood and as prior, and its variables."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from math import prod
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.initial_point import make_initial_point_expression
from pytensor.gradient import grad

from wearout.errors import InputError
from wearout.models.adapter.differentiable import OUT_OF_RANGE, Differentiable
from wearout.models.adapter.evaluator import Evaluator
from wearout.models.adapter.graphs import copied, depends_on, is_random, stabilised
from wearout.numerics.magnitudes import listed
from wearout.numerics.ops import Array

MOST_PARAMETERS = 30  # Lindley's expansion needs about a sixth of the cube of this many third derivatives


class Density:
    """The coordinates are the model's own value variables, on the scales that its transforms give them, end to end.

    An imputed observation on which nothing else depends integrates to 1, so it is left out altogether.
    """

    def __init__(self, model: Any, prior_potentials: Iterable[str] = ()) -> None:
        if not isinstance(model, pm.Model):
            cure = "For a wearout fit, call wearout.check." if hasattr(model, "assumptions") else "Pass the pm.Model."
            raise InputError(f"check_model takes a PyMC model, not {type(model).__name__}. {cure}")
        self.model, as_prior = model, _potentials(model, prior_potentials)
        everything = [*model.free_RVs, *model.observed_RVs, *model.potentials]
        if not model.free_RVs:
            raise InputError("The model has no free variable, so there is nothing to estimate. Give it a parameter.")
        self._terms = dict(zip(everything, _log_terms(model, everything), strict=True))
        self.imputed = [each for each in model.free_RVs if self._is_imputed(each)]
        self.free = [each for each in model.free_RVs if each not in self.imputed]
        self.prior_terms = [*self.free, *as_prior]
        self.likelihood_terms = [*model.observed_RVs, *(each for each in model.potentials if each not in as_prior)]
        self._require_continuous()

        self._start = _initial_values(model)
        self.size = sum(self._start[each].size for each in self.free)
        self._require_few()
        self.coordinates = pt.tensor("coordinates", shape=(self.size,), dtype="float64")
        self.start = np.concatenate([self._start[each].ravel() for each in self.free]).astype(float)
        parts = _parts(self.coordinates, [self._start[each].shape for each in self.free])
        self._values = {model.rvs_to_values[each]: part for each, part in zip(self.free, parts, strict=True)}
        self.likelihood, self.prior = self._sum(self.likelihood_terms), self._sum(self.prior_terms)
        self._variables: dict[Any, tuple[Differentiable, tuple[int, ...]]] = {}

    @cached_property
    def owners(self) -> list[str]:
        """The name of the free variable that each coordinate belongs to."""
        return [each.name for each in self.free for _ in range(self._start[each].size)]

    @cached_property
    def observations(self) -> int:
        """How many terms the likelihood sums."""
        sizes = copied([self._terms[each].size for each in self.likelihood_terms], self._values)
        return int(sum(Evaluator([self.coordinates], sizes)(self.start)))

    @cached_property
    def log_posterior_and_slope(self) -> list[Any]:
        """As graphs. Ask first whether the likelihood or the prior `lacks` a first derivative."""
        total = self.likelihood.output[0] + self.prior.output[0]
        return [total, grad(total, self.coordinates, disconnected_inputs="ignore", return_disconnected="zero")]

    @cached_property
    def not_in_likelihood(self) -> list[str]:
        terms = [self._terms[each] for each in self.likelihood_terms]
        return [each.name for each in self.free if not depends_on(terms, self.model.rvs_to_values[each])]

    def is_settled(self, variable: Any) -> bool:
        """Whether the coordinates alone give a variable its value."""
        graph = self._in_values(variable)
        return not is_random(graph) and not any(
            depends_on([graph], self.model.rvs_to_values[each]) for each in self.imputed
        )

    def variable(self, variable: Any) -> tuple[Differentiable, tuple[int, ...]]:
        """A free variable or a deterministic as a function of the coordinates, and its shape."""
        if variable not in self._variables:
            graph = stabilised(self._in_values(variable), self._values)
            shape = tuple(Evaluator([self.coordinates], [graph.shape])(self.start)[0].tolist())
            flat = graph.astype("float64").reshape((prod(shape),))
            self._variables[variable] = Differentiable(self.coordinates, flat, prod(shape)), shape
        return self._variables[variable]

    def coordinates_of(self, values: Array) -> Array:
        """From the free variables' own values, end to end along the last axis. NaN where a transform fails."""
        shapes = [self.variable(each)[1] for each in self.free]
        given, forward = pt.tensor("values", shape=(values.shape[-1],), dtype="float64"), []
        for each in self.free:
            transform = self.model.rvs_to_transforms[each]
            forward.append(_plain(transform.forward(each, *each.owner.inputs) if transform else each).ravel())
        replacements = dict(zip(self.free, _parts(given, shapes), strict=True))
        replacements |= {each: self.model.rvs_to_values[each] for each in self.model.observed_RVs}
        (output,) = copied([pt.concatenate(forward)], replacements)
        return Differentiable(given, output, self.size).values(values)

    def observed(self, variable: Any) -> Array | None:
        """The data of an observed variable; None if they are no constant."""
        (graph,) = copied([_plain(self.model.rvs_to_values[variable])], {})
        return None if is_random(graph) else np.asarray(Evaluator([], [graph])()[0])

    def _in_values(self, variable: Any) -> Any:
        return _plain(self.model.replace_rvs_by_values([variable])[0])

    def _sum(self, variables: Sequence[Any]) -> Differentiable:
        if random := [each.name for each in variables if is_random(self._terms[each])]:
            raise InputError(
                f"The log density of {listed(random)} is itself random, as with a minibatch or a simulator, so it has "
                "no peak to expand about. Give the model all the data, and a likelihood that can be computed."
            )
        total = sum((self._terms[each].sum() for each in variables), pt.constant(0.0, dtype="float64"))
        found = Differentiable(self.coordinates, stabilised(total, self._values)[None])
        try:
            found.evaluator(self.start)
        except OUT_OF_RANGE as error:
            raise InputError(
                f"The model's log density cannot be computed at its initial point: {error}. model.debug() shows where."
            ) from error
        return found

    def _is_imputed(self, variable: Any) -> bool:
        stem, observed = variable.name.removesuffix("_unobserved"), {each.name for each in self.model.observed_RVs}
        others = [term for each, term in self._terms.items() if each is not variable]
        is_missing_part = stem != variable.name and f"{stem}_observed" in observed
        return is_missing_part and not depends_on(others, self.model.rvs_to_values[variable])

    def _require_continuous(self) -> None:
        if discrete := [each.name for each in self.free if not each.dtype.startswith("float")]:
            raise InputError(
                f"The model has discrete parameters: {listed(discrete)}. The closed forms expand about a smooth peak, "
                "so every parameter must be continuous. Sum the discrete ones out, as pm.Mixture does."
            )

    def _require_few(self) -> None:
        if not self.size:
            raise InputError("The model has no free variable, so there is nothing to estimate. Give it a parameter.")
        if self.size > MOST_PARAMETERS:
            largest = max(self.free, key=lambda each: self._start[each].size)
            raise InputError(
                f"The model has {self.size} parameters ({self._start[largest].size} in {largest.name}), and the limit "
                f"is {MOST_PARAMETERS}: the third derivatives grow in number as the cube of that. "
                "Check a smaller model, or integrate the latent variables out."
            )


def _potentials(model: Any, names: Iterable[str]) -> list[Any]:
    known = {each.name: each for each in model.potentials}
    if unknown := [repr(each) for each in names if not isinstance(each, str) or each not in known]:
        has = f"Its potentials are {listed(list(known))}." if known else "It has none, so leave prior_potentials out."
        raise InputError(f"The model has no potential {listed(unknown, 'or')}. {has}")
    return [each for name, each in known.items() if name in names]


def _log_terms(model: Any, variables: list[Any]) -> list[Any]:
    """Each free variable's term carries the Jacobian of its transform."""
    try:
        return [_plain(each) for each in model.logp(variables, jacobian=True, sum=False)]
    except (NotImplementedError, RuntimeError, ValueError) as error:
        raise InputError(
            f"PyMC cannot give this model's log density: {str(error).rstrip('.')}. Mend it until model.logp() works."
        ) from error


def _plain(variable: Any) -> Any:
    """A variable of `pymc.dims` without its names of dimensions."""
    return variable if isinstance(variable.type, pt.TensorType) else variable.values


def _initial_values(model: Any) -> dict[Any, Array]:
    """PyMC's own initial point, but with no draw from a prior, so that it is the same every time."""
    starts = {each: None if isinstance(start, str) else start for each, start in model.rvs_to_initial_values.items()}
    graphs = make_initial_point_expression(
        free_rvs=model.free_RVs,
        rvs_to_transforms=model.rvs_to_transforms,
        initval_strategies=starts,
        return_transformed=True,
    )
    found = [_value_of(_plain(each)) for each in graphs]
    return dict(zip(model.free_RVs, found, strict=True))


def _value_of(graph: Any) -> Array:
    if not is_random(graph):
        return np.asarray(Evaluator([], [stabilised(graph, {})])()[0])
    return np.asarray(pm.draw(graph, random_seed=0))  # a distribution that names no typical point


def _parts(vector: Any, shapes: Sequence[tuple[int, ...]]) -> list[Any]:
    ends = np.cumsum([0, *map(prod, shapes)]).tolist()
    return [
        pt.specify_shape(vector[start:stop].reshape(shape), shape) if shape else vector[start]
        for start, stop, shape in zip(ends, ends[1:], shapes, strict=False)
    ]
