"""One description of a sheet, written as XLSX, XLS or ODS."""

import io
import zipfile
from dataclasses import dataclass
from xml.sax.saxutils import escape

import openpyxl
import xlwt
from openpyxl.utils import range_boundaries

from wearout.data.reader import workbook
from wearout.data.reader.options import Options

_NAMESPACES = " ".join(
    f'xmlns:{short}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for short, name in [(n, n) for n in ("office", "table", "text", "style")] + [("number", "datastyle")]
)


@dataclass(frozen=True)
class Shown:
    """A value with a number format."""

    value: object
    code: str


def _cells(rows):
    for line, row in enumerate(rows, 1):
        for column, cell in enumerate(row, 1):
            if cell is not None:
                yield line, column, cell if isinstance(cell, Shown) else Shown(cell, "General")


def saved(book):
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def xlsx(rows, merges=(), edit=lambda page: None):
    book = openpyxl.Workbook()
    book.active.title = "Data"
    for line, column, cell in _cells(rows):
        book.active.cell(line, column, cell.value).number_format = cell.code
    for merge in merges:
        book.active.merge_cells(merge)
    edit(book.active)
    return saved(book)


def xls(rows, merges=(), edit=lambda page: None):
    book = xlwt.Workbook(style_compression=2)
    page = book.add_sheet("Data")
    for line, column, cell in _cells(rows):
        value = xlwt.Formula(cell.value[1:]) if str(cell.value).startswith("=") else cell.value
        page.write(line - 1, column - 1, value, xlwt.easyxf(num_format_str=cell.code))
    for left, top, right, bottom in map(range_boundaries, merges):
        page.merged_ranges.append((top - 1, bottom - 1, left - 1, right - 1))
    edit(page)
    return saved(book)


def ods_cell(value, more=""):
    if value is None:
        return f"<table:table-cell {more}/>"
    if str(value).startswith("="):
        return f'<table:table-cell table:formula="of:{escape(value)}" {more}/>'
    if isinstance(value, str):
        return (
            f'<table:table-cell office:value-type="string" {more}><text:p>{escape(value)}</text:p></table:table-cell>'
        )
    return f'<table:table-cell office:value-type="float" office:value="{value}" {more}/>'


def ods_row(*cells, repeat=1):
    return f'<table:table-row table:number-rows-repeated="{repeat}">{"".join(cells)}</table:table-row>'


def ods_of(*rows):
    content = (
        f"<office:document-content {_NAMESPACES}><office:body><office:spreadsheet>"
        f'<table:table table:name="Data">{"".join(rows)}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    return zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content})


def ods(rows, merges=()):
    spans = {
        (top, left): f'table:number-rows-spanned="{bottom - top + 1}" table:number-columns-spanned="{right - left + 1}"'
        for left, top, right, bottom in map(range_boundaries, merges)
    }
    return ods_of(
        *(
            ods_row(*(ods_cell(value, spans.get((line, column), "")) for column, value in enumerate(row, 1)))
            for line, row in enumerate(rows, 1)
        )
    )


def zipped(files, method=zipfile.ZIP_DEFLATED):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def parts(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def with_cells(content, xml):
    """An XLSX workbook with these rows of XML after its own, and with no wish to be calculated."""
    files = parts(content)
    files["xl/workbook.xml"] = files["xl/workbook.xml"].replace(b'fullCalcOnLoad="1"', b"")
    sheet = "xl/worksheets/sheet1.xml"
    files[sheet] = files[sheet].replace(b"</sheetData>", f"{xml}</sheetData>".encode())
    return zipped(files)


def grid_of(content, **options):
    return workbook.load(content, Options(**options))


def texts(content, **options):
    grid = grid_of(content, **options)
    return [grid.row(index) for index in range(len(grid.lines))]
