"""The course: the form of every lesson and solution, and a fresh run of each."""

import json
import re

import pytest

import wearout as wo
from tests.support import ROOT

FOLDER = ROOT / "wearout" / "course" / "notebooks"
LESSONS, SOLUTIONS = sorted(FOLDER.glob("*.ipynb")), sorted(FOLDER.glob("solutions/*.ipynb"))

each_lesson = pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
each_notebook = pytest.mark.parametrize(
    "path", LESSONS + SOLUTIONS, ids=lambda path: path.relative_to(FOLDER).with_suffix("").as_posix()
)


def read(path):
    return json.loads(path.read_text("utf-8"))


def source(cells, kind):
    return "\n\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == kind)


def title(lesson):
    return source(read(lesson)["cells"], "markdown").splitlines()[0].removeprefix("# ")


def exercises(lesson):
    """Each exercise's number and text."""
    last = source(read(lesson)["cells"][-1:], "markdown").partition("## Exercises\n")[2]
    _, *parts = re.split(r"^(\d+)\. ", last, flags=re.MULTILINE)
    return list(zip(parts[::2], parts[1::2], strict=True))


def worked(solutions):
    """The code under each exercise's heading, by its number."""
    code = {}
    for cell in read(solutions)["cells"]:
        code |= dict.fromkeys(re.findall(r"^## Exercise (\d+)$", source([cell], "markdown"), re.MULTILINE), "")
        if code:
            code[list(code)[-1]] += source([cell], "code") + "\n"
    return code


def assert_clean(notebook, path):
    """Every cell ran in order, a lesson drew something, and no output holds a warning or a path."""
    cells = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]
    assert [cell["execution_count"] for cell in cells] == list(range(1, len(cells) + 1))
    outputs = [output for cell in cells for output in cell["outputs"]]
    assert path in SOLUTIONS or any("image/png" in output.get("data", {}) for output in outputs)
    for output in outputs:
        text = "".join(output.get("text") or output.get("data", {}).get("text/plain", ""))
        assert output["output_type"] != "error"
        assert output.get("name") != "stderr", text
        assert not re.search(r"Warning|(?<![\w)])/\w+/|[A-Z]:\\", text)


def test_thirteen_lessons_run_in_order_and_each_has_its_solutions():
    assert [path.name[:3] for path in LESSONS] == [f"{number:02}-" for number in range(1, 14)]
    assert [path.name for path in SOLUTIONS] == [path.name for path in LESSONS]


@each_lesson
def test_a_lesson_opens_with_its_title_its_aims_and_what_it_assumes(path):
    heading, aims, assumes, *_ = source(read(path)["cells"][:1], "markdown").split("\n\n")
    assert re.fullmatch(rf"# {int(path.name[:2])}\. .+", heading)
    assert aims.startswith("**Aims.** ")
    assert assumes.startswith("**Assumes.** ")


@each_lesson
def test_a_lesson_ends_with_exercises_that_can_be_checked(path):
    found = exercises(path)
    assert 2 <= len(found) <= 4
    for expected, (number, text) in enumerate(found, 1):
        assert int(number) == expected
        assert re.search(r"\S\s+\*Check:\*\s+\S", text), text
    assert not re.search(r"^#+ Solution", source(read(path)["cells"], "markdown"), re.MULTILINE)


@each_lesson
def test_every_exercise_has_a_solution_that_asserts_its_check(path):
    solutions = FOLDER / "solutions" / path.name
    assert title(solutions) == f"Solutions to {title(path)}"
    code = worked(solutions)
    assert list(code) == [number for number, _ in exercises(path)]
    assert [number for number in code if not re.search(r"^\s*assert ", code[number], re.MULTILINE)] == []


@each_lesson
def test_the_page_for_teachers_lists_the_lesson(path):
    link = f"[{title(path)}](../{path.relative_to(ROOT).as_posix()})"
    assert link in (ROOT / "docs" / "course.md").read_text("utf-8")


@each_notebook
def test_the_stored_notebook_is_small_and_clean(path):
    assert path.stat().st_size < 600_000
    assert_clean(read(path), path)
    assert read(path)["metadata"]["kernelspec"]["name"] == "python3"


@each_notebook
def test_only_the_public_interface_is_used(path):
    code = source(read(path)["cells"], "code")
    assert re.findall(r"(?:from|import) wearout.*", code) == ["import wearout as wo"]
    assert set(re.findall(r"\bwo\.(\w+)", code)) <= set(dir(wo))
    assert not re.search(r"\._[a-z]", code)


@pytest.mark.slow
@each_notebook
def test_the_notebook_runs(path):
    pytest.importorskip("nbclient", reason="nbclient comes with the notebooks extra")
    from tools.run_notebooks import executed

    assert_clean(executed(path), path)
