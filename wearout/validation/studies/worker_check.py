"""Whether a Dask worker runs the same wearout as this process.

A worker with no wearout, or with another, cannot load a function by its name here. So all that runs there is a local
function, which travels by value, and refers to nothing else in this package.
"""

from __future__ import annotations

import hashlib
import pickle
from collections.abc import Callable
from importlib import import_module
from importlib.resources import files
from typing import Any, NamedTuple


class WorkerCheck(NamedTuple):
    fault: Callable[[], str | None]  # what is wrong with the process that calls it, and the cure
    task: Callable[[bytes], tuple[str, str | None, Any]]  # a pickled call → the worker, its fault, the answer


def _identifier() -> Callable[[], str]:
    def source_digest() -> str:
        digest, waiting = hashlib.sha256(), [("", files("wearout"))]
        while waiting:
            path, entry = waiting.pop()
            if entry.is_dir():
                # What cannot be imported, such as an editor's backup, does not count.
                inside = [each for each in entry.iterdir() if each.name.removesuffix(".py").isidentifier()]
                waiting += [(f"{path}/{each.name}", each) for each in sorted(inside, key=lambda each: each.name)]
            elif path.endswith(".py"):
                digest.update(b"\0".join([path.encode(), *entry.read_bytes().splitlines(), b""]))
        return digest.hexdigest()[:12]

    def identity() -> str:
        # Commits that differ share a version number, so the source is compared too. Its digest is taken once and
        # stays with the loaded package, since a process goes on running the old code after an upgrade on disk.
        package = import_module("wearout")
        if "_identity" not in vars(package):
            vars(package)["_identity"] = f"wearout {package.__version__} (source {source_digest()})"
        return vars(package)["_identity"]

    return identity


def _worker_check() -> WorkerCheck:
    identity, studies = _identifier(), __name__.rpartition(".")[0]
    wanted = identity()
    cure = f"This study runs {wanted}. Install it from the same commit or wheel on every worker, and restart them."
    own_cure = "Install the module of your own family, prior or loss on every worker, or define it in your script."

    def fault() -> str | None:
        try:
            if (found := identity()) != wanted:
                return f"has {found}. {cure}"
            import_module(studies)  # wearout itself loads lazily, and would hide a missing dependency
        except (Exception, SystemExit) as error:
            if isinstance(error, ModuleNotFoundError) and error.name == "wearout":
                return f"has no wearout. {cure}"
            return f"has a wearout that cannot be imported ({type(error).__name__}: {error}). {cure}"
        return None

    def task(call: bytes) -> tuple[str, str | None, Any]:
        worker = import_module("distributed").get_worker().address
        if found := fault():
            return worker, found, None
        try:
            function, arguments = pickle.loads(call)
        except Exception as error:
            return worker, f"cannot load the study ({type(error).__name__}: {error}). {own_cure}", None
        return worker, None, function(*arguments)

    return WorkerCheck(fault, task)


CHECK = _worker_check()  # on import, so that it describes the code that was loaded
