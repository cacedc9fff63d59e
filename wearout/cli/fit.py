"""wearout fit"""

from __future__ import annotations

from typing import Any

from wearout.cli import options
from wearout.cli.signature import BY, COLUMNS, DATA, DECISIONS, FIELD, MODEL, OUTPUT, QUANTITIES, RUN, STRESSES, takes

EXAMPLES = options.examples(
    "wearout fit fans --at 5000",
    "wearout fit lives.xlsx --method exact --b-life 1 --report lives.html",
    "wearout fit fans --prior ranges:shape=0.8..2,B10=1000..10000",
    "wearout fit fans --method exact --forecast 1000 --require 'B10>2000'",
    "wearout fit parts.csv --method exact --by supplier --csv suppliers.csv",
    "wearout fit motorettes --stress celsius:arrhenius --use celsius=130 --stress-for B10=20000",
    "wearout fit device-g --modes mode --at 100",
    "wearout fit circuits --defective --method exact --burn-in 90",
    "wearout fit lots.csv --pool lot --report lots.html",
)


@takes(DATA, MODEL, STRESSES, FIELD, QUANTITIES, DECISIONS, RUN, OUTPUT, BY, COLUMNS)
def fit(**flags: Any) -> None:
    """The posterior of a life distribution: medians, limits and diagnostics."""
    from wearout.cli.analysis import analyse

    analyse(flags, judge=False)
