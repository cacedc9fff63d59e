"""Runs the notebooks afresh and stores their outputs: `make notebooks`, or give the paths of some of them."""

from __future__ import annotations

import os
import sys
import tempfile
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient

NOTEBOOKS = [
    path
    for folder in ("notebooks", "notebooks/solutions")
    for path in sorted((Path(__file__).parent.parent / "wearout" / "course" / folder).glob("*.ipynb"))
]


def executed(path: Path) -> nbformat.NotebookNode:
    """The notebook after a run by this Python, in an empty folder. A cell that fails raises."""
    notebook = nbformat.read(path, as_version=4)
    with tempfile.TemporaryDirectory() as folder:
        place = {"metadata": {"path": folder}}
        client = NotebookClient(notebook, timeout=900, record_timing=False, coalesce_streams=True, resources=place)
        # A kernel that the user has registered under the same name may belong to another Python.
        client.km = client.create_kernel_manager()
        client.km.kernel_spec_manager.kernel_dirs = []
        if os.name == "posix":  # so that the kernel opens no network port
            client.km.transport, client.km.ip = "ipc", os.path.join(folder, "kernel")
        client.execute(cleanup_kc=True)
    return notebook


if __name__ == "__main__":
    for each in [Path(name) for name in sys.argv[1:]] or NOTEBOOKS:
        start = time.monotonic()
        nbformat.write(executed(each), each)
        print(f"Ran {each.parent.name}/{each.name} in {time.monotonic() - start:.0f} s", flush=True)
