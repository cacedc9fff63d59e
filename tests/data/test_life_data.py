import copy
import hashlib
import pickle
import struct
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from tests.support import ROOT, shared_file
from wearout.data.examples import EXAMPLES, example
from wearout.data.life_data import LifeData, Source
from wearout.data.reader import read
from wearout.errors import InputError


def test_rows_and_totals():
    data = LifeData([5, 0, 7, 9], failed=[1, 0, 0, 1], counts=[2, 3, 10**9, 0])
    assert data.lower.tolist() == [5, 0, 7]
    assert data.upper.tolist() == [5, np.inf, np.inf]
    assert (data.units, data.failures, data.survivors) == (10**9 + 5, 2, 10**9 + 3)


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        (([1, -2],), r"times\[1\] = -2 is negative"),
        (([1, np.nan],), r"times\[1\]"),
        (([1, np.inf], [1, 0]), "infinite"),
        (([1, 0],), "failure at time 0"),
        (([1, "4O"],), r"times\[1\] = '4O'"),
        (([1, None],), r"times\[1\]"),
        (([],), "no units"),
        ((5,), "flat list"),
        (([[1, 2], [3]],), "flat list"),
        (([True, False],), "plain number"),
        ((np.array([1, 2], "m8[D]"),), "plain number"),
        ((np.ma.array([1, 2], mask=[0, 1]),), "masked"),
        (([1, 2], [1, 2]), r"failed\[1\] = 2"),
        (([1, 2], ["F", "S"]), r"failed\[0\] = 'F'"),
        (([1, 2], ["1", "0"]), r"failed\[0\]"),
        (([1, 2], pd.Series([True, None], dtype="boolean")), r"failed\[1\]"),
        (([1, 2], [1]), "1 values for 2 times"),
        (([1, 2], None, [1, 1.5]), "whole"),
        (([1, 2], None, [1, -1]), "negative"),
        (([1, 2], None, [1, 1e19]), "total"),
    ],
)
def test_bad_arrays_are_refused(arguments, says):
    with pytest.raises(InputError, match=says):
        LifeData(*arguments)


def test_an_interval_cannot_run_backwards():
    with pytest.raises(InputError, match=r"upper\[1\] = 2 is below"):
        LifeData.from_intervals([0, 3], [1, 2])


@pytest.mark.parametrize("clone", [lambda d: d, copy.deepcopy, lambda d: pickle.loads(pickle.dumps(d))])
def test_data_and_their_copies_cannot_change(clone):
    times = np.array([1.0, 2.0])
    data = clone(LifeData(times, source=Source("a", "b")))
    times[0] = 9
    assert data == LifeData([1, 2])
    assert data.source == Source("a", "b")
    with pytest.raises(ValueError, match="read-only"):
        data.lower[0] = 9
    with pytest.raises(AttributeError):
        data.counts = None


def test_the_digest_is_of_the_rows_alone():
    data = LifeData([-0.0, 2], [0, 1], [3, 1], source=Source("a"))
    assert data.digest() == hashlib.sha256(struct.pack("<4d2q", 0, 2, np.inf, 2, 3, 1)).hexdigest()
    assert data != LifeData([0, 2], [0, 0], [3, 1])


def test_the_description_stays_one_plain_line():
    data = LifeData([1], source=Source("a\n\x1b[2J"))
    assert data.describe() == r"a\n\x1b[2J: 1 unit, 1 failure, 0 survivors"


@pytest.mark.parametrize(
    ("name", "units", "failures"), [("bearings", 23, 23), ("fans", 70, 12), ("fluid", 19, 19), ("cracks", 167, 94)]
)
def test_examples_have_their_published_sizes_and_survive_a_frame(name, units, failures):
    data = example(name)
    assert (data.units, data.failures) == (units, failures)
    assert read(data.to_frame()) == data


@pytest.mark.parametrize("name", EXAMPLES)
def test_examples_match_independent_copies(name):
    copy = "ic-limited-failure" if name == "circuits" else name
    assert example(name) == read(shared_file(f"{copy}.csv"))


def test_an_unknown_example_lists_the_known():
    with pytest.raises(InputError, match="bearings, fans"):
        example("fan")


def test_examples_and_plain_files_need_no_heavy_library():
    script = (
        "import io, sys; from wearout.data.examples import example; from wearout.data.reader import read;"
        "example('fans'); read(io.BytesIO(b'time\\n1\\n'));"
        "print(sorted({'pandas', 'openpyxl', 'charset_normalizer'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).strip() == "[]"


def test_series_are_paired_by_their_labels():
    times = pd.Series([5.0, 7.0, 9.0], index=list("abc"))
    failed, entry = pd.Series([0, 1, 1], index=list("cba")), pd.Series([2, 0, 1], index=list("bca"))
    data = LifeData(times, failed, entry=entry, columns={"lot": pd.Series(list("zyx"), index=list("cba"))})
    assert data == LifeData([5, 7, 9], [1, 1, 0], entry=[1, 2, 0])
    assert data.columns["lot"].tolist() == ["x", "y", "z"]
    assert LifeData.from_intervals(times, (times + 1)[::-1]).upper.tolist() == [6, 8, 10]
    with pytest.raises(InputError, match="another order"):
        LifeData(pd.Series([5, 7, 9], index=list("aab")), pd.Series([1, 1, 0], index=list("baa")))


def test_entry_is_part_of_the_data_and_other_columns_are_not():
    plain, late = LifeData([5, 7]), LifeData([5, 7], entry=[1, 0])
    assert plain != late
    assert plain.digest() != late.digest()
    assert plain == LifeData([5, 7], entry=[0, 0], columns={"lot": ["a", "b"]})
    assert late.describe() == "2 units, 2 failures, 0 survivors, 1 entered late"


def test_a_unit_found_failed_lived_at_least_to_its_entry():
    assert LifeData.from_intervals([0], [9], entry=[4]).lower.tolist() == [4]


@pytest.mark.parametrize(
    ("keywords", "says"),
    [
        ({"entry": [1, 8]}, r"entry\[1\] = 8"),
        ({"entry": [1]}, "1 values"),
        ({"columns": {"lot": ["a"]}}, "one value for each"),
    ],
)
def test_a_bad_entry_or_column_is_named(keywords, says):
    with pytest.raises(InputError, match=says):
        LifeData([5, 7], **keywords)
