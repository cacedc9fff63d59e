"""`make test-lowest` must not pass on a bound that it did not install."""

import pytest

from tools import lowest

PYPROJECT = """
[project]
dependencies = ["exact>=2.0,<3", "elsewhere>=1; python_version < '3'"]

[project.optional-dependencies]
lifted = ["lifted>=3.8"]
unbounded = ["exact"]
absent = ["absent>=1"]
"""


@pytest.fixture(autouse=True)
def _installed(tmp_path, monkeypatch):
    for name, version in {"exact": "2.0.0", "lifted": "3.8.4"}.items():
        folder = tmp_path / f"{name}-{version}.dist-info"
        folder.mkdir()
        (folder / "METADATA").write_text(f"Name: {name}\nVersion: {version}\n")
    monkeypatch.syspath_prepend(tmp_path)


def test_a_bound_that_is_installed_passes():
    assert list(lowest.faults(lowest.declared(PYPROJECT, []))) == []


@pytest.mark.parametrize(
    ("extra", "says"), [("lifted", "installed at 3.8.4"), ("unbounded", "no lower bound"), ("absent", "not installed")]
)
def test_any_other_is_named(extra, says):
    (fault,) = lowest.faults(lowest.declared(PYPROJECT, [extra]))
    assert says in fault
