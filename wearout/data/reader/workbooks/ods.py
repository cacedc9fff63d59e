"""The sheets of an ODS workbook, read row by row from its XML.

The libraries for ODS either hold the whole document in memory, or drop its errors, merged ranges and number formats.
"""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING

from wearout.data.reader.grid import UNSEEN, check_size
from wearout.data.reader.workbooks.ods_styles import Styles
from wearout.data.reader.workbooks.sheets import HEAD, Area, Cell, Extras, Row, Sheet, Unsaved, locked

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element
    from zipfile import ZipFile

_OFFICE, _TABLE, _TEXT = (f"{{urn:oasis:names:tc:opendocument:xmlns:{n}:1.0}}" for n in ("office", "table", "text"))
_SHEET, _COLUMN, _ROW = (_TABLE + tag for tag in ("table", "table-column", "table-row"))
_STYLES = (_OFFICE + "styles", _OFFICE + "automatic-styles")
_KIND, _NUMBER, _STYLE, _FORMULA = _OFFICE + "value-type", _OFFICE + "value", _TABLE + "style-name", _TABLE + "formula"
_COLUMNS_REPEATED, _DEFAULT_STYLE = _TABLE + "number-columns-repeated", _TABLE + "default-cell-style-name"
_ROWS_SPANNED, _COLUMNS_SPANNED = _TABLE + "number-rows-spanned", _TABLE + "number-columns-spanned"
_OWN_KIND = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_DURATION = re.compile(r"(-?)P(?:0+Y)?(?:0+M)?(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_MOST_COLUMNS = 2**14  # as in every spreadsheet program


def sheets(archive: ZipFile) -> list[Sheet]:
    from xml.etree.ElementTree import fromstring

    names = archive.namelist()
    if "META-INF/manifest.xml" in names and b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise locked()
    if "mimetype" in names and b"spreadsheet" not in archive.read("mimetype"):
        raise ValueError("another kind of document")
    styles = Styles()
    if "styles.xml" in names:
        for container in fromstring(archive.read("styles.xml")).iterfind(_STYLES[0]):
            styles.add(container)
    found, seen = [], 0
    elements = _elements(archive, styles)
    tables = (element for element in elements if element.tag == _SHEET)
    for index, table in enumerate(islice(tables, _most_sheets(archive) or None)):
        visible = table.get(_STYLE) not in styles.hidden_tables
        head = []
        for line, cells in islice(_Reader(styles, Extras()).rows(elements), HEAD):
            check_size(cells=(seen := seen + len(cells)))
            head.append((line, cells[:HEAD]))
        found.append(Sheet(table.get(_TABLE + "name", ""), visible, partial(_rows, archive, styles, index), head))
    return found


def _most_sheets(archive: ZipFile) -> int:
    """A quick upper bound, which spares parsing the last sheet to its end just to learn that it is the last."""
    count, rest = 0, b""
    with archive.open("content.xml") as stream:
        while block := stream.read(1 << 20):
            count += len(re.findall(rb"table(?<=[<:]table)[\s/>]", rest + block))
            count -= len(re.findall(rb"</table:table>", block))  # end tags matched too
            rest = block[-6:]
    return count


def _rows(archive: ZipFile, styles: Styles, index: int, extras: Extras) -> Iterator[Row]:
    elements = _elements(archive, styles)
    next(islice((element for element in elements if element.tag == _SHEET), index, None))
    return _Reader(styles, extras).rows(elements)


def _elements(archive: ZipFile, styles: Styles) -> Iterator[Element]:
    """Each sheet as it starts, then its columns and its rows, then an element that ends it."""
    from xml.etree.ElementTree import Element, iterparse

    depth = 0  # a drawing may hold a table of its own
    with archive.open("content.xml") as stream:
        for event, element in iterparse(stream, ("start", "end")):
            tag = element.tag
            if tag == _SHEET:
                depth += 1 if event == "start" else -1
                if depth == (event == "start"):
                    yield element if depth else Element("end")
            elif event == "end":
                if depth == 1 and tag in (_ROW, _COLUMN):
                    yield element
                    element.clear()
                elif tag in _STYLES:
                    styles.add(element)


class _Reader:
    """Reads one sheet, in which any row, column or cell may stand for a run of equal ones."""

    def __init__(self, styles: Styles, extras: Extras) -> None:
        self.styles, self.extras = styles, extras
        self.column_styles: list[str] = []

    def rows(self, elements: Iterator[Element]) -> Iterator[Row]:
        line, height = 1, 0
        while (element := next(elements)).tag != "end":
            hidden = element.get(_TABLE + "visibility", "visible") != "visible"
            if element.tag == _COLUMN:
                start = len(self.column_styles)
                run = min(int(element.get(_COLUMNS_REPEATED, 1)), _MOST_COLUMNS - start)
                self.column_styles += [element.get(_DEFAULT_STYLE, "")] * run
                self.extras.hidden_columns += [range(start + 1, start + run + 1)] * hidden
                continue
            run = max(1, int(element.get(_TABLE + "number-rows-repeated", 1)))
            if cells := self._cells(element, line, run):
                height += run
                check_size(rows=height - 1, cells=height * cells[-1][0])
                if hidden:
                    self.extras.hidden_rows += range(line, line + run)
                yield from ((each, cells) for each in range(line, line + run))
            line += run

    def _cells(self, row: Element, line: int, height: int) -> list[Cell]:
        cells: list[Cell] = []
        start = 1
        for cell in row:
            run, value = max(1, int(cell.get(_COLUMNS_REPEATED, 1))), _value(cell)
            if value is None and (formula := cell.get(_FORMULA)):
                down, across = (int(cell.get(f"{_TABLE}number-matrix-{n}-spanned", 1)) for n in ("rows", "columns"))
                area = Area(line, start, line + max(height, down) - 1, start + max(run, across) - 1)
                self.extras.unsaved.append(Unsaved(area, re.sub(r"^\w+:|\[\.|(?<=:)\.|(?<=\d)\]", "", formula)))
                value = UNSEEN
            if _ROWS_SPANNED in cell.attrib or _COLUMNS_SPANNED in cell.attrib:
                down, across = int(cell.get(_ROWS_SPANNED, 1)), int(cell.get(_COLUMNS_SPANNED, 1))
                self.extras.merges.append(Area(line, start, line + max(down, 1) - 1, start + max(across, 1) - 1))
            if value is not None and value != "":
                if start + run - 1 > _MOST_COLUMNS:
                    raise ValueError("a cell beyond the last column")
                own = cell.get(_STYLE) or row.get(_DEFAULT_STYLE)
                for column in range(start, start + run):
                    name = own or (self.column_styles[column - 1] if column <= len(self.column_styles) else "")
                    cells.append((column, value, self.styles[name]))
            start += run
        return cells


def _value(cell: Element) -> object:
    """None for a cell that stores nothing, not even the empty text."""
    kind = cell.get(_KIND)
    if kind in ("float", "percentage", "currency") and (stored := cell.get(_NUMBER)) and cell.get(_OWN_KIND) != "error":
        return int(stored) if stored.lstrip("-").isdigit() else float(stored)
    if kind == "date" and (stored := cell.get(_OFFICE + "date-value")):
        return dt.datetime.fromisoformat(stored) if re.match(r"(?!0000)\d{4}-", stored) else "#VALUE!"
    if kind == "time" and (found := _DURATION.fullmatch(cell.get(_OFFICE + "time-value", ""))):
        days, hours, minutes, seconds = (float(part or 0) for part in found.groups()[1:])
        return (-1 if found[1] else 1) * dt.timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)
    if kind == "boolean" and (stored := cell.get(_OFFICE + "boolean-value")):
        return stored.lower() in ("true", "1")
    if stored := cell.get(_OFFICE + "string-value"):
        return stored
    paragraphs = cell.findall(_TEXT + "p")  # a comment's paragraphs lie deeper
    text = " ".join(map(_text, paragraphs))
    if cell.get(_OWN_KIND) == "error" and not text.startswith("#"):
        return "#VALUE!"  # for Err:502 and its like, as LibreOffice exports them
    return text if paragraphs or kind == "string" else None


def _text(element: Element) -> str:
    if element.tag in (_TEXT + "s", _TEXT + "tab", _TEXT + "line-break"):
        return " "
    return (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)
