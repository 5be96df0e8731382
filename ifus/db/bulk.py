"""Rows by the million, without model instances."""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from decimal import Decimal
from functools import partial
from itertools import chain, islice
from typing import Any, TypeVar

from django.core.exceptions import EmptyResultSet
from django.db import connection, models, transaction

from ifus.db import triggers
from ifus.db.frames import pl
from ifus.overlap import map_aside

BATCH = 20_000
ROWS_A_PART = 250_000
K = TypeVar("K")
M = TypeVar("M", bound=models.Model)
V = TypeVar("V")
_MANY_ROWS = 2_000
_ROWS_A_STATEMENT = 500
_SEPARATOR = "\x1f"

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
    clause = f"ON CONFLICT ({_listed(key)}) DO UPDATE SET {updates}"
    if connection.vendor != "postgresql":
        _insert(table, columns, rows, clause)
        return
    names = _listed(columns)
    create_temporary("upserted", table, [names])  # COPY takes no such clause
    _insert("upserted", columns, rows)
    execute(f"INSERT INTO {table} ({names}) SELECT {names} FROM upserted {clause}")
    execute("DROP TABLE upserted")


def update(model: type[models.Model], column: str, rows: Sequence[tuple[Any, int]]) -> None:
    """Set one column of many rows, each given as `(value, id)`."""
    statement = f"UPDATE {model._meta.db_table} SET {_listed([column])} = %s WHERE id = %s"
    with connection.cursor() as cursor:
        cursor.executemany(statement, rows)


def batches(rows: models.QuerySet[Any, Any]) -> Iterator[list[tuple[Any, ...]]]:
    """A `values_list` query's rows as the driver gives them, with no field's conversion."""
    try:
        return select(*rows.query.sql_with_params())
    except EmptyResultSet:
        return iter(())


def frame(rows: models.QuerySet[Any, Any], **types: Any) -> pl.DataFrame:
    """A query's fields or annotations, each named with its Polars type: text or a whole number.

    A decimal, a month or a date is text, and empty text is null. The rows are in no set order.
    Each column comes as one string, far faster than rows do, so read millions in `parts`.
    """
    return _split(_joined(rows, types), types)


def frames(queries: Iterable[models.QuerySet[Any, Any]], **types: Any) -> Iterator[pl.DataFrame]:
    """The `frame` of each query. One answer is split while the database works on the next."""
    return map_aside(partial(_split, types=types), (_joined(rows, types) for rows in queries))


def _joined(rows: models.QuerySet[Any, Any], types: dict[str, Any]) -> list[str | list[str]]:
    """Each column as one text or, if a cell has the separator in it, as a list. Null is empty."""
    try:
        query, parameters = rows.order_by().values_list(*types).query.sql_with_params()
    except EmptyResultSet:
        return [[] for _ in types]
    is_postgresql = connection.vendor == "postgresql"
    join, cast = ("string_agg", "::text") if is_postgresql else ("group_concat", "")
    never_null = {field.attname for field in rows.model._meta.fields if not field.null}
    cells = [
        _listed([name]) + cast if name in never_null else f"COALESCE({_listed([name])}{cast}, '')"
        for name in types
    ]
    joined = ", ".join(f"{join}({cell}, '{_SEPARATOR}')" for cell in cells)
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT COUNT(*), {joined} FROM ({query}) AS found", parameters)
        count, *texts = cursor.fetchone()
    if not count:
        return [[] for _ in types]
    of_text = (
        text for text, kind in zip(texts, types.values(), strict=True) if not kind.is_integer()
    )
    if all((text or "").count(_SEPARATOR) < count for text in of_text):
        return [text or "" for text in texts]
    some = select(f"SELECT {', '.join(cells)} FROM ({query}) AS found", parameters)
    return [[*map(str, column)] for column in zip(*chain.from_iterable(some), strict=True)]


def _split(columns: list[str | list[str]], types: dict[str, Any]) -> pl.DataFrame:
    return pl.DataFrame(map(_series, types, columns, types.values()))


def _series(name: str, cells: str | list[str], kind: Any) -> pl.Series:
    if isinstance(cells, list):
        text = pl.Series(name, cells, pl.String)
    elif not cells.strip(_SEPARATOR):
        return pl.Series(name, dtype=kind).clear(len(cells) + 1)
    elif kind.is_integer():
        lines = f"{cells}{_SEPARATOR}".encode()
        return pl.read_csv(lines, has_header=False, eol_char=_SEPARATOR, schema={name: kind})[name]
    else:
        text = pl.Series(name, [cells]).str.split(_SEPARATOR).explode()
    return text.replace("", None).cast(kind)


def parts(rows: models.QuerySet[M], key: str) -> Iterator[models.QuerySet[M]]:
    """The query as several of `ROWS_A_PART` rows. `key` is unique in it, and ends an index."""
    rest = rows
    while ends := list(rest.order_by(key).values_list(key, flat=True)[ROWS_A_PART:][:1]):
        yield rest.filter(**{f"{key}__lt": ends[0]})
        rest = rows.filter(**{f"{key}__gte": ends[0]})
    yield rest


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
    with _inserting(table, rows.height):
        for some in rows.iter_slices(BATCH):
            cells: list[Any] = [None] * (some.height * some.width)
            for index, column in enumerate(some):  # far faster than making rows
                cells[index :: some.width] = column.to_list()
            _insert_cells(table, some.columns, cells)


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
                _insert_cells(table, columns, list(chain.from_iterable(some)), clause)
                some = list(islice(rows, _MANY_ROWS))
        return
    with _copying(table, columns) as copy:
        for row in rows:
            copy.write_row(row)


@contextmanager
def _copying(table: str, columns: Sequence[str], options: str = "") -> Iterator[Any]:
    with (
        connection.cursor() as cursor,
        connection.wrap_database_errors,
        cursor.cursor.copy(f"COPY {table} ({_listed(columns)}) FROM STDIN {options}") as copy,
    ):
        yield copy


def _insert_cells(table: str, columns: Sequence[str], cells: list[Any], clause: str = "") -> None:
    """For SQLite, row after row in one list. Many rows a statement take half the time of one.

    OR FAIL spares it a journal for each statement. The caller's transaction undoes a failed one.
    """
    start, width = f"INSERT OR FAIL INTO {table} ({_listed(columns)}) VALUES", len(columns)
    marks, step = f"({','.join('?' * width)})", width * _ROWS_A_STATEMENT
    connection.ensure_connection()
    with connection.wrap_database_errors:
        for at in range(0, len(cells), step):
            some = cells[at : at + step]
            rows = ",".join([marks] * (len(some) // width))
            connection.connection.execute(f"{start} {rows} {clause}", some)


def _listed(columns: Sequence[str]) -> str:
    return ", ".join(map(connection.ops.quote_name, columns))
