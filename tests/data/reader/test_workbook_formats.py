"""Number formats, durations and styles."""

import datetime as dt
import io

import pytest
import xlwt
from openpyxl.formatting.rule import Rule
from openpyxl.styles import Color, Font, PatternFill
from openpyxl.styles.differential import DifferentialStyle
from openpyxl.styles.numbers import NumberFormat
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from tests.data.reader.workbook_makers import Shown, grid_of, texts, xls, xlsx
from wearout.data.life_data import LifeData
from wearout.data.reader import read
from wearout.errors import InputError

MINUTE = 1 / 1440
each_format = pytest.mark.parametrize("make", [xlsx, xls])


def column(make, name, *cells):
    return read(io.BytesIO(make([[name], *([cell] for cell in cells)])))


@each_format
@pytest.mark.parametrize(
    ("code", "shown"),
    [
        ('">"0', ">500"), (r"\>0", ">500"), (">0", ">500"), ('"> "#,##0.0', ">500"), ('"≥"0', ">500"),
        ('">="General', ">500"), ('"<"0', "<500"), ('"≤ "0" h"', "<500"), ('[Red]">"0;-0;0;@', ">500"),
        ('0"+"', "500+"), ('0"+"_)', "500+"), (r"0\+", "500+"), ("0+", "500+"), ('0" h+"', "500+"),
        ('0"+";-0"+"', "500+"), ('0.00E+00"+"', "500+"), ('0"+;"', "500+"), ('_(* #,##0"+"_)', "500+"),
        ('[>=500]0"+";0', "500+"), ('[<100]"<"0;[>400]">"0;0', ">500"), ('[<9]0;">"0', ">500"),
        ('[>=400]">400";0', ">400"), ('[=500]"S";[=1]"F"', "S"), ('"Failed";;"Running"', "Failed"),
        ("0_+", "500"), ("0*+", "500"), ("_>0", "500"), ("0.00E+00", "500"), ("##0.0e+0", "500"), ("+0;-0", "500"),
        ("0+;0-", "500"), ('0;0"+"', "500"), ('[>500]0"+";0', "500"), ("[>100]0;0.0", "500"), ('0" +/- 5"', "500"),
        ('"<"0">"', "500"), ('"->"0', "500"), ("[$€-407] 0", "500"), (";;;", "500"), ('0" days"', "500"),
        ('[>100]"long";0', "500"), ("# ?/?", "500"), ("@", "500"),
    ],
)  # fmt: skip
def test_a_format_keeps_its_mark_and_invents_none(make, code, shown):
    assert texts(make([[Shown(500, code)]])) == [[shown]]


@each_format
def test_marks_make_survivors_and_units_found_failed(make):
    data = column(make, "Hours", Shown(1.125, "0_+"), Shown(2.125, '">"0.0'), Shown(3, '"<"0'), Shown("4", '@"+"'))
    assert data == LifeData.from_intervals([1.125, 2.125, 0, 4], [1.125, float("inf"), 3, float("inf")])


def test_a_dash_or_a_word_for_zero_is_still_zero():
    assert texts(xlsx([[Shown(0, '0;-0;"-"??'), Shown(0, '0;-0;"nil"')]])) == [["0", "0"]]


@each_format
@pytest.mark.parametrize(
    ("code", "minutes", "value", "unit"),
    [
        ("[mm]:ss", 1250.5, 1250.5, "minutes"), ("[m]", 90, 90, "minutes"), ("mm:ss.0", 12.505, 12.505, "minutes"),
        ("[ss].00", 2.5, 150, "seconds"), ("[h]:mm:ss", 1830, 30.5, "hours"), ("h:mm", 135, 2.25, "hours"),
        ('d" d "hh:mm', 2160, 1.5, "days"),
    ],
)  # fmt: skip
def test_a_duration_is_read_in_the_unit_of_its_first_field(make, code, minutes, value, unit):
    data = column(make, "Life", Shown(minutes * MINUTE, code))
    assert data.lower.tolist() == pytest.approx([value], rel=1e-12)
    assert f"durations in 'Life' read as {unit}" in data.describe()


@each_format
@pytest.mark.parametrize(("name", "unit", "lives"), [("Life", "hours", [0.5, 2]), ("Minutes", "minutes", [30, 120])])
def test_mixed_clock_formats_come_to_one_unit(make, name, unit, lives):
    data = column(make, name, Shown(30 * MINUTE, "mm:ss"), Shown(120 * MINUTE, '[h]:mm"+"'))
    assert data == LifeData(lives, [1, 0])
    assert f"all converted to {unit}" in data.describe()


def test_plain_numbers_among_durations_are_noted():
    data = column(xlsx, "Life", Shown(30 * MINUTE, "[mm]:ss"), 45)
    assert data == LifeData([30, 45])
    assert "other numbers there taken as minutes" in data.describe()


def test_each_column_of_durations_tells_its_unit():
    rows = [["Lower", "Upper"], [Shown(MINUTE, "[mm]:ss"), Shown(1, "[h]:mm")]]
    assert grid_of(xlsx(rows)).units == {1: "minutes", 2: "hours"}


@each_format
def test_a_clock_that_hides_whole_days_is_refused(make):
    with pytest.raises(InputError, match=r"Cell A3 .*holds 30 hours.*\[h\]:mm"):
        column(make, "Hours", Shown(0.5, "h:mm"), Shown(1.25, "h:mm"))


def test_a_date_behind_a_clock_is_a_date():
    assert texts(xlsx([[Shown(dt.datetime(2024, 3, 1, 12), "h:mm")]])) == [["2024-03-01 12:00:00"]]


def test_dates_counted_from_1904():
    rows = [[Shown(366, "yyyy-mm-dd")]]
    assert texts(xlsx(rows, edit=lambda page: setattr(page.parent, "epoch", CALENDAR_MAC_1904))) == [
        ["1905-01-01 00:00:00"]
    ]
    assert texts(xls(rows, edit=lambda page: page.get_parent().set_dates_1904(True))) == [["1905-01-01 00:00:00"]]


def test_units_that_only_the_formats_show_must_agree():
    assert column(xlsx, "Life", Shown(1, '0" hour"'), Shown(5, '0" hours+"')) == LifeData([1, 5], [1, 0])
    with pytest.raises(InputError, match="another unit"):
        column(xlsx, "Life", Shown(1, '0" h"'), Shown(5, '0" min"'))


@each_format
@pytest.mark.parametrize(("code", "says"), [("0,", "in thousands"), ('0.0,,"M"', "in millions"), ("0%", "as percent")])
def test_scaled_numbers_are_read_as_stored_and_noted(make, code, says):
    data = column(make, "Cycles", Shown(120_000, code))
    assert data == LifeData([120_000])
    assert f"'Cycles' read as stored and not {says}" in data.describe()


def test_a_thousands_separator_is_no_scale():
    assert grid_of(xlsx([["Cycles"], [Shown(120_000, "#,##0")]])).notes == ()


def test_styles_in_xlsx():
    def paint(page):
        page["A1"].font = page["A2"].font = Font(bold=True, color="FF0000")
        page["A3"].fill = PatternFill("solid", fgColor="FFFF00")
        page["A4"].font = Font(italic=True, strike=True, underline="single")
        page["A5"].fill = PatternFill("solid", fgColor=Color(theme=4, tint=0.8))
        page["A6"].font = Font(color=Color(indexed=12))
        page["A7"].font, page["A7"].fill = Font(color="000000", size=14), PatternFill("solid", fgColor=Color(theme=0))

    rows = [["Hours"], *([n] for n in range(6)), [Shown(6, "[Red]0")], [Shown(7, "0;[Red]-0")], [Shown(8, '0"*"')]]
    assert grid_of(xlsx(rows, edit=paint)).styles == {
        1: {
            2: "bold red text",
            3: "yellow fill",
            4: "italic underlined struck-out text",
            5: "light blue fill",
            6: "blue text",
            8: "red text",
            10: "shown with '*'",
        }
    }


def test_styles_in_xls():
    def paint(page):
        page.write(2, 0, 7, xlwt.easyxf("font: bold on, colour red; pattern: pattern solid, fore_colour yellow"))

    assert grid_of(xls([["Hours"], [5]], edit=paint)).styles == {1: {3: "bold red text, yellow fill"}}


def test_a_merged_number_looks_the_same_in_each_row():
    content = xlsx([["Unit", "Hours"], ["a", Shown(5, "[Blue]0")], ["b"]], ["B2:B3"])
    assert grid_of(content).styles == {2: {2: "blue text", 3: "blue text"}}


def test_marks_of_conditional_formatting_are_said_to_be_unseen():
    rule = Rule("expression", formula=["A2>6"], dxf=DifferentialStyle(numFmt=NumberFormat(200, '0"+"')))
    content = xlsx([["Hours"], [5], [7]], edit=lambda page: page.conditional_formatting.add("A2:A3", rule))
    assert "conditional formatting" in read(io.BytesIO(content)).describe()
