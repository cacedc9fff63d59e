"""Simulated files of one population, with columns that have nothing to do with the lives."""

import io

import numpy as np
import pandas as pd

import wearout as wo

SIZES = [6, 8, 10, 15, 20, 30, 50, 100, 300, 2000]


def lives(rng, size):
    family = rng.choice(["weibull", "lognormal", "loglogistic"])
    width = np.exp(rng.uniform(np.log(0.1), np.log(1.5)))
    draws = {"weibull": np.log(rng.exponential(size=size)), "lognormal": rng.normal(size=size)}
    return 1000 * np.exp(width * draws.get(family, 0.55 * rng.logistic(size=size)))


def idle_columns(rng, size):
    every = {
        "Serial": lambda: [f"SN{each}" for each in rng.choice(10**6, size, replace=False)],
        "Ref": lambda: rng.choice(10**6, size, replace=False),
        "Supplier": lambda: rng.choice(["Acme", "Borg", "Cole"][: rng.integers(2, 4)], size),
        "Lot": lambda: rng.integers(1, rng.integers(3, 13), size),
        "Operator": lambda: rng.choice(list("ABCDEFG"), size, p=[0.5, 0.2, 0.1, 0.1, 0.05, 0.03, 0.02]),
        "Batch": lambda: [f"B{each}" for each in np.arange(size) // rng.integers(2, 6)],
        "Thickness": lambda: rng.normal(2, 0.1, size).round(3),
        "Hardness": lambda: rng.normal(55, 3, size).round(),
        "Shift": lambda: rng.choice(["day", "night"], size),
    }
    return {name: every[name]() for name in rng.choice(list(every), rng.integers(3, 7), replace=False)}


def idle_file(rng, ratio=1.0, size=None):
    """Life data as read from text. With a `ratio`, the units of one Plant live that many times longer."""
    size = size or rng.choice(SIZES)
    plant = rng.permutation(np.arange(size) % 2)
    times = lives(rng, size) * np.where(plant, ratio, 1)
    table = pd.DataFrame({**idle_columns(rng, size), "Plant": np.where(plant, "north", "south")})
    plan = rng.choice(["complete", "stopped", "field", "cohorts", "late", "inspected"])
    # Cohorts differ in age, and in when they are inspected, but not in life.
    stop = {
        "stopped": np.full(size, np.quantile(times, rng.uniform(0.3, 0.9))),
        "field": rng.uniform(0, 2.5 * np.median(times), size),
        "cohorts": np.where(plant, np.quantile(times, 0.3), np.quantile(times, 0.95)),
    }.get(plan, np.full(size, np.inf))
    if plan == "inspected":
        step = np.median(times) / np.where(plant, 1.5, 4)
        table["lower"], table["upper"] = np.floor(times / step) * step, np.ceil(times / step) * step
    else:
        table["Hours"], table["Status"] = np.minimum(times, stop), np.where(times <= stop, "F", "S")
    if plan == "late":
        table["Entry hours"] = plant * rng.uniform(0, np.median(times), size)
        table = table[table["Entry hours"] < times]
    if rng.random() < 0.5:
        table = table.sort_values("lower" if plan == "inspected" else "Hours")
    table.insert(0, "No", range(1, len(table) + 1))
    return wo.read(io.StringIO(table.to_csv(index=False, float_format="%.6g")))


def rounded_lives(rng):
    """Complete lives, rounded to a step or to a few digits."""
    times = lives(rng, rng.choice(SIZES)) * 10 ** rng.uniform(-2, 4)
    if rng.random() < 0.4:
        return np.array([float(f"{each:.{digits}g}") for digits in [rng.integers(1, 4)] for each in times])
    step = rng.choice([1, 2, 2.5, 5]) * 10.0 ** np.floor(np.log10(times.std() * rng.uniform(0.02, 1)))
    return np.maximum(rng.choice([np.round, np.ceil])(times / step), 1) * step
