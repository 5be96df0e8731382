"""The menu, in the order of the work. An entry shows only to those who may open it."""

from collections.abc import Iterator
from dataclasses import dataclass

from django.apps import apps
from django.http import HttpRequest
from django.urls import reverse

from ifus.loading import LOADERS
from ifus.reports import REPORTS

# An entry is a model's label, "report:NAME", "upload:KIND", or (label, URL name, permission).
MENU: dict[str, list[str | tuple[str, str, str]]] = {
    "Catalogue": [
        "report:products",
        ("Expiry calendar", "admin:expiry-calendar", "contracts.view_product"),
        "report:risk-levels",
        "report:position-limits",
        "contracts.amendment",
    ],
    "Inputs": [
        "upload:fixings",
        "upload:positions",
        "upload:trades",
        "upload:large-traders",
        "settlement.fixing",
        "settlement.book",
    ],
    "Settlement": [
        "settlement.settlement",
        "report:final-prices",
        "report:payments",
        "settlement.dailyprice",
        "report:fees",
    ],
    "Surveillance": [
        ("Latest findings", "admin:findings", "surveillance.view_run"),
        "surveillance.case",
        "surveillance.run",
        ("Look up a person", "admin:person", "surveillance.view_finding"),
        "report:order-check",
        "report:error-trade-check",
        "surveillance.halt",
        "surveillance.widening",
    ],
    "Persons": [
        "upload:accounts",
        "upload:ownership",
        "surveillance.person",
        "surveillance.assignment",
        "surveillance.ownership",
        "surveillance.limitexemption",
        "surveillance.aggregationexemption",
    ],
    "Set-up": [
        "contracts.underlying",
        "contracts.productclass",
        "contracts.calendar",
        "contracts.calendaroverride",
        "contracts.classadate",
        "settlement.member",
        "surveillance.watchshare",
    ],
    "System": [
        ("All reports", "admin:reports", "ifus.view_job"),
        "ifus.job",
        "ifus.load",
        "ifus.schedule",
        "ifus.auditentry",
        "ifus.token",
        "auth.user",
        "auth.group",
    ],
}


@dataclass(frozen=True)
class Entry:
    label: str
    url: str
    is_current: bool


def menu_for(request: HttpRequest) -> Iterator[tuple[str, list[Entry]]]:
    for heading, items in MENU.items():
        entries = [
            Entry(
                label,
                url,
                request.path == url or (label != "All reports" and request.path.startswith(url)),
            )
            for label, url, permission in map(_resolve, items)
            if request.user.has_perm(permission)
        ]
        if entries:
            yield heading, entries


def _resolve(item: str | tuple[str, str, str]) -> tuple[str, str, str]:
    if isinstance(item, tuple):
        return item[0], reverse(item[1]), item[2]
    match item.split(":"):
        case ["report", name]:
            return (
                REPORTS[name].title,
                reverse("admin:report", args=[name]),
                REPORTS[name].permission,
            )
        case ["upload", kind]:
            label = f"Upload {kind.replace('-', ' ')}"
            return label, reverse("admin:upload", args=[kind]), LOADERS[kind].permission
    meta = apps.get_model(item)._meta
    label = str(meta.verbose_name_plural)
    return (
        label[0].upper() + label[1:],
        reverse(f"admin:{meta.app_label}_{meta.model_name}_changelist"),
        f"{meta.app_label}.view_{meta.model_name}",
    )
