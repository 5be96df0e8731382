"""Describes reports' columns and filters to OpenAPI."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

from django import forms
from django.utils.choices import CallableChoiceIterator
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter
from rest_framework import serializers

from ifus.fields import MonthFormField
from ifus.reports import Filter
from ifus.tables import Column, Type

MONTH_PATTERN = r"^\d{4}-(0[1-9]|1[0-2])$"
DECIMAL_PATTERN = r"^-?\d+(\.\d+)?$"


def row_serializer(name: str, columns: Sequence[Column]) -> type[serializers.Serializer]:
    return _row_serializer(name.title().replace("-", ""), tuple(columns))


@cache
def _row_serializer(name: str, columns: tuple[Column, ...]) -> type[serializers.Serializer]:
    fields = {column.name: _field(column) for column in columns}
    notice = serializers.CharField(required=False, help_text="Only in a demo, to say so.")
    return type(f"{name}RowSerializer", (serializers.Serializer,), {**fields, "notice": notice})


@cache
def page_serializer(row: type[serializers.Serializer]) -> type[serializers.Serializer]:
    fields = {"next": serializers.URLField(allow_null=True), "results": row(many=True)}
    return type(row.__name__.replace("Row", "Page"), (serializers.Serializer,), fields)


def parameters(filters: Iterable[Filter]) -> list[OpenApiParameter]:
    return [_parameter(name, each) for each in filters for name in (each.name, *each.aliases)]


def _parameter(name: str, filter: Filter) -> OpenApiParameter:
    field, is_alias = filter.field, name != filter.name
    is_date = isinstance(field, forms.DateField)
    choices: Any = getattr(field, "choices", ())
    if isinstance(choices, CallableChoiceIterator):
        choices = ()  # they are in the database, which may not exist yet
    return OpenApiParameter(
        name,
        OpenApiTypes.DATE if is_date else OpenApiTypes.STR,
        required=filter.is_required and not filter.aliases,
        description=f"The same as `{filter.name}`." if is_alias else str(field.help_text),
        pattern=MONTH_PATTERN if isinstance(field, MonthFormField) else None,
        enum=[value for value, _ in choices if value] or None,
    )


def _field(column: Column) -> serializers.Field:
    options: dict[str, Any] = {"allow_null": True, "label": column.label}
    match column.type:
        case Type.DATE:
            return serializers.DateField(**options)
        case Type.MOMENT:
            return serializers.DateTimeField(**options)
        case Type.INTEGER:
            return serializers.IntegerField(**options)
        case Type.BOOLEAN:
            return serializers.BooleanField(**options)
        case Type.MONTH:
            return serializers.RegexField(MONTH_PATTERN, **options)
        case Type.DECIMAL:
            return serializers.RegexField(DECIMAL_PATTERN, **options)
    return serializers.CharField(**options)
