"""A posterior as medians, limits and means, with the warnings and footnotes that belong to them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from wearout.models.existence import example_ranges
from wearout.models.losses import Squared
from wearout.models.quantities import Quantity
from wearout.numerics.magnitudes import as_float, listed, shown
from wearout.posteriors.posterior import SPREAD_PROBABILITIES, BayesEstimate, Caution, Posterior
from wearout.posteriors.quadrature.bayes_estimates import INFINITE
from wearout.posteriors.quadrature.exact import PROMISED_ERROR, ExactPosterior

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = ("median", "lower", "upper", "mean")
_MOST_MOVEMENT = 0.01  # of a median or a limit, when the box is widened


@dataclass(frozen=True)
class Figure:
    """One quantity's row of a summary."""

    quantity: Quantity
    log_lower: float
    log_median: float
    log_upper: float
    mean: BayesEstimate

    @property
    def logs(self) -> dict[str, float | None]:
        return dict(zip(COLUMNS, (self.log_median, self.log_lower, self.log_upper, self.mean.log_value), strict=True))


@dataclass(frozen=True)
class Summary:
    level: float
    figures: tuple[Figure, ...]
    diagnostics: Mapping[str, float | None]
    warnings: tuple[Caution, ...]
    notes: tuple[str, ...]  # standing facts, for a footnote


def limit_probabilities(level: float) -> list[float]:
    return [(1 - level) / 2, 0.5, (1 + level) / 2]


def figures_of(posterior: Posterior, quantities: Sequence[Quantity], level: float) -> tuple[Figure, ...]:
    # Working means need the spreads, which cost little in the same pass.
    logs = posterior.log_quantiles(quantities, [*limit_probabilities(level), *SPREAD_PROBABILITIES])[:, :3].tolist()
    return tuple(
        Figure(each, lower, median, upper, posterior.bayes(each, Squared()))
        for each, (lower, median, upper) in zip(quantities, logs, strict=True)
    )


def figure_table(figures: Sequence[Figure], log10: bool = False) -> pd.DataFrame:
    import pandas as pd

    logs = np.array([list(figure.logs.values()) for figure in figures], dtype=float)
    index = pd.Index([figure.quantity.name for figure in figures], name="quantity")
    return pd.DataFrame(logs / np.log(10) if log10 else as_float(logs), index=index, columns=list(COLUMNS))


def audit(exact: ExactPosterior, figures: Sequence[Figure], level: float) -> tuple[float, list[Caution]]:
    """The quadrature's estimated error for these figures, and what must be said against trusting them."""
    quantities, probabilities = [figure.quantity for figure in figures], limit_probabilities(level)
    logs, error = exact.log_quantiles_and_error(quantities, [*probabilities, *SPREAD_PROBABILITIES])
    error = max(error, *(exact.bayes(each, Squared()).relative_error for each in quantities))
    problem = exact.problem
    cure = f"--prior {example_ranges(problem.assumptions, problem.rows)}"

    warnings = []
    if problem.assumptions.boxed:
        with np.errstate(all="ignore"):
            narrow, wide = logs[:, :3], exact.in_wider_box.log_quantiles(quantities, probabilities)
            moves = np.where(as_float(np.maximum(wide, narrow)) > 0, np.abs(np.expm1(wide - narrow)), 0.0)
        if moved := [each.name for each, move in zip(quantities, moves, strict=True) if (move > _MOST_MOVEMENT).any()]:
            message = (
                f"The figures for {listed(moved)} depend on the box that holds the scale, and not on the data alone. "
                f"Give ranges of your own, in the form {cure}"
            )
            warnings.append(Caution("bound-dependent", message))
    if missing := [figure for figure in figures if figure.mean.log_value is None]:
        names = listed([figure.quantity.name for figure in missing])
        why = "infinite" if all(figure.mean.reason == INFINITE for figure in missing) else "ruled by the far tail"
        message = (
            f"No mean is given for {names}, as such a mean would be {why}. Quote the median and the limits instead."
        )
        warnings.append(Caution("unstable-mean", message))
    if error > PROMISED_ERROR:
        message = (
            f"The quadrature's relative error may be {error:.0e}, where it aims at {PROMISED_ERROR:.0e}. "
            f"Trust fewer digits, or rein in the tails with ranges in the form {cure}"
        )
        warnings.append(Caution("inexact", message))
    return error, warnings


def missed_means(exact: ExactPosterior, figures: Sequence[Figure]) -> tuple[str, ...]:
    """A footnote with the quadrature's means, for those that the draws get wrong."""
    pairs = [(figure, exact.bayes(figure.quantity, Squared())) for figure in figures]
    missed = [
        f"{shown(truth.log_value)} for {figure.quantity.name}"
        for figure, truth in pairs
        if truth.log_value is not None and figure.mean.misses(truth)
    ]
    if not missed:
        return ()
    return (f"The draws miss a far tail that matters to the mean, which by quadrature is {listed(missed)}.",)


def footnotes(exact: ExactPosterior, figures: Sequence[Figure]) -> tuple[str, ...]:
    problem = exact.problem
    working = [figure.quantity.name for figure in figures if figure.mean.log_box]
    if not (working or problem.assumptions.boxed):
        return ()
    box = "between {} and {}".format(*(shown(end) for end in problem.log_box))
    means = f"mean of {working[0]} counts" if len(working) == 1 else f"means of {listed(working)} count"
    if not problem.assumptions.boxed:
        return (f"The {means} only values {box}; uncut, the far tail has no mean.",)
    return (f"The scale is held {box}{f', and the {means} only values in that box' if working else ''}.",)
