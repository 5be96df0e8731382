"""Small helpers for the admin's pages."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from django.template.response import TemplateResponse
from django.utils.html import format_html

from ifus.tables import for_people
from ifus.words import counted


def page(request: HttpRequest, template: str, title: str, **context: Any) -> TemplateResponse:
    return TemplateResponse(
        request, template, {**admin.site.each_context(request), "title": title, **context}
    )


def require(request: HttpRequest, permission: str) -> None:
    if not request.user.has_perm(permission):
        raise PermissionDenied


@dataclass(frozen=True)
class Figure:
    """A number in a model's list: with its unit on the page, and plain in a download."""

    value: Decimal | int | None
    unit: str = ""

    def __str__(self) -> str:
        return "" if self.value is None else f"{self.unit} {for_people(self.value)}".strip()


@dataclass(frozen=True)
class Sorting:
    links: Mapping[str, str]  # by column
    order: str  # a column's name, after a minus if it is sorted downwards


@dataclass(frozen=True)
class Paging:
    number: int
    size: int
    count: int
    link: Callable[[int], str]
    is_counted: bool = True  # or else there are more than `count` rows

    @property
    def previous(self) -> str:
        return self.link(self.number - 1) if self.number > 1 else ""

    @property
    def next(self) -> str:
        return self.link(self.number + 1) if self.number * self.size < self.count else ""

    def __str__(self) -> str:
        if self.count <= self.size:
            return counted(self.count, "row")
        first, last = (self.number - 1) * self.size + 1, min(self.number * self.size, self.count)
        return f"Rows {first:,} to {last:,} of {'' if self.is_counted else 'over '}{self.count:,}"


def badge(status: str, label: str = "") -> str:
    return format_html('<span class="badge {}">{}</span>', status, label or status.capitalize())
