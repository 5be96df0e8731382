import random

import polars as pl

from ifus.db import frames

TYPES = {
    "text": (pl.String, ["", "a", "A", "é", None]),
    "coded": (frames.new_categorical(), ["x", "y", None]),
    "flag": (pl.Boolean, [True, False, None]),
    "wide": (pl.UInt32, [0, 7, 2**32 - 1, None]),
    "wider": (pl.UInt32, [0, 2**31, 2**32 - 1]),
    "widest": (pl.UInt32, [1, 2**32 - 1]),
    "signed": (pl.Int64, [-(2**63), -1, 0, 2**63 - 1, None]),
}


def drawn(draw, count):
    return pl.DataFrame(
        pl.Series(name, draw.choices(cells[: draw.randint(1, 5)], k=count), kind)
        for name, (kind, cells) in TYPES.items()
    )


def test_distinct_rows_are_those_that_a_dictionary_finds():
    draw = random.Random(5)
    for _ in range(300):
        rows = drawn(draw, draw.choice([0, 1, 40]))
        names = draw.sample(list(TYPES), draw.randint(1, len(TYPES)))
        cells = rows.select(names).rows()
        expected = list(dict.fromkeys(cells))
        cases, index = frames.distinct_rows(rows, names)
        assert (cases.rows(), index.to_list()) == (expected, [*map(expected.index, cells)])


def test_rows_with_no_columns_to_tell_them_apart_are_one_case():
    cases, index = frames.distinct_rows(pl.DataFrame({"line": [4, 5]}), [])
    assert (cases.height, index.to_list()) == (1, [0, 0])


def test_an_empty_cell_makes_a_column_vary():
    rows = pl.DataFrame({"same": [1, 1], "gap": [1, None], "late": [None, "a"], "two": ["a", "b"]})
    assert frames.varying_columns(rows) == ["gap", "late", "two"]
