"""Small helpers for the admin's pages."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from django.template.response import TemplateResponse
from django.utils.html import format_html

from ifus.tables import for_people


def page(request: HttpRequest, template: str, title: str, **context: Any) -> TemplateResponse:
    return TemplateResponse(
        request, template, {**admin.site.each_context(request), "title": title, **context}
    )


def require(request: HttpRequest, permission: str) -> None:
    if not request.user.has_perm(permission):
        raise PermissionDenied


@dataclass(frozen=True)
class Figure:
    """A number in one of Django's lists: set to the right on the page, and plain in a download."""

    value: Decimal | int | None
    unit: str = ""

    def __str__(self) -> str:
        text = "" if self.value is None else f"{self.unit} {for_people(self.value)}"
        return format_html('<span class="number">{}</span>', text.strip())


def badge(status: str, label: str = "") -> str:
    return format_html('<span class="badge {}">{}</span>', status, label or status.capitalize())
