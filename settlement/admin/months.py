"""What a contract month's page shows, before and after it is priced."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from django.http import HttpRequest
from django.urls import reverse

from contracts.catalogue import ContractMonth
from ifus.admin.pages import badge
from ifus.admin.records import audit_trail
from ifus.errors import Refusal
from ifus.links import with_query
from ifus.money import Money
from ifus.tables import Column, Table, Type, facts
from settlement.models import Settlement
from settlement.reports import prices
from settlement.reports.statements import Statement
from settlement.services import reviews, revisions
from settlement.services.guards import contract_of


def contract_or_none(settlement: Settlement) -> ContractMonth | None:
    """A settlement outlives an amendment that unlists its month."""
    with suppress(Refusal):
        return contract_of(settlement)
    return None


def statement_for(request: HttpRequest, settlement: Settlement) -> Statement:
    asked = request.GET.get("revision", "")
    number = int(asked) if asked.isdecimal() and len(asked) < 5 else None
    return Statement.of(
        settlement, number, with_payments=request.user.has_perm("settlement.view_payment")
    )


def describe(request: HttpRequest, settlement: Settlement) -> dict[str, Any]:
    sees_payments, contract = (
        request.user.has_perm("settlement.view_payment"),
        contract_or_none(settlement),
    )
    alerts, downloads, tables = [settlement.cause] * bool(settlement.cause), {}, []
    if settlement.flag:
        alerts.append(f"Flagged. {reviews.summary(settlement.flag, with_amounts=False)}")
        tables += (
            [_difference(settlement.flag)] if sees_payments and settlement.flag["amounts"] else []
        )
    if proposal := revisions.open_proposal(settlement):
        alerts.append(
            f"{proposal.recorded_by} has proposed a revision, which waits for approval: {proposal.reason}"
        )
    if settlement.calculation:
        statement = statement_for(request, settlement)
        tables += statement.tables()
        for format in ("pdf", "csv"):
            url = reverse(
                "admin:statement", args=[settlement.product.code, settlement.month, format]
            )
            downloads[f"Statement {format.upper()}"] = with_query(
                url, revision=statement.revision and statement.revision.number
            )
    elif contract:
        tables += _before_pricing(contract)
        if request.user.has_perm("settlement.add_fixing"):
            downloads["Upload fixings"] = with_query(
                reverse("admin:upload", args=["fixings"]), subject=contract.terms.underlying.code
            )
    if settlement.status == Settlement.Status.WAITING and request.user.has_perm(
        "settlement.add_book"
    ):
        downloads["Upload positions"] = reverse("admin:upload", args=["positions"])
    if settlement.pk:
        tables += [
            *_revisions(settlement),
            *_error_notices(settlement),
            *[audit_trail(settlement)] * sees_payments,
        ]
    return {
        "badge": badge(settlement.status, settlement.get_status_display()),
        "alerts": alerts,
        "downloads": downloads,
        "tables": tables,
    }


def _before_pricing(contract: ContractMonth) -> Iterator[Table]:
    yield facts(
        "",
        {
            "Product": contract.product,
            "Underlying": contract.terms.underlying.name,
            "Method": contract.terms.get_method_display(),
            "Accrual period": contract.accrual_period,
            "Last trading day": contract.last_trading_day,
            "Payment day": contract.payment_day,
            "Notes": "\n".join(contract.notes),
        },
    )
    today, period = contract.product.venue.today(), contract.accrual_period
    if period and period.first <= today <= period.last:
        row, rates = prices.accrual(contract, today)
        yield facts(
            "Still accruing",
            {column.label: row.get(column.name) for column in prices.accruals.columns[4:]},
        )
        yield Table(
            "Rates so far",
            prices.accrued_rates.columns[2:],
            rates,
            empty="Upload the rates to see them here.",
        )


def _difference(flag: reviews.Flag) -> Table:
    currency = flag["currency"]
    rows = [
        {"member": code, "amount": Money(minor, currency).amount, "currency": currency}
        for code, minor in flag["amounts"].items()
    ]
    return Table(
        "What a revision would pay",
        [
            Column("member", Type.CODE),
            Column("amount", Type.DECIMAL),
            Column("currency", Type.CODE),
        ],
        rows,
    )


def _revisions(settlement: Settlement) -> Iterator[Table]:
    rows = [
        {
            "statement": f"Revision {each.number}" if each.number else "Original",
            "statement_link": with_query(settlement.get_absolute_url(), revision=each.number),
            "price": each.calculation.final_price,
            "made_final": each.recorded_at,
            "reason": each.reason,
        }
        for each in settlement.revisions.select_related("calculation")
    ]
    if len(rows) > 1:
        yield Table(
            "Statements",
            [
                Column("statement"),
                Column("price", Type.DECIMAL),
                Column("made_final", Type.MOMENT),
                Column("reason"),
            ],
            rows,
        )


def _error_notices(settlement: Settlement) -> Iterator[Table]:
    if rows := list(settlement.error_notices.values()):
        columns = [
            Column("received_at", Type.MOMENT, "Received"),
            Column("kind", Type.CODE),
            Column("description"),
            Column("status", Type.STATUS),
            Column("decision"),
        ]
        yield Table("Error notices", columns, rows)
