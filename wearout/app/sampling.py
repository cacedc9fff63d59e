"""PyMC in a process of its own, which can be stopped, and whose compiling holds up no page."""

from __future__ import annotations

import multiprocessing
import signal
import threading
from collections.abc import Callable, Mapping
from multiprocessing.connection import Connection
from typing import Any

import wearout as wo
from wearout.data.life_data import LifeData
from wearout.errors import InputError, WearoutError
from wearout.fits.fit import Fit


class Sampling:
    """One run of the sampler."""

    def __init__(self) -> None:
        self.is_stopped = False
        self._process: multiprocessing.process.BaseProcess | None = None
        self._starting = threading.Lock()

    def fit(self, data: LifeData, keywords: Mapping[str, Any], tell: Callable[[str, float | None], None]) -> Fit:
        """Waits for `wearout.fit`, and passes on its progress."""
        context = multiprocessing.get_context("spawn")  # a fork would copy the server's threads' locks
        ours, theirs = context.Pipe()
        with ours:
            with theirs, self._starting:
                process = context.Process(target=_work, args=(theirs,), daemon=True)
                if not self.is_stopped:
                    process.start()
                    self._process = process
            try:
                ours.send((data, keywords))
                while isinstance(message := ours.recv(), tuple):
                    tell(*message)
            except (EOFError, OSError):
                message = InputError("The sampler ended without a result. If memory ran out, ask for fewer draws.")
            finally:
                self._end()
        if isinstance(message, Exception):
            raise message
        return message

    def stop(self) -> None:
        self.is_stopped = True
        self._end()

    def _end(self) -> None:
        with self._starting:
            if self._process:
                self._process.kill()
                self._process.join()


def _work(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the server's to act on
    data, keywords = pipe.recv()
    try:
        pipe.send(wo.fit(data, **keywords, progress=lambda stage, share: pipe.send((stage, share))))
    except WearoutError as refusal:
        pipe.send(refusal)
    except BrokenPipeError:  # the server has gone
        pass
