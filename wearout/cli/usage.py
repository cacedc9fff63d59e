"""Typer draws a box round a mistake of usage. What the user typed must be spelled before the box is measured."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from typer.core import TyperGroup

from wearout.report.spelling import spelled


class SpellingGroup(TyperGroup):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        with _spelling_mistakes():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        with _spelling_mistakes():
            return super().invoke(ctx)


@contextmanager
def _spelling_mistakes() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        # Known by its method, since the class is Click's in some releases of Typer and Typer's own in others.
        if message := getattr(error, "format_message", None):
            vars(error)["format_message"] = lambda: spelled(message(), sys.stderr.encoding)
        raise
