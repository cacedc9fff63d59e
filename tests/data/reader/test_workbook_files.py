"""Kinds of workbook and of archive, whole and damaged, and the limits on what they unpack to."""

import bz2
import gzip
import io
import lzma
import struct
import subprocess
import sys
import tarfile
import tracemalloc
import zipfile
from pathlib import Path

import pytest

from tests.data.reader.workbook_makers import grid_of, ods, ods_cell, ods_of, ods_row, parts, texts, xls, xlsx, zipped
from wearout.data.life_data import LifeData
from wearout.data.reader import grid, read
from wearout.errors import InputError

SAMPLES = Path(__file__).parent / "samples"
EXPECTED = LifeData([1.125, 340, 500], [1, 1, 0])
ROWS = [["Hours", "Status"], [1.125, "F"], [340, "F"], [500, "S"]]
TEXT = b"Hours,Status\n1.125,F\n340,F\n500,S\n"
PACKERS = [gzip.compress, bz2.compress, lzma.compress, lambda content: zipped({"lives": content})]
each_packer = pytest.mark.parametrize("pack", PACKERS, ids=["gzip", "bzip2", "xz", "zip"])


def lives(content, **options):
    return read(io.BytesIO(content), **options)


def peak_memory_of_refusal(content, says):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=says):
            lives(content)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_one_workbook_as_libreoffice_saves_it(kind):
    """Its first sheet is hidden. Column D holds =A2*2, ="", =NA(), =1/0 and =1-1, and F2 has a comment."""
    content = (SAMPLES / f"libreoffice.{kind}").read_bytes()
    assert texts(content) == [
        ["Hours", "Minutes", "Lot", "Formula", "Date", "Note"],
        ["120.5", "1250.5", "A", "241", "2024-02-01 12:00:00", "two words"],
        [">340", "30", "A", "", "", ""],
        ["500+", "", "A", "#N/A", "", ""],
        ["600+", "", "B", "#DIV/0!", "", ""],
        ["700", "", "", "0", "", ""],
    ]
    seen = grid_of(content)
    assert (seen.sheet, seen.faults, seen.units) == ("Data", {}, {2: "minutes"})
    assert seen.styles == {1: {5: "red text", 6: "bold text, yellow fill"}}
    assert {"1 hidden or filtered row included", "hidden column F included"} <= set(seen.notes)
    assert texts(content, sheet="old") == [["Hours"], ["1"], ["2"]]


@pytest.mark.parametrize("make", [xlsx, xls, ods])
def test_each_format(make):
    assert lives(make(ROWS)) == EXPECTED


def test_a_workbook_with_macros():
    files = parts(xlsx(ROWS))
    plain = b"application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main"
    assert plain in files["[Content_Types].xml"]
    with_macros = b"application/vnd.ms-excel.sheet.macroEnabled.main"
    files["[Content_Types].xml"] = files["[Content_Types].xml"].replace(plain, with_macros)
    assert lives(zipped(files)) == EXPECTED


def test_runs_of_equal_rows_and_cells_in_ods():
    twice, padding = 'table:number-columns-repeated="2"', ods_cell(None, 'table:number-columns-repeated="16000"')
    content = ods_of(
        ods_row(ods_cell("Lower"), ods_cell("Upper"), padding),
        ods_row(padding, repeat=3),
        ods_row(ods_cell(5, twice), padding, repeat=2),
        ods_row(padding, repeat=1_048_570),
    )
    assert lives(content) == LifeData([5, 5])
    assert grid_of(content).lines.tolist() == [1, 5, 6]


@each_packer
@pytest.mark.parametrize("content", [TEXT, xlsx(ROWS), xls(ROWS), ods(ROWS)], ids=["csv", "xlsx", "xls", "ods"])
def test_compressed_files(pack, content):
    assert lives(pack(content)) == EXPECTED


def test_a_zip_names_its_file_and_ignores_clutter():
    clutter = dict.fromkeys(["a/", "__MACOSX/a/._lives.csv", "a/.DS_Store", "a/Thumbs.db", "a/~$lives.xlsx"], b"")
    data = lives(zipped(clutter | {"./a/lives.csv": TEXT}))
    assert data == EXPECTED
    assert "file './a/lives.csv'" in data.describe()


@each_packer
def test_a_damaged_archive_is_never_read_in_part(pack):
    whole = pack(b"Hours\n" + b"".join(b"%d\n" % n for n in range(1, 3000)))
    middle = len(whole) // 2
    for content in (whole[:middle], whole[:-5], whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :]):
        with pytest.raises(InputError, match="damaged or cut short"):
            lives(content)


def _tar():
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w:gz") as archive:
        member = tarfile.TarInfo("lives.csv")
        member.size = len(TEXT)
        archive.addfile(member, io.BytesIO(TEXT))
    return stream.getvalue()


def _with_directory_field(content, offset, field):
    """A zip whose directory says something else about its last file."""
    at = content.rindex(b"PK\x01\x02") + offset
    return content[:at] + field + content[at + len(field) :]


def _xls_with_password():
    code_page = struct.pack("<HHH", 0x42, 2, 1200)
    return xls(ROWS).replace(code_page, struct.pack("<HHH", 0x2F, 2, 0))  # the record that announces a password


REFUSED = {
    r"several files: 'a.csv', 'b.csv'. Unpack": zipped({"a.csv": TEXT, "b.csv": TEXT}),
    "holds no file": zipped({}),
    "tar archive": _tar(),
    "archive within archives": gzip.compress(gzip.compress(gzip.compress(gzip.compress(TEXT)))),
    "zip archive has a password": _with_directory_field(zipped({"a.csv": TEXT}), 8, b"\x01"),
    "rare method": zipped({"a.csv": TEXT}, zipfile.ZIP_BZIP2),
    "7-Zip": b"7z\xbc\xaf\x27\x1c" + bytes(30),
    "XLSB.*Save it as XLSX": zipped({"[Content_Types].xml": "", "xl/workbook.bin": ""}),
    "not an XLSX, XLS or ODS": zipped({"[Content_Types].xml": "", "word/document.xml": ""}),
    "is damaged, or": xls(ROWS * 200)[:6000],
    "workbook has a password": _xls_with_password(),
    "has a password. Open": b"\xd0\xcf\x11\xe0" + bytes(1020) + "EncryptedPackage".encode("utf-16-le"),
    "a copy without one": zipped({"content.xml": "?", "META-INF/manifest.xml": "<manifest:encryption-data/>"}),
    "web page.*save it as XLSX": b"\xef\xbb\xbf<html><table>\n<tr><td>Hours</td></tr>\n<tr><td>5</td></tr></table>",
    "or XML": '<?xml version="1.0"?><Workbook><Worksheet><ss:Table>'.encode("utf-16"),
}


@pytest.mark.parametrize("says", REFUSED)
def test_what_cannot_be_read_is_named(says):
    with pytest.raises(InputError, match=says):
        lives(REFUSED[says])


def test_an_xls_whose_sectors_form_a_ring_is_damaged():
    content = bytearray((SAMPLES / "libreoffice.xls").read_bytes())
    (table,) = struct.unpack_from("<i", content, 60)  # the sector that chains the short sectors
    struct.pack_into("<i", content, 512 * (table + 1) + 4, 0)
    with pytest.raises(InputError, match="damaged"):
        lives(bytes(content))


def test_text_named_xls_is_text(tmp_path):
    path = tmp_path / "export.xls"
    path.write_text("<5\tF\n7\tF\n")
    assert read(path) == LifeData.from_intervals([0, 7], [5, 7])


@each_packer
def test_unpacking_stops_at_the_limit(pack, monkeypatch):
    content = pack(b"1" * 40_000_000)
    monkeypatch.setattr(grid, "MAX_BYTES", 2_000_000)
    assert peak_memory_of_refusal(content, "limit of 2 MB") < 20_000_000


def test_rows_are_counted_while_unpacking(monkeypatch):
    monkeypatch.setattr(grid, "MAX_ROWS", 1000)
    with pytest.raises(InputError, match="1,000 rows"):
        lives(gzip.compress(b"1\n" * 1002))


def test_a_workbook_that_understates_its_size_is_not_unpacked():
    files = parts(xlsx(ROWS))
    files["xl/styles.xml"] = files.pop("xl/styles.xml") + b" " * 40_000_000
    content = _with_directory_field(zipped(files), 24, struct.pack("<I", 5000))
    assert peak_memory_of_refusal(content, "damaged") < 20_000_000


@pytest.mark.parametrize(("rows", "columns", "says"), [(10**9, 1, "rows"), (10**6, 10**4, "cells")])
def test_runs_in_ods_are_measured_before_they_are_spelled_out(rows, columns, says):
    content = ods_of(ods_row(ods_cell(5, f'table:number-columns-repeated="{columns}"'), repeat=rows))
    assert peak_memory_of_refusal(content, f"limit of .* {says}") < 20_000_000


def test_text_that_is_stored_once_counts_each_time(monkeypatch):
    monkeypatch.setattr(grid, "MAX_BYTES", 1_000_000)
    with pytest.raises(InputError, match="limit of 1 MB"):
        lives(ods_of(ods_row(ods_cell(5), ods_cell("x" * 10_000), repeat=200)))


def test_a_far_off_cell_costs_little():
    content = xlsx([["Hours"], *([n] for n in range(1, 2000))], edit=lambda page: page.cell(2**20, 2**14, "Note"))
    tracemalloc.start()
    seen = grid_of(content)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (seen.lines[-1], len(seen.columns), seen.row(-1)[-1]) == (2**20, 2**14, "Note")
    assert peak < 20_000_000  # every cell spelled out would take 500 MB


def test_a_text_file_loads_no_library_for_workbooks():
    script = (
        "import io, sys, wearout; wearout.read(io.BytesIO(b'5\\n7\\n'));"
        "print(sorted({'openpyxl', 'xlrd', 'xml.etree.ElementTree'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "[]\n"


def test_each_sheet_of_an_ods_is_found_after_a_long_one():
    long = [ods_row(ods_cell(n)) for n in range(1, 12_000)]
    content = ods_of(*long, '</table:table><table:table table:name="Last">', ods_row(ods_cell(5)))
    assert lives(content, sheet="Last") == LifeData([5])
    assert lives(content, sheet="Data").units == 11_999
