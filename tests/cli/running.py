"""Running the command in this process, and reading what it wrote."""

import csv
import json
import sys

import pytest

from wearout.cli.main import main


def command_line(monkeypatch, capsys):
    def run(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["wearout", *arguments])
        with pytest.raises(SystemExit) as stopped:
            main()
        printed = capsys.readouterr()
        assert stopped.value.code == status, printed.err
        text = printed.err if status else printed.out
        return json.loads(text) if "--json" in arguments else " ".join(text.split())

    return run


def rows_of(name):
    with open(name, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))
