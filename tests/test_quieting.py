"""Fits and reports in threads leave the process as they found it."""

import logging
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import numpy as np
import pytest

import wearout as wo
from wearout.quieting import quiet


def state():
    return (
        list(warnings.filters),
        logging.root.manager.disable,
        logging.getLogRecordFactory(),
        dict(matplotlib.rcParams),
    )


def test_fits_in_a_thread_pool_change_nothing_and_repeat_their_draws():
    def draws(seed):
        return wo.fit(wo.example("fans"), seed=seed, draws=300).log_draws

    alone, before = draws(0), state()
    with ThreadPoolExecutor(6) as pool:
        found = list(pool.map(draws, range(18)))
    assert state() == before
    assert np.array_equal(found[0], alone)


@pytest.mark.slow
def test_reports_in_a_thread_pool_leave_the_style_alone(tmp_path):
    fit = wo.fit(wo.example("fans"), method="exact")
    with matplotlib.rc_context({"lines.linewidth": 7}):
        with ThreadPoolExecutor(3) as pool:
            list(pool.map(lambda name: wo.write_report(fit, tmp_path / name), "abc"))
        assert matplotlib.rcParams["lines.linewidth"] == 7


def test_only_the_quiet_thread_is_silenced(caplog):
    def speak(who):
        warnings.warn(who, stacklevel=1)
        logging.getLogger("library").warning(who)

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        with quiet():
            speak("quiet")
            logging.getLogger("library").error("grave")
            other = threading.Thread(target=speak, args=["other"])
            other.start()
            other.join()
        speak("afterwards")
    assert [str(each.message) for each in caught] == ["other", "afterwards"]
    assert caplog.messages == ["grave", "other", "afterwards"]
