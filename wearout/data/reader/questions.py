"""What a file leaves open, and the flags that settle it.

A step of the reader that cannot go on raises a `Question`. `open_questions` then follows each answer through the
reader, to learn what it gives and what else is open, so that one message holds it all.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from wearout.data.reader.options import Options, flag
from wearout.errors import InputError
from wearout.short_form import shell_line

_MOST_QUESTIONS = 8
_MOST_CHOICES = 8

Attempt = Callable[[Options], str]  # reads the table, and says how many units and failures it holds


@dataclass(frozen=True)
class Choice:
    keywords: Mapping[str, str]  # of `wearout.read`
    assumes: str  # continues "if ..."
    stand_in: Mapping[str, Any] = field(default_factory=dict)  # to follow in place of a value that only the user knows
    gives: str = ""

    @property
    def flags(self) -> list[str]:
        return [word for keyword, value in self.keywords.items() for word in (flag(keyword), value)]

    def applied_to(self, options: Options) -> Options:
        keywords: Mapping[str, Any] = self.stand_in or self.keywords
        return replace(options, **keywords)


class Question(InputError):
    """One thing that is open, with its answers, the likeliest first."""

    def __init__(self, text: str, *choices: Choice) -> None:
        super().__init__(text)
        self.text, self.choices = text, choices[:_MOST_CHOICES]

    def beyond(self, options: Options) -> Question:
        """Without the answers that go against what has been said, and without the flags that have been given."""
        choices = []
        for choice in self.choices:
            said = {name: getattr(options, name) for name in choice.keywords if getattr(options, name) is not None}
            new = {name: value for name, value in choice.keywords.items() if name not in said}
            if new and all(str(value).lower() == choice.keywords[name].lower() for name, value in said.items()):
                choices.append(replace(choice, keywords=new))
        return Question(self.text, *choices)


class OpenQuestionsError(InputError):
    """Everything that a file leaves open."""

    def __init__(self, message: str, questions: Sequence[Question] = ()) -> None:
        super().__init__(message)
        self.questions = tuple(questions)

    def with_command(self, command: Sequence[str]) -> str:
        """The message for someone who typed `command`."""
        flags = [word for each in self.questions for choice in each.choices[:1] for word in choice.flags]
        end = command.index("--") if "--" in command else len(command)
        return _message(self.questions, "run", shell_line([*command[:end], *flags, *command[end:]]))


def open_questions(first: Question, options: Options, attempt: Attempt) -> OpenQuestionsError:
    questions: list[Question] = []
    waiting: Question | None = first
    while waiting and len(questions) < _MOST_QUESTIONS:
        question = waiting.beyond(options)
        choices = [replace(each, gives=_outcome(each, options, attempt)) for each in question.choices]
        questions.append(Question(question.text, *choices))
        waiting = None
        try:
            if choices:
                attempt(options := choices[0].applied_to(options))
        except Question as following:
            waiting = following
        except InputError as error:
            waiting = Question(f"With the first answer above: {error}" if _differ(choices) else str(error))
    keywords = [
        f"{name}={value!r}" for q in questions for each in q.choices[:1] for name, value in each.keywords.items()
    ]
    return OpenQuestionsError(_message(questions, "give wearout.read", ", ".join(keywords)), questions)


def _outcome(choice: Choice, options: Options, attempt: Attempt) -> str:
    """What this answer gives, with the first answer to whatever follows from it."""
    known = True
    for _ in range(_MOST_QUESTIONS):
        known = known and not choice.stand_in
        try:
            found = attempt(options := choice.applied_to(options))
        except Question as question:
            if not (choices := question.beyond(options).choices):
                break
            choice = choices[0]
        except InputError as error:
            place = str(error).partition(",")[0].partition(" column")[0]
            return f"{place} does not fit" if place.startswith(("line ", "row ")) and len(place) < 20 else ""
        else:
            return found if known else ""
    return ""


def _differ(choices: Sequence[Choice]) -> bool:
    return len({choice.gives for choice in choices}) > 1


def _message(questions: Sequence[Question], verb: str, call: str) -> str:
    several = len(questions) > 1
    lines = [f"{len(questions)} things are open."] if several else []
    for number, question in enumerate(questions, 1):
        lines.append(f"{number}. {question.text}" if several else question.text)
        flags = [shell_line(choice.flags) for choice in question.choices]
        width = min(max(map(len, flags), default=0), 32)
        for typed, choice in zip(flags, question.choices, strict=True):
            gives = f" ({choice.gives})" if _differ(question.choices) and choice.gives else ""
            lines.append(f"     {typed:{width}}  if {choice.assumes}{gives}")
    if call:
        lines += [f"If the first answer{' to each' if several else ''} is right, {verb}:", f"     {call}"]
    return "\n".join(lines)
