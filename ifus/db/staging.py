"""A file's rows on their way to a model's table."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from django.db import IntegrityError, connection, models, transaction

from ifus.db import bulk, sorting, triggers
from ifus.db.frames import pl
from ifus.overlap import read_ahead

_TABLE = "staged"


class StagingTable:
    """Rows, each with its `line`. They wait in memory or in files, until SQL needs them in a table.

    They are stored in the order of the key's index, which keeps a load's time in step with its
    size.
    """

    def __init__(self, model: type[models.Model], key: Sequence[str], rest: Sequence[str]) -> None:
        self.target = model._meta.db_table
        self._key, self._columns = list(key), [*key, *rest]
        self._frames: list[pl.DataFrame] = []
        self.on_disk = sorting.SortedFiles(key)
        self._is_in_database = False

    @property
    def table(self) -> str:
        """The temporary table's name. Asking for it moves the rows there."""
        if not self._is_in_database:
            bulk.create_temporary(_TABLE, self.target, ["id AS line", *map(_quoted, self._columns)])
            self._is_in_database = True
        for rows in self.on_disk.in_order():
            bulk.insert_frame(_TABLE, rows)
        self.on_disk.clear()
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
        """Move the rows to a temporary file if they take more than `size` bytes of memory."""
        if sum(frame.estimated_size() for frame in self._frames) > size:
            self.on_disk.add(self.frame)
            self._frames = []

    def move(self, **constants: int) -> int | None:
        """Store the rows and count them, or store none and say None if a key is repeated."""
        try:
            with transaction.atomic():
                move = self._move_in_database if self._is_in_database else self._copy_in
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
        """The rows that are not in the temporary table, a slice at a time."""
        if not self.on_disk.count:
            return read_ahead(sorting.in_order(self.frame, self._key))
        self.spill_beyond(0)
        return read_ahead(self.on_disk.in_order())

    def close(self) -> None:
        if self._is_in_database:
            bulk.execute(f"DROP TABLE {_TABLE}")

    def _copy_in(self, constants: dict[str, int]) -> int:
        for rows in self.in_key_order():
            rows = rows.drop("line").with_columns(**constants)
            if connection.vendor == "postgresql":
                rows = rows.with_columns(id=_reserve_ids(self.target, rows.height))
            bulk.insert_frame(self.target, rows)
        return self.frame.height + self.on_disk.count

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
    try:
        yield staged
    finally:
        staged.on_disk.clear()
    staged.close()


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
