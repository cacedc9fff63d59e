"""Work with libraries that keep their settings in global state, done so that other threads are left alone."""

from __future__ import annotations

import logging
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

# Warning filters, Matplotlib's style and PyTensor's flags are saved on entry and put back on exit. Two threads that
# overlapped would put back each other's, and leave them so for good.
_TURN = threading.RLock()
_THREAD = threading.local()


def _is_quiet() -> bool:
    return getattr(_THREAD, "quiet", False)


class _MatchesWhenQuiet(type):
    def __subclasscheck__(cls, subclass: type) -> bool:
        return _is_quiet()


class _AnyWarningOfAQuietThread(Warning, metaclass=_MatchesWhenQuiet):
    pass


@contextmanager
def in_turn() -> Iterator[None]:
    """One thread at a time."""
    with _TURN:
        yield


@contextmanager
def quiet() -> Iterator[None]:
    """Hold back this thread's warnings and log lines: the libraries' speak of their own affairs, not of the fit."""
    with _TURN, warnings.catch_warnings(), np.errstate(all="ignore"):
        was_quiet, make_record = _is_quiet(), logging.getLogRecordFactory()

        def make_quiet_record(*arguments: Any, **keywords: Any) -> logging.LogRecord:
            record = make_record(*arguments, **keywords)
            if _is_quiet() and record.levelno <= logging.WARNING:
                record.levelno = logging.NOTSET - 1  # which no handler takes
            return record

        warnings.simplefilter("ignore", _AnyWarningOfAQuietThread)
        logging.setLogRecordFactory(make_quiet_record)
        _THREAD.quiet = True
        try:
            yield
        finally:
            _THREAD.quiet = was_quiet
            if logging.getLogRecordFactory() is make_quiet_record:
                logging.setLogRecordFactory(make_record)
