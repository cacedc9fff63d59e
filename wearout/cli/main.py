"""The `wearout` command: its subcommands, and how errors become exit statuses."""

from __future__ import annotations

import atexit
import gc
import os
import sys
from importlib import import_module
from typing import Annotated

import typer

from wearout.cli import options
from wearout.cli.repeats import CommandWithoutRepeats
from wearout.cli.usage import SpellingGroup
from wearout.errors import NoPosteriorError, WearoutError
from wearout.report.spelling import spell_on
from wearout.version import __version__

# Each is a function of that name in the module of that name, whose EXAMPLES, if any, end its help.
COMMANDS = (
    "fit",
    "check",
    "app",
    "compare",
    "sensitivity",
    "study",
    "accuracy_map",
    "reproduce",
    "calibrate",
    "examples",
    "course",
)

app = typer.Typer(
    cls=SpellingGroup,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode="rich",
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog=options.examples("wearout check bearings --family bs --at 40", "wearout fit lives.csv --method exact"),
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"wearout {__version__}")
        raise typer.Exit


@app.callback()
def _overview(
    version: Annotated[
        bool,
        typer.Option(
            "--version", metavar=options.NO_VALUE, help="Print the version.", callback=_show_version, is_eager=True
        ),
    ] = False,
) -> None:
    """Bayesian reliability: the full posterior of life data, and closed-form shortcuts judged against it."""


for _name in COMMANDS:
    _module = import_module(f"wearout.cli.{_name}")
    _register = app.command(
        _name.replace("_", "-"), cls=CommandWithoutRepeats, epilog=getattr(_module, "EXAMPLES", None)
    )
    _register(getattr(_module, _name))


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        spell_on(stream)
    # Importing ArviZ makes a million lasting objects, and collecting among them took a quarter of a run.
    gc.set_threshold(200_000, 20, 20)
    atexit.register(gc.freeze)
    try:
        app(prog_name="wearout")
    except WearoutError as error:
        from wearout.report.console import printable

        # A refusal's note says what was read, since a misread file is a common cause.
        print(printable("\n".join([*getattr(error, "__notes__", ()), f"Error: {error}"])), file=sys.stderr)
        sys.exit(3 if isinstance(error, NoPosteriorError) else 2)
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:
        # The reader has gone, as `head` does; Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
