"""A posterior as medians, limits and means, with the warnings and footnotes that belong to them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from wearout.fits.run import EQUAL_TAILED, HPD
from wearout.models.losses import Squared
from wearout.models.quantities import Quantity
from wearout.numerics.magnitudes import as_float, listed, shown
from wearout.numerics.ops import Array
from wearout.numerics.shortest_interval import NEGLIGIBLE
from wearout.posteriors.posterior import SPREAD_PROBABILITIES, BayesEstimate, Caution, Posterior
from wearout.posteriors.referee import INFINITE, Referee

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = ("median", "lower", "upper", "mean")
_MOST_MOVEMENT = 0.01  # of a median or a limit, when the box is widened
_UNREFEREED = (
    "This model has too many parameters to integrate, so nothing has checked the draws, or whether its means exist."
)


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
    interval: str = EQUAL_TAILED


def limit_probabilities(level: float) -> list[float]:
    return [(1 - level) / 2, 0.5, (1 + level) / 2]


def log_limits_and_error(
    posterior: Posterior, quantities: Sequence[Quantity], level: float, interval: str
) -> tuple[Array, float]:
    """A row for each quantity, of its lower limit, its median and its upper limit; and the worst error among them."""
    if interval != HPD:
        # Working means need the spreads, which cost little in the same pass.
        wanted = [*limit_probabilities(level), *SPREAD_PROBABILITIES]
        logs, error = posterior.log_quantiles_and_error(quantities, wanted)
        return logs[:, :3], error
    rows, errors = [], []
    for each in quantities:  # one at a time, while a referee still has its values at hand
        logs, error = posterior.log_quantiles_and_error([each], [0.5, *SPREAD_PROBABILITIES])
        limits = posterior.shortest(each, level)
        rows.append([limits.log_lower, logs[0, 0], limits.log_upper])
        errors += [error, limits.error]
    return np.array(rows), max(errors)


def figures_of(
    posterior: Posterior, quantities: Sequence[Quantity], level: float, interval: str = EQUAL_TAILED
) -> tuple[Figure, ...]:
    logs = log_limits_and_error(posterior, quantities, level, interval)[0].tolist()
    return tuple(
        Figure(each, lower, median, upper, posterior.bayes(each, Squared()))
        for each, (lower, median, upper) in zip(quantities, logs, strict=True)
    )


def figure_table(figures: Sequence[Figure], log10: bool = False) -> pd.DataFrame:
    import pandas as pd

    logs = np.array([list(figure.logs.values()) for figure in figures], dtype=float)
    index = pd.Index([figure.quantity.name for figure in figures], name="quantity")
    values = logs / np.log(10) if log10 else as_float(logs)
    if signed := [place for place, figure in enumerate(figures) if figure.quantity.signed]:
        values[signed] = np.nan if log10 else logs[signed]
    return pd.DataFrame(values, index=index, columns=list(COLUMNS))


def summarised(
    posterior: Posterior,
    referee: Referee | None,
    quantities: Sequence[Quantity],
    level: float,
    measured: Mapping[str, float | None],
    model_warnings: Sequence[Caution],
    interval: str = EQUAL_TAILED,
) -> Summary:
    """The figures with their diagnostics, warnings and footnotes. `measured` holds the sampler's diagnostics."""
    figures = figures_of(posterior, quantities, level, interval)
    error, warnings = None, _missing_means(figures)
    notes: tuple[str, ...] = (_UNREFEREED,)
    if referee:
        error, moved = _error_and_movement(referee, quantities, level, interval)
        warnings = [*moved, *warnings, *_inexact(referee, error)]
        notes = (*referee.notes, *footnotes(referee, figures), *missed_means(referee, figures))
    notes += tuple(_endless(posterior, figures))
    diagnostics = {**dict.fromkeys(("r_hat", "ess_bulk", "ess_tail", "divergences")), **measured}
    diagnostics["quadrature_error"] = error
    return Summary(float(level), figures, diagnostics, (*model_warnings, *warnings), notes, interval)


def _error_and_movement(
    referee: Referee, quantities: Sequence[Quantity], level: float, interval: str
) -> tuple[float, list[Caution]]:
    """The referee's estimated error for these figures, and a warning if they move with the box."""
    logs, error = log_limits_and_error(referee, quantities, level, interval)
    error = max(error, *(referee.mean_error(each, referee.bayes(each, Squared())) for each in quantities))
    if not (moved := [each.name for each in leaning_on_box(referee, quantities, level, interval, logs)]):
        return error, []
    message = (
        f"The figures for {listed(moved)} depend on the box that holds the scale, and not on the data alone. "
        f"Give ranges of your own, in the form --prior {wide_prior(referee)}"
    )
    return error, [Caution("bound-dependent", message)]


def leaning_on_box(
    referee: Posterior, quantities: Sequence[Quantity], level: float, interval: str, logs: Array
) -> list[Quantity]:
    """Those whose limits and median, which the referee gives as `logs`, move when the box is widened."""
    if referee.in_wider_box is referee:
        return []
    wide = log_limits_and_error(referee.in_wider_box, quantities, level, interval)[0]
    triples = zip(quantities, logs, wide, strict=True)
    return [each for each, *both in triples if _moves(referee, each, level, interval, *both)]


@np.errstate(all="ignore")
def _moves(referee: Posterior, quantity: Quantity, level: float, interval: str, narrow: Array, wide: Array) -> bool:
    probabilities, noise = limit_probabilities(level), 0.0
    if interval == HPD:
        limits, wider = (each.shortest(quantity, level) for each in (referee, referee.in_wider_box))
        probabilities, noise = [limits.below, 0.5, limits.below + level], min(limits.error + wider.error, 2e-3)
    if quantity.signed:
        moves = np.abs(wide - narrow) / np.abs(narrow).max()
    else:
        moves = np.where(as_float(np.maximum(wide, narrow)) > 0, np.abs(np.expm1(wide - narrow)), 0.0)
        if interval == HPD and max(narrow[0], wide[0]) < narrow[2] + np.log(NEGLIGIBLE):
            moves[0] = 0.0  # it is as good as 0 in both
    if not (moves > _MOST_MOVEMENT).any():
        return False
    # A limit in a long tail moves by more than that with the referee's own error.
    noise += referee.cdf_error(quantity) + referee.in_wider_box.cdf_error(quantity)
    return bool(((moves > _MOST_MOVEMENT) & (np.abs(referee.cdf(quantity, wide) - probabilities) > noise)).any())


def _missing_means(figures: Sequence[Figure]) -> list[Caution]:
    if not (missing := [figure for figure in figures if figure.mean.log_value is None]):
        return []
    names = listed([figure.quantity.name for figure in missing])
    infinite = all(figure.mean.reason == INFINITE or figure.log_upper == np.inf for figure in missing)
    why = "infinite" if infinite else "ruled by the far tail"
    message = f"No mean is given for {names}, as such a mean would be {why}. Quote the median and the limits instead."
    return [Caution("unstable-mean", message)]


def _inexact(referee: Referee, error: float) -> list[Caution]:
    if not error > (promise := referee.promise).limit:
        return []
    message = (
        f"The {promise.method}'s {promise.measure} may be {promise.broken_by(error)}{promise.unit}, where it aims at "
        f"{promise.limit:.0e}. Trust fewer digits, or rein in the tails with ranges "
        f"in the form --prior {wide_prior(referee)}"
    )
    return [Caution("inexact", message)]


def _endless(posterior: Posterior, figures: Sequence[Figure]) -> list[str]:
    """Footnotes for limits that are infinite, as a mean life is wherever its tail is too heavy."""
    notes = []
    for each in (figure.quantity for figure in figures if figure.log_upper == np.inf):
        share = 1 - float(posterior.cdf(each, [1e200])[0])
        notes.append(f"{each.name} is infinite with probability {'over 0.99' if share > 0.99 else f'{share:.2g}'}.")
    return notes


def wide_prior(posterior: Posterior) -> str:
    """One that needs no box and reins in every tail, as the shell takes it."""
    return posterior.model.wide_prior(posterior.rows)


def missed_means(exact: Referee, figures: Sequence[Figure]) -> tuple[str, ...]:
    """A footnote with the referee's means, for those that the draws get wrong."""
    pairs = [(figure, exact.bayes(figure.quantity, Squared())) for figure in figures]
    missed = [
        f"{figure.quantity.shown(truth.log_value)} for {figure.quantity.name}"
        for figure, truth in pairs
        if truth.log_value is not None and figure.mean.misses(truth, figure.quantity.signed)
    ]
    if not missed:
        return ()
    return (
        f"The draws miss a far tail that matters to the mean, which by {exact.promise.method} is {listed(missed)}.",
    )


def footnotes(exact: Referee, figures: Sequence[Figure]) -> tuple[str, ...]:
    return *_working_means(exact, figures), *_strictly_infinite(exact, figures)


def _working_means(exact: Referee, figures: Sequence[Figure]) -> list[str]:
    def between(log_box: Iterable[ArrayLike]) -> str:
        return "between {} and {}".format(*(shown(float(np.asarray(end))) for end in log_box))

    def means(names: Sequence[str]) -> str:
        return f"mean of {names[0]} counts" if len(names) == 1 else f"means of {listed(names)} count"

    by_box: dict[str, list[str]] = {}
    for figure in figures:
        if figure.mean.log_box:
            by_box.setdefault(between(figure.mean.log_box), []).append(figure.quantity.name)
    working = [each.quantity.name for each in figures if each.mean.log_box]
    if exact.model.stresses:  # each life has a box of its own, since use may lie far from the tests
        box = f"The scale at every tested condition is held {between(exact.rows.log_box)}."
        cut = working and (
            f"The {means(working)} only values within a factor of 1000 of the data's times or of the median; "
            "uncut, the far tail may have no mean."
        )
        return [box] * exact.model.boxed + ([cut] if cut else [])
    if exact.model.boxed:
        held = [each.name for each in exact.model.free_quantities if each.is_life]
        subject = "The scale is" if held == ["scale"] else f"{listed(held)} {'are' if held[1:] else 'is'}"
        counted = f", and the {means(working)} only values in that box" if working else ""
        return [f"{subject} held {between(exact.rows.log_box)}{counted}."]
    if not by_box:
        return []
    has = "may have" if exact.model.obstacles(exact.rows) is None else "has"
    counted = ", and the ".join(f"{means(names)} only values {box}" for box, names in by_box.items())
    return [f"The {counted}; uncut, the far tail {has} no mean."]


def _strictly_infinite(exact: Referee, figures: Sequence[Figure]) -> list[str]:
    plain = [each.quantity for each in figures if each.mean.log_value is not None and not each.mean.log_box]
    free = [each for each in plain if not exact.model.is_known(each)]
    if not (names := [each.name for each in free if exact.is_infinite_far_out(each, Squared())]):
        return []
    one = len(names) == 1
    means = f"mean of {names[0]} is" if one else f"means of {listed(names)} are"
    figure = "figure leaves" if one else "figures leave"
    return [f"Strictly the {means} infinite, through a tail of probability under 1e-20, which the {figure} out."]
