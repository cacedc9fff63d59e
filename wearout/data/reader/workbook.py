"""An XLSX workbook to a grid."""

from __future__ import annotations

import io
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from wearout.data.faults import listed, quoted
from wearout.data.reader.cells import is_value
from wearout.data.reader.grid import STORED_NUMBER, Grid, cell_text, check_size, gather
from wearout.data.reader.vocabulary import is_known_name
from wearout.errors import InputError


def load(content: bytes, sheet: str | int | None) -> Grid:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_size(size=sum(member.file_size for member in archive.infolist()))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not touch the values
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            page = _only_table(book.worksheets) if sheet is None else _named(book.worksheets, sheet)
            return gather(_rows(page), sheet=page.title if len(book.worksheets) > 1 else "")
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook raises whatever its zip or XML parser meets first
        raise InputError("The file is damaged, or is not an XLSX workbook. Save it as XLSX or CSV.") from error


def _rows(page: Any) -> Iterator[tuple[int, list[str]]]:
    page.reset_dimensions()  # some programs record a size that would cut rows off
    for line, row in enumerate(page.iter_rows(), 1):
        cells = [cell_text(cell.value) + _shown_plus(cell) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield line, cells


def _shown_plus(cell: Any) -> str:
    """A number format such as 0"+" shows a survivor's mark that the value lacks."""
    if cell.value is None or cell.data_type != "n":
        return ""
    return "+" if (cell.number_format or "").split(";")[0].rstrip('"').endswith("+") else ""


def _named(pages: list[Any], sheet: str | int) -> Any:
    wanted = str(sheet).strip().casefold()
    by_name = [page for page in pages if page.title.strip().casefold() == wanted]
    by_number = [page for number, page in enumerate(pages, 1) if str(number) == wanted]
    if not by_name + by_number:
        titles = listed((page.title for page in pages), 20)
        raise InputError(f"--sheet: there is no sheet {quoted(sheet)}. The sheets are {titles}.")
    return (by_name + by_number)[0]


def _only_table(pages: list[Any]) -> Any:
    shown = [page for page in pages if page.sheet_state == "visible"] or pages
    if len(shown) == 1:
        return shown[0]
    promise = [_promise(page) for page in shown]
    best = [page for page, score in zip(shown, promise, strict=True) if score == max(promise)]
    if len(best) > 1 and max(promise) > 0:
        titles = listed((page.title for page in best), 20)
        raise InputError(f"Several sheets hold data: {titles}. Choose one with --sheet.")
    return best[0]


def _promise(page: Any) -> int:
    """2 for a sheet with a table, 1 for notes with a figure or two, and 0 for anything else."""
    rows = [[cell.removeprefix(STORED_NUMBER) for cell in cells] for _, cells in islice(_rows(page), 200)]
    valued = [any(map(is_value, row)) for row in rows]
    headed = any(
        valued[index + 1] and not valued[index] and any(len(c) < 30 and is_known_name(c) for c in row)
        for index, row in enumerate(rows[:-1])
    )
    return 2 if headed or sum(valued) >= 5 else int(any(valued))
