"""Only a Dask worker that runs this very wearout may add to a study, whenever it joins."""

import json
import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from importlib import import_module

import pytest

from tests.support import ROOT
from wearout import __version__
from wearout.errors import InputError, WearoutError
from wearout.validation.studies import study

pytestmark = pytest.mark.slow

SMALL = {"true": "scale=1", "fix": "shape=2", "n": [10, 20], "reps": 50, "seed": 7, "estimators": "mle"}
PATIENCE = 120
WORKER = """
import asyncio, os, sys
from distributed import Worker

if not os.listdir():
    sys.modules["wearout"] = None  # hides the installed one

async def work():
    async with Worker(sys.argv[1], nthreads=2, host="127.0.0.1", dashboard_address="127.0.0.1:0") as worker:
        await worker.finished()

asyncio.run(work())
"""
OWN_FAMILY = """
import json, sys
import wearout as wo
from wearout.models.families.lognormal import Lognormal

class Own(Lognormal):
    name = "own"

if __name__ == "__main__":
    for client in (None, sys.argv[1]):
        print(json.dumps(wo.study(Own(), true="shape=1,scale=1", n=10, reps=20, seed=1, client=client).records()))
"""


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


class Cluster:
    """A scheduler on loopback, whose workers import wearout from `package`."""

    def __init__(self, stack, package):
        distributed = pytest.importorskip("distributed")
        self.package, self._stack = package, stack
        self._thread = stack.enter_context(ThreadPoolExecutor(1))  # first, so that the client's closing frees it
        local = distributed.LocalCluster(
            n_workers=0, host="127.0.0.1", dashboard_address=None, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}
        )
        self.scheduler = stack.enter_context(local).scheduler
        self.client = stack.enter_context(distributed.Client(local))

    def add_worker(self):
        folder, before = self.package.parent, set(self.client.nthreads())
        command = [sys.executable, "-c", WORKER, self.scheduler.address]
        process = subprocess.Popen(command, cwd=folder, env=os.environ | {"PYTHONPATH": str(folder)})
        self._stack.enter_context(process)
        self._stack.callback(process.kill)
        wait_for(lambda: set(self.client.nthreads()) - before)
        return (set(self.client.nthreads()) - before).pop()

    def start(self, **settings):
        return self._thread.submit(study, client=self.client, **SMALL | settings)

    def start_and_add_worker(self, **settings):
        running = self.start(**settings)
        wait_for(lambda: self.scheduler.tasks)
        return running, self.add_worker()


@pytest.fixture
def dask(tmp_path):
    package = tmp_path / "site" / "wearout"
    shutil.copytree(ROOT / "wearout", package, ignore=shutil.ignore_patterns("__pycache__"))
    with ExitStack() as stack:
        yield Cluster(stack, package)


def append(path, line):
    path.write_bytes(path.read_bytes() + line.encode() + b"\n")


def another_version(package):
    append(package / "version.py", "__version__ = '0.0.7'")


def other_code(package):
    append(package / "errors.py", "CHANGED = True")


def another_layout(package):
    shutil.rmtree(package / "validation")


def broken(package):
    append(package / "__init__.py", "raise RuntimeError('half installed')")


def without_a_dependency(package):
    (package.parent / "scipy.py").write_text("raise ImportError('no BLAS')")


@pytest.mark.parametrize(
    ("spoil", "has"),
    [
        (another_version, "has wearout 0.0.7 (source"),
        (other_code, f"has wearout {__version__} (source"),
        (another_layout, f"has wearout {__version__} (source"),
        (shutil.rmtree, "has no wearout."),
        (broken, "has a wearout that cannot be imported (RuntimeError: half installed)"),
        (without_a_dependency, "has a wearout that cannot be imported (ImportError: no BLAS)"),
    ],
)
def test_a_wrong_worker_is_named_whether_it_joins_late_or_was_there(dask, tmp_path, spoil, has):
    spoil(dask.package)
    checkpoint = tmp_path / "study.checkpoint"
    running, worker = dask.start_and_add_worker(checkpoint=checkpoint)
    with pytest.raises(InputError, match="on every worker, and restart them") as late:
        running.result(PATIENCE)
    assert str(late.value).startswith(f"The Dask worker at {worker} {has}")
    assert len(checkpoint.read_bytes().splitlines()) == 1  # the header, and no tally

    busy = dask.client.map(time.sleep, [600, 601])  # on both threads, so that only the early check can tell
    wait_for(lambda: all(each.key in dask.client.processing()[worker] for each in busy))
    with pytest.raises(InputError) as early:
        dask.start().result(PATIENCE)
    assert str(early.value) == str(late.value)


def test_an_upgrade_on_disk_does_not_pass_for_a_restart(dask):
    other_code(dask.package)
    dask.add_worker()
    for _ in range(2):
        with pytest.raises(InputError, match="restart"):
            dask.start().result(PATIENCE)
        shutil.copy(ROOT / "wearout" / "errors.py", dask.package)


def test_the_same_source_may_join_late_with_other_line_endings_and_stray_files(dask):
    for path in dask.package.rglob("*.py"):
        path.write_bytes(b"".join(line + b"\r\n" for line in path.read_bytes().splitlines()))
    for stray in ("._errors.py", "errors.py~", ".ipynb_checkpoints/errors.py"):
        (dask.package / stray).parent.mkdir(exist_ok=True)
        (dask.package / stray).write_text("stray")
    running, _ = dask.start_and_add_worker()
    assert running.result(PATIENCE).records() == study(**SMALL).records()


def test_a_family_from_a_script_travels_and_one_from_a_missing_module_is_named(dask, tmp_path, monkeypatch):
    worker = dask.add_worker()
    script = tmp_path / "own_family.py"
    script.write_text(OWN_FAMILY)
    command, environment = [sys.executable, script, dask.scheduler.address], os.environ | {"PYTHONPATH": str(ROOT)}
    here, there = subprocess.check_output(command, env=environment, timeout=PATIENCE).splitlines()
    assert json.loads(here) == json.loads(there)
    monkeypatch.syspath_prepend(tmp_path)  # here, but not on the worker
    with pytest.raises(InputError, match=f"{worker} cannot load the study .*No module named.*Install the module"):
        dask.start(family=import_module("own_family").Own()).result(PATIENCE)


def test_a_study_that_loses_its_scheduler_says_so(dask):
    running = dask.start()
    wait_for(lambda: len(dask.scheduler.tasks) == 2)
    dask.client.close()
    with pytest.raises(WearoutError, match="connection to the Dask scheduler was lost"):
        running.result(PATIENCE)
