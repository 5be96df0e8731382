from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from ifus.admin.base import RecordAdmin
from ifus.models import AuditEntry, Load
from ifus.tables import Column, Table, Type, facts


def audit_trail(subject: Any) -> Table:
    columns = [
        Column("recorded_at", Type.MOMENT, "When"),
        Column("recorded_by", Type.CODE, "Who"),
        Column("channel", Type.CODE, "Through"),
        Column("action"),
        Column("detail"),
    ]
    return Table("Record", columns, AuditEntry.about(subject).values(), empty="Nothing yet.")


@admin.register(AuditEntry)
class AuditEntryAdmin(RecordAdmin):
    list_display = ["recorded_at", "recorded_by", "channel", "action", "subject"]
    fields = [*list_display, "detail"]
    list_filter = ["channel", "action"]
    search_fields = ["subject", "recorded_by"]
    empty_hint = "Every load, approval and settlement will be recorded here."


@admin.register(Load)
class LoadAdmin(RecordAdmin):
    list_display = ["source", "kind", "recorded_by", "channel", "recorded_at"]
    list_filter = ["kind", "channel"]
    search_fields = ["source"]
    template = "ifus/record.html"
    empty_hint = "No file has been loaded yet. Upload one from the Inputs menu."

    def describe(self, request: HttpRequest, row: Load) -> dict[str, Any]:
        return {"tables": [facts("", {"Kind": row.kind, "SHA-256": row.sha256}), audit_trail(row)]}
