"""CSV files in which text stays text."""

from __future__ import annotations

import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from wearout.output import PathLike, write_text

ENCODING = "utf-8-sig"  # the byte-order mark lets Excel see that it is UTF-8
_FORMULA_STARTS = tuple("=+-@＝＋－＠")


def write_csv(path: PathLike, columns: Sequence[str], records: Iterable[Mapping[str, Any]]) -> None:
    write_text(path, csv_text(columns, records), ENCODING)


def csv_text(columns: Sequence[str], records: Iterable[Mapping[str, Any]]) -> str:
    """Missing and non-finite figures are empty cells."""
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow([_cell(name) for name in columns])
    writer.writerows([_cell(record.get(name)) for name in columns] for record in records)
    return text.getvalue()


def _cell(value: Any) -> Any:
    value = value.item() if hasattr(value, "item") else value
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return ""
    if isinstance(value, str) and (value.lstrip().startswith(_FORMULA_STARTS) or value.startswith(("\t", "\r"))):
        return f"'{value}"  # a spreadsheet would run it as a formula
    return value
