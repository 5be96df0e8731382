"""Polars, imported at first use: that takes 0.2 s, and most commands have no bulk rows.

Give it text and whole numbers only, since it rounds decimal products.
"""

from __future__ import annotations

import os
from collections.abc import Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any, cast

__all__ = ["distinct_rows", "new_categorical", "pl", "varying_columns"]

_LONGEST_LOOKUP = 2**20


class _Polars:
    def __getattr__(self, name: str) -> Any:
        # With one pool for all its threads, kept for longer, Polars asks for less new memory.
        os.environ.setdefault("_RJEM_MALLOC_CONF", "narenas:1,dirty_decay_ms:5000")
        found = vars(self)[name] = getattr(import_module("polars"), name)
        return found


if TYPE_CHECKING:
    import polars as pl
else:
    pl = _Polars()


def new_categorical() -> pl.Categorical:
    """A type that numbers its texts from 0, apart from every other column's."""
    return pl.Categorical(pl.Categories.random())


def varying_columns(rows: pl.DataFrame) -> list[str]:
    """The names of those that have more than one value."""
    differs = rows.select(pl.all().ne_missing(pl.all().first()).any())
    return [each.name for each in differs if each.item()]


def distinct_rows(rows: pl.DataFrame, names: Sequence[str]) -> tuple[pl.DataFrame, pl.Series]:
    """Each distinct set of values in these columns, in order, and each row's index among them.

    It makes one whole number of a row's values, which is several times as fast as a join.
    """
    key, size = pl.zeros(rows.height, pl.UInt64, eager=True), 1
    for numbers, count in (_numbered(rows[name]) for name in names):
        if size * count >= 2**64:
            key, size = _indexes(key, size)[1].cast(pl.UInt64), rows.height
        if count > 1:
            key, size = key * count + numbers if size > 1 else numbers, size * count
    first, index = _indexes(key, size)
    return rows.select(names)[first] if names else first.to_frame(""), index


def _numbered(column: pl.Series) -> tuple[pl.Series, int]:
    """A number for each value, the same for equal ones, and a count that is above them all."""
    if column.dtype == pl.String:
        column = column.cast(new_categorical())
    if not isinstance(column.dtype, pl.Categorical | pl.Boolean | pl.UInt32):
        column = column.rank("dense")
    numbers = column.to_physical().cast(pl.UInt64)
    count = cast(int, numbers.max() or 0) + 1
    return (numbers.fill_null(count), count + 1) if numbers.has_nulls() else (numbers, count)


def _indexes(key: pl.Series, size: int) -> tuple[pl.Series, pl.Series]:
    """Where each distinct key first comes, and each key's index among those. Keys are < `size`."""
    first = (key if size > 1 else key.head(1)).arg_unique()
    keys, indexes = key.gather(first), pl.int_range(len(first), dtype=pl.UInt32, eager=True)
    if size > _LONGEST_LOOKUP:
        return first, key.replace_strict(keys, indexes)
    return first, pl.zeros(size, pl.UInt32, eager=True).scatter(keys, indexes).gather(key)
