"""Whether a column that the fit does not use names a stress, or plainly separates the lives."""

from __future__ import annotations

from collections.abc import Sequence
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearout.data.faults import quoted
from wearout.data.life_data import LifeData
from wearout.data.reader import vocabulary as v
from wearout.data.reader.cells import is_date, is_spreadsheet_error
from wearout.fits.checks.column_levels import labels_and_codes
from wearout.fits.checks.field_advice import names_modes
from wearout.fits.checks.group_tests import Codes, PooledLives
from wearout.fits.checks.level_checks import LevelChecks
from wearout.fits.checks.mixture_cures import Grouping, cure_for
from wearout.fits.checks.restated_stress import restates
from wearout.fits.checks.stress_advice import law_for
from wearout.models.populations.kinds import Population
from wearout.posteriors.posterior import Caution

ALARM = 0.012  # for the whole file, shared among its columns; the tests err towards silence
PLAIN = 1.5  # a ratio of failure rates; less is not worth a warning, however sure
_FEW_FAILURES = 40
_MOST_LEVELS = 12
_ROWS, _FAILURES = 20_000, 500  # enough to show any plain difference
_MOST_NAMED = 3
# These tell how a life ended, or are worked out from it, so they differ with the lives in any population.
_OF_THE_OUTCOME = v.WORKED_OUT | v.FAILURE | v.SURVIVAL | v.CENSOR | v.STATUS | v.NOTES | v.AT_RISK | v.WITHDRAWN
_OF_THE_OUTCOME |= v.OTHER_TIME | v.VAGUE_TIME - {"x", "y", "year"} | v.SPELL | {"cost", "order", "end", "action"}


def mixed_population(
    data: LifeData, names: Sequence[str], under: LevelChecks | None = None, population: Population | None = None
) -> tuple[Caution, ...]:
    """Under a stress fit, the lives that a column must separate are the residuals."""
    judged = under.residuals if under else data
    if under:
        data, names = under.test.data, [name for name in names if not restates(under.test, name)]
    rows = _sample(data)
    columns = data.columns.take(rows) if len(rows) < len(data.lower) else data.columns
    lives = _pooled(data, rows)
    stresses = list(filter(None, (_stress(name, columns[name]) for name in names if v.is_stress_name(name))))
    others = [name for name in names if judged and not v.is_stress_name(name) and _may_be_a_cause(name)]
    groupings = list(filter(None, (_grouping(name, columns[name], lives) for name in others)))
    if under and judged and groupings:
        lives = _pooled(judged, rows)
    tested = sorted(filter(None, (_difference(each, lives, len(groupings)) for each in groupings)), key=itemgetter(0))
    if not (found := stresses + [each[1:] for each in tested]):
        return ()
    laws = {each.name: law_for(each.name, columns[each.name]) for each, _ in stresses[:_MOST_NAMED]}
    cure = cure_for([each for each, _ in found], laws, data, under.test.stresses if under else None, population)
    return (Caution("mixed-population", f"{_findings(found)} {cure}"),)


def _pooled(data: LifeData, rows: NDArray[np.intp]) -> PooledLives:
    return PooledLives(data.lower, data.upper, data.counts.astype(float), data.entry).take(rows)


def _sample(data: LifeData) -> NDArray[np.intp]:
    size = len(data.lower)
    wanted = max(_ROWS, size * _FAILURES // max(int(np.isfinite(data.upper).sum()), 1))
    return np.arange(size) if size <= wanted else np.sort(np.random.default_rng(0).choice(size, wanted, replace=False))


def _stress(name: str, values: NDArray[Any]) -> tuple[Grouping, str] | None:
    labels, codes = labels_and_codes(values)
    if len(labels) < 2 or any(map(is_spreadsheet_error, labels)):
        return None
    span = f", from {labels[0]} to {labels[-1]}" if values.dtype.kind == "f" else ""
    binned = len(labels) > max(_MOST_LEVELS, len(values) / 5) or 2 * len(labels) > len(values)
    return Grouping(name, labels, codes, binned), f"{quoted(name)} is a stress with {len(labels)} levels{span}"


def _may_be_a_cause(name: str) -> bool:
    serial = v.has(name, {"id", "serial", "sn", "pid", "vin"}) and not v.has(name, v.GROUP)
    outcome = v.has(name, _OF_THE_OUTCOME) or v.is_time_name(name) or "time" in name.lower()
    return names_modes(name) or not (serial or outcome)


def _grouping(name: str, values: NDArray[Any], lives: PooledLives) -> Grouping | None:
    labels, codes = labels_and_codes(values)
    failed = lives.failures > 0
    if len(labels) < 2 or any(is_date(label) or is_spreadsheet_error(label) for label in labels[:50]):
        return None
    if names_modes(name):
        return Grouping(name, labels, np.where(failed, codes, -1), of_modes=True)
    of_survivors = np.unique(codes[~failed])
    if len(of_survivors) == 1 and of_survivors[0] not in codes[failed] and not v.has(name, v.GROUP):
        return None  # it is known only once a unit has failed, or it repeats the status
    numeric = values.dtype.kind == "f"
    if 2 * len(labels) <= len(codes) and (not numeric or len(labels) <= _MOST_LEVELS or _are_lots(codes)):
        return Grouping(name, labels, codes)
    return _in_thirds(name, values, lives) if numeric else None


def _are_lots(codes: Codes) -> bool:
    """Whether the numbers are those of lots: each is shared by about as many rows."""
    sizes = np.bincount(codes[codes >= 0])
    return bool(sizes.min() > 1 and sizes.max() <= 3 * sizes.min())


def _in_thirds(name: str, values: NDArray[np.float64], lives: PooledLives) -> Grouping | None:
    """A measurement, as low, middle and high. Not a serial number, nor a figure that is worked out from the lives."""
    given = np.isfinite(values)
    own, failed = values[given], lives.failures[given] > 0
    numbering = (own % 1 == 0).all() and len(np.unique(own)) > 0.9 * len(own)
    named = v.has(name, v.UNIT_NAME | {"no", "nr", "number", "index", "idx", "row", "obs", "column", "unnamed"})
    if len(own) < 9 or named or (numbering and (np.ptp(own) < 1.5 * len(own) or (np.diff(own) > 0).all())):
        return None
    steps = np.diff(own[failed][np.lexsort((own[failed], lives.upper[given][failed]))])
    if (failed.sum() > 4 and ((steps >= 0).all() or (steps <= 0).all())) or lives.failures.sum() > 2 * failed.sum():
        return None
    cuts = np.unique(np.quantile(own, [1 / 3, 2 / 3], method="lower"))
    labels = [f"up to {cuts[0]:.4g}", *(f"{cuts[0]:.4g} to {each:.4g}" for each in cuts[1:]), f"over {cuts[-1]:.4g}"]
    return Grouping(name, labels, np.where(given, np.searchsorted(cuts, values), -1), binned=True)


def _difference(grouping: Grouping, lives: PooledLives, tried: int) -> tuple[float, Grouping, str] | None:
    """The chance, the grouping and the words for its difference, if that is sure and plain."""
    part = grouping.codes >= 0
    levels, codes = np.unique(grouping.codes[part], return_inverse=True)
    lives = lives if part.all() else lives.take(part)
    if len(levels) < 2 or lives.failures.sum() < 3:
        return None
    chance, observed, expected = lives.log_rank(codes)
    if ALARM / tried <= chance < 0.15 and lives.failures.sum() <= _FEW_FAILURES and len(codes) <= 2000:
        chance = 3 * lives.weibull_ratio(codes)  # the family may be wrong
    # Drawn towards 1, so that the extremes are not merely the smallest groups.
    rates = (observed + 1) / (expected + 1)
    worst, best = int(rates.argmax()), int(rates.argmin())
    if not chance < ALARM / tried or rates[worst] < PLAIN * rates[best]:
        return None
    first, last = (grouping.labels[levels[each]] for each in (worst, best))
    first, last = (first, last) if grouping.binned else (quoted(first), quoted(last))
    return (
        chance,
        grouping,
        f"{quoted(grouping.name)} separates the lives: they are shorter for {first} than for {last}",
    )


def _findings(found: list[tuple[Grouping, str]]) -> str:
    said = "; ".join(words for _, words in found[:_MOST_NAMED])
    if more := [quoted(each.name) for each, _ in found[_MOST_NAMED:]]:
        said += f"; {', '.join(more)} may too"
    return f"{said}. The fit pools them all, so its figures describe this mixture and no one of them."
