"""A paper's printed figures beside recomputed ones."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass
from decimal import Decimal
from math import inf, isnan
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

# Two figures agree within this many Monte Carlo errors, plus the rounding of the printed one.
# With some 750 cells to compare, a smaller figure would fail a few by chance.
TOLERANCE = 4
UNEXPLAINED = "Unexplained."

STATUSES = AGREES, SHOWN, IMPOSSIBLE, ASSERTED, NO_CAUSE = "agrees", "shown", "impossible", "asserted", "unexplained"
# What a cause may rest on: a run of the paper's formulas, or of a slip; a printed figure that contradicts or repeats
# another; or printed figures that no simulation can give.
AS_PRINTED, SLIP, MISPRINT, ARITHMETIC = "as printed", "slip", "misprint", "arithmetic"


def rounding(printed: str) -> float:
    """Half a unit in the last decimal place. A whole number, such as a coverage of 0, is taken as exact."""
    digits = int(Decimal(printed).as_tuple().exponent)
    return 0.5 * 10.0**digits if digits < 0 else 0.0


@dataclass(frozen=True)
class Figure:
    """A recomputed figure. `error` is the standard error of its difference from one simulated as the paper's was."""

    value: float
    error: float = 0.0
    left_out: int = 0  # simulated samples on which the estimator gave no number
    least: float = -inf  # no simulation of the paper's size gives less, however heavy the tail that swells `error`

    def matches(self, printed: str) -> bool:
        figure, slack = float(printed), rounding(printed)
        return abs(self.value - figure) <= TOLERANCE * self.error + slack and figure + slack >= self.least


@dataclass(frozen=True)
class Cause:
    """Why a figure may differ. Without `evidence` it is only asserted.

    SLIP says that the cell's variant should give the printed figure, which `causes.py` then tests. MISPRINT and
    ARITHMETIC are for cells on which a paper's own test of the printed figures has come out so.
    """

    text: str = UNEXPLAINED
    evidence: str | None = None


@dataclass(frozen=True)
class Cell:
    """`variant` is the figure by another formula, which the table's `variant` names. `printed` keeps its digits.

    `as_printed` is the figure by the paper's own formulas. If they were run and give no number, it is None and
    `as_printed_agrees` is False.
    """

    row: str
    column: str
    printed: str
    recomputed: float
    mc_error: float
    agrees: bool
    cause: str | None
    variant: float | None
    variant_agrees: bool | None
    left_out: int
    evidence: str | None
    variant_mc_error: float | None
    as_printed: float | None
    as_printed_agrees: bool | None
    as_printed_mc_error: float | None

    @classmethod
    def of(
        cls,
        row: str,
        column: str,
        printed: str,
        figure: Figure,
        cause: Cause | None = None,
        variant: Figure | None = None,
        as_printed: Figure | None = None,
    ) -> Cell:
        """`cause` is kept only if the figures disagree."""
        agrees, cause = figure.matches(printed), cause or Cause()
        why, evidence = (None, None) if agrees else (cause.text, cause.evidence)
        other, other_agrees, other_error = _beside(printed, variant)
        own, own_agrees, own_error = _beside(printed, as_printed)
        return cls(
            row, column, printed, figure.value, figure.error, agrees, why, other, other_agrees, figure.left_out,
            evidence, other_error, own, own_agrees, own_error,
        )  # fmt: skip

    @property
    def status(self) -> str:
        if self.agrees:
            return AGREES
        if self.evidence is None:
            return NO_CAUSE if self.cause == UNEXPLAINED else ASSERTED
        return IMPOSSIBLE if self.evidence == ARITHMETIC else SHOWN


def _beside(printed: str, figure: Figure | None) -> tuple[float | None, bool | None, float | None]:
    if figure is None:
        return None, None, None
    return (None, False, None) if isnan(figure.value) else (figure.value, figure.matches(printed), figure.error)


def tally(cells: Iterable[Cell]) -> dict[str, int]:
    """How many cells have each status."""
    statuses = [cell.status for cell in cells]
    return {status: statuses.count(status) for status in STATUSES}


@dataclass(frozen=True)
class Table:
    name: str
    caption: str
    cells: tuple[Cell, ...]
    variant: str | None = None


@dataclass(frozen=True)
class Extra:
    """Figures that the paper does not print, but that bear on its conclusion."""

    caption: str
    columns: tuple[str, ...]
    rows: tuple[tuple[str | float, ...], ...]


@dataclass(frozen=True)
class Paper:
    name: str
    citation: str
    tables: tuple[Table, ...]
    findings: tuple[str, ...]
    extras: tuple[Extra, ...] = ()

    @property
    def cells(self) -> list[Cell]:
        return [cell for table in self.tables for cell in table.cells]


@dataclass(frozen=True)
class Reproduction:
    papers: tuple[Paper, ...]
    seed: int

    @property
    def cells(self) -> list[Cell]:
        return [cell for paper in self.papers for cell in paper.cells]

    def records(self) -> list[dict[str, Any]]:
        """One for each cell."""
        return [
            {"paper": paper.name, "table": table.name}
            | asdict(cell)
            | {"printed": float(cell.printed), "status": cell.status}
            for paper in self.papers
            for table in paper.tables
            for cell in table.cells
        ]

    @property
    def table(self) -> pd.DataFrame:
        """A row for each cell: printed, recomputed, mc_error, agrees, cause, status and so on."""
        import pandas as pd

        return pd.DataFrame(self.records())

    def __repr__(self) -> str:
        counts = (f"{each.name} {sum(cell.agrees for cell in each.cells)}/{len(each.cells)}" for each in self.papers)
        others = (f"{count} {status}" for status, count in tally(self.cells).items() if status != AGREES)
        return f"<Reproduction, cells that agree: {', '.join(counts)}; of the rest: {', '.join(others)}>"


def printed_rows(text: str, keys: int) -> Iterator[tuple[tuple[float, ...], list[str]]]:
    """Each line's first `keys` numbers, which give its design, and its printed figures."""
    for line in text.strip().splitlines():
        words = line.split()
        yield tuple(float(word) for word in words[:keys]), words[keys:]


def row_cells(
    row: str,
    printed: list[str],
    figures: Mapping[str, Figure],
    causes: Mapping[str, Cause],
    variants: Mapping[str, Figure] | None = None,
    as_printed: Mapping[str, Figure] | None = None,
) -> list[Cell]:
    """`figures` holds the columns in the printed order. A dash stands for a figure that is not printed."""
    variants, as_printed = variants or {}, as_printed or {}
    return [
        Cell.of(row, column, text, figure, causes.get(column), variants.get(column), as_printed.get(column))
        for (column, figure), text in zip(figures.items(), printed, strict=True)
        if text != "-"
    ]
