"""Life data within a saved fit. Users' text is kept as JSON, and never becomes a name in the file."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from wearout.data.columns import TEXT
from wearout.data.life_data import LifeData
from wearout.data.source import ColumnRole, Source
from wearout.fits.saved_file import Groups

_FORMAT_1_SOURCE = ("name", "reading", "group")


def needs_format_2(data: LifeData) -> bool:
    """The roles of the columns alone are not worth a file that an older release cannot open."""
    return bool(data.late_entries or data.columns or data.source.doubts)


def source_text(source: Source, format_number: int) -> str:
    fields = asdict(source)
    return json.dumps(fields if format_number > 1 else {name: fields[name] for name in _FORMAT_1_SOURCE})


def data_groups(data: LifeData) -> Groups:
    late = {"entry": data.entry} if data.late_entries else {}
    groups = {"constant_data": {"lower": data.lower, "upper": data.upper, "count": data.counts, **late}}
    if not data.columns:
        return groups
    arrays, labels = {}, []
    for place, (name, values) in enumerate(data.columns.items()):
        label: dict[str, Any] = {"name": name}
        if values.dtype.kind != "f":
            codes: dict[str, int] = {}
            values = np.array([codes.setdefault(cell, len(codes)) for cell in values.tolist()], np.int64)
            label["cells"] = list(codes)
        arrays[f"column_{place}"] = values
        labels.append(label)
    text = np.frombuffer(json.dumps(labels).encode("ascii"), np.uint8)
    return groups | {"columns": arrays, "column_labels": {"json": text}}


def data_of(source: str, groups: Groups) -> LifeData:
    rows, columns = groups["constant_data"], {}
    labels = json.loads(groups["column_labels"]["json"].tobytes()) if "column_labels" in groups else []
    for place, label in enumerate(labels):
        values = groups["columns"][f"column_{place}"]
        columns[label["name"]] = np.array(label["cells"], TEXT)[values] if "cells" in label else values
    return LifeData.from_intervals(
        rows["lower"],
        rows["upper"],
        rows["count"],
        entry=rows.get("entry"),
        columns=columns,
        source=_source(json.loads(source)),
    )


def _source(fields: Mapping[str, Any]) -> Source:
    return Source(
        **{name: fields[name] for name in _FORMAT_1_SOURCE if name in fields},
        roles=tuple(ColumnRole(**each) for each in fields.get("roles", ())),
        doubts=tuple((code, message) for code, message in fields.get("doubts", ())),
    )
