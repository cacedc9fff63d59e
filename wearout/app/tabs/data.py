"""The Data tab: where the data come from, what each column is, and what the file leaves open."""

from __future__ import annotations

import json

from htmltools import Tag, TagChild, TagList, tags

from wearout.app import controls, display
from wearout.app.choices import Choices
from wearout.app.controls import Updates
from wearout.app.origin import MOST_BYTES, MOST_MEGABYTES, TOO_LARGE, Origin
from wearout.app.reading import Reading, ShownColumn
from wearout.data.examples import EXAMPLES
from wearout.data.reader.options import NONE, OPTIONAL_ROLES, flag
from wearout.data.reader.questions import Choice, OpenQuestionsError, Question
from wearout.data.reader.workbook import SeveralSheetsError
from wearout.numerics.magnitudes import capitalised
from wearout.posteriors.posterior import Caution
from wearout.report.console import printable
from wearout.short_form import shell_line

_ROLES = {
    "time": "time",
    "status": "status",
    "count": "count",
    "entry": "entry age",
    "lower": "last seen working",
    "upper": "found failed",
    "start": "start date",
    "end": "end date",
    "withdrawn": "withdrawn",
    "at_risk": "at risk",
    "inspected": "inspected",
}
_WAYS = ({"time"}, {"lower", "upper"}, {"start", "end"})  # to give the ages, of which a file has one
_MOST_COLUMNS = 80


def sources(named: Origin | None) -> Tag:
    """`named` is the command's DATA."""
    upload = tags.input(type="file", data_most=str(MOST_BYTES), data_too_large=TOO_LARGE, class_=controls.BOX)
    cells = tags.textarea(rows="3", wrap="off", spellcheck="false", class_=controls.BOX)
    examples = (
        tags.button(name, type="button", data_example=name, title=each.title, class_="btn btn-sm btn-outline-primary")
        for name, each in EXAMPLES.items()
    )
    limit = f"Spreadsheet or text, up to {MOST_MEGABYTES} MB."
    return tags.div(
        tags.label(tags.span("Drop a file, or choose one"), upload, tags.small(limit), class_="field drop"),
        tags.label(tags.span("Or paste cells"), cells, class_="field"),
        tags.button("Read these cells", type="button", data_paste="", class_="btn btn-sm btn-outline-primary"),
        tags.fieldset(tags.legend("Or pick an example"), *examples, class_="examples"),
        controls.action(printable(f"Back to {named.name}"), "named", "btn-link") if named and named.content else None,
    )


def welcome() -> Tag:
    sample = "hours    status\n450      failed\n1150     failed\n3000     running"
    return tags.div(
        tags.h2("How long will it last?"),
        tags.p("Give the ages of the units that have failed, and of those still running. A row for each will do:"),
        tags.pre(sample),
        tags.p(
            "Counts, inspections, dates, stresses and failure modes are read too. If a file is unclear, the page asks."
        ),
        class_="welcome",
    )


def shown(reading: Reading, choices: Choices) -> TagChild:
    assert choices.origin
    is_example = choices.origin.content is None
    return TagList(
        _verdict(reading, choices),
        display.note("Your settings for the earlier copy of these data still hold." * bool(choices["carried"])),
        _said(choices),
        _table(reading, choices) if reading.columns else None,
        None if is_example else _particulars(choices),
        controls.action("Forget my settings for these data", "reset", "btn-link"),
    )


def _verdict(reading: Reading, choices: Choices) -> TagChild:
    if isinstance(error := reading.error, OpenQuestionsError) and error.questions:
        # Each later one takes the first answer to this one for granted, so it waits its turn.
        return _question(error.questions[0], choices, any(each.choices for each in error.questions[1:]))
    if isinstance(error, SeveralSheetsError):
        sheets = (controls.button(printable(x), {"read.sheet": x}, "btn-outline-primary answer") for x in error.titles)
        return tags.fieldset(tags.legend("Several sheets hold data. Which is it to be?"), *sheets, class_="question")
    if reading.data is None:
        return display.fault(error) if error else None
    source = reading.data.source
    example = EXAMPLES.get(source.name) if choices.origin and choices.origin.content is None else None
    return TagList(
        tags.div(
            tags.p(printable(reading.data.describe())), controls.go_to("Next: the model", "model"), class_="notice"
        ),
        display.note(f"{example.title}. From {example.credit}" if example else ""),
        display.cautions(Caution(*each) for each in source.doubts),
    )


def _question(question: Question, choices: Choices, has_more: bool) -> Tag:
    if not question.choices:
        return display.fault(question)
    answers = (_answer(each, choices) for each in question.choices)
    more = display.note("Another question may follow.") if has_more else None
    legend = tags.legend(printable(question.text), tags.span(" Which is right?" * bool(question.choices[1:])))
    return tags.fieldset(legend, *answers, more, class_="question")


def _answer(choice: Choice, choices: Choices) -> Tag:
    words = printable(capitalised(choice.assumes))
    updates = {f"read.{name}": value for name, value in choice.keywords.items()}
    if not choice.stand_in:
        gives = tags.small(printable("; ".join(filter(None, [choice.gives, shell_line(choice.flags)]))))
        return controls.button(TagList(words, gives), updates, "btn-outline-primary answer")
    # The value is one that only the user knows.
    name = next(x for x, value in choice.keywords.items() if choice.stand_in.get(x) != value)
    box = tags.input(type="text", placeholder=choice.keywords[name], required=True, class_=controls.BOX)
    return tags.form(
        tags.label(tags.span(words), box, class_="field"),
        tags.button("Use this", type="submit", class_="btn btn-sm btn-primary"),
        data_answers=f"read.{name}",
        data_with=json.dumps(updates),
        class_="answer",
    )


def _said(choices: Choices) -> Tag | None:
    def chip(name: str, value: str) -> Tag:
        words = printable(shell_line([flag(name), value]))
        return controls.button(f"{words}  ×", {f"read.{name}": None}, "btn-light chip", aria_label=f"Take back {words}")

    at_first = Choices(fields=choices.origin.fields).said.items() if choices.origin else ()
    chips = [chip(*each) for each in choices.said.items() if each not in at_first]
    return tags.p("You said: ", *chips, class_="note") if chips else None


def _table(reading: Reading, choices: Choices) -> Tag:
    columns = reading.columns[:_MOST_COLUMNS]
    head = tags.thead(
        tags.tr(*(tags.th(printable(each.name), scope="col") for each in columns)),
        tags.tr(
            *(
                tags.td(_role_menu(each, choices), tags.small("you said so" if each.said else printable(each.reason)))
                for each in columns
            )
        ),
    )
    rows = zip(*(each.cells for each in columns), strict=True)
    body = tags.tbody(*(tags.tr(*(tags.td(printable(cell[:80])) for cell in row)) for row in rows))
    counts = {"rows": (len(columns[0].cells), reading.rows), "columns": (len(columns), len(reading.columns))}
    cut = [
        f"The first {first} of {every:,} {name} are shown." for name, (first, every) in counts.items() if first < every
    ]
    sheet = tags.div(tags.table(head, body), class_="sheet", tabindex="0", role="region", aria_label="The table")
    return tags.div(sheet, display.note(" ".join(cut)))


def _role_menu(column: ShownColumn, choices: Choices) -> Tag | None:
    if not column.key:
        return None
    now = _ROLES.get(column.role, column.role.replace("_", " ")) or "not settled"
    offered = {title: role_updates(column, role, choices) for role, title in _ROLES.items()}
    if column.role in OPTIONAL_ROLES:
        values = ["read.failed", "read.left"] * (column.role == "status")
        offered["unused"] = {**_released(column, choices), **dict.fromkeys(values), f"read.{column.role}": NONE}
    if column.said:
        offered["as wearout finds it"] = _released(column, choices)
    options = (
        tags.option(title, selected=True)
        if title == now
        else tags.option(title, data_updates=json.dumps(offered[title]))
        for title in [*[now] * (now not in offered), *offered]
    )
    return tags.select(*options, data_role="", aria_label=f"Role of {printable(column.name)}", class_=controls.MENU)


def role_updates(column: ShownColumn, role: str, choices: Choices) -> Updates:
    """Give a column a role, and take back whatever the user said that goes against it."""
    rivals = (
        set[str]().union(*(way for way in _WAYS if role not in way)) if any(role in way for way in _WAYS) else set()
    )
    rivals |= {"failed", "left"} if "status" in (role, column.role) else set()  # values of the old status
    return {
        **_released(column, choices),
        **{f"read.{each}": None for each in sorted(rivals)},
        f"read.{role}": column.key,
    }


def _released(column: ShownColumn, choices: Choices) -> dict[str, str | None]:
    keys = [f"stress.{column.name}", *(f"read.{role}" for role in column.said)]
    return dict.fromkeys([*keys, *["population"] * (choices.structure.population[1] == column.name)])


def _particulars(choices: Choices) -> Tag:
    """What the reader asks about only when it must."""
    found = "as found"
    fields = (
        controls.text_box(choices, "read.failed", "The status that means failed", found),
        controls.text_box(choices, "read.left", "The status that means found failed", found),
        controls.text_box(choices, "read.run_out", "Lives of this or more are survivors", "such as 1e7"),
        controls.text_box(choices, "read.sheet", "The sheet of a workbook", found),
        controls.text_box(choices, "read.as_of", "Units with no end were running on", "YYYY-MM-DD"),
        controls.menu(
            choices, "read.date_order", "The order in a date", {"": found} | {x: x for x in ("dmy", "mdy", "ymd")}
        ),
        controls.menu(choices, "read.decimal", "The decimal mark", {"": found, "point": "point", "comma": "comma"}),
    )
    return tags.details(tags.summary("More about this file"), tags.div(*fields, class_="fields"))
