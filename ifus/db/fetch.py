"""A query's answer as a Polars frame, with no Python object for a row or a cell.

Each function takes the query's fields or annotations, named with their Polars types: text or whole
numbers. A decimal, a month or a date is text, and empty text is null. Rows are in no set order.
"""

from __future__ import annotations

import selectors
from collections import defaultdict
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from functools import partial
from itertools import chain
from operator import call
from typing import Any, TypeVar

from django.core.exceptions import EmptyResultSet
from django.db import connection
from django.db.models import Model, QuerySet

from ifus.db import bulk
from ifus.db.frames import pl
from ifus.overlap import map_aside

ROWS_A_PART = 250_000  # of an answer from SQLite
BYTES_A_PART = 4 * 2**20  # of one from PostgreSQL
M = TypeVar("M", bound=Model)
_SEPARATOR = "\x1f"
# Some rows as the database wrote them. Calling it splits them, and needs no connection.
_Unsplit = Callable[[], "pl.DataFrame"]
_Types = dict[str, Any]


def frame(rows: QuerySet[Any, Any], **types: Any) -> pl.DataFrame:
    return _joined_up([*_answer(rows, types)])


def frames(queries: Iterable[QuerySet[Any, Any]], **types: Any) -> Iterator[pl.DataFrame]:
    """A frame for each query. One answer is split while the database works on the next."""
    return map_aside(_joined_up, ([*_answer(rows, types)] for rows in queries))


def grouped(
    rows: QuerySet[Any, Any], by: Sequence[str], key: str, **types: Any
) -> dict[tuple[Any, ...], pl.DataFrame]:
    """Millions of rows, as a frame for each set of values of `by`, in their order.

    `key` is unique among the rows, and ends an index.
    """

    def split(part: _Unsplit) -> dict[tuple[Any, ...], pl.DataFrame]:
        return part().partition_by(by, as_dict=True, include_key=False)

    def parts() -> Generator[_Unsplit]:
        for query in [rows] if connection.vendor == "postgresql" else _in_ranges(rows, key):
            yield from _answer(query, types)

    found = defaultdict(list)
    with closing(parts()) as answer:  # or an error would leave the connection busy
        for groups in map_aside(split, answer):
            for values, some in groups.items():
                found[values].append(some)
    return {values: pl.concat(found.pop(values), rechunk=True) for values in sorted(found)}


def _joined_up(parts: list[_Unsplit]) -> pl.DataFrame:
    return pl.concat(map(call, parts))


def _in_ranges(rows: QuerySet[M], key: str) -> Iterator[QuerySet[M]]:
    rest = rows
    while ends := list(rest.order_by(key).values_list(key, flat=True)[ROWS_A_PART:][:1]):
        yield rest.filter(**{f"{key}__lt": ends[0]})
        rest = rows.filter(**{f"{key}__gte": ends[0]})
    yield rest


def _answer(rows: QuerySet[Any, Any], types: _Types) -> Iterator[_Unsplit]:
    """At least one part. The connection is busy until the last has been taken."""
    try:
        query, parameters = rows.order_by().values_list(*types).query.sql_with_params()
    except EmptyResultSet:
        yield partial(pl.DataFrame, schema=types)
        return
    if connection.vendor == "postgresql":
        yield from _as_csv(query, parameters, types)
    else:
        required = {field.attname for field in rows.model._meta.fields if not field.null}
        cells = [f'"{n}"' if n in required else f"""COALESCE("{n}", '')""" for n in types]
        yield partial(_split_columns, _as_columns(query, parameters, cells, types), types)


def _as_csv(query: str, parameters: Sequence[Any], types: _Types) -> Iterator[_Unsplit]:
    from psycopg.errors import error_from_result

    # A header keeps Polars from taking the first row's bytes for a compressed file's signature.
    header = f"{','.join(types)}\n".encode()
    copy = f"COPY (SELECT {bulk.quoted(types)} FROM ({query}) AS found) TO STDOUT (FORMAT csv)"
    with (
        connection.cursor() as cursor,
        connection.wrap_database_errors,
        cursor.cursor.copy(copy, parameters),
        selectors.DefaultSelector() as socket,
    ):
        # Through libpq, since psycopg's own loop takes three times as long as the server does.
        server, text = connection.connection.pgconn, bytearray(header)
        socket.register(server.socket, selectors.EVENT_READ)
        while (row := server.get_copy_data(1))[0] >= 0:
            if row[0]:
                text += row[1]
                continue
            if len(text) > BYTES_A_PART:
                yield partial(_split_csv, bytes(text), types)
                text = bytearray(header)
            socket.select(timeout=0.1)  # TLS may hold bytes that the socket no longer shows
            server.consume_input()
        for result in [*iter(server.get_result, None)]:
            if result.error_message:
                raise error_from_result(result)
    yield partial(_split_csv, bytes(text), types)


def _split_csv(text: bytes, types: _Types) -> pl.DataFrame:
    as_read = {name: kind if kind.is_integer() else pl.String for name, kind in types.items()}
    return pl.DataFrame(map(_typed, pl.read_csv(text, schema=as_read), types.values()))


def _as_columns(
    query: str, parameters: Sequence[Any], cells: list[str], types: _Types
) -> list[str | list[str]]:
    """Each column as one text or, if some cell has the separator in it, as a list."""
    joined = ", ".join(  # the default separator, a comma, is the fastest
        f"group_concat({cell})" if kind.is_integer() else f"group_concat({cell}, '{_SEPARATOR}')"
        for cell, kind in zip(cells, types.values(), strict=True)
    )
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT COUNT(*), {joined} FROM ({query}) AS found", parameters)
        count, *texts = cursor.fetchone()
    if not count:
        return [[] for _ in cells]
    texts = [text or "" for text in texts]
    kinds = zip(types.values(), texts, strict=True)
    if all(kind.is_integer() or text.count(_SEPARATOR) < count for kind, text in kinds):
        return texts
    rows = bulk.select(f"SELECT {', '.join(cells)} FROM ({query}) AS found", parameters)
    return [[*map(str, column)] for column in zip(*chain.from_iterable(rows), strict=True)]


def _split_columns(columns: list[str | list[str]], types: _Types) -> pl.DataFrame:
    return pl.DataFrame(map(_split_column, types, columns, types.values()))


def _split_column(name: str, cells: str | list[str], kind: Any) -> pl.Series:
    if isinstance(cells, list):
        return _typed(pl.Series(name, cells, pl.String), kind)
    if not cells.strip("," if kind.is_integer() else _SEPARATOR):
        return pl.Series(name, dtype=kind).clear(len(cells) + 1)
    if kind.is_integer():
        commas_end_lines: dict[str, Any] = {"eol_char": ",", "separator": ";", "has_header": False}
        return pl.read_csv(f"{cells},".encode(), schema={name: kind}, **commas_end_lines)[name]
    return _typed(pl.Series(name, [cells]).str.split(_SEPARATOR).explode(), kind)


def _typed(column: pl.Series, kind: Any) -> pl.Series:
    return column.replace("", None).cast(kind) if column.dtype == pl.String else column
