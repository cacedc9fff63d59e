"""A prior under the name and the settings by which PyMC knows it. Nothing here imports PyMC."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from wearout.numerics import ops
from wearout.numerics.ops import Value

# The power of the figure's unit that each setting carries, for the distributions that keep their form when stretched.
_UNITS: dict[str, dict[str, int]] = {
    "Gamma": {"beta": -1},
    "InverseGamma": {"beta": 1},
    "HalfNormal": {"sigma": 1},
    "TruncatedNormal": {"mu": 1, "sigma": 1},
    "Uniform": {"lower": 1, "upper": 1},
}
_INVERSES = {"Gamma": "InverseGamma", "InverseGamma": "Gamma"}


@dataclass(frozen=True)
class Stock:
    """`pm.<name>(**settings)`."""

    name: str
    settings: Mapping[str, Value]

    def of_root(self, power: Value, log_factor: Value) -> Stock | None:
        """That of x, if this is the distribution of exp(log_factor)·x^power; None if PyMC has no such one."""
        is_number = isinstance(power, float | int)
        if is_number and power == 1 and isinstance(log_factor, float | int) and log_factor == 0:
            return self
        if self.name == "LogNormal":
            mu, sigma = self.settings["mu"] - log_factor, self.settings["sigma"]
            if is_number and power == 1:
                return Stock(self.name, {"mu": mu, "sigma": sigma})
            return Stock(self.name, {"mu": mu / power, "sigma": sigma / abs(power)})
        if not is_number or self.name not in _UNITS:
            return None
        units = _UNITS[self.name]
        settings = {
            name: value * ops.exp(-units[name] * log_factor) if name in units and value else value
            for name, value in self.settings.items()
        }
        name = {1: self.name, -1: _INVERSES.get(self.name)}.get(power)
        return Stock(name, settings) if name else None
