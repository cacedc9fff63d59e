"""Everything that one run of `fit` or `check` found, for the terminal, the JSON and the HTML page alike."""

from __future__ import annotations

from dataclasses import dataclass, replace

from wearout.fits.answers.field_findings import FieldFindings
from wearout.fits.answers.results import Answers
from wearout.fits.answers.stress_findings import StressFindings
from wearout.fits.fit import Fit
from wearout.fits.run import EQUAL_TAILED
from wearout.fits.summary import Summary
from wearout.posteriors.posterior import Caution
from wearout.short_form import Numbers
from wearout.validation.check import Check
from wearout.validation.side_by_side import Agenda, Findings

_NO_ANSWERS = Answers()


@dataclass(frozen=True)
class Result:
    fit: Fit
    summary: Summary  # its warnings include those of the answers
    check: Check | None = None
    answers: Answers = _NO_ANSWERS
    stress: StressFindings | None = None
    field: FieldFindings | None = None

    @property
    def warnings(self) -> tuple[Caution, ...]:
        """With those about the modes' or the groups' figures that have been worked out."""
        return tuple(dict.fromkeys([*self.summary.warnings, *(self.field.warnings if self.field else ())]))

    @classmethod
    def of(cls, findings: Findings) -> Result:
        return cls(findings.fit, findings.summary, findings.check, findings.answers, findings.stress, findings.field)

    @classmethod
    def asking(
        cls,
        fit: Fit,
        at: Numbers = (),
        b_life: Numbers = (10,),
        level: float = 0.9,
        interval: str = EQUAL_TAILED,
        check: Check | None = None,
    ) -> Result:
        """With all that is shown unasked."""
        return replace(cls.of(Agenda.of(fit.assumptions, at, b_life, level, interval).findings(fit)), check=check)
