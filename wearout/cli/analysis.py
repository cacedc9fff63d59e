"""The steps that the commands share. Every flag and output path is checked before any long work starts."""

from __future__ import annotations

import os
import shlex
import sys
from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any, TypeVar

from rich.console import Console

from wearout.cli.signature import DECISIONS, FIELD, RUN
from wearout.cli.sources import open_groups, open_source
from wearout.data.life_data import LifeData
from wearout.errors import InputError
from wearout.fits.answers.use import lives_by_condition
from wearout.fits.fit import Fit
from wearout.fits.fitting import fit_under
from wearout.fits.loading import SavedGroups
from wearout.fits.run import Run
from wearout.models.model import Model
from wearout.models.pooling.between import TYPICAL
from wearout.models.populations.reading import population_of
from wearout.models.stresses.reading import stresses_of
from wearout.models.stresses.stresses import Stresses
from wearout.models.structures import model_of
from wearout.output import require_writable, write_text
from wearout.report.console import console
from wearout.report.json_output import result_document, to_json
from wearout.report.result import Result
from wearout.report.spreadsheet import write_csv
from wearout.report.terminal import show_result
from wearout.validation.groups import Groups
from wearout.validation.side_by_side import Agenda, Entry, SideBySide

Flags = Mapping[str, Any]
Several = TypeVar("Several", bound=SideBySide)

_OUTPUTS = {
    "save": "Saved the fit to",
    "report": "Wrote the report to",
    "csv": "Wrote the table to",
    "script": "Wrote the program to",
}


def analyse(flags: Flags, judge: bool) -> None:
    require_outputs(flags)
    if flags["by"] is not None:
        _analyse_groups(flags, judge)
        return
    if isinstance(source := open_source(flags["data"], flags), SavedGroups):
        _analyse_groups(flags, judge, source)
        return
    saved = source if isinstance(source, Fit) else None
    data = source.data if isinstance(source, Fit) else source
    assumptions, run = assumptions_and_run(flags, saved, data)
    agenda = agenda_of(flags, assumptions, judge)

    if saved and (saved.assumptions, saved.run) == (assumptions, run):
        fit = saved
    else:
        fit = fit_under(data, assumptions, run, on_terminal())
    if flags["save"]:
        fit.save(flags["save"])
    if flags["script"]:
        write_text(flags["script"], fit.pymc_source())

    findings = agenda.findings(fit)
    result = Result.of(findings)
    if flags["report"]:
        from wearout.report.page import write_page

        write_page(result, flags["report"], command=shlex.join(["wearout", *sys.argv[1:]]))
    if flags["csv"]:
        alone = Groups((Entry(fit.data.source.name, fit.data, findings),), agenda.level)
        write_csv(flags["csv"], *alone.columns_and_records())
    _print(flags, lambda: result_document(result), lambda out: show_result(out, result))


def _analyse_groups(flags: Flags, judge: bool, saved: SavedGroups | None = None) -> None:
    from wearout.report.side_by_side import groups_document, show_groups

    if flags["script"]:
        raise InputError(
            "--script writes one model, and a fit for each group is several. Give it a file that holds one group, or "
            "fit the groups as one model with --pool COLUMN or --stress COLUMN:factor."
        )
    held = saved.groups if saved else {}
    fits = {label: each for label, each in held.items() if isinstance(each, Fit)}
    first, by = next(iter(fits.values()), None), saved.by if saved else flags["by"]

    def plan(data: LifeData | None) -> tuple[Model, Agenda]:
        own = next((each for each in fits.values() if each.data is data), first)
        model = assumptions_and_run(flags, own, data)[0]
        return model, agenda_of(flags, model, judge)

    common = None if saved or given(flags, "stress", "use") or field_keywords(flags, None) else plan(None)
    run = Run.of(**(asdict(first.run) if first else {}) | given(flags, *RUN))
    every = {label: each.data if isinstance(each, Fit) else each for label, each in held.items()} or open_groups(flags)
    groups = Groups.of(every, lambda data: common or plan(data), run, on_terminal(), fits)
    if flags["save"]:
        groups.save(flags["save"], by)
    if flags["report"]:
        from wearout.report.groups_page import write_groups_page

        write_groups_page(groups, by, flags["report"], shlex.join(["wearout", *sys.argv[1:]]))
    deliver(flags, groups, lambda found: groups_document(found, by), lambda out, found: show_groups(out, found, by))


def deliver(
    flags: Flags,
    found: Several,
    document: Callable[[Several], Mapping[str, Any]],
    show: Callable[[Console, Several], None],
) -> None:
    if flags["csv"]:
        write_csv(flags["csv"], *found.columns_and_records())
    _print(flags, lambda: document(found), lambda out: show(out, found))


def _print(flags: Flags, document: Callable[[], Mapping[str, Any]], show: Callable[[Console], None]) -> None:
    if flags["json"]:
        print(to_json(document()))
    else:
        show(console())
    for name, what in _OUTPUTS.items():
        if flags.get(name):
            console(stderr=True).print(f"{what} {os.path.abspath(flags[name])!r}", soft_wrap=True)


def on_terminal() -> bool:
    """Whether anyone is there to watch progress."""
    return sys.stderr.isatty()


def given(flags: Flags, *names: str) -> dict[str, Any]:
    """Those of these flags that were given."""
    return {name: flags[name] for name in names if flags.get(name) not in (None, [], ())}


def field_keywords(flags: Flags, saved: Fit | None) -> dict[str, Any]:
    """--modes, --defective and --pool; or, if none is given, a saved fit's own."""
    found = {name: flags[name] for name in FIELD if flags.get(name) not in (None, False)}
    return saved.assumptions.population.keywords if saved and saved.assumptions.population and not found else found


def agenda_of(flags: Flags, assumptions: Model, judge: bool = False) -> Agenda:
    asked = given(flags, "at", "b_life", "loss", "guess", "claim", *DECISIONS)
    return Agenda.asking(assumptions, judge, flags["level"], flags["interval"], **asked)


def require_outputs(flags: Flags) -> None:
    in_use = [flags["data"]] if os.path.exists(flags["data"]) else []
    for path in (flags.get(name) for name in _OUTPUTS):
        if path is not None:
            require_writable(path, keep=in_use)
            in_use.append(path)


def assumptions_and_run(flags: Flags, saved: Fit | None, data: LifeData | None = None) -> tuple[Model, Run]:
    """A saved fit's settings stand unless a flag changes them."""
    changes, run = given(flags, "family", "prior", "fix"), given(flags, *RUN)
    before = saved.assumptions.stresses if saved else None
    if data is not None and given(flags, "stress", "use"):
        changes["stresses"] = _stresses(flags, before, data)
    if data is not None and (keywords := field_keywords(flags, saved)):
        changes["population"] = population_of(data, **keywords)
    if saved and data is not saved.data and before:  # a group that had no fit takes another's settings
        changes.setdefault("stresses", data and stresses_of(before.laws, before.use, data))
    if saved is None:
        return model_of(**changes), Run.of(**run)
    if before and changes.get("stresses"):
        _require_same_meaning(saved.assumptions, changes)
    kept: dict[str, Any] = {"family": saved.family, "prior": saved.prior, "fix": saved.assumptions.fixed}
    kept["stresses"] = before
    changes = {
        name: each for name, each in changes.items() if name != "population" or each != saved.assumptions.population
    }
    kept["population"] = saved.assumptions.population
    model = model_of(**kept | changes) if changes else saved.assumptions
    return model, Run.of(**asdict(saved.run) | run)


def _stresses(flags: Flags, before: Stresses | None, data: LifeData) -> Stresses | None:
    """A saved use condition stands under new laws for the same columns."""
    if not before:
        return stresses_of(flags["stress"], flags["use"], data)
    stress = flags["stress"] or before.laws
    if flags["use"]:
        return stresses_of(stress, flags["use"], data)
    found = stresses_of(stress, None, data)
    return stresses_of(stress, before.use, data) if found and set(found.columns) == set(before.columns) else found


def _require_same_meaning(saved: Model, changes: Mapping[str, Any]) -> None:
    """Refuse to carry what was said of a life to another use condition, or of a slope to another law."""
    before, now = saved.stresses, changes["stresses"]
    assert before
    moved = lives_by_condition(saved) if now.use != before.use else ()
    lives = {prefix + each.name for each in moved for prefix in ("", TYPICAL)}
    slopes = {
        slope.name for each in before.terms if now.laws.get(each.column) != each.law_name for slope in each.slopes
    }
    for each in (each for each in saved.parameters if each.name in lives | slopes):
        flag = "fix" if each.name in saved.fixed else "" if saved.prior.is_reference_in(each) else "prior"
        if flag and flag not in changes:
            name = (saved.prior.stand_in(each) or each).name
            meaning = f"at {before.words(before.use)}" if each.name in lives else "under its old law"
            raise InputError(
                f"The saved fit's --{flag} speaks of {name} {meaning}, and would now mean something else. "
                f"Give --{flag} again, as it should now be."
            )
