"""Putting millions of rows in the order of a key, in bounded memory."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from functools import reduce
from itertools import pairwise
from tempfile import TemporaryFile

from ifus.db.frames import pl, varying_columns

_SLICE = 200_000  # rows gathered at once in the key's order, so that no sorted copy is made
_SORTED_AT_ONCE = 250_000  # a sort takes about 80 bytes a row
_SAMPLED_A_PART = 1_000
_ROWS_A_GROUP = 20_000  # a merge holds a few of each file's groups in memory


def in_order(rows: pl.DataFrame, key: Sequence[str]) -> Iterator[pl.DataFrame]:
    """The rows, a slice at a time."""
    key = varying_columns(rows.select(key)) or key
    for part in in_ranges(rows, key[0]):
        order = part.select(pl.arg_sort_by(key)).to_series()
        for at in range(0, part.height, _SLICE):
            yield part[order.slice(at, _SLICE)]


def in_ranges(rows: pl.DataFrame, column: str) -> Iterator[pl.DataFrame]:
    """Parts that are small enough to sort, in rising ranges of a column that has no nulls."""
    if rows.height <= _SORTED_AT_ONCE:
        yield from [rows] if rows.height else []
        return
    step = max(_SORTED_AT_ONCE // _SAMPLED_A_PART, 1)
    sample = rows[column].gather_every(step).sort()
    ends = sample.gather_every(_SORTED_AT_ONCE // step).unique(maintain_order=True)[1:].to_list()
    for start, end in pairwise([None, *ends, None]):
        bounds = [pl.col(column) >= start] if start is not None else []
        bounds += [pl.col(column) < end] if end is not None else []
        yield rows.filter(*bounds) if bounds else rows


class SortedFiles:
    """Rows that wait in temporary files. The files have no names, so a crash leaves none behind."""

    def __init__(self, key: Sequence[str]) -> None:
        self._key, self._files, self._opened = key, list[pl.LazyFrame](), ExitStack()
        self.count = 0

    def add(self, rows: pl.DataFrame) -> None:
        if rows.height:
            self._files.append(self._written(pl.concat(in_order(rows, self._key)).lazy()))
            self.count += rows.height

    def in_order(self) -> Iterator[pl.DataFrame]:
        """All the rows, a slice at a time."""
        if len(self._files) > 1:
            merged = reduce(lambda a, b: a.merge_sorted(b, self._key), self._files)
            self._files = [self._written(merged)]
        for at in range(0, self.count, _SLICE):
            yield self._files[0].slice(at, _SLICE).collect()

    def clear(self) -> None:
        self._files, self.count = [], 0
        self._opened.close()

    def _written(self, rows: pl.LazyFrame) -> pl.LazyFrame:
        file = self._opened.enter_context(TemporaryFile())  # noqa: SIM115 (`clear` closes it)
        try:
            rows.sink_parquet(
                file, compression="lz4", statistics=False, row_group_size=_ROWS_A_GROUP
            )
        except pl.exceptions.ComputeError as error:  # as Polars reports a full disk
            raise OSError(f"Rows could not be written to a temporary file: {error}") from error
        file.seek(0)
        return pl.scan_parquet(file)
