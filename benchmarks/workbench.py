"""From a move of a slider to the new picture on the screen, beside typing the command again."""

from __future__ import annotations

import json
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.timing import Race, require_agreement, seconds, timed
from tests.chromium import chromium
from tests.workbench import User, serving

_MOVES = 15
_MOVE = """
    const [slider, done] = arguments, output = document.getElementById("model"), start = performance.now();
    const watcher = new MutationObserver(async () => {
        watcher.disconnect();
        await output.querySelector("img").decode();
        requestAnimationFrame(() => done((performance.now() - start) / 1000));
    });
    watcher.observe(output, {childList: true});
    slider.value -= 1;
    slider.dispatchEvent(new Event("input", {bubbles: true}));"""


def slider() -> Iterator[Race | str]:
    if not (shutil.which("chromium") and shutil.which("chromedriver")):
        yield "The workbench is not timed: it needs chromium and chromedriver on the PATH."
        return
    with serving("fans") as address, chromium() as browser, tempfile.TemporaryDirectory() as folder:
        user = User(browser, address, Path(folder)).open("model").press("Ranges")
        for family in ("weibull", "bs", "gamma"):
            user.choose("family", family.replace("bs", "birnbaum").capitalize())
            yield _race(user, family)


def _race(user: User, family: str) -> Race:
    ours = []
    for _ in range(_MOVES):
        ours.append(user.browser.execute_async_script(_MOVE, user.field("shape.to", "[type=range]")))
        user.wait()
    shown = float(user.table("Posterior")["B10"][0].replace(",", ""))
    prior = user.open("take_away").text(".lines pre").partition("--prior ")[2].partition(" --")[0].strip("'")
    user.open("model")
    command = [sys.executable, "-m", "wearout", "fit", "fans", "--family", family, "--prior", prior]
    peer, printed = timed(lambda: subprocess.check_output([*command, "--method", "exact", "--json"]))
    require_agreement(abs(shown / json.loads(printed)["posterior"]["B10"]["median"] - 1), 6e-4, "The workbench")
    median = statistics.median(ours)
    work = f"a slider on `fans`, {family}; the slowest of {_MOVES} took {seconds(max(ours))}"
    return Race(work, "the command, with no picture", median, peer, peer / median, "B10, to the digits shown")
