"""The sheets of an XLS workbook, through xlrd."""

from __future__ import annotations

import io
import struct
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

from wearout.data.reader.grid import UNSEEN
from wearout.data.reader.workbooks.looks import Look, colour_name
from wearout.data.reader.workbooks.number_formats import Style
from wearout.data.reader.workbooks.sheets import Area, Cell, Extras, Row, Sheet, Unsaved, locked

# A compound document, or the bare records of Excel 2 to 95, which instruments still write.
SIGNATURES = (b"\xd0\xcf\x11\xe0", b"\x09\x00\x04\x00", b"\x09\x02\x06\x00", b"\x09\x04\x06\x00", b"\x09\x08\x08\x00")
_FORMULA, _END = 0x06, 0x0A  # kinds of record


def sheets(content: bytes) -> list[Sheet]:
    import xlrd

    if "EncryptedPackage".encode("utf-16-le") in content:  # an XLSX workbook with a password has this wrapping
        raise locked()
    if content.startswith(SIGNATURES[0]):
        _refuse_loop(content)
    try:
        book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, on_demand=True, ragged_rows=True, logfile=io.StringIO()
        )
    except xlrd.XLRDError as error:
        if "encrypted" in str(error):
            raise locked() from None
        raise
    # Spreadsheet programs always save a summary. Libraries that cannot calculate do not.
    calculated = "\x05SummaryInformation".encode("utf-16-le") in content or book.biff_version < 50
    style = cache(partial(_style, book))
    # xlrd tells a sheet's visibility publicly only once it has loaded the whole sheet.
    hidden = dict(enumerate(book._sheet_visibility))
    return [
        Sheet(title, not hidden.get(index), partial(_rows, book, index, style, calculated))
        for index, title in enumerate(book.sheet_names())
    ]


def _refuse_loop(content: bytes) -> None:
    """In a small damaged file, xlrd would follow a ring of sectors until memory ran out."""
    from xlrd.compdoc import CompDoc

    document = CompDoc(content, logfile=io.StringIO())
    for entry in document.dirlist:
        if entry.name.lower() in ("workbook", "book") and entry.tot_size < document.min_size_std_stream:
            sector, seen = entry.first_SID, set()
            while sector >= 0:
                if sector in seen:
                    raise ValueError("a ring of sectors")
                seen.add(sector)
                sector = document.SSAT[sector]


def _rows(book: Any, index: int, style: Callable[[int], Style], calculated: bool, extras: Extras) -> Iterator[Row]:
    import xlrd

    page = book.sheet_by_index(index)
    extras.merges += [Area(top + 1, left + 1, bottom, right) for top, bottom, left, right in page.merged_cells]
    extras.hidden_rows += [row + 1 for row, about in page.rowinfo_map.items() if about.hidden]
    extras.hidden_columns += [range(at + 1, at + 2) for at, about in page.colinfo_map.items() if about.hidden]
    formulas = set() if calculated else set(_formulas(book, index))
    for row in range(page.nrows):
        cells: list[Cell] = []
        for at, (kind, value) in enumerate(zip(page.row_types(row), page.row_values(row), strict=True)):
            if (row, at) in formulas:
                if value in ("", 0):
                    extras.unsaved.append(Unsaved(Area(row + 1, at + 1, row + 1, at + 1), "", zero=value == 0))
                    value = UNSEEN if value == "" else value
                else:
                    extras.calculated.add(at + 1)
            if kind == xlrd.XL_CELL_ERROR:
                value = xlrd.error_text_from_code.get(value, "#VALUE!")
            elif kind == xlrd.XL_CELL_BOOLEAN:
                value = bool(value)
            elif isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
                value = int(value)
            if value != "":
                cells.append((at + 1, value, style(page.cell_xf_index(row, at))))
        if cells:
            yield row + 1, cells
    if book.on_demand:
        book.unload_sheet(index)


def _formulas(book: Any, index: int) -> Iterator[tuple[int, int]]:
    """The row and the column of each formula, counted from 0. xlrd gives only the results."""
    position, kind = book._sh_abs_posn[index], 0
    while kind != _END:
        kind, length = struct.unpack_from("<HH", book.mem, position)
        if kind == _FORMULA:
            yield struct.unpack_from("<HH", book.mem, position + 4)
        position += 4 + length


def _style(book: Any, number: int) -> Style:
    def colour(index: int) -> str:
        parts = book.colour_map.get(index)
        return colour_name(bytes(parts).hex()) if parts else ""

    if not 0 <= number < len(book.xf_list):
        return Style(from_1904=bool(book.datemode))
    record = book.xf_list[number]
    look = Look()
    if record.font_index < len(book.font_list):
        font, pattern = book.font_list[record.font_index], record.background.fill_pattern
        fill = colour(record.background.pattern_colour_index) if pattern == 1 else "patterned" if pattern else ""
        faces = (font.weight > 550, bool(font.italic), bool(font.underline_type), bool(font.struck_out))
        look = Look(colour(font.colour_index), fill, *faces)
    known = book.format_map.get(record.format_key)
    return Style((known and known.format_str) or "General", look, from_1904=bool(book.datemode))
