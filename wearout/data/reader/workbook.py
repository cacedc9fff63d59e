"""A workbook to a grid: tell its format, and choose the sheet."""

from __future__ import annotations

import warnings
from dataclasses import replace

from wearout.data.faults import listed, quoted
from wearout.data.reader.archives import ZIP, open_zip
from wearout.data.reader.cells import is_value
from wearout.data.reader.grid import STORED_NUMBER, UNSEEN, Grid, check_size
from wearout.data.reader.options import Options
from wearout.data.reader.vocabulary import is_known_name
from wearout.data.reader.workbooks import ods, xls, xlsx
from wearout.data.reader.workbooks.sheet_grid import sheet_grid, shown
from wearout.data.reader.workbooks.sheets import Sheet
from wearout.errors import InputError


class SeveralSheetsError(InputError):
    def __init__(self, message: str, titles: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.titles = titles


def is_workbook(content: bytes) -> bool:
    """Whether a file that is no plain archive is a workbook."""
    return content.startswith((*ZIP, *xls.SIGNATURES))


def load(content: bytes, options: Options) -> Grid:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not touch the values
            sheets = _sheets(content)
            sheet = _only_table(sheets) if options.sheet is None else _named(sheets, options.sheet)
            return replace(sheet_grid(sheet, options), sheet=sheet.title if len(sheets) > 1 else "")
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook raises whatever its parser meets first
        raise InputError(
            "The file is damaged, or is not an XLSX, XLS or ODS workbook. Save the table as XLSX or CSV."
        ) from error


def _sheets(content: bytes) -> list[Sheet]:
    if not content.startswith(ZIP):
        return xls.sheets(content)
    archive = open_zip(content)
    check_size(size=sum(member.file_size for member in archive.infolist()))
    if "xl/workbook.bin" in archive.namelist():
        raise InputError("The file is a binary XLSB workbook, which wearout cannot read. Save it as XLSX.")
    return ods.sheets(archive) if "content.xml" in archive.namelist() else xlsx.sheets(archive)


def _named(sheets: list[Sheet], name: str | int) -> Sheet:
    wanted = str(name).strip().casefold()
    by_name = [sheet for sheet in sheets if sheet.title.strip().casefold() == wanted]
    by_number = [sheet for number, sheet in enumerate(sheets, 1) if str(number) == wanted]
    if not by_name + by_number:
        titles = listed((sheet.title for sheet in sheets), 20)
        raise InputError(f"--sheet: there is no sheet {quoted(name)}. The sheets are {titles}.")
    return (by_name + by_number)[0]


def _only_table(sheets: list[Sheet]) -> Sheet:
    visible = [sheet for sheet in sheets if sheet.visible] or sheets
    if len(visible) == 1:
        return visible[0]
    promise = [_promise(sheet) for sheet in visible]
    best = [sheet for sheet, score in zip(visible, promise, strict=True) if score == max(promise)]
    if len(best) > 1 and max(promise) > 0:
        titles = listed((sheet.title for sheet in best), 20)
        message = f"Several sheets hold data: {titles}. Choose one with --sheet."
        raise SeveralSheetsError(message, tuple(sheet.title for sheet in best))
    return best[0]


def _promise(sheet: Sheet) -> int:
    """3 for a sheet with a table, 2 for notes with a figure or two, 1 for formulas without values, or else 0."""
    rows = [[shown(value, style).removeprefix(STORED_NUMBER) for _, value, style in cells] for _, cells in sheet.head()]
    valued = [any(is_value(cell) and cell != UNSEEN for cell in row) for row in rows]
    headed = any(
        valued[index + 1] and not valued[index] and any(len(c) < 30 and is_known_name(c) for c in row)
        for index, row in enumerate(rows[:-1])
    )
    return 3 if headed or sum(valued) >= 5 else 2 if any(valued) else int(any(UNSEEN in row for row in rows))
