"""Any model for NUTS, in stock PyMC, compiled by nutpie."""

from __future__ import annotations

from typing import Any

from wearout import stack
from wearout.models.pymc.tensor_ops import double, pm, pytensor
from wearout.numerics.ops import Array
from wearout.posteriors.free_density import FreeDensity
from wearout.quieting import quiet


def whitened_model(density: FreeDensity, centre: Array, root: Array) -> Any:
    """The density's variables are centre + root·z, so that z is near a standard normal. Its deterministics, which
    are named by their places, are the free coordinates.
    """
    with pm.Model(model=None) as model:
        z = pm.Flat("z", shape=len(centre))
        variables = [double(middle) + (double(row) * z).sum() for middle, row in zip(centre, root, strict=True)]
        pm.Potential("posterior", density(*variables))
        point = density.point(variables)
        for place in density.model.free:
            pm.Deterministic(str(place), point[place])
    return model


def nutpie_model(density: FreeDensity, centre: Array, root: Array) -> Any:
    with quiet(), pytensor.config.change_flags(floatX="float64"):
        return stack.library("nutpie").compile_pymc_model(whitened_model(density, centre, root))
