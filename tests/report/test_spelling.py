"""Output in an encoding that lacks some characters: nothing is lost, and tables stay aligned."""

import ast
import io
import os
import re
import subprocess
import sys

import pytest
from rich.console import Console
from rich.text import Text

from tests.support import ROOT
from wearout.cli.main import COMMANDS
from wearout.report.console import console, grid, say
from wearout.report.spelling import spell_on, spelled

# These, like the words of the reader's vocabulary, are looked for in a user's text and are not wearout's to print.
MATCHED_ONLY = re.compile("[ä\u0300\u036f\ufffd＝＋－＠∆℃℉º˚]")


def wearout(encoding, *arguments, **settings):
    command, environment = [sys.executable, "-m", "wearout", *arguments], os.environ | {"PYTHONIOENCODING": encoding}
    return subprocess.run(command, capture_output=True, encoding=encoding, env=environment, **settings)


def stream(encoding):
    return io.TextIOWrapper(io.BytesIO(), encoding, newline="", write_through=True)


def written(file):
    return file.buffer.getvalue().decode(file.encoding)


def strings(path):
    """Every string in a module. Docstrings count only where they may be a command's help."""
    nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    docstrings = set() if "cli" in path.parts else {node.value for node in nodes if isinstance(node, ast.Expr)}
    constants = [node.value for node in nodes if isinstance(node, ast.Constant) and node not in docstrings]
    return [each for each in constants if isinstance(each, str)]


def test_every_symbol_in_the_package_has_a_spelling():
    unspelled = {
        (path.name, text)
        for path in (ROOT / "wearout").rglob("*.py")
        if path.name != "vocabulary.py"
        for text in strings(path)
        if spelled(MATCHED_ONLY.sub("", text), "ascii").count("\\") > text.count("\\")
    }
    assert unspelled == set()


@pytest.mark.parametrize(
    ("text", "encoding", "expected"),
    [
        ("α − β ≠ √(1 + α²)", "ascii", "alpha - beta != sqrt(1 + alpha^2)"),
        ("α − β ≠ √(1 + α²)", "cp1252", "alpha - beta != sqrt(1 + alpha²)"),
        ("α − β ≠ √(1 + α²)", "cp437", "α - beta != √(1 + α²)"),
        ("α − β ≠ √(1 + α²)", "utf-16", "α − β ≠ √(1 + α²)"),
        ("Σ√t / Σ(1/√t)", "ascii", "sum sqrt t / sum(1/sqrt t)"),
        ("β 寿命 Größe", "cp1252", r"beta \u5bff\u547d Größe"),
        ("寿命 ö", "cp932", r"寿命 \xf6"),
    ],
)
def test_only_what_the_encoding_lacks_is_spelled(text, encoding, expected):
    file = stream(encoding)
    spell_on(file)
    file.write(text)
    assert spelled(text, encoding) == written(file) == expected


@pytest.mark.parametrize("word", ["Größe", "Подшипник", "ρουλεμάν", "αβ", "μm", "ベアリング", "🔩"])
def test_a_users_word_can_be_read_back(word):
    assert spelled(word, "ascii").encode().decode("unicode_escape") == word


def test_cells_are_measured_as_they_are_written():
    out = Console(file=stream("ascii"), width=60)
    grid(out, ["", "α", "n"], [["寿", Text.assemble("1", ("≠", "red")), "2"], ["β", "3", "4"]])
    assert written(out.file).splitlines() == ["        alpha  n", r"\u5bff    1!=  2", "beta        3  4"]


def test_prose_is_wrapped_and_styled_as_it_is_written():
    out = Console(file=stream("ascii"), width=16, force_terminal=True, color_system="standard", legacy_windows=False)
    say(out, "β β β", "bold", label="α: ")
    assert written(out.file).splitlines() == ["\x1b[1malpha: \x1b[0mbeta beta", "beta"]


def test_the_spinner_needs_no_spelling(monkeypatch):
    monkeypatch.setattr(sys, "stderr", stream("cp437"))
    assert "".join(console(stderr=True).status("Working").renderable.frames).isascii()


def test_a_papers_table_keeps_its_letters_and_its_digits_in_line():
    text = wearout("cp1252", "reproduce", "padgett").stdout
    assert not {"?", "\\"} & set(text)
    assert re.search(r"alpha ML +beta ML +alpha MM +beta MM", text)
    lines = text[text.index("Table 2: ") :].splitlines()
    variants = [number for number, line in enumerate(lines) if re.search(r"with sqrt\(sh\) +[\d.]+!?=$", line)]
    assert any(lines[number].endswith("!=") for number in variants)
    for number in variants:
        assert len({line.rindex(".") for line in lines[number - 2 : number + 1]}) == 1


def test_names_in_results_and_errors_stay_apart():
    table = "hours,lot\n" + "".join(f"{hours},{lot}\n" for lot in "甲乙" for hours in (10, 20, 35))
    command = [sys.executable, "-m", "wearout", "fit", "-", "--by", "lot", "--method", "exact"]
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    text = subprocess.check_output(command, input=table.encode("utf-8-sig"), env=environment)
    assert all(name in text for name in (rb"\u7532", rb"\u4e59"))
    assert r"\u7532.csv" in wearout("cp1252", "fit", "甲.csv").stderr


@pytest.mark.parametrize("arguments", [["甲"], ["--甲"], ["fit", "fans", "--甲"]])
def test_the_box_round_a_mistake_stays_square(arguments):
    box = [line for line in wearout("cp1252", *arguments).stderr.splitlines() if line.startswith(("+", "|"))]
    assert r"\u7532" in "".join(box)
    assert len(set(map(len, box))) == 1


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_is_whole_and_square_in_ascii(command):
    text = wearout("ascii", *command.replace("_", "-").split(), "--help").stdout
    assert not {"?", "\\"} & set(text)
    assert len({len(line) for line in text.splitlines() if line.startswith(("+", "|"))}) == 1
