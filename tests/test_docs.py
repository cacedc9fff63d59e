"""The examples in the README and the manual run, and their links lead somewhere."""

import re
import shlex
import subprocess
import sys
from dataclasses import dataclass

import numpy as np
import pytest

import wearout as wo
from tests.support import ROOT
from wearout.approximations.estimator import PlugIn, PointEstimate
from wearout.approximations.evidence import Evidence
from wearout.models.model import Model
from wearout.models.parameters import REAL, Parameter

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True) for line in lines if line.startswith("wearout ")]


def run(arguments, folder):
    done = subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, f"{arguments}\n{done.stderr}"
    return done.stdout


def anchors(page):
    titles = re.findall(r"^#+ (.+)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_python_examples_run(page, tmp_path):
    script = tmp_path / "examples.py"
    script.write_text("\n".join([*blocks(page, "python"), "print('reached the end')"]), encoding="utf-8")
    assert run([script], tmp_path).endswith("reached the end\n")


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=lambda page: page.name)
def test_commands_run(page, tmp_path):
    for command in commands(page):
        assert run(["-m", *command], tmp_path).strip()


def test_the_structure_and_the_estimator_of_the_architecture_page_work():
    """They are shown without their imports, which are not public."""
    names = {"dataclass": dataclass, "np": np, "Model": Model, "Parameter": Parameter, "REAL": REAL}
    names |= {"PlugIn": PlugIn, "PointEstimate": PointEstimate, "__name__": "builtins"}
    for block in blocks(ROOT / "docs" / "architecture.md", "py"):
        exec(block, names)

    lives, treated = np.array([10.0, 20, 40, 30, 60, 120]), (0, 0, 0, 1, 1, 1)
    model = names["Treatment"](wo.family("lognormal"), wo.Reference(), treated=treated)
    evidence = Evidence(model, model.rows(wo.LifeData(lives)).take(None))
    assert np.exp(evidence.mle.point[1:]).ravel() == pytest.approx([20, 3])  # geometric means, and their ratio
    found = names["PosteriorMode"]().estimate(evidence, model.quantity("effect"), wo.Squared())
    assert found.value == pytest.approx(np.log(3))


def test_the_readme_shows_real_output(tmp_path):
    command, *shown = blocks(ROOT / "README.md", "console")[0].splitlines()
    printed = run(["-m", *shlex.split(command.removeprefix("$ "))], tmp_path).splitlines()
    assert [line for line in shown if line not in printed and line != "..."] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
