"""The web server, and the browser that is opened on it."""

from __future__ import annotations

import errno
import ipaddress
import socket
import threading
import webbrowser
from collections.abc import Callable
from importlib import resources

import uvicorn
from shiny import App, Inputs, Outputs, Session

from wearout.app import layout
from wearout.app.bench import Bench
from wearout.app.choices import Choices
from wearout.app.guard import Guard
from wearout.app.origin import MOST_BYTES, Origin
from wearout.app.page import Page
from wearout.app.tabs import model
from wearout.errors import InputError

USUAL_PORT = 8642


def serve(
    origin: Origin | None, host: str, port: int | None, announce: Callable[[str, bool], None], browser: bool
) -> None:
    """Until Ctrl-C. `announce` gets the page's address, and whether only this machine can reach it."""

    def open_page(input: Inputs, output: Outputs, session: Session) -> None:
        Page(session, origin)

    with _listening(host, port) as listener:
        app = App(layout.page(origin), open_page, static_assets=str(resources.files("wearout.app") / "static"))
        settings = uvicorn.Config(
            Guard(app, host),
            log_level="warning",
            ws_max_size=2 * MOST_BYTES,  # an upload comes in base 64
            ws_ping_interval=None,  # a page must outlast a long computation, and a laptop's sleep
            ws_per_message_deflate=False,
            timeout_graceful_shutdown=1,
        )
        for warm_up in (model.results, model.figures):  # the first fit and the first plot load much
            warm_up(Bench(), Choices(Origin.example("fans")))
        bound, port = listener.getsockname()[:2]
        reached = ipaddress.ip_address(bound.partition("%")[0])
        name = "localhost" if reached.is_unspecified else f"[{host}]" if ":" in host else host
        announce(address := f"http://{name}:{port}/", reached.is_loopback)
        if browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        uvicorn.Server(settings).run([listener])


def _listening(host: str, port: int | None) -> socket.socket:
    """With no port, the usual one, or else any that is free."""
    if port is not None and not 0 <= port <= 65535:
        raise InputError(f"--port is a number from 1 to 65535, or 0 for any that is free, not {port}.")
    if not host.strip():  # which a socket would take for every address
        raise InputError("--host is empty. Give an address of this machine, or leave it out.")
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, USUAL_PORT if port is None else port), family=family)
    except (OSError, TypeError) as error:
        if getattr(error, "errno", None) not in (errno.EADDRINUSE, errno.EACCES):
            raise InputError(
                f"Cannot listen on {host!r}. Give --host an address of this machine, or leave it out."
            ) from None
        if port is None:
            return _listening(host, 0)
        raise InputError(f"Port {port} is in use, or is reserved. Give another --port, or leave it out.") from None
