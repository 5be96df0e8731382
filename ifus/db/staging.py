"""A file's rows on their way to a model's table."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from typing import Any

from django.db import IntegrityError, connection, models, transaction

from ifus.db import bulk, triggers
from ifus.db.frames import pl, varying_columns
from ifus.overlap import read_ahead

_SLICE = 200_000  # rows gathered at once in the key's order, so that no sorted copy is made
_SORTED_AT_ONCE = 250_000  # a sort takes about 80 bytes a row
_SAMPLED_A_PART = 1_000
_TABLE = "staged"


class StagingTable:
    """Rows, each with its `line`. They wait in memory, or in a temporary table once SQL needs them.

    They are stored in the order of the key's index, which keeps a load's time in step with its
    size.
    """

    def __init__(self, model: type[models.Model], key: Sequence[str], rest: Sequence[str]) -> None:
        self.target = model._meta.db_table
        self._key, self._columns = list(key), [*key, *rest]
        self._frames: list[pl.DataFrame] = []
        self._is_in_database = False

    @property
    def table(self) -> str:
        """The temporary table's name. Asking for it moves the rows there."""
        if not self._is_in_database:
            bulk.create_temporary(_TABLE, self.target, ["id AS line", *map(_quoted, self._columns)])
            self._is_in_database = True
        while self._frames:
            bulk.insert_frame(_TABLE, self._frames.pop(0))
        return _TABLE

    @property
    def frame(self) -> pl.DataFrame:
        """The rows that are in memory."""
        names = ["line", *self._columns]
        empty = pl.DataFrame(schema=dict.fromkeys(names, pl.Null))
        return pl.concat([empty, *self._frames], how="diagonal_relaxed")

    @frame.setter
    def frame(self, rows: pl.DataFrame) -> None:
        self._frames = [rows]

    def add(self, columns: Sequence[Sequence[Any] | pl.Series]) -> None:
        """Rows, as the columns `(line, *key, *rest)`. Any that are left off the end stay empty."""
        self._frames.append(
            pl.DataFrame(dict(zip(["line", *self._columns], columns, strict=False)))
        )
        if self._is_in_database:
            _ = self.table

    def spill_beyond(self, size: int) -> None:
        """Move the rows to the temporary table if they take more than `size` bytes of memory."""
        if sum(frame.estimated_size() for frame in self._frames) > size:
            _ = self.table

    def move(self, **constants: int) -> int | None:
        """Store the rows and count them, or store none and say None if a key is repeated."""
        try:
            with transaction.atomic():
                move = self._move_in_database if self._is_in_database else self._move_from_memory
                return move(constants)
        except IntegrityError:
            if next(self.repeats(), None):
                return None
            raise

    def repeats(self) -> Iterator[tuple[int, int]]:
        """Each line that has the key of an earlier line, with that line."""
        key = ", ".join(map(_quoted, self._key))
        lines = f"SELECT line, MIN(line) OVER (PARTITION BY {key}) AS first FROM {self.table}"
        for batch in bulk.select(f"SELECT line, first FROM ({lines}) AS lines WHERE line > first"):
            yield from batch

    def in_key_order(self) -> Iterator[pl.DataFrame]:
        """The rows that are in memory, a slice at a time."""
        return read_ahead(_sorted(self.frame, self._key))

    def close(self) -> None:
        if self._is_in_database:
            bulk.execute(f"DROP TABLE {_TABLE}")

    def _move_from_memory(self, constants: dict[str, int]) -> int:
        for rows in self.in_key_order():
            rows = rows.drop("line").with_columns(**constants)
            if connection.vendor == "postgresql":
                rows = rows.with_columns(id=_reserve_ids(self.target, rows.height))
            bulk.insert_frame(self.target, rows)
        return self.frame.height

    def _move_in_database(self, constants: dict[str, int]) -> int:
        columns, key = list(map(_quoted, self._columns)), ", ".join(map(_quoted, self._key))
        with triggers.for_plain_inserts(self.target):
            return bulk.execute(
                f"INSERT INTO {self.target} ({', '.join([*columns, *constants])}) "
                f"SELECT {', '.join([*columns, *['%s'] * len(constants)])} FROM {_TABLE} "
                f"ORDER BY {key}",
                list(constants.values()),
            )


@contextmanager
def stage(
    model: type[models.Model], key: Sequence[str], rest: Sequence[str]
) -> Iterator[StagingTable]:
    """Use it inside a transaction, under a lock that keeps other writers from the model's table.

    If the block fails, the rollback drops the temporary table.
    """
    staged = StagingTable(model, key, rest)
    yield staged
    staged.close()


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


def _sorted(rows: pl.DataFrame, key: Sequence[str]) -> Iterator[pl.DataFrame]:
    """In slices. Ranges of the key's first column are sorted apart, to save memory."""
    key = varying_columns(rows.select(key)) or key
    for part in in_ranges(rows, key[0]):
        order = part.select(pl.arg_sort_by(key)).to_series()
        for at in range(0, part.height, _SLICE):
            yield part[order.slice(at, _SLICE)]


def _reserve_ids(table: str, count: int) -> pl.Expr:
    """PostgreSQL would spend a tenth of its time on taking them one by one."""
    sequence = "pg_get_serial_sequence(%s, 'id')"
    query = f"SELECT setval({sequence}, nextval({sequence}) + %s - 1)"
    with connection.cursor() as cursor:
        cursor.execute(query, [table, table, count])
        (last,) = cursor.fetchone()
    return pl.int_range(last - count + 1, last + 1)


def _quoted(column: str) -> str:
    return connection.ops.quote_name(column)
