import random

import polars as pl
import pytest
from django.db import transaction

from ifus.db import bulk
from settlement.models import Position

pytestmark = pytest.mark.django_db
COLUMNS = ["holding_id", "series", "account_id", "long", "short", "option"]


def as_rows(rows):
    bulk.insert(Position, COLUMNS, rows)


def as_a_frame(rows):
    frame = pl.DataFrame(rows, COLUMNS, orient="row", infer_schema_length=None)
    bulk.insert_frame(Position._meta.db_table, frame)


@pytest.mark.parametrize("insert", [as_rows, as_a_frame])
def test_rows_are_stored_as_given_whichever_columns_have_one_value(monkeypatch, insert):
    monkeypatch.setattr(bulk, "_ROWS_A_STATEMENT", 3)
    draw = random.Random(8)
    for _ in range(60):
        choices = [[1, 2], [0, 1], [5, 6], [7, 8], draw.choice([[None, "?1"], ["it's", None]])]
        choices = [each[: draw.randint(1, 2)] for each in choices]
        rows = []
        for account in range(draw.randint(0, 8)):
            holding, series, *rest = map(draw.choice, choices)
            rows.append((holding, series, account, *rest))
        with transaction.atomic():
            insert(rows)
            assert list(Position.objects.order_by("account_id").values_list(*COLUMNS)) == rows
            transaction.set_rollback(True)
