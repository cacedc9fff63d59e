import errno
import os
import shlex
import sys
from pathlib import Path

import pytest

from tests.cli.running import command_line
from tests.support import ROOT

SHIPPED = ROOT / "wearout" / "course" / "notebooks"
FIRST = "01-lives-and-likelihood.ipynb"
needs_posix = pytest.mark.skipif(os.name != "posix", reason="links, modes and quoting differ on Windows")


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    return command_line(monkeypatch, capsys)


def contents(folder):
    paths = [*Path(folder).glob("*.*"), *Path(folder).glob("solutions/*.*")]
    return {path.relative_to(folder): path.read_bytes() for path in paths if path.is_file()}


def test_every_lesson_and_solution_is_copied_to_a_new_folder(run):
    said = run("course", "term/one")
    assert contents("term/one") == contents(SHIPPED)
    assert "Copied 13 lessons and 13 solutions" in said
    assert FIRST in said
    assert "Kept" not in said


def test_a_second_run_keeps_a_students_work_and_fills_the_gaps(run):
    run("course", "mine")
    Path("mine", FIRST).write_text("my answers")
    Path("mine/notes.txt").write_text("my notes")
    Path("mine/solutions/06-lindley.ipynb").unlink()
    said = run("course", "mine")
    assert contents("mine") == contents(SHIPPED) | {Path(FIRST): b"my answers", Path("notes.txt"): b"my notes"}
    assert "Copied 0 lessons and 1 solution to mine solutions/06-lindley.ipynb Kept 25 notebooks" in said
    assert f"run this command again: {FIRST} Start" in said


def test_a_full_folder_is_left_alone(run):
    run("course", ".")
    said = run("course", ".")
    assert "Copied nothing" in said
    assert "Kept 26 notebooks" in said
    assert "differ" not in said


@needs_posix
def test_nothing_is_written_through_a_link(run):
    Path("mine").mkdir()
    Path("thesis").write_text("years of work")
    Path("mine", FIRST).symlink_to("../thesis")
    Path("mine/06-lindley.ipynb").symlink_to("../absent")
    Path("mine/04-b10-life.ipynb").mkdir()
    assert "Kept 3 notebooks" in run("course", "mine")
    assert Path("thesis").read_text() == "years of work"
    assert sorted(os.listdir()) == ["mine", "thesis"]
    assert Path("mine/06-lindley.ipynb").is_symlink()


@needs_posix
def test_a_link_in_the_place_of_the_solutions_is_refused(run):
    Path("mine").mkdir()
    Path("elsewhere").mkdir()
    Path("mine/solutions").symlink_to("../elsewhere")
    assert "'mine/solutions' is a link" in run("course", "mine", status=2)
    assert (os.listdir("elsewhere"), os.listdir("mine")) == ([], ["solutions"])


@needs_posix
def test_the_folder_itself_may_be_a_link_that_leads_somewhere(run):
    Path("mine").symlink_to("real")
    assert "'mine' is a link that leads nowhere" in run("course", "mine", status=2)
    Path("real").mkdir()
    run("course", "mine")
    assert contents("real") == contents(SHIPPED)


@pytest.mark.parametrize(("file", "folder"), [("taken", "taken"), ("taken", "taken/inside"), ("solutions", ".")])
def test_a_file_in_the_way_is_named_before_anything_is_copied(run, file, folder):
    Path(file).write_text("mine")
    assert f"'{file}' is a file, not a folder. Move it, or choose" in run("course", folder, status=2)
    assert (os.listdir(), Path(file).read_text()) == ([file], "mine")


def test_a_name_that_is_empty_or_too_long_is_refused(run):
    assert "name is empty" in run("course", "", status=2)
    assert "Choose another folder" in run("course", "x" * 300, status=2)
    assert os.listdir() == []


@pytest.mark.skipif(os.name != "posix" or os.geteuid() == 0, reason="the mode must bind this user")
def test_a_read_only_folder_is_refused(run):
    Path("locked").mkdir(mode=0o555)
    assert "Permission denied. Choose another folder." in run("course", "locked", status=2)


def test_a_full_disk_leaves_no_half_notebook(run, monkeypatch):
    opened = Path.open

    def filling(path, mode="r", *more, **settings):
        file = opened(path, mode, *more, **settings)
        if mode == "xb" and path.name.startswith("02"):

            def write(content):
                os.write(file.fileno(), content[:10])
                raise OSError(errno.ENOSPC, "No space left on device")

            file.write = write
        return file

    monkeypatch.setattr(Path, "open", filling)
    assert "Cannot write 'mine': No space left on device" in run("course", "mine", status=2)
    assert list(contents("mine")) == [Path(FIRST)]


@needs_posix
@pytest.mark.parametrize("installed", [True, False])
def test_it_says_how_to_open_the_course_with_this_python(run, monkeypatch, installed):
    monkeypatch.setattr("wearout.cli.course.find_spec", lambda name: installed or None)
    said = run("course", "my course")
    assert shlex.split(said.rpartition("course:")[2])[-4:] == [
        sys.executable,
        "-m",
        "jupyterlab",
        os.path.abspath("my course"),
    ]
    assert ("pip install jupyterlab" in said) is not installed
