"""A versioned table as a spreadsheet: its columns, and its rows' cells."""

from typing import Any

from django.db import models

from contracts.catalogue import Rulebook
from contracts.models import Amendment, Version
from ifus.fields import ExactField
from ifus.tables import Column, Row, Type

_TYPES: list[tuple[type[models.Field], Type]] = [
    (ExactField, Type.DECIMAL),
    (models.BooleanField, Type.BOOLEAN),
    (models.IntegerField, Type.INTEGER),
    (models.TimeField, Type.TIME),
    (models.Field, Type.CODE),
]


def fields_of(model: type[Version]) -> list[Any]:
    key = map(model._meta.get_field, model.key_fields)
    return [*key, *model.value_fields(), model._meta.get_field("removed")]


def column_type(field: models.Field) -> Type:
    return next(type_ for base, type_ in _TYPES if isinstance(field, base))


def cell(row: Version, field: models.Field) -> Any:
    value = getattr(row, field.name)
    return value.code if value and field.is_relation else value


def rows_after(amendment: Amendment, model: type[Version]) -> list[Version]:
    """The table as the amendment leaves it, without other venues' products."""
    rows = Rulebook.current().after(amendment).rows(model)
    return [row for row in rows if not row.owner or row.owner.venue_id == amendment.venue_id]


def export(amendment: Amendment, model: type[Version]) -> tuple[list[Column], list[Row]]:
    fields = fields_of(model)
    rows: list[Row] = [
        {f.name: cell(row, f) for f in fields} for row in rows_after(amendment, model)
    ]
    return [Column(field.name, column_type(field)) for field in fields], rows
