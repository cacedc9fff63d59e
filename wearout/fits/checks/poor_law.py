"""Whether the levels of a stress test lie on its law; and if not, which is at fault."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from wearout.data.faults import printable, quoted
from wearout.fits.checks.bands import Bands
from wearout.fits.checks.law_departures import (
    Departure,
    Trial,
    chance_of_gain,
    departures,
    line_of,
    off_the_law,
    spare_failures,
    tried,
)
from wearout.fits.checks.stress_advice import flag_text, law_for
from wearout.fits.checks.stress_test import StressTest, basis, indicators, projected
from wearout.models.stresses.stresses import Stress
from wearout.numerics.magnitudes import listed, shown
from wearout.numerics.ops import Array
from wearout.posteriors.posterior import Caution

ALARM = 0.01  # shared among the departures
ALARM_WITHOUT_LEVELS = 0.014  # a curve is then all that can be seen, and the test of it errs towards silence
PLAIN, PLAIN_IN_SCATTER = np.log(1.1), 0.2  # a band that is off the line by less than both is not worth a warning
_EXPLAINED = 0.01  # an account leaves nothing to explain if what remains is as likely as this
_MOST_SUSPECTS = 6


def lack_of_fit(test: StressTest) -> list[Trial]:
    """Every departure, the surest first, if one of them is both sure and plain. Otherwise none."""
    if not test.lines:
        return []
    trials = sorted((tried(test, each) for each in departures(test)), key=lambda each: each.chance)
    alarm = ALARM_WITHOUT_LEVELS if all(map(test.is_scattered, test.stresses.terms)) else ALARM
    share = alarm / max(sum(each.departure.weight for each in trials), 1.0)
    alarming = any(each.chance < share * each.departure.weight and _is_plain(test, each) for each in trials)
    return trials if alarming else []


def _is_plain(test: StressTest, trial: Trial) -> bool:
    """Whether a band that bears its part of the evidence is far off. Enough units show that any law is inexact."""
    off, gains = off_the_law(test, trial.peak), trial.peak.heights - line_of(test, trial.peak).heights
    for bands in [trial.departure.bands] if trial.departure.bands else test.groupings:
        size = np.sqrt(_means(bands, off**2))
        telling = np.bincount(bands.of_level, gains) >= min(3.0, gains.sum() / len(bands))
        if (telling & (size > min(PLAIN, PLAIN_IN_SCATTER * trial.peak.scatter))).any():
            return True
    return False


def _means(bands: Bands, values: Array) -> Array:
    return np.bincount(bands.of_level, values * bands.levels.units) / bands.units


def poor_law(test: StressTest, trials: list[Trial]) -> tuple[Caution, ...]:
    """The simplest account of what `lack_of_fit` found."""
    if not trials:
        return ()
    smooth = next((each for each in trials if each.departure.stresses and _is_enough(test, each, trials)), None)
    band, alone = _worst_band(test, trials)
    bands = alone.departure.bands
    assert bands
    if smooth and len(smooth.departure.stresses) > 1 and smooth.chance < 4 * alone.chance:
        message = _interaction(test, smooth)
    elif _is_enough(test, alone, trials) and not (smooth and _is_better(test, smooth, alone)):
        message = _one_band(test, alone, band)
    elif smooth:
        message = _curve(test, smooth) if len(smooth.departure.stresses) == 1 else _interaction(test, smooth)
    else:
        message = _several_bands(test, max(trials, key=lambda each: (bool(each.departure.bands), -each.chance)))
    laws = list(dict.fromkeys(each.law.title for each in test.stresses.terms if each.law))
    known = any(each.name in test.model.fixed for each in test.stresses.slopes)
    subject = f"lie on the {listed(laws)} law{'s' * (len(laws) > 1)}" if laws else "follow from the factors"
    return (Caution("poor-law", f"The levels do not {subject}{' with the fixed slope' * known}: {message}"),)


def _is_enough(test: StressTest, account: Trial, trials: list[Trial]) -> bool:
    """Whether it is sure itself, and no fuller departure does much better."""
    for each in trials:
        spare = spare_failures(test, np.hstack([test.law, each.departure.columns]))
        gain, added = each.peak.height - account.peak.height, each.added - account.added
        lost = each.peak.height - test.lines[0].height
        if gain > 0.1 * lost and chance_of_gain(test, gain, max(added, 1), spare) < _EXPLAINED:
            return False
    return account.chance < 0.05


def _is_better(test: StressTest, smooth: Trial, alone: Trial) -> bool:
    """Whether a curve is the better account. A band that was cut from a smooth scale is no level to blame."""
    assert alone.departure.bands
    return any(map(test.is_scattered, alone.departure.bands.terms)) or smooth.peak.height > alone.peak.height + 1


def _worst_band(test: StressTest, trials: list[Trial]) -> tuple[int, Trial]:
    """The band that gains most from a scale of its own."""
    found, fullest = [], max(trials, key=lambda each: each.peak.height).peak
    gains, off = fullest.heights - line_of(test, fullest).heights, np.abs(off_the_law(test, fullest))
    for bands in test.groupings:
        order = np.argsort(-np.bincount(bands.of_level, gains + 1e-3 * off), kind="stable")
        for band in order[: _MOST_SUSPECTS * (1 + (bands is not test.cells))].tolist():
            found.append((band, tried(test, Departure(indicators(bands.of_level)[:, [band]], bands=bands))))
    top = max(each.peak.height for _, each in found)
    # Of three levels, any two make a line that the third is off. Suspect one with no failure, or else the harshest.
    tied = [each for each in found if each[1].peak.height > top - 0.02]
    return min(tied, key=lambda each: _innocence(test, *each))


def _innocence(test: StressTest, band: int, trial: Trial) -> tuple[bool, float]:
    bands = trial.departure.bands
    assert bands
    return bool(bands.failures[band]), float(_means(bands, test.lines[0].log_scale)[band])


def _one_band(test: StressTest, trial: Trial, band: int) -> str:
    bands, peak = trial.departure.bands, trial.peak
    assert bands
    inside, where = bands.of_level == band, _at(bands, band)
    line = line_of(test, peak).log_scale
    moved = peak.log_scale - line
    expected = line + projected(moved, test.law, 1.0 * ~inside)
    if bands.failures[band]:
        said = f"{where} lives are {_times(_means(bands, peak.log_scale - expected)[band])} the other levels predict"
    else:
        rows = inside[test.levels.of_row] & (test.data.lower > test.data.entry)
        life = peak.family.at(*(each[test.levels.of_row[rows]] for each in (peak.log_shape, expected)))
        entry, age = test.data.entry[rows], test.data.lower[rows]
        lasted = life.log_survived(np.log(age)) - np.where(
            entry > 0, life.log_survived(np.log(entry + (entry == 0))), 0
        )
        failures = -np.expm1(lasted) @ test.data.counts[rows]
        said = f"{where} no unit failed, where the other levels predict about {failures:,.0f} of {bands.units[band]:,}"
    if basis(np.hstack([test.law, indicators(bands.of_level)])).shape[1] == basis(test.law).shape[1] + 1:
        said += ", though so few levels cannot prove which is at fault"
    lives = _means(bands, line)
    cure = "Check the records of those units. If they differ from units in use, leave them out"
    if lives[band] == lives.min() and _means(bands, peak.log_scale - expected)[band] < 0:
        cure = "If another mechanism took over there, leave those units out"
    elif lives[band] == lives.max() and all(each.law for each in bands.terms):
        cure = "If the mechanism changes on the way there, keep only the levels nearest to use"
    return f"{said}. {cure}; or else {_other_laws(test, bands.terms)}."


def _curve(test: StressTest, trial: Trial) -> str:
    (stress,) = trial.departure.stresses
    bands = test.margins[test.stresses.terms.index(stress)]
    off, x = _means(bands, off_the_law(test, trial.peak)), test.x(stress)[:, 0]
    if stress.slopes[0].name in test.model.fixed:
        return _several_bands(test, Trial(Departure(trial.departure.columns, bands=bands), trial.peak, 1, 0.0))
    square = x * x - projected(x * x, test.law, test.failure_weights)
    upward = (square * off_the_law(test, trial.peak)) @ test.failure_weights > 0
    middle = int(np.argmin(np.where(bands.failures > 0, off if upward else -off, np.inf)))
    return (
        f"the line in {quoted(stress.column)} is curved. {_at(bands, middle).replace('at', 'At', 1)} lives are "
        f"{_times(off[middle])} it says, and towards both ends they are {'longer' if upward else 'shorter'}, so beyond "
        f"the tests it {'understates' if upward else 'overstates'} life. Keep only the levels nearest to use, or "
        f"{_other_laws(test, [stress])}."
    )


def _interaction(test: StressTest, trial: Trial) -> str:
    pair = trial.departure.stresses
    bands = Bands.of(pair, test.levels, 9 if any(map(test.is_scattered, pair)) else len(test.levels))
    first, second = sorted(pair, key=lambda each: (bool(each.law), len(np.unique(test.levels.settings[each.column]))))
    both = "a further stress that is their product"
    cure = (
        f"Add {both}"
        if first.law
        else f"Fit each {quoted(first.column)} on its own with --by {flag_text(first.column)}"
    )
    return (
        f"the effect of {quoted(second.column)} changes with {quoted(first.column)}, so that "
        f"{_furthest(test, trial, bands, 1)}. {cure}, or keep only the conditions nearest to use."
    )


def _several_bands(test: StressTest, trial: Trial) -> str:
    bands = trial.departure.bands or test.groupings[0]
    return (
        f"{_furthest(test, trial, bands, 2)}. Look for what else differed between the levels, such as the batch or the "
        f"rig; or {_other_laws(test, bands.terms)}."
    )


def _furthest(test: StressTest, trial: Trial, bands: Bands, most: int) -> str:
    off = _means(bands, off_the_law(test, trial.peak))
    order = np.argsort(-np.abs(off) * np.sqrt(bands.failures), kind="stable")[:most]
    return ", and ".join(f"{_at(bands, band)} lives are {_times(off[band])} the fit says" for band in order.tolist())


def _at(bands: Bands, band: int) -> str:
    return f"at {printable(bands.words(band))}"


def _times(log_ratio: float) -> str:
    """Words that go on with what the lives are set against."""
    if abs(log_ratio) < np.log(1.95):
        return f"{abs(np.expm1(log_ratio)):.0%} {'longer' if log_ratio > 0 else 'shorter'} than"
    return f"{shown(abs(log_ratio), digits=2)} times {'longer' if log_ratio > 0 else 'shorter'} than"


def _other_laws(test: StressTest, terms: Sequence[Stress]) -> str:
    stress = next((each for each in terms if each.law), None)
    if not stress or not stress.law:
        return "make one factor of the combinations"
    if stress.slopes[0].name in test.model.fixed:
        return "leave the slope out of --fix"
    rival = "linear" if stress.law.kind != "linear" else law_for(stress.column, test.levels.settings[stress.column])
    if rival == stress.law.kind:
        return "transform the stress in a column of its own"
    own = stress.law.name.removesuffix("-celsius")
    flags = " ".join(f"--stress {flag_text(stress.column, ':' + each)}" for each in (own, rival))
    return f"try another law with `wearout compare {flags}`"
