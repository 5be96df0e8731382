import random
from functools import partial

import polars as pl
import pytest

from ifus.db import sorting


def test_ranges_keep_every_row_and_never_part_a_value(monkeypatch):
    monkeypatch.setattr(sorting, "_SORTED_AT_ONCE", 2)
    rows = pl.DataFrame({"key": [7, 1, 7, 3, 7, 9, 2, 7]})
    parts = [part["key"].to_list() for part in sorting.in_ranges(rows, "key")]
    assert parts == [[1, 2], [3], [7, 7, 7, 9, 7]]


@pytest.mark.parametrize("days", [["11-01"], ["11-04", "10-31", "11-01"]])
def test_rows_come_in_the_order_of_their_key_from_memory_and_from_files(monkeypatch, days):
    monkeypatch.setattr(sorting, "_SORTED_AT_ONCE", 7)
    monkeypatch.setattr(sorting, "_SLICE", 3)
    keys = [(day, code, None) for day in days for code in ["é", "Z", "a", *map(str, range(20))]]
    random.Random(6).shuffle(keys)
    types = {"day": pl.Categorical, "code": pl.String, "account": pl.UInt32}
    rows = pl.DataFrame(keys, types, orient="row")
    assert pl.concat(sorting.in_order(rows, ["day", "code"])).rows() == sorted(keys)

    files = sorting.SortedFiles(["day", "code"])
    for some in [*rows.iter_slices(10), rows.clear()]:
        files.add(some)
    for _ in range(2):
        assert pl.concat(files.in_order()).rows() == sorted(keys)
    files.clear()
    assert list(files.in_order()) == []


def test_a_full_disk_is_an_error_of_the_system(monkeypatch):
    monkeypatch.setattr(sorting, "TemporaryFile", partial(open, "/dev/full", "w+b"))
    files = sorting.SortedFiles(["code"])
    with pytest.raises(OSError, match="No space"):
        files.add(pl.DataFrame({"code": ["a"]}))
    files.clear()
