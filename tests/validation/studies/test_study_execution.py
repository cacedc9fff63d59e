"""However a study is split, stopped or resumed, one seed gives the same figures."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from tests.support import ROOT
from wearout.errors import InputError, WearoutError
from wearout.validation.studies import cluster, execution, plan, study
from wearout.validation.studies.workers import LocalWorkers

SMALL = {"true": "scale=1", "fix": "shape=2", "n": [400, 500], "reps": 900, "seed": 7, "estimators": "mle"}  # 5 blocks
LONG = SMALL | {"reps": 9000}  # 41
FORMAT_1 = ROOT / "tests" / "stored" / "format-1-study.checkpoint"


def same(first, second):
    return all(getattr(first, part).equals(getattr(second, part)) for part in ("table", "coverage", "designs"))


def blocks_in(path):
    return len(path.read_bytes().splitlines()) - 1 if path.exists() else 0


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.fixture(scope="module")
def small():
    return study(**SMALL)


@pytest.fixture(scope="module")
def long():
    return study(**LONG)


@pytest.fixture
def blocks_run(monkeypatch):
    run, run_block = [], execution.run_block
    monkeypatch.setattr(execution, "run_block", lambda *job: run.append(job) or run_block(*job))
    return run


def test_workers_run_from_a_script_without_a_main_guard(small, tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import json\nfrom wearout.validation.studies import study\nprint('once')\n"
        f"print(json.dumps(study(workers=2, **{SMALL}).records()))"
    )
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, env=environment, check=True)
    assert done.stdout.splitlines() == ["once", json.dumps(small.records())]


def test_a_worker_that_dies_is_replaced_but_not_for_ever():
    with LocalWorkers(1) as workers:
        first = workers.submit(os.getpid).result()
        os.kill(first, signal.SIGTERM)
        assert workers.submit(os.getpid).result() != first
        with pytest.raises(ValueError, match="invalid literal"):
            workers.submit(int, "x").result()
        with pytest.raises(WearoutError, match="died twice"):
            workers.submit(os._exit, 1).result()


@pytest.mark.parametrize(("lines", "extra"), [(1, 0), (3, 40), (5, -1)])
def test_a_checkpoint_cut_anywhere_resumes_to_the_same_figures(small, tmp_path, blocks_run, lines, extra):
    path = tmp_path / "study.checkpoint"
    study(checkpoint=path, **SMALL)
    whole = path.read_bytes()
    path.write_bytes(whole[: sum(map(len, whole.splitlines(keepends=True)[:lines])) + extra])
    blocks_run.clear()
    assert same(study(checkpoint=path, **SMALL), small)
    assert len(blocks_run) == 6 - lines
    assert same(study(checkpoint=path, **SMALL), small)
    assert len(blocks_run) == 6 - lines


def test_blocks_out_of_order_repeated_or_damaged_count_once(small, tmp_path):
    path = tmp_path / "study.checkpoint"
    study(checkpoint=path, **SMALL)
    header, first, *others = path.read_bytes().splitlines(keepends=True)
    path.write_bytes(b"".join([header, first.replace(b"500", b"499"), *others[::-1], *others]))
    assert same(study(checkpoint=path, **SMALL | {"seed": None}), small)


@pytest.mark.parametrize(
    "change",
    [{"seed": 8}, {"reps": 6}, {"n": 11}, {"family": "bs"}, {"at": 1.0000001}, {"fix": "shape=2"}, {"level": 0.8}],
)
def test_a_checkpoint_of_another_study_is_refused_and_kept(tmp_path, change):
    settings = {"true": "shape=2,scale=1", "n": 10, "reps": 5, "seed": 7, "at": 1, "estimators": "mle"}
    path = tmp_path / "study.checkpoint"
    study(checkpoint=path, **settings)
    before = path.read_bytes()
    with pytest.raises(InputError, match="of another study"):
        study(checkpoint=path, **settings | change)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"time,status\n1,F\n", "not a study's checkpoint"),
        (b"\x80\x04\xff", "not a study's checkpoint"),
        (b'{"kind": "wearout study checkpoint", "format": 2}\n', "Upgrade wearout"),
        (b'{"kind": "wearout study checkpoint", "format": 1}\n', "damaged"),
    ],
)
def test_other_files_are_refused_and_kept(tmp_path, content, words):
    path = tmp_path / "file"
    path.write_bytes(content)
    with pytest.raises(InputError, match=words):
        study(checkpoint=path, **SMALL)
    assert path.read_bytes() == content


def test_a_format_1_checkpoint_still_resumes(tmp_path, blocks_run):
    # The file holds two blocks of 20 samples, and half of the third's line. It must never be made again.
    path = shutil.copy(FORMAT_1, tmp_path)
    result = study("lognormal", true="shape=0.5,scale=10", n=12, reps=60, b_life=(), checkpoint=path)
    assert [block for _, block in blocks_run] == [plan.Block(0, 2)]
    lines = Path(path).read_text().splitlines()
    biases = [json.loads(lines[i][9:])["tallies"]["mle shape squared"]["means"]["miss"][1] for i in (1, 2, 4)]
    found = result.table.query("estimator == 'mle' and quantity == 'shape'").iloc[0]
    assert (result.seed, found["used"], set(result.table["estimator"])) == (11, 60, {"posterior", "mle"})
    assert found["average"] == pytest.approx(0.5 * (1 + sum(biases) / 3), rel=1e-12)


@pytest.mark.slow
def test_a_killed_study_resumes(long, tmp_path, blocks_run):
    path = tmp_path / "study.checkpoint"
    code = f"from wearout.validation.studies import study; study(workers=2, checkpoint={str(path)!r}, **{LONG})"
    with subprocess.Popen([sys.executable, "-c", code], cwd=ROOT, stderr=subprocess.PIPE) as process:
        wait_for(lambda: blocks_in(path) >= 4)
        process.kill()
        assert process.stderr.read() == b""  # returns only when the workers, which share the pipe, have ended too
    assert same(study(checkpoint=path, **LONG), long)
    assert 0 < len(blocks_run) <= 41 - 3


@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker_gives_the_same_figures(long, small, tmp_path):
    distributed = pytest.importorskip("distributed")
    path = tmp_path / "study.checkpoint"
    local = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        distributed.LocalCluster(scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}, **local) as workers,
        distributed.Client(workers) as client,
        ThreadPoolExecutor(1) as thread,
    ):
        victim = min(client.run(os.getpid).values())
        running = thread.submit(study, client=client, checkpoint=path, **LONG)
        wait_for(lambda: blocks_in(path) >= 4 or running.done())
        os.kill(victim, getattr(signal, "SIGKILL", signal.SIGTERM))
        assert blocks_in(path) < 41
        assert same(running.result(), long)
        assert blocks_in(path) == 41
        assert victim not in client.run(os.getpid, on_error="ignore").values()
        assert same(study(client=workers.scheduler_address, **SMALL), small)


@pytest.mark.slow
def test_a_scheduler_that_does_not_answer_is_reported(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            study(client=f"tcp://127.0.0.1:{silent.getsockname()[1]}", **SMALL)
    for malformed in ("", "bogus://", "127.0.0.1"):
        with pytest.raises(InputError, match="Give --scheduler the address"):
            study(client=malformed, **SMALL)
    with pytest.raises(InputError, match="must be an open Dask client"):
        study(client=4, **SMALL)


def test_without_dask_the_cure_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="pip install distributed"):
        study(client=object(), **SMALL)
