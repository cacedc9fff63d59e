"""Several fits with the same questions put to each. One that has no posterior keeps its place, with the reason."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, ClassVar

from wearout.data.life_data import LifeData
from wearout.errors import NoPosteriorError
from wearout.fits.answers.asked import Asked
from wearout.fits.answers.field_findings import FieldFindings
from wearout.fits.answers.results import Answers
from wearout.fits.answers.stress_findings import StressFindings
from wearout.fits.answers.use import lacks_use, lives_by_condition
from wearout.fits.fit import Fit
from wearout.fits.fitting import fit_under
from wearout.fits.run import EQUAL_TAILED, HPD, Run, checked_interval, checked_level
from wearout.fits.summary import Summary
from wearout.models.model import Model
from wearout.models.quantities import Quantity
from wearout.posteriors.posterior import Caution
from wearout.short_form import Numbers, numbers
from wearout.validation.check import Check, Questions, answer

if TYPE_CHECKING:
    import pandas as pd

_AGES, _JUDGING = ("at", "b_life"), ("loss", "guess", "claim")


@dataclass(frozen=True)
class Findings:
    fit: Fit
    summary: Summary  # its warnings include those of the answers
    check: Check | None
    answers: Answers
    stress: StressFindings | None = None
    field: FieldFindings | None = None


@dataclass(frozen=True)
class Entry:
    label: str
    data: LifeData
    findings: Findings | None
    refusal: NoPosteriorError | None = None

    def record(self, tested: bool = True) -> dict[str, Any]:
        """The figures, as the cells of one row of a table.

        Those of a stress test's conditions are among them if `tested`, or if there are no lives at use.
        """
        if not self.findings:
            return {}
        model = self.findings.fit.assumptions
        cells: dict[str, Any] = {
            f"use[{name}]": at for name, at in (model.stresses.use if model.stresses else {}).items()
        }
        cells |= {
            f"{figure.quantity.name} {part}": float("nan") if log is None else float(figure.quantity.value(log))
            for figure in self.findings.summary.figures
            for part, log in figure.logs.items()
        }
        for each in self.findings.answers.given:
            cells |= each.figures
        if stress := self._stress(tested):
            cells |= stress.cells()
        if self.findings.field:
            cells |= self.findings.field.cells()
        return cells | ({"conclusion": self.findings.check.conclusion} if self.findings.check else {})

    def cautions(self, tested: bool = True) -> tuple[Caution, ...]:
        """Those about the figures of `record`."""
        own, stress = self.findings.summary.warnings if self.findings else (), self._stress(tested)
        of_field = self.findings.field.warnings if self.findings and self.findings.field else ()
        return *own, *(stress.without_means.warnings if stress else ()), *of_field

    def part_records(self) -> list[dict[str, Any]]:
        """A further row for each mode or pooled group."""
        found = self.findings and self.findings.field
        return [{found.heading: each.label, **each.cells()} for each in found.parts] if found else []

    def _stress(self, tested: bool) -> StressFindings | None:
        found = self.findings
        return found.stress if found and (tested or lacks_use(found.fit.assumptions)) else None


@dataclass(frozen=True)
class Agenda:
    """What is to be found out from a fit."""

    quantities: tuple[Quantity, ...]
    level: float
    asked: Asked = field(default_factory=Asked)
    judged: Questions | None = None
    interval: str = EQUAL_TAILED
    lives: tuple[Quantity, ...] = ()  # to be given at each condition of a stress test; with none, it has no such table

    @classmethod
    def of(cls, model: Model, at: Numbers, b_life: Numbers, level: float, interval: str) -> Agenda:
        at, b_life = numbers(at), numbers(b_life)
        lives = lives_by_condition(model, at, b_life)
        return cls(model.quantities(at, b_life), checked_level(level), interval=checked_interval(interval), lives=lives)

    @classmethod
    def asking(cls, model: Model, judge: bool, level: float, interval: str, **flags: Any) -> Agenda:
        """`flags` are those of the command that ask something, as keywords."""
        level, interval = checked_level(level), checked_interval(interval)
        ages, judging = ({name: flags.pop(name) for name in names if name in flags} for names in (_AGES, _JUDGING))
        questions = Questions.of(model, **ages, **judging)
        asked, lives = Asked.of(model, questions.quantities, **flags), lives_by_condition(model, **ages)
        return cls(questions.quantities, level, asked, questions if judge else None, interval, lives)

    def findings(self, fit: Fit) -> Findings:
        summary = fit.summarise(self.quantities, self.level, self.interval)
        answers = self.asked.answered(fit.calculator, self.level, self.interval)
        summary = replace(summary, warnings=(*summary.warnings, *answers.warnings))
        stress = StressFindings.of(fit.calculator, self.lives, self.level, self.interval) if self.lives else None
        of_field = fit.field_findings([*self.quantities, *self.lives], self.level, self.interval, self.asked.burn_ins)
        return Findings(fit, summary, answer(fit, self.judged) if self.judged else None, answers, stress, of_field)

    def entry(self, label: str, data: LifeData, model: Model, run: Run, progress: bool = False) -> Entry:
        try:
            fit = fit_under(data, model, run, progress)
        except NoPosteriorError as refusal:
            return Entry(label, data, None, refusal.with_traceback(None))
        return Entry(label, data, self.findings(fit))


@dataclass(frozen=True, repr=False)
class SideBySide:
    entries: tuple[Entry, ...]
    level: float

    heading: ClassVar[str]  # what the labels name

    def __post_init__(self) -> None:
        if self.fits:
            return
        labels: dict[str, list[str]] = {}
        for label, reason in self.refusals.items():
            labels.setdefault(reason, []).append(label)
        lines = [f"{', '.join(names)}: {reason}" for reason, names in labels.items()]
        cure = next((each.refusal.cure for each in self.entries if each.refusal and each.refusal.cure), "")
        refusal = NoPosteriorError("\n".join([f"No {self.heading} has a posterior.", *lines]), cure)
        refusal.add_note(self.describe())
        raise refusal

    def describe(self) -> str:
        """One line that says what was read."""
        return self.entries[0].data.describe()

    @property
    def findings(self) -> Mapping[str, Findings]:
        return {each.label: each.findings for each in self.entries if each.findings}

    @property
    def interval(self) -> str:
        """The kind of the limits: "equal-tailed" or "hpd"."""
        return next(iter(self.findings.values())).summary.interval

    @property
    def fits(self) -> Mapping[str, Fit]:
        """The fits that exist, by label."""
        return {label: each.fit for label, each in self.findings.items()}

    @property
    def refusals(self) -> Mapping[str, str]:
        """Why each of the others has no posterior."""
        return {each.label: each.refusal.reason for each in self.entries if each.refusal}

    @property
    def warnings(self) -> tuple[Caution, ...]:
        """Those about the whole. Each fit has its own, whose codes are in the table."""
        return ()

    @property
    def conclusion(self) -> str:
        return ""

    def leading_cells(self, entry: Entry) -> dict[str, Any]:
        """What stands in a row before the fit's own figures."""
        return {}

    def columns_and_records(self, tested: bool = True) -> tuple[list[str], list[dict[str, Any]]]:
        """With `tested`, also the conditions of a stress test, and a row for each mode or pooled group."""
        records, wholes, remarks = list[dict[str, Any]](), [], []
        for entry in self.entries:
            parts, found = entry.part_records() if tested else [], entry.findings and entry.findings.field
            own = {found.heading: found.whole} if found and parts else {}
            wholes.append({self.heading: entry.label, **own, **self.leading_cells(entry), **entry.record(tested)})
            records += [wholes[-1], *({self.heading: entry.label, **each} for each in parts)]
            codes = " ".join(dict.fromkeys(each.code for each in entry.cautions(tested)))
            remarks += [{"warnings": codes, "reason": entry.refusal.reason if entry.refusal else ""}] * (1 + len(parts))
        columns = list(
            dict.fromkeys(name for each in (*sorted(wholes, key=len, reverse=True), *records) for name in each)
        )
        records = [each | remark for each, remark in zip(records, remarks, strict=True)]
        if self.interval == HPD:  # a file of the usual limits keeps its columns
            return [*columns, "warnings", "reason", "interval"], [each | {"interval": HPD} for each in records]
        return [*columns, "warnings", "reason"], records

    @property
    def table(self) -> pd.DataFrame:
        """A row for each fit: its figures, the codes of its warnings, and the reason if it has no posterior."""
        import pandas as pd

        columns, records = self.columns_and_records(tested=False)
        return pd.DataFrame(records, columns=columns).set_index(self.heading)

    def __repr__(self) -> str:
        table = self.table.filter(regex=r"^(?!(reason|interval)$)(?!.* (lower|upper|mean)$)")
        lines = [table.to_string(float_format="{:.4g}".format), *map(": ".join, self.refusals.items())]
        lines += [f"{each.code}: {each.message}" for each in self.warnings]
        return "\n".join([*lines, self.conclusion]).rstrip()
