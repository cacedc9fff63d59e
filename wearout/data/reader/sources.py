"""A path, a stream or a DataFrame to a table."""

from __future__ import annotations

import os
import re
import sys
from dataclasses import replace
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, TypeAlias

from wearout.data.faults import quoted
from wearout.data.reader import archives, delimited, grid, workbook
from wearout.data.reader.decoding import decode
from wearout.data.reader.frames import frame_table
from wearout.data.reader.grid import Grid, check_size
from wearout.data.reader.header import to_table
from wearout.data.reader.options import Options
from wearout.data.reader.table import Table
from wearout.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

Readable: TypeAlias = "str | os.PathLike[str] | IO[Any] | pd.DataFrame"

_OTHER_FORMATS = {
    rb"%PDF": "a PDF. Copy the table into a CSV file",
    rb"PAR1": "a Parquet file. Load it with pandas, and give wearout.read the DataFrame",
    rb"\x89HDF": "a NetCDF or HDF5 file. Open a saved fit with wearout.load",
    rb"(?s).{257}ustar(\x00|  \x00)": "a tar archive. Unpack it, and give the file with the table",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": "packed by 7-Zip, RAR or Zstandard. Unpack it first",
}
# Many programs "export to Excel" by writing a web page or XML under the name .xls.
_MARKUP = re.compile(r"\s*(<[!?a-z]|MIME-Version:)", re.IGNORECASE)
_MARKUP_TABLE = re.compile(r"<(\w+:)?(table|frameset)[\s>]", re.IGNORECASE)
_BLOCK = 1 << 20


def load(source: Readable, options: Options) -> tuple[str, Table]:
    """The name of the source, and its table."""
    pandas = sys.modules.get("pandas")
    if pandas is not None and isinstance(source, pandas.DataFrame | pandas.Series):
        _refuse_sheet(options)
        return "", frame_table(pandas.DataFrame(source))
    name, content = content_of(source)
    notes: list[str] = []
    if isinstance(content, bytes):
        content, notes = archives.unpacked(content, _drain)
        if workbook.is_workbook(content):
            return name, _table(workbook.load(content, options), notes, options)
        for signature, what in _OTHER_FORMATS.items():
            if re.match(signature, content):
                raise InputError(f"The file is {what}.")
        content = decode(content)
    if _MARKUP.match(content) and _MARKUP_TABLE.search(content):
        raise InputError(
            "The file is a web page or XML, whatever its name says. "
            "Open it in a spreadsheet program, and save it as XLSX or CSV."
        )
    _refuse_sheet(options)
    return name, _table(delimited.split(content, options.decimal), notes, options)


def _table(cells: Grid, notes: list[str], options: Options) -> Table:
    return to_table(replace(cells, notes=(*notes, *cells.notes)), options)


def _refuse_sheet(options: Options) -> None:
    if options.sheet is not None:
        raise InputError("--sheet is for XLSX, XLS and ODS workbooks, and these data are not one. Leave it out.")


def content_of(source: Any) -> tuple[str, bytes | str]:
    try:
        if isinstance(source, str) and source == "-":
            if sys.stdin is None:
                raise InputError("Standard input is closed. Pipe the data in, or name a file.")
            return "standard input", _drain(getattr(sys.stdin, "buffer", sys.stdin))
        if isinstance(source, str | os.PathLike):
            return Path(source).name, _file_content(Path(os.path.expanduser(source)))
        if hasattr(source, "read"):
            name = getattr(source, "name", "")
            return Path(name).name if isinstance(name, str) else "", _drain(source)
    except InputError:
        raise
    except UnicodeError:
        raise InputError("The file was opened in the wrong encoding. Give its path instead.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read {quoted(source, 200)}: {reason}. Give a CSV file or a workbook.") from None
    raise InputError(
        f"Cannot read a {type(source).__name__}. Give a path, an open file or a DataFrame; "
        "arrays go to LifeData(times, failed, counts)."
    )


def _file_content(path: Path) -> bytes | str:
    check_size(size=path.stat().st_size)
    with path.open("rb") as stream:
        if stream.seekable() and path.stat().st_size > grid.MAX_ROWS:
            _drain(stream, keep=False)  # refuse too many rows before any is held in memory
            stream.seek(0)
        return _drain(stream)


def _drain(stream: IO[Any], *, keep: bool = True) -> bytes | str:
    blocks, size, feeds, returns = [stream.read(0)], 0, 0, 0
    while block := stream.read(_BLOCK):
        feed, carriage_return = ("\n", "\r") if isinstance(block, str) else (b"\n", b"\r")
        size += len(block)
        feeds, returns = feeds + block.count(feed), returns + block.count(carriage_return)
        check_size(size=size, rows=max(feeds, returns) - 1)  # a header is not a row
        if keep:
            blocks.append(block)
    return blocks[0].join(blocks)
