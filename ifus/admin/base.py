"""The two kinds of admin: for rows that staff edit, and for records that they read and act on."""

from collections.abc import Iterator
from html import unescape
from typing import Any

from django.contrib import admin
from django.contrib.admin.options import IncorrectLookupParameters
from django.contrib.admin.utils import label_for_field, lookup_field
from django.core.exceptions import PermissionDenied
from django.db import models
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.urls import URLPattern, path, re_path
from django.utils.html import strip_tags
from django.utils.safestring import SafeString
from simple_history.admin import SimpleHistoryAdmin

from ifus import spreadsheets
from ifus.admin.pages import Figure, page, require
from ifus.admin.verbs import Verb, perform
from ifus.downloads import download
from ifus.errors import Refusal
from ifus.fields import DayFormField
from ifus.links import url_of
from ifus.reports.declaration import NOTICE
from ifus.services.installation import demo_notice
from ifus.tables import Column, Row


class BaseAdmin(admin.ModelAdmin):
    """Adds buttons for verbs, a download of the list, and a hint for when the list is empty."""

    row_route = r"(?P<pk>[0-9]{1,18})/"
    actions = None
    list_per_page = 50
    show_full_result_count = False
    show_facets = admin.ShowFacets.NEVER
    empty_value_display = ""
    empty_hint = "Nothing has been entered yet."
    formfield_overrides = {
        models.DateField: {"form_class": DayFormField, "widget": DayFormField.widget}
    }

    def get_urls(self) -> list[URLPattern]:
        prefix = f"{self.opts.app_label}_{self.opts.model_name}"
        view = self.admin_site.admin_view
        own = [path("download.csv", view(self.download_list), name=f"{prefix}_download")]
        for verb in self.verbs():
            route = f"^{'' if verb.on_list else self.row_route}do/{verb.slug}/$"
            own.append(
                re_path(route, view(self.verb_view), {"verb": verb}, f"{prefix}_{verb.name}")
            )
        return [*own, *super().get_urls()]

    def verbs(self) -> list[Verb]:
        members = (member for cls in reversed(type(self).__mro__) for member in vars(cls).values())
        return [member.verb for member in members if hasattr(member, "verb")]

    def buttons(self, request: HttpRequest, row: Any = None) -> list[tuple[Verb, str]]:
        return [
            (verb, self.address(row, verb.name))
            for verb in self.verbs()
            if verb.on_list == (row is None)
            and request.user.has_perm(verb.permission)
            and verb.when(row)
        ]

    def address(self, row: Any, view: str = "") -> str:
        return url_of(row or self.model, view)

    def find(self, request: HttpRequest, **key: Any) -> Any:
        """The row that `row_route` names, if there is one."""
        return self.get_object(request, str(key["pk"]))

    def verb_view(self, request: HttpRequest, verb: Verb, **key: Any) -> Any:
        require(request, verb.permission)
        row = None if verb.on_list else self.viewable(request, **key)
        return perform(request, verb, getattr(self, verb.name), row, self.address(row))

    def viewable(self, request: HttpRequest, **key: Any) -> Any:
        if not self.has_view_permission(request):
            raise PermissionDenied
        if (row := self.find(request, **key)) is None:
            raise Http404
        return row

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        title = str(self.opts.verbose_name_plural)
        context = {
            "title": title[0].upper() + title[1:],
            "buttons": self.buttons(request),
            "empty_hint": self.empty_hint,
            "download_url": f"{url_of(self.model, 'download')}?{request.GET.urlencode()}",
        }
        return super().changelist_view(request, {**context, **(extra_context or {})})

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> HttpResponse:
        if row := kwargs.get("obj"):
            context["buttons"] = self.buttons(request, row)
        return super().render_change_form(request, context, *args, **kwargs)

    def download_list(self, request: HttpRequest) -> HttpResponseBase:
        if not self.has_view_permission(request):
            raise PermissionDenied
        try:
            listing = self.get_changelist_instance(request)
        except IncorrectLookupParameters as error:
            raise Refusal("The list has no such filter.") from error
        labels = {
            name: str(label_for_field(name, self.model, self))  # type: ignore[call-overload]
            for name in listing.list_display
        }
        notice = demo_notice()

        def rows() -> Iterator[Row]:
            for row in listing.queryset.iterator(2000):
                cells = {label: self._cell(name, row) for name, label in labels.items()}
                yield {**cells, "notice": notice}

        columns = [*map(Column, labels.values()), *([NOTICE] if notice else [])]
        name = f"{self.opts.verbose_name_plural}.csv"
        return download(name, spreadsheets.csv_chunks(columns, rows()))

    def _cell(self, name: Any, row: models.Model) -> Any:
        value = lookup_field(name, row, self)[2]
        if isinstance(value, Figure):
            return value.value
        if isinstance(value, SafeString):
            return unescape(strip_tags(value))
        return str(value) if isinstance(value, models.Model) else value


class EditableAdmin(BaseAdmin, SimpleHistoryAdmin):  # type: ignore[misc]
    """Rows that staff edit in place, with their history kept."""

    history_list_display = ["history_actor", "history_channel"]


class RecordAdmin(BaseAdmin):
    """Rows that only services change. `template`, if set, replaces Django's form as their page."""

    template = ""

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def describe(self, request: HttpRequest, row: Any) -> dict[str, Any]:
        """What `template` needs to show the row."""
        return {}

    def change_view(
        self, request: HttpRequest, object_id: str, form_url: str = "", extra_context: Any = None
    ) -> HttpResponse:
        if not self.template:
            return super().change_view(request, object_id, form_url, extra_context)
        return self.show(request, self.viewable(request, pk=object_id))

    def show(self, request: HttpRequest, row: Any) -> HttpResponse:
        context = {
            "title": str(row),
            "record": row,
            "buttons": self.buttons(request, row),
            "parent": (self.opts.verbose_name_plural, url_of(self.model)),
            **self.describe(request, row),
        }
        return page(request, self.template, **context)
