"""Rows by the million, without model instances."""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from decimal import Decimal
from itertools import chain, islice
from typing import Any, TypeVar

from django.core.exceptions import EmptyResultSet
from django.db import connection, models, transaction

from ifus.db import triggers
from ifus.db.frames import pl, varying_columns

BATCH = 20_000
K = TypeVar("K")
V = TypeVar("V")
_MANY_ROWS = 2_000
_ROWS_A_STATEMENT = 500

# Without an adapter, sqlite3 searches for one at each None, and a load takes twice as long.
sqlite3.register_adapter(type(None), dict[None, None]().get)


class Memo(dict[K, V]):
    """A dictionary that works out what it lacks, so that each distinct cell costs one call."""

    MOST = 500_000

    def __init__(self, work_out: Callable[[K], V]) -> None:
        self._work_out = work_out

    def __missing__(self, key: K) -> V:
        if len(self) >= self.MOST:
            self.clear()
        value = self[key] = self._work_out(key)
        return value


def insert(
    model: type[models.Model], columns: Sequence[str], rows: Iterable[Sequence[Any]]
) -> None:
    """Insert rows whose values are already integers, strings or None."""
    _insert(model._meta.db_table, columns, rows)


def upsert(
    model: type[models.Model],
    key: Sequence[str],
    rest: Sequence[str],
    rows: Iterable[Sequence[Any]],
) -> None:
    """Insert rows of `(*key, *rest)`. One whose key is stored already updates that row."""
    table, columns = model._meta.db_table, [*key, *rest]
    updates = ", ".join(
        f"{name} = excluded.{name}" for name in map(connection.ops.quote_name, rest)
    )
    clause = f"ON CONFLICT ({quoted(key)}) DO UPDATE SET {updates}"
    if connection.vendor != "postgresql":
        _insert(table, columns, rows, clause)
        return
    names = quoted(columns)
    create_temporary("upserted", table, [names])  # COPY takes no such clause
    _insert("upserted", columns, rows)
    execute(f"INSERT INTO {table} ({names}) SELECT {names} FROM upserted {clause}")
    execute("DROP TABLE upserted")


def update(model: type[models.Model], column: str, rows: Sequence[tuple[Any, int]]) -> None:
    """Set one column of many rows, each given as `(value, id)`."""
    statement = f"UPDATE {model._meta.db_table} SET {quoted([column])} = %s WHERE id = %s"
    with connection.cursor() as cursor:
        cursor.executemany(statement, rows)


def batches(rows: models.QuerySet[Any, Any]) -> Iterator[list[tuple[Any, ...]]]:
    """A `values_list` query's rows as the driver gives them, with no field's conversion."""
    try:
        return select(*rows.query.sql_with_params())
    except EmptyResultSet:
        return iter(())


@contextmanager
def by_index() -> Iterator[None]:
    """Inside a transaction, for queries that each read a part of a large table.

    Until it has sampled a new load, PostgreSQL would scan or sort the whole table for each.
    """
    # `jit` too, or a scan that cannot be avoided would look costly enough to compile.
    settings = ("enable_seqscan", "enable_sort", "jit") if connection.vendor == "postgresql" else ()
    for name in settings:
        execute(f"SET LOCAL {name} TO off")
    yield
    for name in settings:
        execute(f"SET LOCAL {name} TO DEFAULT")


def columns(rows: models.QuerySet[Any, Any], *names: str) -> list[list[Any]]:
    """Whole columns at once, as JSON, which the driver hands over far faster than rows.

    A decimal comes as a string from SQLite, and as a number from PostgreSQL.
    """
    template = (
        "json_agg(%(expressions)s)::text"
        if connection.vendor == "postgresql"
        else "json_group_array(%(expressions)s)"
    )
    arrays = rows.aggregate(
        **{
            f"all_{name}": _Array(name, template=template, output_field=models.TextField())
            for name in names
        }
    )
    return [json.loads(text or "[]", parse_float=Decimal) for text in arrays.values()]


class _Array(models.Aggregate):
    name = "Array"


def select(sql: str, parameters: Sequence[Any] = ()) -> Iterator[list[tuple[Any, ...]]]:
    with connection.chunked_cursor() as cursor:
        cursor.execute(sql, parameters)
        while batch := cursor.fetchmany(BATCH):
            yield batch


def execute(sql: str, parameters: Sequence[Any] = ()) -> int:
    with connection.cursor() as cursor:
        cursor.execute(sql, parameters)
        return int(cursor.rowcount)


def create_temporary(name: str, like: str, columns: Sequence[str]) -> None:
    """An empty table with the types of these expressions on the table `like`."""
    execute(f"CREATE TEMPORARY TABLE {name} AS SELECT {', '.join(columns)} FROM {like} WHERE 1 = 0")


def insert_frame(table: str, rows: pl.DataFrame) -> None:
    """Insert a frame of text and whole numbers, whose columns are named as the table's."""
    rows = rows.select(each.name for each in rows if each.null_count() < rows.height)
    if connection.vendor == "postgresql" and rows.height:
        with _copying(table, rows.columns, "(FORMAT csv)") as copy:
            for some in rows.iter_slices(BATCH):
                copy.write(some.write_csv(include_header=False))
        return
    varying = varying_columns(rows) or rows.columns
    shared = {each.name: each[0] for each in rows.drop(varying)}
    with _inserting(table, rows.height):
        for some in rows.select(varying).iter_slices(BATCH):
            cells: list[Any] = [None] * (some.height * some.width)
            for index, column in enumerate(some):  # far faster than making rows
                cells[index :: some.width] = column.to_list()
            _insert_cells(table, varying, cells, shared)


def _inserting(table: str, count: int) -> AbstractContextManager[None]:
    """Lifting a trigger makes every connection read the schema again, so a few rows leave it."""
    if count >= _MANY_ROWS:
        return triggers.for_plain_inserts(table)
    return transaction.atomic(savepoint=False)


def _insert(
    table: str, columns: Sequence[str], rows: Iterable[Sequence[Any]], clause: str = ""
) -> None:
    if connection.vendor != "postgresql":
        rows = iter(rows)
        some = list(islice(rows, _MANY_ROWS))
        with _inserting(table, len(some)):
            while some:
                _insert_cells(table, *_shared_apart(columns, some), clause)
                some = list(islice(rows, _MANY_ROWS))
        return
    with _copying(table, columns) as copy:
        for row in rows:
            copy.write_row(row)


def _shared_apart(
    columns: Sequence[str], rows: list[Sequence[Any]]
) -> tuple[list[str], list[Any], dict[str, Any]]:
    """The columns that vary, with their cells row after row, and the one value of each other."""
    varying, cells, shared = list(columns), list(chain.from_iterable(rows)), {}
    for at in range(len(columns) - 1, 0, -1):  # the first stays, so that the rows can be counted
        column = slice(at, None, len(varying))
        if cells[at] == rows[-1][at] and cells[column].count(cells[at]) == len(rows):
            shared[varying.pop(at)] = cells[at]
            del cells[column]
    return varying, cells, shared


@contextmanager
def _copying(table: str, columns: Sequence[str], options: str = "") -> Iterator[Any]:
    with (
        connection.cursor() as cursor,
        connection.wrap_database_errors,
        cursor.cursor.copy(f"COPY {table} ({quoted(columns)}) FROM STDIN {options}") as copy,
    ):
        yield copy


def _insert_cells(
    table: str,
    columns: Sequence[str],
    cells: list[Any],
    shared: Mapping[str, Any],
    clause: str = "",
) -> None:
    """For SQLite, row after row in one list. Every row also has the `shared` values.

    Many rows a statement take half the time of one. OR FAIL spares each statement a journal: the
    transaction undoes one that fails.
    """
    start = f"INSERT OR FAIL INTO {table} ({quoted([*shared, *columns])}) VALUES"
    marks = ",".join([f"?{at + 1}" for at in range(len(shared))] + ["?"] * len(columns))
    statements = Memo[int, str](lambda rows: f"{start} {','.join([f'({marks})'] * rows)} {clause}")
    step = len(columns) * _ROWS_A_STATEMENT
    connection.ensure_connection()
    with connection.wrap_database_errors:
        for at in range(0, len(cells), step):
            some = cells[at : at + step]
            statement = statements[len(some) // len(columns)]
            some[:0] = shared.values()
            connection.connection.execute(statement, some)


def quoted(columns: Iterable[str]) -> str:
    return ", ".join(map(connection.ops.quote_name, columns))
