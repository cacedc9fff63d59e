"""wearout app"""

from __future__ import annotations

import sys
from importlib.util import find_spec
from typing import Annotated

import typer

from wearout.cli import options
from wearout.errors import InputError
from wearout.short_form import shell_line

EXAMPLES = options.examples("wearout app", "wearout app fans", "wearout app lives.xlsx --port 8000 --no-browser")

Data = Annotated[
    str | None,
    typer.Argument(
        metavar="DATA",
        help="What to start with: a text file or a workbook, a saved fit, or the name of an example.",
        show_default=False,
    ),
]
Port = Annotated[int | None, options.option("--port", "The port to listen on.", "N", default="8642, or any free one")]
NoBrowser = Annotated[bool, options.option("--no-browser", "Only print the address.")]
Host = Annotated[
    str,
    options.option(
        "--host", "The address to listen on. Any other lets others in, with no password.", "ADDRESS", default=True
    ),
]


def app(data: Data = None, port: Port = None, no_browser: NoBrowser = False, host: Host = "127.0.0.1") -> None:
    """Open the workbench in a browser: drop in a spreadsheet, move a prior, and see the posterior follow."""
    if not find_spec("shiny"):
        install = shell_line([sys.executable, "-m", "pip", "install", "shiny"])
        raise InputError(
            f"The workbench needs Shiny, which comes with the extra `app`. Run `make app`, or:\n  {install}"
        )

    from wearout.app.origin import Origin

    origin = None if data is None else Origin.named(data)

    from wearout.app.server import serve

    serve(origin, host, port, _announce, browser=not no_browser)


def _announce(address: str, is_private: bool) -> None:
    if not is_private:
        print("Warning: anyone who can reach this machine can use the page, and see DATA.", file=sys.stderr)
    print(f"The workbench is at {address}\nPress Ctrl-C to stop it.", flush=True)
