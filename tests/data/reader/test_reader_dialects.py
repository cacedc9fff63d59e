"""Random data, written in a random dialect, read back as the same data."""

import csv
import io
import random

import pytest

from wearout.data.life_data import LifeData
from wearout.data.reader import read

STATUSES = [
    ("Status", "F", "S"), ("State", "Failed", "Suspended"), ("event", "1", "0"), ("Censored", "0", "1"),
    ("Failed", "yes", "no"), ("Suspended", "FALSE", "TRUE"), ("Censoring", "exact", "right"),
]  # fmt: skip


def random_file(rng):
    size = rng.choice([1, 2, 3, 8, 40])
    times = [rng.randint(1, 10 ** rng.randint(2, 8)) / 100 for _ in range(size)]
    failed = [rng.random() < 0.6 for _ in times]
    counted = rng.random() < 0.5
    counts = [rng.choice([1, 1, 2, 4500]) if counted else 1 for _ in times]
    separator = rng.choice(",;\t| ")
    point, thousands = rng.choice([(".", ""), (".", ","), (",", ""), (",", "."), (",", "\u00a0"), (".", "'")])
    cells = [f"{time:,.2f}".translate({ord(","): thousands, ord("."): point}) for time in times]
    columns = {rng.choice(["time", "Hours", "Age_days", "Zeit [h]", "Cycles to failure"]): cells}
    if rng.random() < 0.25:
        cells[:] = [cell + "+" * (not flag) for cell, flag in zip(cells, failed, strict=True)]
    else:
        name, yes, no = rng.choice(STATUSES)
        columns[name] = [rng.choice([str, str.upper, str.lower])(yes if flag else no) for flag in failed]
    if counted:
        columns[rng.choice(["count", "Qty", "Frequency"])] = counts
    if rng.random() < 0.5:
        columns["Serial"] = [rng.choice(["", "SN-"]) + str(rng.randint(100, 99999)) for _ in times]
    if rng.random() < 0.3:
        columns["Notes"] = [rng.choice(["Müller", "hot; dry", "a, b", "see log 3"]) for _ in times]
    names = rng.sample(list(columns), len(columns))
    rows = [[rng.choice([str, str.upper])(name) for name in names], *zip(*map(columns.get, names), strict=True)]
    if separator != " ":
        margin, pad = [""] * rng.randint(0, 1), rng.choice(["", " "])
        rows = [[*margin, *(f"{pad}{cell}{pad}" for cell in row), *margin] for row in rows]
    rows.insert(rng.randint(1, len(rows)), [])
    stream = io.StringIO()
    ending = rng.choice(["\n", "\r\n", "\r"])
    stream.write(rng.choice(["", f"Prüfstand 3{ending}{ending}", f"Pump trial, spring{ending}"]))
    quoting = csv.QUOTE_ALL if rng.random() < 0.3 or (separator, thousands) == (" ", "\u00a0") else 0
    csv.writer(stream, delimiter=separator, lineterminator=ending, quoting=quoting).writerows(rows)
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
    return stream.getvalue().encode(encoding), LifeData(times, failed, counts)


@pytest.mark.parametrize("seed", range(10))
def test_any_dialect_reads_back(seed):
    rng = random.Random(seed)
    for _ in range(100):
        content, expected = random_file(rng)
        assert read(io.BytesIO(content)) == expected, content
