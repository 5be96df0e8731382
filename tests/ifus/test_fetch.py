from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import polars as pl
import pytest
from django.db import DataError, OperationalError, connection, transaction
from django.db.models import Case, F, IntegerField, When
from django.db.models.expressions import RawSQL
from django.db.models.functions import NullIf, Repeat

from contracts.models import Product
from ifus.db import fetch
from settlement.models import Member

pytestmark = pytest.mark.django_db
on_postgresql = pytest.mark.skipif(connection.vendor != "postgresql", reason="needs PostgreSQL")
MANY = 6_000  # members, whose rows fill PostgreSQL's buffers several times


def many_members():
    Member.objects.bulk_create(Member(pk=n, code=f"M{n}", name="x" * 90) for n in range(MANY))
    return Member.objects.annotate(rest=F("id") % 3)


@pytest.mark.parametrize("name", ['a,"b"\r\n', " Zoë 100% ", "null", "a\x1fb", "\x1f", "\\."])
def test_a_frame_keeps_text_whole_numbers_and_nulls(name):
    for pk, each in [(1, ""), (2**31 - 1, name), (3, "")]:
        Member.objects.create(pk=pk, code=f"M{pk}", name=each)
    rows = Member.objects.filter(code__startswith="M").annotate(other=NullIf(-F("id"), -3))
    found = fetch.frame(rows, other=pl.Int64, name=pl.Categorical, id=pl.Int32)
    assert found.dtypes == [pl.Int64, pl.Categorical, pl.Int32]
    assert found.sort("id").rows() == [(-1, None, 1), (None, None, 3), (1 - 2**31, name, 2**31 - 1)]


@pytest.mark.parametrize(("where", "count"), [({"pk__in": []}, 0), ({"pk": 2}, 0), ({"pk": 1}, 1)])
def test_a_frame_of_nothing_keeps_its_types(where, count):
    Member.objects.create(pk=1, code="A")
    found = fetch.frame(Member.objects.filter(**where), name=pl.String, id=pl.Int64)
    assert (found.schema, found.rows()) == (
        {"name": pl.String, "id": pl.Int64},
        [(None, 1)] * count,
    )


@pytest.mark.parametrize("names", [["", "", ""], ["x^", "", "\ufeffb"], ["\ufeff", "\n", ""]])
def test_a_single_column_keeps_its_empty_cells_and_its_first_bytes(names):
    Member.objects.bulk_create(Member(code=n, name=name) for n, name in enumerate(names))
    found = fetch.frame(Member.objects.all(), name=pl.String)
    assert sorted(found["name"].fill_null("null")) == sorted(name or "null" for name in names)


def test_each_query_has_its_own_frame():
    Member.objects.bulk_create(Member(pk=pk, code=pk) for pk in (1, 2, 3))
    queries = (Member.objects.filter(pk__in=ids) for ids in ([3], [], [9], [1, 2]))
    assert [sorted(each["id"]) for each in fetch.frames(queries, id=pl.Int64)] == [
        [3],
        [],
        [],
        [1, 2],
    ]


@pytest.mark.parametrize("size", [700, MANY // 2, MANY])
def test_groups_have_each_row_once_however_many_parts_it_takes(monkeypatch, size):
    monkeypatch.setattr(fetch, "ROWS_A_PART", size)
    monkeypatch.setattr(fetch, "BYTES_A_PART", size)
    found = fetch.grouped(many_members(), ["rest"], "code", rest=pl.Int8, id=pl.Int64)
    assert [(key, sorted(rows["id"])) for key, rows in found.items()] == [
        ((rest,), list(range(rest, MANY, 3))) for rest in range(3)
    ]


def test_a_part_that_cannot_be_split_leaves_the_connection_free(monkeypatch):
    monkeypatch.setattr(fetch, "BYTES_A_PART", 0)
    rows = many_members()
    with pytest.raises(pl.exceptions.PolarsError), transaction.atomic():
        fetch.grouped(rows, ["rest"], "code", rest=pl.Int8, id=pl.Int8, name=pl.String)
    assert Member.objects.count() == MANY


@on_postgresql
def test_an_error_after_the_first_rows_is_raised():
    rows = many_members().annotate(share=1 / (F("id") - (MANY - 1)))
    with pytest.raises(DataError, match="division by zero"), transaction.atomic():
        fetch.frame(rows, name=pl.String, share=pl.Int64)
    assert Member.objects.count() == MANY


@on_postgresql
def test_an_answer_that_is_cut_short_is_never_taken_for_whole():
    last = Product.objects.latest("id").pk
    hang_up = RawSQL("pg_terminate_backend(pg_backend_pid())::int", [], IntegerField())
    rows = Product.objects.annotate(
        long=Repeat("code", 1000), end=Case(When(id=last, then=hang_up))
    )

    def on_a_connection_of_its_own():
        with closing(connection), pytest.raises(OperationalError):
            fetch.frame(rows, long=pl.String, end=pl.Int64)

    with ThreadPoolExecutor(1) as thread:
        thread.submit(on_a_connection_of_its_own).result()
