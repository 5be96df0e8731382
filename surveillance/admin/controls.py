"""Halts, widenings and the watch list's threshold."""

from django.contrib import admin
from django.db import models
from django.http import HttpRequest

from ifus.admin.base import EditableAdmin
from ifus.fields import MomentFormField
from surveillance.models import Halt, WatchShare, Widening


class TimedAdmin(EditableAdmin):
    formfield_overrides = {
        models.DateTimeField: {"form_class": MomentFormField, "widget": MomentFormField.widget}
    }


@admin.register(Halt)
class HaltAdmin(TimedAdmin):
    list_display = ["began_at", "resumes_that_day", "reason"]
    list_filter = ["resumes_that_day"]
    search_fields = ["reason"]
    empty_hint = "None is recorded. Add one when the U.S. stock market halts, then monitor the day."


@admin.register(Widening)
class WideningAdmin(TimedAdmin):
    list_display = ["starts_at", "ends_at", "product", "product_class", "kind", "factor", "reason"]
    list_filter = ["kind"]
    list_select_related = ["product", "product_class"]
    search_fields = ["product__code", "reason"]
    empty_hint = "None is recorded. Add one to widen a product's RL and NCR for a period."


@admin.register(WatchShare)
class WatchShareAdmin(EditableAdmin):
    list_display = ["percent"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: object = None) -> bool:
        return False
