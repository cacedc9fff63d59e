"""Everything that one run of `fit` or `check` found, for the terminal, the JSON and the HTML page alike."""

from __future__ import annotations

from dataclasses import dataclass, field

from wearout.fits.answers.results import Answers
from wearout.fits.fit import Fit
from wearout.fits.summary import Summary
from wearout.validation.check import Check
from wearout.validation.side_by_side import Findings


@dataclass(frozen=True)
class Result:
    fit: Fit
    summary: Summary  # its warnings include those of the answers
    check: Check | None = None
    answers: Answers = field(default_factory=Answers)

    @classmethod
    def of(cls, findings: Findings) -> Result:
        return cls(findings.fit, findings.summary, findings.check, findings.answers)
