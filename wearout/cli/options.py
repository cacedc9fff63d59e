"""The flags that several commands share. Nothing heavy is imported here, so that `--help` is quick."""

from __future__ import annotations

from typing import Annotated, Any

import typer

_MODEL, _ASK, _RUN, _OUTPUT, _COLUMNS = "Model", "Questions", "Computation", "Output", "Reading the file"
_DECIDE = "Decisions"
NO_VALUE = " "  # Typer would show <bool>, as if the flag took a value


def option(flag: str, text: str, metavar: str = NO_VALUE, panel: str | None = None, default: bool | str = False) -> Any:
    return typer.Option(flag, help=text, metavar=metavar, rich_help_panel=panel, show_default=default)


Data = Annotated[
    str,
    typer.Argument(
        metavar="DATA",
        help="A text file or a workbook, a saved fit, - for standard input, or the name of an example.",
        show_default=False,
    ),
]

Family = Annotated[
    str | None,
    option(
        "--family",
        "weibull, bs (Birnbaum-Saunders), lognormal, exponential, gamma, loglogistic; or a formula in t, as "
        "'cdf=(1-exp(-lam*t))^a' or 'sf=...'.",
        "FAMILY",
        _MODEL,
        "weibull",
    ),
]
Prior = Annotated[
    str | None,
    option(
        "--prior",
        "reference; 'NAME~gamma(2,1), NAME~A..B, ...' by parameter; a joint 'density=1/scale'; "
        "ranges:shape=A..B,B10=C..D; or a paper's: inverse-gamma, gamma, gamma-exponential.",
        "PRIOR",
        _MODEL,
        "reference",
    ),
]
Fix = Annotated[str | None, option("--fix", "Known parameters, such as shape=2 or a=1,b=2.", "NAME=X", _MODEL)]
Stress = Annotated[
    list[str] | None,
    option(
        "--stress",
        "A column that life depends on, and its law: arrhenius (or arrhenius-kelvin, arrhenius-fahrenheit), power, "
        "linear or factor. Repeats.",
        "COLUMN:LAW",
        _MODEL,
    ),
]
Use = Annotated[list[str] | None, option("--use", "The stress at which lives are wanted. Repeats.", "COLUMN=X", _MODEL)]
Modes = Annotated[str | None, option("--modes", "The column of failure modes, which compete.", "COLUMN", _MODEL)]
Defective = Annotated[bool, option("--defective", "Only a fraction of the units can fail.", panel=_MODEL)]
Pool = Annotated[
    str | None, option("--pool", "The column of groups, whose lives are shrunk towards the rest.", "COLUMN", _MODEL)
]

At = Annotated[list[float] | None, option("--at", "Give the reliability R(T). Repeats.", "T", _ASK)]
BLife = Annotated[
    list[float] | None, option("--b-life", "Give the age by which P percent fail. Repeats.", "P", _ASK, "10")
]
Level = Annotated[float, option("--level", "The probability between the limits.", "X", _ASK, True)]
Interval = Annotated[
    str, option("--interval", "equal-tailed, or hpd for the shortest limits.", "KIND", _ASK, "equal-tailed")
]
Loss = Annotated[
    list[str] | None,
    option("--loss", "squared, precautionary, linex:A or entropy:Q. Repeats.", "LOSS", _ASK, "squared"),
]
Guess = Annotated[str | None, option("--guess", "What shrinkage shrinks to, such as shape=2,scale=60.", "GUESS", _ASK)]
Claim = Annotated[
    list[str] | None,
    option("--claim", "A figure from elsewhere to judge, such as B10=30 or a=1.8. Repeats.", "NAME=X", _ASK),
]

LowerBounds = Annotated[
    bool, option("--lower-bounds", "One-sided bounds, at --level, on the B-lives and R(T).", panel=_DECIDE)
]
Hazard = Annotated[list[float] | None, option("--hazard", "The failure rate at this age. Repeats.", "AGE", _DECIDE)]
Mission = Annotated[
    list[float] | None, option("--mission", "The chance of lasting T more, from --age. Repeats.", "T", _DECIDE)
]
Age = Annotated[list[float] | None, option("--age", "The age at which a mission starts. Repeats.", "AGE", _DECIDE)]
PredictiveLife = Annotated[bool, option("--predictive-life", "Limits for the life of one new unit.", panel=_DECIDE)]
Require = Annotated[
    list[str] | None, option("--require", "The chance that, say, 'B10>2000' is met. Repeats.", "'NAME>X'", _DECIDE)
]
Forecast = Annotated[
    float | None, option("--forecast", "How many running units will fail within T more.", "T", _DECIDE)
]
BurnIn = Annotated[
    list[float] | None,
    option("--burn-in", "The burn-in that removes P percent of the defective units. Repeats.", "P", _DECIDE, "90"),
]
StressFor = Annotated[
    list[str] | None,
    option("--stress-for", "The stress at which, say, 'B10=20000' is reached. Repeats.", "'NAME=X'", _DECIDE),
]

Method = Annotated[
    str | None, option("--method", "mcmc (PyMC, refereed by exact) or exact (integration).", "NAME", _RUN, "mcmc")
]
Seed = Annotated[int | None, option("--seed", "Makes the draws repeatable.", "N", _RUN)]
Draws = Annotated[int | None, option("--draws", "Draws in each chain.", "N", _RUN, "1000")]
Chains = Annotated[int | None, option("--chains", "The number of chains.", "N", _RUN, "4")]

Json = Annotated[bool, option("--json", "Print JSON.", panel=_OUTPUT)]
Report = Annotated[str | None, option("--report", "Write a self-contained web page.", "FILE.html", _OUTPUT)]
Save = Annotated[str | None, option("--save", "Keep the fit, to give as DATA later.", "FILE.nc", _OUTPUT)]
Script = Annotated[str | None, option("--script", "Write the model as a program in plain PyMC.", "FILE.py", _OUTPUT)]
Csv = Annotated[str | None, option("--csv", "Write the figures, a row for each fit.", "FILE.csv", _OUTPUT)]

By = Annotated[str | None, option("--by", "One fit for each value in this column.", "COLUMN", _COLUMNS)]
Time = Annotated[str | None, option("--time", "The column of times.", "COLUMN", _COLUMNS)]
Status = Annotated[str | None, option("--status", "The column that tells failures from survivors.", "COLUMN", _COLUMNS)]
Failed = Annotated[str | None, option("--failed", "The status that means failed.", "VALUE", _COLUMNS)]
Left = Annotated[str | None, option("--left", "The status that means found failed.", "VALUE", _COLUMNS)]
RunOut = Annotated[float | None, option("--run-out", "Lives of T or more are survivors.", "T", _COLUMNS)]
Entry = Annotated[str | None, option("--entry", "The column of ages on coming under watch.", "COLUMN", _COLUMNS)]
Withdrawn = Annotated[str | None, option("--withdrawn", "The column of units taken off test.", "COLUMN", _COLUMNS)]
AtRisk = Annotated[str | None, option("--at-risk", "The column of units still on test.", "COLUMN", _COLUMNS)]
Inspected = Annotated[str | None, option("--inspected", "The column of units inspected once.", "COLUMN", _COLUMNS)]
Count = Annotated[str | None, option("--count", "The column of numbers of units.", "COLUMN", _COLUMNS)]
Lower = Annotated[str | None, option("--lower", "The column of times last seen working.", "COLUMN", _COLUMNS)]
Upper = Annotated[str | None, option("--upper", "The column of times found failed.", "COLUMN", _COLUMNS)]
Sheet = Annotated[str | None, option("--sheet", "The sheet of a workbook.", "NAME", _COLUMNS)]
Start = Annotated[str | None, option("--start", "The column of dates or readings at the start.", "COLUMN", _COLUMNS)]
End = Annotated[str | None, option("--end", "The column of dates or readings at the end.", "COLUMN", _COLUMNS)]
AsOf = Annotated[str | None, option("--as-of", "When units with no end were still running.", "DATE", _COLUMNS)]
DateOrder = Annotated[str | None, option("--date-order", "dmy, mdy or ymd.", "ORDER", _COLUMNS)]
Decimal = Annotated[str | None, option("--decimal", "point or comma.", "MARK", _COLUMNS)]

COLUMN_FLAGS = (
    "time", "status", "failed", "left", "run_out", "count", "entry", "withdrawn", "at_risk", "inspected",
    "lower", "upper", "sheet", "start", "end", "as_of", "date_order", "decimal",
)  # fmt: skip


def examples(*lines: str) -> str:
    """A command's epilog. Typer joins single line breaks, so each example is a paragraph."""
    return "\n\n".join(["Examples:", *lines])
