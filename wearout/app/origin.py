"""Where a page's data come from. Only the command line names a path: a browser sends the bytes themselves."""

from __future__ import annotations

import base64
import io
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import PurePath
from typing import IO

import wearout as wo
from wearout.data.examples import names_example, require_file
from wearout.data.life_data import LifeData
from wearout.data.reader.sources import content_of
from wearout.errors import InputError
from wearout.fits.fit import Fit
from wearout.fits.saved_file import is_saved_fit
from wearout.models.families import FAMILIES
from wearout.models.stresses.stresses import setting_text
from wearout.report.spreadsheet import ENCODING, csv_text

MOST_MEGABYTES = 20  # of an upload
MOST_BYTES = MOST_MEGABYTES * 10**6
TOO_LARGE = (
    f"The page takes up to {MOST_MEGABYTES} MB, and this is more. Compress it as a .zip or .gz, "
    "or name it when you start: wearout app FILE"
)
PASTED = "pasted.txt"


@dataclass(frozen=True)
class Likeness:
    """Enough of some data to know them again, or a mended copy. A workbook is known by its name alone."""

    name: str
    whole: int
    lines: frozenset[int]

    def resembles(self, other: Likeness) -> bool:
        return self.name == other.name and 2 * len(self.lines & other.lines) >= max(len(self.lines), len(other.lines))


@dataclass(frozen=True, eq=False)
class Origin:
    name: str
    content: bytes | None = field(default=None, repr=False)  # None for an example
    path: str = ""  # as the command would be given it, if the user has such a file
    fields: Mapping[str, str] = field(default_factory=dict)  # that the page starts with

    @classmethod
    def example(cls, name: str) -> Origin:
        wo.example(name)  # refuses any other name
        return cls(name, path=name)

    @classmethod
    def named(cls, name: str) -> Origin:
        """What DATA stands for."""
        if names_example(name):
            return cls.example(name)
        require_file(name)
        if is_saved_fit(name):
            fit = wo.load(name)
            return cls(f"{PurePath(name).stem}-rows.csv", rows_file(fit.data, fit.data.columns), fields=_fields_of(fit))
        short, content = content_of(name)
        content = content.encode() if isinstance(content, str) else content
        return cls("piped.txt", content) if name == "-" else cls(short, content, _as_argument(name))

    @classmethod
    def sent(cls, name: str, encoded: str) -> Origin:
        """From the page, in base 64. Pasted cells have no name."""
        content = base64.b64decode(encoded)
        if len(content) > MOST_BYTES:
            raise InputError(TOO_LARGE)
        if content.startswith(b"\x89HDF"):  # which can point to other files on this machine
            raise InputError("This looks like a saved fit. To open one, name it when you start: wearout app FILE.nc")
        name = re.split(r"[/\\]", name)[-1][-200:]
        return cls(name, content, _as_argument(name)) if name else cls(PASTED, content)

    @property
    def argument(self) -> str:
        """The command's DATA. Without a `path`, the user must first download the file."""
        return self.path or _as_argument(self.name)

    @property
    def stem(self) -> str:
        """What downloads are named after."""
        return re.sub(r"[^\w-]+", "_", PurePath(self.name).stem).strip("_-")[:60] or "data"

    @cached_property
    def likeness(self) -> Likeness:
        content = self.content or b""
        is_text = b"\0" not in content[:10_000]
        lines = content[:100_000].splitlines() if is_text else []
        return Likeness(self.name, hash(self.content), frozenset(map(hash, lines[1:] or lines)))  # headers recur

    def stream(self) -> IO[bytes]:
        found = io.BytesIO(self.content or b"")
        found.name = self.name
        return found


def rows_file(data: LifeData, columns: Iterable[str]) -> bytes:
    """A CSV file that reads back as these data, with these of their columns. A survivor's `upper` is empty."""
    table = data.to_frame()
    for name in columns:
        table.insert(len(table.columns), name, data.columns[name], allow_duplicates=True)
    places = [str(place) for place in range(len(table.columns))]
    rows = csv_text(places, table.set_axis(places, axis=1).to_dict("records")).partition("\n")[2]
    return (csv_text(list(table.columns), []) + rows).encode(ENCODING)


def _row_keywords(data: LifeData) -> dict[str, str]:
    """Those with which `rows_file` is read, so that none of its other columns is taken for more than it is."""
    declined = dict.fromkeys(("status", "entry", "withdrawn", "at_risk", "inspected"), "none") if data.columns else {}
    return declined | {name: name for name in ("lower", "upper", "count", *["entry"] * bool(data.late_entries))}


def _as_argument(path: str) -> str:
    return f"./{path}" if path.startswith(("-", "~")) else path


def _fields_of(fit: Fit) -> dict[str, str]:
    model, prior = fit.assumptions, str(fit.prior)
    fields = {f"read.{name}": column for name, column in _row_keywords(fit.data).items()}
    fields |= {"family": fit.family.name} if fit.family.name in FAMILIES else {"family": "formula"}
    fields |= {"formula": fit.family.name} if fit.family.is_formula else {}
    fields |= {"fix": model.fix_text} if model.fixed else {}
    fields |= {"prior": "written", "written": prior} if prior != "reference" else {}
    if model.stresses:
        fields |= {f"stress.{column}": law for column, law in model.stresses.laws.items()}
        fields |= {f"use.{column}": setting_text(setting) for column, setting in model.stresses.use.items()}
    if population := model.population:
        fields["population"] = f"{population.keyword}.{population.column or ''}"
    return fields | {"seed": str(fit.seed), "draws": str(fit.run.draws), "chains": str(fit.run.chains)}
