"""One compiled model for each template, handed new data for each fit."""

from __future__ import annotations

import logging
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from wearout import stack
from wearout.numerics.ops import Array
from wearout.posteriors.mcmc.compiled import cache, machine_code
from wearout.posteriors.mcmc.compiled.program import Program, UnsupportedGraphError, program_of
from wearout.posteriors.mcmc.compiled.template import Template
from wearout.quieting import in_turn, quiet

_MODELS: dict[Template, Any] = {}
_LOG = logging.getLogger("wearout")


def nutpie_model(template: Template, data: Mapping[str, Array], announce: Callable[[str], None]) -> Any:
    """The model for nutpie to sample, holding these data."""
    with in_turn():
        if template not in _MODELS:
            _MODELS[template] = _compile(template, data, announce)
    return _MODELS[template].with_data(**data)


def _compile(template: Template, data: Mapping[str, Array], announce: Callable[[str], None]) -> Any:
    # A later PyTensor may write a gradient with a new operation, and a later nutpie may change its fields.
    with suppress(UnsupportedGraphError, TypeError):
        if (program := cache.read(template)) is None:
            announce("Building the PyMC model (once for each kind of model)")
            program = _in_pymc(program_of, template, data)
            cache.write(template, program)
        model = _DirectModel(program, *machine_code.compiled(program))
        model.with_data(**data)
        return model
    # Not `announce`: this wait is no part of an ordinary fit, so it is told even to those who asked for no progress.
    _LOG.warning(
        "wearout cannot use its own compiler with PyTensor %s and nutpie %s. Numba is compiling the model instead, "
        "which takes a minute or two in each process. --method exact needs neither.",
        *map(stack.version_of, ("pytensor", "nutpie")),
    )
    return _in_pymc(stack.library("nutpie").compile_pymc_model, template, data)


def _in_pymc(convert: Callable[[Any], Any], template: Template, data: Mapping[str, Array]) -> Any:
    from wearout.posteriors.mcmc.compiled.graph import pytensor, sampling_model

    with quiet(), pytensor.config.change_flags(floatX="float64"):
        return convert(sampling_model(template, data))


@dataclass(frozen=True)
class _DirectModel:
    program: Program
    density: machine_code.Function
    stored: machine_code.Function

    def with_data(self, **data: Array) -> Any:
        vectors = {name: np.array(data[name], dtype=np.float64, order="C") for name in self.program.data}
        names = list(self.program.stored)
        return stack.nutpie_model(
            compiled_logp_func=self.density,
            compiled_expand_func=self.stored,
            shared_data=vectors,  # keeps alive what `user_data` points to
            user_data=np.array([(each.ctypes.data, each.size) for each in vectors.values()], dtype=np.uint64),
            n_expanded=len(names),
            shape_info=(names, [slice(i, i + 1) for i in range(len(names))], [()] * len(names)),
            _n_dim=len(self.program.gradient),
            _shapes=dict.fromkeys(names, ()),
            _coords={},
            dims={},
            initial_point_func=None,
            logp_func=None,
            expand_func=None,
        )
