"""Commands that take many of the same flags declare them as a table, and receive them as one mapping."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from wearout.cli import options

Declared = Mapping[str, tuple[Any, Any]]  # name → (annotation, default)

DATA: Declared = {"data": (options.Data, inspect.Parameter.empty)}
MODEL: Declared = {"family": (options.Family, None), "prior": (options.Prior, None), "fix": (options.Fix, None)}
STRESSES: Declared = {"stress": (options.Stress, None), "use": (options.Use, None)}
FIELD: Declared = {
    "modes": (options.Modes, None),
    "defective": (options.Defective, False),
    "pool": (options.Pool, None),
}
QUANTITIES: Declared = {
    "at": (options.At, None),
    "b_life": (options.BLife, None),
    "level": (options.Level, 0.9),
    "interval": (options.Interval, "equal-tailed"),
}
DECISIONS: Declared = {
    "lower_bounds": (options.LowerBounds, False),
    "hazard": (options.Hazard, None),
    "mission": (options.Mission, None),
    "age": (options.Age, None),
    "predictive_life": (options.PredictiveLife, False),
    "require": (options.Require, None),
    "forecast": (options.Forecast, None),
    "stress_for": (options.StressFor, None),
    "burn_in": (options.BurnIn, None),
}
RUN: Declared = {
    "method": (options.Method, None),
    "seed": (options.Seed, None),
    "draws": (options.Draws, None),
    "chains": (options.Chains, None),
}
TABLE_OUTPUT: Declared = {"json": (options.Json, False), "csv": (options.Csv, None)}
OUTPUT: Declared = {
    **TABLE_OUTPUT,
    "report": (options.Report, None),
    "save": (options.Save, None),
    "script": (options.Script, None),
}
BY: Declared = {"by": (options.By, None)}
COLUMNS: Declared = {name: (getattr(options, name.title().replace("_", "")), None) for name in options.COLUMN_FLAGS}


def takes(*groups: Declared) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a function of `**flags` the signature that Typer reads."""
    declared = {name: entry for group in groups for name, entry in group.items()}

    def decorate(command: Any) -> Callable[..., None]:
        command.__annotations__ = {name: annotation for name, (annotation, _) in declared.items()}
        command.__signature__ = inspect.Signature(
            [
                inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, annotation=annotation, default=default)
                for name, (annotation, default) in declared.items()
            ]
        )
        return command

    return decorate
