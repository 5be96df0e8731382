"""A product's page: everything about it, as of a date."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone

from contracts.admin.drafts import product_url
from contracts.admin.forms import DraftChoiceForm
from contracts.catalogue import Catalogue, Rulebook, timeline
from contracts.catalogue.specification import specification
from contracts.models import VERSIONED, Amendment, Product
from contracts.reports.changes import CHANGE_COLUMNS, change_rows
from contracts.reports.products import expiries, month_rows
from contracts.services import drafts
from ifus.admin import as_of
from ifus.admin.base import RecordAdmin
from ifus.admin.panels import Panel, added_to
from ifus.admin.verbs import verb
from ifus.errors import Refusal
from ifus.links import report_url, url_of
from ifus.tables import Column, Table, Type, facts

EDIT = "contracts.change_amendment"


@admin.register(Product)
class ProductAdmin(RecordAdmin):
    template = "contracts/product.html"

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        # What is listed depends on the date, which a list of rows cannot say.
        return redirect(f"{reverse('admin:report', args=['products'])}?{request.GET.urlencode()}")

    def describe(self, request: HttpRequest, row: Product) -> dict[str, Any]:
        rulebook, viewing = Rulebook.current(), as_of.follow(request, "as_of")
        product = rulebook.product(row.code)
        catalogue = rulebook.as_of(viewing.date)
        terms, alerts = catalogue.terms(product), []
        if not catalogue.is_listed(product):
            alerts.append(f"{product} is not listed on {viewing.date}. Its history is below.")
        elif not terms:
            alerts.append(
                "It has no specification on file. Its positions are monitored, but it cannot be settled until an amendment gives its terms."
            )
        elif terms.expiry_calendar.note:
            alerts.append(terms.expiry_calendar.note)
        tables: list[Panel] = [
            *added_to(request, product),
            *_months(rulebook, catalogue, product, viewing.date),
        ]
        tables += [
            *_group(catalogue, product),
            *_sources(catalogue, product),
            _history(rulebook, product),
        ]
        return {
            "title": ": ".join(filter(None, [product.code, catalogue.name(product)])),
            "as_of": viewing,
            "alerts": alerts,
            "specification": facts("Specification", specification(catalogue, product)),
            "tables": tables,
            "downloads": {
                "Compare two dates": report_url(
                    "differences", product=product, since=viewing.date, date=timezone.localdate()
                )
            },
        }

    @verb("List a contract like this one", permission=EDIT, form=DraftChoiceForm, primary=True)
    def list_like(self, request: HttpRequest, product: Product, **choice: Any) -> HttpResponse:
        """First choose the amendment that will list it."""
        return redirect(url_of(_draft(product, **choice), "list_contract", like=product))

    @verb("Change", permission=EDIT, form=DraftChoiceForm)
    def amend(self, request: HttpRequest, product: Product, **choice: Any) -> HttpResponse:
        """First choose the amendment that will change it."""
        return redirect(product_url(_draft(product, **choice), product))


def _draft(product: Product, draft: Amendment | None, **details: Any) -> Amendment:
    return draft or drafts.start(venue=product.venue, **details)


def _months(
    rulebook: Rulebook, catalogue: Catalogue, product: Product, day: date
) -> Iterator[Table]:
    if terms := catalogue.terms(product):
        try:
            rows, cause = list(month_rows(rulebook, terms, day)), ""
        except Refusal as refusal:
            rows, cause = [], str(refusal)
        columns = [
            c for c in expiries.columns[1:] if c.is_shown and any(r.get(c.name) for r in rows)
        ]
        yield Table("Listed months", columns, rows, empty=cause)


def _group(catalogue: Catalogue, product: Product) -> Iterator[Table]:
    if (group := catalogue.group(product)) and len(members := catalogue.members(group.group)) > 1:
        rows = [
            {
                "symbol": m.product.code,
                "symbol_link": m.product.get_absolute_url,
                "name": catalogue.name(m.product),
                "ratio": m.ratio,
            }
            for m in members
        ]
        columns = [Column("symbol", Type.CODE), Column("name"), Column("ratio", Type.DECIMAL)]
        yield Table(f"Group {group}", columns, rows, "Positions in these products count together.")


def _sources(catalogue: Catalogue, product: Product) -> Iterator[Table]:
    lineage, group = list(catalogue.lineage(product)), catalogue.group(product)
    found = (
        next(filter(None, (catalogue.own(m, each) for each in lineage)), []) for m in VERSIONED
    )
    rows = [
        {
            "table": row.title() if row.subject == product else f"{row.title()} ({row})",
            "source": row.citation,
            "source_link": row.amendment.get_absolute_url,
            "note": row.note,
        }
        for row in [*(row for rows in found for row in rows), *([group] if group else [])]
    ]
    if rows:
        yield Table("Sources and notes", [Column("table"), Column("source"), Column("note")], rows)


def _history(rulebook: Rulebook, product: Product) -> Table:
    rows = [
        {
            **row,
            "effective": amendment.effective_date,
            "amendment": amendment.reference,
            "amendment_link": amendment.get_absolute_url,
        }
        for amendment, change in reversed(list(timeline(rulebook, product)))
        for row in change_rows(change)
    ]
    return Table(
        "History",
        [Column("effective", Type.DATE), Column("amendment", Type.CODE), *CHANGE_COLUMNS],
        rows,
    )
