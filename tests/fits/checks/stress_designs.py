"""Simulated stress tests, sound or at fault. `python -m tests.fits.checks.stress_designs 600` measures the checks."""

import sys
from collections import Counter, defaultdict

import numpy as np
from scipy import stats

import wearout as wo
from wearout.fits.checks.level_checks import LevelChecks
from wearout.fits.checks.stress_test import StressTest
from wearout.fits.checks.working_family import WorkingFamily
from wearout.models.stresses.reading import stresses_of
from wearout.models.structures import model_of

LAWS = {
    "weibull": (stats.weibull_min, 0.7, 5),
    "lognormal": (stats.lognorm, 0.25, 1.5),
    "bs": (stats.fatiguelife, 0.2, 1.2),
    "loglogistic": (stats.fisk, 1.2, 6),
    "gamma": (stats.gamma, 0.7, 10),
}
LAYOUTS = ("levels", "levels", "scattered", "two stresses", "with a factor")
SCHEMES = ("complete", "stopped", "stopped by level", "inspected", "late", "rounded")


def observed(lives, columns, scheme, rng):
    """Ages are in a unit in which no life is far below 1."""
    if scheme == "complete":
        return wo.LifeData(lives, columns=columns)
    if scheme == "rounded":
        return wo.LifeData([float(f"{each:.2g}") for each in lives], columns=columns)
    stop = np.quantile(lives, rng.uniform(0.45, 0.9))
    if scheme == "stopped by level":
        stop = np.exp(np.polyval(np.polyfit(np.log(columns["kv"]), np.log(lives), 1), np.log(columns["kv"])))
    if scheme == "inspected":
        visits = np.concatenate([[0], np.geomspace(np.quantile(lives, 0.05), stop, 8), [np.inf]])
        place = np.searchsorted(visits, lives)
        return wo.LifeData.from_intervals(visits[place - 1], visits[place], columns=columns)
    entry = np.zeros(len(lives))
    if scheme == "late":
        entry = np.where(rng.random(len(lives)) < 0.5, np.median(lives) * rng.uniform(0, 0.5, len(lives)), 0.0)
    seen = np.minimum(lives, stop) > entry
    kept = {name: each[seen] for name, each in columns.items()}
    return wo.LifeData(np.minimum(lives, stop)[seen], (lives <= stop)[seen], entry=entry[seen], columns=kept)


def design(rng, family, layout, scheme, units, shift=0.0, widening=1.0):
    """The data and their laws. At the top stress, log life moves by `shift` spreads and scatters `widening` times."""
    law, low, high = LAWS[family]
    law = law(np.exp(rng.uniform(np.log(low), np.log(high))))
    spread = np.log(law.ppf(0.8413) / law.ppf(0.1587)) / 2
    levels = np.linspace(20, 40, rng.integers(3, 6))
    kv = rng.uniform(20, 40, units) if layout == "scattered" else np.resize(levels, units)
    columns, stress = {"kv": kv}, {"kv": "power"}
    log_scale = 9 - rng.uniform(2, 6) * spread * np.log2(kv / 20)
    if layout == "two stresses":
        columns["celsius"], stress["celsius"] = rng.choice([60.0, 90.0, 120.0], units), "arrhenius"
        log_scale = log_scale + spread * 3000 * (1 / (columns["celsius"] + 273.15) - 1 / 363)
    if layout == "with a factor":
        columns["lot"], stress["lot"] = rng.integers(0, 3, units), "factor"
        log_scale = log_scale + spread * rng.normal(size=3)[columns["lot"]]
    top, scatter = kv > 36, np.log(law.rvs(units, random_state=rng) / law.median())
    lives = np.exp(log_scale + np.where(top, shift * spread + widening * scatter, scatter))
    return observed(lives, columns, scheme, rng), stress


def any_design(rng, sizes=(12, 24, 50, 120, 600), **faults):
    settings = [str(rng.choice(each)) for each in (list(LAWS), LAYOUTS, SCHEMES)] + [int(rng.choice(sizes))]
    data, stress = design(rng, *settings, **faults)
    try:
        stresses_of(stress, None, data)
    except wo.InputError:  # a level that no unit drew
        return any_design(rng, sizes, **faults)
    return settings, data, stress


def level_warnings(data, family, stress, fix=None):
    """`poor-law` and `shape-varies`, which need no posterior."""
    model = model_of(family, fix=fix, stresses=stresses_of(stress, None, data))
    test = StressTest.of(model, data, WorkingFamily(model.family))
    return {each.code: each.message for each in LevelChecks.of(test).warnings}


def alarms(count, seed, **options):
    """For all the designs, and for those of each family, layout, scheme and size: how many set off each warning."""
    rng, tally = np.random.default_rng(seed), defaultdict(Counter)
    for _ in range(count):
        settings, data, stress = any_design(rng, **options)
        found = level_warnings(data, settings[0], stress)
        named = [f"{code} at the top" for code, message in found.items() if " at kv=40" in message.split(". ")[0]]
        for each in ("all", *settings):
            tally[each].update(["designs", *found, *named])
    return tally


if __name__ == "__main__":
    number = int(sys.argv[1])
    for name, counts in sorted(alarms(number, 1).items(), key=str):
        print("sound:", name, dict(counts))
    for fault in ({"shift": -3.0}, {"widening": 3.0}):
        for size in (24, 50, 120):
            print(fault, size, dict(alarms(number // 12, 2, sizes=[size], **fault)["all"]))
