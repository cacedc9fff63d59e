"""Published life data that ship with the package."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from wearout.data.faults import quoted
from wearout.data.life_data import LifeData
from wearout.data.source import Source
from wearout.errors import InputError


@dataclass(frozen=True)
class Example:
    """An example data set: what it is, the unit of its times, and where it was first published."""

    title: str
    unit: str
    credit: str
    _build: Callable[[Source], LifeData] = field(repr=False)


def _bearings(source: Source) -> LifeData:
    lives = [
        17.88, 28.92, 33.00, 41.52, 42.12, 45.60, 48.40, 51.84, 51.96, 54.12, 55.56, 67.80,
        68.64, 68.64, 68.88, 84.12, 93.12, 98.64, 105.12, 105.84, 127.92, 128.04, 173.40,
    ]  # fmt: skip
    return LifeData(lives, source=source)


def _fans(source: Source) -> LifeData:
    # Hours: number of fans.
    failed = {450: 1, 1150: 2, 1600: 1, 2070: 2, 2080: 1, 3100: 1, 3450: 1, 4600: 1, 6100: 1, 8750: 1}
    running = {
        460: 1, 1560: 1, 1660: 1, 1850: 5, 2030: 3, 2200: 1, 3000: 4, 3200: 1, 3750: 2,
        4150: 4, 4300: 4, 4850: 4, 5000: 3, 6100: 3, 6300: 1, 6450: 2, 6700: 1, 7450: 1,
        7800: 2, 8100: 2, 8200: 1, 8500: 3, 8750: 2, 9400: 1, 9900: 1, 10100: 3, 11500: 1,
    }  # fmt: skip
    rows = [(hours, True, fans) for hours, fans in failed.items()]
    rows += [(hours, False, fans) for hours, fans in running.items()]
    times, flags, counts = zip(*sorted(rows), strict=True)
    return LifeData(times, flags, counts, source=source)


def _fluid(source: Source) -> LifeData:
    minutes = [
        0.19, 0.78, 0.96, 1.31, 2.78, 3.16, 4.15, 4.67, 4.85, 6.50,
        7.35, 8.01, 8.27, 12.06, 31.75, 32.52, 33.91, 36.71, 72.89,
    ]  # fmt: skip
    return LifeData(minutes, source=source)


def _cracks(source: Source) -> LifeData:
    parts = 167
    inspections = [186, 606, 902, 1077, 1209, 1377, 1592, 1932]
    cracked = [5, 16, 12, 18, 18, 2, 6, 17]
    counts = [*cracked, parts - sum(cracked)]
    return LifeData.from_intervals([0, *inspections], [*inspections, np.inf], counts, source=source)


def _motorettes(source: Source) -> LifeData:
    # Ten were tested at each temperature. °C: the failures at each number of hours, and when the rest were stopped.
    tests = {
        150: ({}, 8064),
        170: (dict.fromkeys([1764, 2772, 3444, 3542, 3780, 4860, 5196], 1), 5448),
        190: ({408: 2, 1344: 2, 1440: 1}, 1680),
        220: ({408: 2, 504: 3}, 528),
    }
    rows = []
    for celsius, (failed, stopped) in tests.items():
        rows += [(hours, True, motors, celsius) for hours, motors in failed.items()]
        rows.append((stopped, False, 10 - sum(failed.values()), celsius))
    times, flags, counts, temperatures = zip(*rows, strict=True)
    return LifeData(times, flags, counts, columns={"celsius": temperatures}, source=source)


def _device_g(source: Source) -> LifeData:
    failed = {
        "surge": [2, 10, 13, 23, 23, 28, 30, 65, 80, 88, 106, 143, 173, 247, 261],
        "wearout": [147, 181, 212, 245, 266, 275, 293],
    }
    rows = sorted({(age, True, ages.count(age), mode) for mode, ages in failed.items() for age in ages})
    times, flags, counts, modes = zip(*rows, (300, False, 8, ""), strict=True)
    return LifeData(times, flags, counts, columns={"mode": modes}, source=source)


def _circuits(source: Source) -> LifeData:
    # Hours: number of circuits. Of 4,156, the rest were still working when the test stopped.
    failed = {
        0.1: 2, 0.15: 1, 0.6: 1, 0.8: 2, 1.2: 1, 2.5: 1, 3: 1, 4: 2, 6: 1, 10: 2, 12.5: 1,
        20: 2, 43: 2, 48: 2, 54: 1, 74: 1, 84: 1, 94: 1, 168: 1, 263: 1, 593: 1,
    }  # fmt: skip
    counts = [*failed.values(), 4156 - sum(failed.values())]
    return LifeData([*failed, 1370], [True] * len(failed) + [False], counts, source=source)


_NELSON = "Nelson (1982), Applied Life Data Analysis, Wiley"

EXAMPLES = {
    "bearings": Example(
        "Fatigue lives of deep-groove ball bearings",
        "millions of revolutions",
        "Lieblein & Zelen (1956), Journal of Research of the National Bureau of Standards 57, 273–315",
        _bearings,
    ),
    "fans": Example("Diesel generator fans in the field, most still running", "hours", _NELSON, _fans),
    "fluid": Example("Breakdown of an insulating fluid at 34 kV", "minutes", _NELSON, _fluid),
    "cracks": Example("Turbine parts inspected eight times for cracks", "days", _NELSON, _cracks),
    "motorettes": Example(
        "Motor insulation at four temperatures, in the column celsius",
        "hours",
        "Nelson (1990), Accelerated Testing, Wiley; as imotor in R's survival",
        _motorettes,
    ),
    "device-g": Example(
        "Devices in the field that fail by surge or by wear, in the column mode",
        "kilocycles",
        "Meeker & Escobar (1998), Statistical Methods for Reliability Data, Wiley",
        _device_g,
    ),
    "circuits": Example(
        "Integrated circuits, of which only the defective fail",
        "hours",
        "Meeker (1987), Technometrics 29, 51–65",
        _circuits,
    ),
}


def example(name: str) -> LifeData:
    """A published data set that comes with wearout. `wearout examples` gives the credits.

    Args:
        name: "bearings" (complete), "fans" (most still running), "fluid" (complete), "cracks" (inspected),
            "motorettes" (an accelerated test), "device-g" (two failure modes) or "circuits" (a defective fraction).

    Returns:
        The life data.

    Example:
        >>> wo.example("fans").describe()
        'fans: 70 units, 12 failures, 58 survivors; times in hours'
    """
    if not isinstance(name, str) or name not in EXAMPLES:
        raise InputError(f"There is no example {quoted(name)}. The examples are {', '.join(EXAMPLES)}.")
    entry = EXAMPLES[name]
    return entry._build(Source(name, f"times in {entry.unit}"))


def names_example(name: str) -> bool:
    """Whether the command's DATA is an example. A file of that name comes first."""
    return name in EXAMPLES and not os.path.isfile(name)


def require_file(name: str) -> None:
    """Refuse DATA that is no example, and is not there to be read."""
    if name != "-" and not os.path.exists(name):
        raise InputError(f"There is no file {name!r}. Check the path, or name an example: {', '.join(EXAMPLES)}.")
