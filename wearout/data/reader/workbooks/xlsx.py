"""The sheets of an XLSX or XLSM workbook.

openpyxl reads the strings and the styles. The cells are read here, because it gives a formula or its value but not
both, and finds merged ranges only by holding the whole sheet in memory.
"""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Iterator
from functools import cache, partial
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

from wearout.data.reader.grid import UNSEEN
from wearout.data.reader.workbooks.looks import Look, colour_name
from wearout.data.reader.workbooks.number_formats import Style
from wearout.data.reader.workbooks.sheets import Area, Cell, Extras, Row, Sheet, Unsaved, letters

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element
    from zipfile import ZipFile

_MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
_ROW, _CELL, _VALUE, _FORMULA, _TEXT = (_MAIN + tag for tag in ("row", "c", "v", "f", "t"))
_THEME_ORDER = ("lt1", "dk1", "lt2", "dk2", *(f"accent{n}" for n in range(1, 7)), "hlink", "folHlink")
_YES = ("1", "true")


def sheets(archive: ZipFile) -> list[Sheet]:
    book = _Book(archive)
    return [
        Sheet(sheet.name, sheet.state == "visible", partial(book.rows, link.target))
        for sheet, link in book.package.parser.find_sheets()
        if link.target in book.package.valid_files and "chartsheet" not in link.Type
    ]


class _Book:
    def __init__(self, archive: ZipFile) -> None:
        from openpyxl.reader.excel import ExcelReader
        from openpyxl.styles.stylesheet import apply_stylesheet
        from openpyxl.utils import column_index_from_string

        self.archive = archive
        self.package = package = ExcelReader(archive.fp, read_only=True, keep_links=False)
        package.archive = archive
        package.read_manifest()
        package.read_strings()
        package.read_workbook()
        package.read_theme()
        apply_stylesheet(archive, package.wb)
        self.any_sheet = SimpleNamespace(parent=package.wb)  # through which a cell finds the workbook's styles
        self.theme = (package.wb.loaded_theme or b"").decode(errors="replace")
        # Programs that cannot calculate ask the next one to. openpyxl reports that wish even where it is absent.
        settings = archive.read(package.parser.workbook_part_name)
        self.uncalculated = re.search(rb"fullCalcOnLoad=.(1|true)", settings) is not None
        self.style, self.column = cache(self._style), cache(column_index_from_string)

    def rows(self, path: str, extras: Extras) -> Iterator[Row]:
        from xml.etree.ElementTree import iterparse

        line = 0
        shared: dict[str, tuple[str, str]] = {}
        with self.archive.open(path) as stream:
            for _, element in iterparse(stream):
                tag = element.tag
                if tag == _ROW:
                    line = int(float(element.get("r", line + 1)))
                    if cells := self._cells(element, line, extras, shared):
                        if element.get("hidden") in _YES:
                            extras.hidden_rows.append(line)
                        yield line, cells
                    element.clear()
                elif tag not in (_CELL, _VALUE):
                    self._beside_rows(element, extras)

    def _beside_rows(self, element: Element, extras: Extras) -> None:
        tag = element.tag.removeprefix(_MAIN)
        if tag == "mergeCell":
            extras.merges.append(_area(element.attrib["ref"]))
        elif tag == "col" and element.get("hidden") in _YES:
            extras.hidden_columns.append(range(int(element.attrib["min"]), int(element.attrib["max"]) + 1))
        elif tag == "cfRule" and (number := element.get("dxfId", "")).isdigit():
            rules = self.package.wb._differential_styles.styles[int(number) : int(number) + 1]
            if any(rule.numFmt and re.search("[+<>≤≥]", rule.numFmt.formatCode) for rule in rules):
                extras.notes.append("marks that conditional formatting adds could not be seen")

    def _cells(self, row: Element, line: int, extras: Extras, shared: dict[str, tuple[str, str]]) -> list[Cell]:
        cells: list[Cell] = []
        column = 0
        for cell in row:
            name = cell.get("r")
            column = self.column(name.rstrip("0123456789").strip("$")) if name else column + 1
            if not len(cell):
                continue
            kind, stored = cell.get("t", "n"), cell.findtext(_VALUE)
            value = self._value(cell, kind, stored)
            if (formula := cell.find(_FORMULA)) is not None:
                if formula.text and (key := formula.get("si")):
                    shared[key] = (f"={formula.text}", f"{letters(column)}{line}")
                absent = value is None and (kind != "str" or stored is None)  # only text can be stored empty
                if absent or (self.uncalculated and kind == "n" and value == 0):
                    extras.unsaved.append(_unsaved(formula, line, column, shared, zero=not absent))
                    value = UNSEEN if absent else value
                else:
                    extras.calculated.add(column)
            if value is not None and value != "":
                cells.append((column, value, self.style(cell.get("s"))))
        return cells

    def _value(self, cell: Element, kind: str, stored: str | None) -> object:
        if kind == "inlineStr":
            runs = (run for inline in cell.iterfind(_MAIN + "is") for run in inline if run.tag != _MAIN + "rPh")
            return "".join(text.text or "" for run in runs for text in run.iter(_TEXT))
        if not stored:
            return None
        if kind == "n":
            return int(stored) if stored.lstrip("-").isdigit() else float(stored)
        if kind == "s":
            return self.package.shared_strings[int(stored)]
        if kind == "b":
            return stored in _YES
        if kind == "d":
            from openpyxl.utils.datetime import from_ISO8601

            moment = from_ISO8601(stored)
            if isinstance(moment, dt.time):
                return dt.datetime.combine(dt.date.min, moment) - dt.datetime.min
            return moment
        return stored

    def _style(self, number: str | None) -> Style:
        from openpyxl.cell.read_only import ReadOnlyCell

        cell = ReadOnlyCell(self.any_sheet, 1, 1, None, style_id=int(number or 0))
        try:
            code = cell.number_format or "General"
        except IndexError:  # a style that the workbook does not define
            return Style()
        try:
            font, fill = cell.font, cell.fill
        except IndexError:
            look = Look()
        else:
            faces = (bool(font.b), bool(font.i), font.u not in (None, "none"), bool(font.strike))
            look = Look(self._colour(font.color), self._fill(fill), *faces)
        return Style(code, look, from_1904=self.package.wb.epoch.year == 1904)

    def _fill(self, fill: Any) -> str:
        if fill.tagname == "gradientFill":
            return "shaded"
        return self._colour(fill.fgColor) if fill.patternType == "solid" else "patterned" if fill.patternType else ""

    def _colour(self, colour: Any) -> str:
        if colour is None or colour.type == "auto":
            return ""
        if colour.type == "indexed":
            palette = self.package.wb._colors
            return colour_name(palette[colour.indexed], colour.tint) if colour.indexed < min(len(palette), 64) else ""
        if colour.type == "theme":
            slot = _THEME_ORDER[colour.theme % len(_THEME_ORDER)]
            if found := re.search(rf'[<:]{slot}>\s*<[^>]*?(?:val|lastClr)="([0-9A-Fa-f]{{6}})"', self.theme):
                return colour_name(found[1], colour.tint)
            return colour_name(("FFFFFF", "000000")[colour.theme], colour.tint) if colour.theme < 2 else "coloured"
        return colour_name(colour.rgb, colour.tint)


def _area(reference: str) -> Area:
    from openpyxl.utils import range_boundaries

    left, top, right, bottom = range_boundaries(reference)
    return Area(top or 1, left or 1, bottom or 2**20, right or 2**14)


def _unsaved(formula: Element, line: int, column: int, shared: dict[str, tuple[str, str]], *, zero: bool) -> Unsaved:
    spreads = formula.get("t") in ("array", "dataTable") and "ref" in formula.attrib
    area = _area(formula.attrib["ref"]) if spreads else Area(line, column, line, column)
    if not formula.text and (first := shared.get(formula.get("si", ""))):
        return Unsaved(area, partial(_moved, *first, line, column), zero)
    return Unsaved(area, f"={formula.text}" if formula.text else "", zero)


def _moved(formula: str, origin: str, line: int, column: int) -> str:
    """A shared formula as it reads in another cell."""
    from openpyxl.formula.tokenizer import TokenizerError
    from openpyxl.formula.translate import Translator, TranslatorError

    try:
        return Translator(formula, origin).translate_formula(f"{letters(column)}{line}")
    except (TokenizerError, TranslatorError, IndexError, ValueError):
        return formula
