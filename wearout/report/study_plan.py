"""What a study of an accelerated test says of the plan itself, as rows of text for the terminal and for LaTeX."""

from __future__ import annotations

from collections.abc import Mapping
from math import inf, log

from wearout.models.stresses.stresses import setting_text
from wearout.numerics.magnitudes import listed, shown
from wearout.report.study_figures import share_text, size_text, with_error
from wearout.validation.studies.result import Record

LEVELS = ("level", "units", "acceleration", "duration", "failures", "none fail")
PRECISION = ("life at use", "half of the tests", "nine in ten")
KEY = (
    "Acceleration is the true one; duration is how long a level typically runs, and failures how many it has on "
    "average. A test that gives no posterior counts as one whose limits are unbounded."
)


def stress_words(settings: Mapping[str, Mapping[str, str | float]]) -> str:
    laws = listed([f"{column} ({law})" for column, law in settings["stress"].items()])
    use = ", ".join(f"{column}={setting_text(each)}" for column, each in settings["use"].items())
    return f"Life depends on {laws}. Lives are at the use condition, {use}."


def level_cells(row: Record) -> list[str]:
    figures = size_text(row["acceleration"]), size_text(row["duration"])
    failures = with_error(row["failures"], row["failures_mcse"])
    return [row["condition"], f"{row['units']:,}", *figures, failures, share_text(row["share_no_failure"])]


def precision_title(row: Record) -> str:
    return f"The upper limit at level {row['level']:g} is at most this many times the lower, in:"


def precision_cells(row: Record) -> list[str]:
    median, most = row["ratio"], row["ratio_90"]
    return [
        row["quantity"],
        "unbounded" if median == inf else with_error(median, row["ratio_mcse"]),
        "unbounded" if most == inf else shown(log(most), digits=3),
    ]


def posterior_words(design: Record) -> str:
    if not (count := design["no_posterior"]):
        return "Every simulated test gave a posterior."
    return (
        f"{share_text(count / design['samples'], 1)} of the simulated tests gave no posterior. Plan for more failures, "
        "at two levels or more; or give --prior a range for each slope and the shape."
    )
