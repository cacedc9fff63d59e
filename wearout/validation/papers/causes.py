"""Which causes are shown. A formula that was run gets credit for a cell only where chance would not do as well."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

from wearout.validation.papers.cells import AS_PRINTED, SLIP, Cell, Paper

# A formula must agree with this share of a column, over all the paper's tables, to be credited with any cell of it.
COLUMN_SHARE = 2 / 3
_OWN_FORMULAS = "The paper's formulas are wrong, and give this figure when they are run as printed."


def with_causes_tested(paper: Paper) -> Paper:
    """The paper with the evidence of each cell settled. Its own formulas, if they give a figure, outrank any slip."""
    columns = defaultdict(list)
    for cell in paper.cells:
        columns[cell.column].append(cell)

    def tested(cell: Cell) -> Cell:
        if cell.agrees:
            return cell
        column = columns[cell.column]
        if _brings_back(cell, cell.as_printed, cell.as_printed_agrees, [each.as_printed_agrees for each in column]):
            return replace(cell, cause=_OWN_FORMULAS, evidence=AS_PRINTED)
        by_slip = _brings_back(cell, cell.variant, cell.variant_agrees, [each.variant_agrees for each in column])
        return replace(cell, evidence=None) if cell.evidence == SLIP and not by_slip else cell

    tables = (replace(table, cells=tuple(map(tested, table.cells))) for table in paper.tables)
    return replace(paper, tables=tuple(tables))


def _brings_back(cell: Cell, value: float | None, agrees: bool | None, column: list[bool | None]) -> bool:
    if value is None or not agrees:
        return False
    # An erratic formula has a wide tolerance, and so agrees with anything. It must also halve the gap.
    printed = float(cell.printed)
    nearer = abs(value - printed) <= abs(cell.recomputed - printed) / 2
    return nearer and sum(map(bool, column)) >= COLUMN_SHARE * len(column)
