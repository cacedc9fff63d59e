"""Formulas, errors and merged ranges."""

import io

import pytest
import xlsxwriter
from openpyxl.worksheet.formula import ArrayFormula

from tests.data.reader.workbook_makers import grid_of, ods, texts, with_cells, xls, xlsx
from wearout.data.life_data import LifeData
from wearout.data.reader import read
from wearout.data.reader.grid import UNSEEN
from wearout.errors import InputError

INF = float("inf")
TALLY = [["Month", "Failures", "Suspensions"], [1, 2, 0], [2, 1, 0], [3, 4, "=100-SUM(B2:B4)"]]
each_format = pytest.mark.parametrize("make", [xlsx, xls, ods])


def lives(content, **options):
    return read(io.BytesIO(content), **options)


def by_xlsxwriter(rows, edit=lambda page: None):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        page = book.add_worksheet("Data")
        for line, row in enumerate(rows):
            page.write_row(line, 0, row)
        edit(page)
    return stream.getvalue()


@pytest.mark.parametrize("make", [xlsx, ods, by_xlsxwriter])
def test_a_formula_without_a_value_is_named_with_the_cure(make):
    with pytest.raises(InputError, match=r"Cell C4 of sheet 'Data' .*'=100-SUM\(B2:B4\)'.*spreadsheet program"):
        lives(make(TALLY))


def test_xls_names_the_cell_of_a_formula_without_a_value():
    with pytest.raises(InputError, match="Cell C4 of sheet 'Data' holds a formula"):
        lives(xls(TALLY))


@pytest.mark.parametrize("make", [xlsx, xls, ods, by_xlsxwriter])
def test_formulas_in_titles_totals_and_unused_columns_are_harmless(make):
    rows = [["Printed", "=TODAY()"], ["Hours", "Status", "Cost"], [5, "F", "=A3*2"], [7, "S", "=A4*2"]]
    assert lives(make([*rows, ["Total", None, "=SUM(C3:C4)"]])) == LifeData([5, 7], [1, 0])


def test_a_formula_beside_the_names_leaves_the_header_a_header():
    data = lives(xlsx([["Hours", None, "=COUNT(A:A)"], [5], [7]]))
    assert data == LifeData([5, 7])
    assert "formula in C1" in data.describe()


def test_results_that_the_writer_supplied_are_read():
    data = lives(by_xlsxwriter(TALLY, lambda page: page.write_formula("C4", "=100-SUM(B2:B4)", None, 93)))
    assert (data.units, data.failures) == (100, 7)


def test_a_zero_among_supplied_results_is_read_and_noted():
    def supply(page):
        page.write_formula("B2", "=IF(A2<6,1,0)", None, 1)
        page.write_formula("B3", "=IF(A3<6,1,0)", None, 0)

    data = lives(by_xlsxwriter([["Hours", "Failed"], [5], [7]], supply))
    assert data == LifeData([5, 7], [1, 0])
    assert "formulas in 'Failed' that store 0" in data.describe()


def test_a_calculated_zero_and_a_calculated_empty_text_are_values():
    cells = '<row r="2"><c r="A2"><f>1-1</f><v>0</v></c><c r="B2" t="str"><f>""</f><v></v></c></row>'
    assert texts(with_cells(xlsx([["a", "b"]]), cells)) == [["a", "b"], ["0", ""]]


def test_a_shared_formula_is_quoted_as_it_reads_in_its_own_cell():
    cells = (
        '<row r="2"><c r="B2"><f t="shared" ref="B2:B3" si="0">A2*2</f><v>4</v></c></row>'
        '<row r="3"><c r="B3"><f t="shared" si="0"/></c></row>'
    )
    faults = grid_of(with_cells(xlsx([["a", "b"]]), cells)).faults
    assert list(faults[2]) == [3]
    assert "'=A3*2'" in faults[2][3]


def test_an_array_formula_hides_its_whole_range():
    rows = [["Lower", "Upper"], [1], [2], [3]]
    for content in (
        xlsx(rows, edit=lambda page: page.__setitem__("B2", ArrayFormula("B2:B3", "=A2:A3*2"))),
        by_xlsxwriter(rows, lambda page: page.write_array_formula("B2:B3", "{=A2:A3*2}")),
    ):
        assert [row[1] for row in texts(content)] == ["Upper", UNSEEN, UNSEEN, ""]
        assert "'=A2:A3*2'" in grid_of(content).faults[2][3]


def test_a_sheet_of_formulas_does_not_rival_the_data():
    def summary(page):
        for row in [["Hours", "Failures"], ["=SUM(Data!A2:A3)", "=COUNT(Data!A2:A3)"]]:
            (page.parent["Sums"] if "Sums" in page.parent else page.parent.create_sheet("Sums", 0)).append(row)

    assert lives(xlsx([["Hours"], [5], [7]], edit=summary)) == LifeData([5, 7])


def test_errors_come_as_their_text():
    assert texts(xlsx([["Hours", "Mode"], [5, "#N/A"]]))[1] == ["5", "#N/A"]
    assert texts(xls([["Hours", "Mode"], [5]], edit=lambda page: page.row(1).set_cell_error(1, 23)))[1][1] == "#REF!"


@each_format
def test_a_merged_upper_time_makes_no_survivors(make):
    data = lives(make([["Lower", "Upper"], [10, 50], [20, None], [30, None], [60, None]], ["B2:B4"]))
    assert data == LifeData.from_intervals([10, 20, 30, 60], [50, 50, 50, INF])
    assert "B2:B4" in data.describe()


@each_format
def test_merged_times_and_words_reach_each_row(make):
    rows = [["Unit", "Hours", "Status"], ["a", 5, "F"], ["b", 9, "S"], ["c"], ["d"]]
    assert lives(make(rows, ["B3:B5", "C3:C5"])) == LifeData([5, 9, 9, 9], [1, 0, 0, 0])


@each_format
@pytest.mark.parametrize(("name", "options"), [("Qty", {}), ("N", {}), ("Rigs", {"count": "rigs"})])
def test_a_merged_count_is_not_multiplied(make, name, options):
    rows = [["Hours", "Status", name], [5, "F", 1], [7, "S", 20], [9, "S"]]
    with pytest.raises(InputError, match=r"Cell C4 .*C3:C4.*each row or of all together.*Unmerge"):
        lives(make(rows, ["C3:C4"]), **options)


def test_a_merged_number_under_any_other_name_carries_a_refusal_for_use_as_a_count():
    grid = grid_of(xlsx([["Hours", "Celsius"], [5, 80], [7]], ["B2:B3"]))
    assert grid.row(2) == ["7", "80"]
    assert not grid.faults
    assert "B2:B3" in grid.merged[2][3]


@each_format
def test_a_record_that_is_merged_whole_is_one_record(make):
    data = lives(make([["Hours", "Qty"], [5, 2], [], [7, 3]], ["A2:A3", "B2:B3"]))
    assert data == LifeData([5, 7], counts=[2, 3])
    assert "count as one row (A2:A3 and 1 more)" in data.describe()


@each_format
def test_a_number_merged_across_two_used_columns_is_refused(make):
    with pytest.raises(InputError, match=r"Cell B3 .*A3:B3.*Unmerge"):
        lives(make([["Lower", "Upper"], [1, 2], [3], [4, 5]], ["A3:B3"]))


@each_format
def test_merges_that_only_widen_cells_change_nothing(make):
    rows = [[2024], ["Pump test"], ["Hours", None, "Status"], [5, None, "F"], [7, None, "S"], ["Source: rig 3"]]
    merges = ["A1:C1", "A2:C2", "A3:B3", "A4:B4", "A5:B5", "A6:C6"]
    assert texts(make(rows, merges)) == texts(make(rows))


def test_a_value_hidden_under_a_merge_gives_way_to_the_one_that_shows():
    assert texts(ods([["Lower", "Upper"], [1, 5], [2, 99]], ["B2:B3"]))[2] == ["2", "5"]


@each_format
def test_a_header_in_two_rows(make):
    rows = [["Inspection", None, "Count"], ["Lower", "Upper"], [0, 5, 2], [5, None, 7]]
    assert lives(make(rows, ["A1:B1", "C1:C2"])) == LifeData.from_intervals([0, 5], [5, INF], [2, 7])


@each_format
def test_groups_tell_equal_names_apart(make):
    rows = [["Failures", None, "Suspensions"], ["Hours", "Qty", "Hours", "Qty"], [5, 1, 9, 4]]
    names = ["Failures Hours", "Failures Qty", "Suspensions Hours", "Suspensions Qty"]
    assert texts(make(rows, ["A1:B1", "C1:D1"])) == [names, ["5", "1", "9", "4"]]


@each_format
def test_a_name_merged_beside_a_row_of_units_stays_in_the_header(make):
    rows = [["Life", "Status"], ["(h)"], [5, "F"], [7, "S"]]
    assert lives(make(rows, ["B1:B2"]), time="Life (h)") == LifeData([5, 7], [1, 0])
