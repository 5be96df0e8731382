"""A settlement's statement: its terms, its working and its payments, as a page, a PDF or a CSV."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property, reduce
from typing import Any

from django.utils import timezone

from contracts.rules.expiry import METHOD_WORDING, Method
from ifus import pdf, spreadsheets
from ifus.decimals import EXACT, padded, plain
from ifus.errors import NotFound
from ifus.money import PLACES, Money
from ifus.reports.declaration import NOTICE
from ifus.services.installation import demo_notice
from ifus.tables import Column, Row, Table, Type, facts
from settlement.models import Calculation, PaidBook, Payment, PaymentRun, Revision, Settlement
from settlement.reports.payments import PAYMENT_COLUMNS, payment_rows

MOST_PAYMENTS_SHOWN = 200
_HOW = {
    Method.MONTHLY_AVERAGE: "Each rate, in per cent, counts for its days. The price is 100 minus their average.",
    Method.COMPOUNDED_QUARTER: "Factor = ROUND(1 + rate ÷ 100 × days ÷ 360, 8). The price is 100 minus the compounded rate.",
}
_PAYMENTS = [c for c in PAYMENT_COLUMNS if c.name not in ("code", "month", "revision")]
_CSV = (
    "section",
    "item",
    "value",
    "date",
    "time",
    "rate",
    "days",
    "factor",
    *(c.name for c in _PAYMENTS),
    "long",
    "short",
    "due",
)


@dataclass(frozen=True)
class Statement:
    settlement: Settlement
    calculation: Calculation
    revision: Revision | None  # None while the price is provisional
    with_payments: bool

    @classmethod
    def of(
        cls, settlement: Settlement, number: int | None = None, *, with_payments: bool = True
    ) -> Statement:
        if not settlement.calculation:
            raise NotFound(
                f"{settlement} has no price yet, so it has no statement. {settlement.cause}".strip()
            )
        if number is None:
            return cls(settlement, settlement.calculation, settlement.revision, with_payments)
        if not (
            revision := next((r for r in settlement.revisions.all() if r.number == number), None)
        ):
            raise NotFound(f"{settlement} has no revision {number}.")
        return cls(settlement, revision.calculation, revision, with_payments)

    @property
    def name(self) -> str:
        return str(self.revision or f"{self.settlement}, provisional")

    def write(self, format: str) -> Iterator[bytes]:
        notice = demo_notice()
        if format == "pdf":
            context = {
                "title": f"Settlement statement: {self.name}",
                "tables": self.tables(),
                "notice": notice,
                "now": timezone.now(),
            }
            return iter([pdf.render("pdf/document.html", context)])
        columns = [*map(Column, _CSV), *([NOTICE] if notice else [])]
        return spreadsheets.csv_chunks(columns, ({**row, "notice": notice} for row in self._rows()))

    def tables(self) -> list[Table]:
        return [table for _, table in self._sections(every_payment=False)]

    def _rows(self) -> Iterator[Row]:
        for section, table in self._sections(every_payment=True):
            yield from ({"section": section, **row} for row in table.rows)

    def _sections(self, *, every_payment: bool) -> Iterator[tuple[str, Table]]:
        working = self.calculation.pricing.working()
        yield "terms", facts("", self._terms())
        if self.with_payments and self._books:
            yield "totals", self._members()
            yield "balance", self._balance()
        yield (
            "result",
            facts(
                "Price",
                {
                    **working.results,
                    "Rounded to the nearest": self.calculation.increment,
                    "Price": working.price,
                },
                "A tie rounds up.",
            ),
        )
        yield "working", self._steps(working.steps)
        if self.with_payments and self.revision:
            yield "payments", self._payments(every_payment)

    def _terms(self) -> dict[str, Any]:
        calculation, revision, about = self.calculation, self.revision, self.calculation.description
        is_latest = revision == self.settlement.revision
        invoiced = {pk for run in self._runs for pk in run.invoices}
        invoices = [
            i
            for i in self.settlement.invoices.all()
            if i.pk in invoiced or (is_latest and not self._runs)
        ]
        return {
            "Contract": f"{self.settlement}, {about['name']}",
            "Status": "Provisional"
            if not revision
            else "Final"
            if is_latest
            else "Final, and since revised",
            "Final price" if revision else "Provisional price": calculation.final_price,
            "Method": METHOD_WORDING[Method(calculation.method)],
            "Underlying": about["underlying"],
            "Accrual period": calculation.pricing.period,
            "Last trading day": calculation.last_trading_day,
            "Payment day": ", ".join(sorted({str(r.payment_day) for r in self._runs}))
            or calculation.payment_day,
            "Currency": calculation.currency,
            "Multiplier": calculation.multiplier,
            "Terms from": about["terms"],
            "Calculated": calculation.recorded_at,
            "Made final": revision
            and f"{timezone.localtime(revision.recorded_at):%Y-%m-%d %H:%M:%S %Z}, by {revision.recorded_by}",
            "Revision": (
                revision
                and revision.number
                and f"{revision.number}, proposed by {revision.proposed_by}: {revision.reason}"
            )
            or None,
            "Notes": "\n".join(about["notes"]),
            "Invoicing back": "\n".join(
                f"{i}{f': {i.member} defaulted. {i.reason}' if self.with_payments else '.'}"
                for i in invoices
            ),
            "Positions without a price": next(
                (
                    f"Marked at {plain(r.mark)}, the daily settlement price of {calculation.mark_day}"
                    for r in self._runs
                    if r.mark
                ),
                None,
            ),
            "Paid although": "\n".join(
                run.waived for run in self._runs if run.waived and self.with_payments
            ),
            "Payments wait": self.settlement.cause if revision and is_latest else None,
        }

    def _steps(self, steps: Any) -> Table:
        method = Method(self.calculation.method)
        name = "value" if method in (Method.INDEX_CLOSE, Method.INTRADAY_AVERAGE) else "rate"
        places = max(-int(step.observation.value.as_tuple().exponent) for step in steps)
        rows = [
            {
                "date": s.observation.date,
                "time": s.observation.time,
                name: padded(s.observation.value, places),
                "days": s.days,
                "factor": s.factor,
            }
            for s in steps
        ]
        columns = [
            Column("date", Type.DATE),
            Column("time", Type.TIME),
            Column(name, Type.DECIMAL),
            Column("days", Type.INTEGER),
            Column("factor", Type.DECIMAL),
        ]
        return Table(
            "Working",
            [c for c in columns if rows[0][c.name] is not None],
            rows,
            _HOW.get(method, ""),
        )

    def _members(self) -> Table:
        rows = [
            {
                "member": b.member.code,
                "long": b.long,
                "short": b.short,
                "due": self._money(b.due),
                "amount": self._money(b.amount),
                "currency": self.calculation.currency,
            }
            for b in self._books
        ]
        due = (
            [Column("due", Type.DECIMAL, "Due in all")]
            if self.revision and self.revision.number
            else []
        )
        columns = [
            Column("member", Type.CODE),
            Column("long", Type.INTEGER),
            Column("short", Type.INTEGER),
            *due,
            Column("amount", Type.DECIMAL),
            Column("currency", Type.CODE),
        ]
        return Table("Totals by member", columns, rows, "A positive amount is received.")

    def _balance(self) -> Table:
        exact = reduce(EXACT.add, (book.exact for book in self._books), Decimal(0))
        due, paid = (
            self._money(sum(getattr(book, name) for book in self._books))
            for name in ("due", "amount")
        )
        lines = {"Payments": paid}
        if self.revision and self.revision.number:
            lines["Paid under earlier revisions"] = due - paid
        lines |= {"Rounding": EXACT.subtract(exact, due), "Imbalance": exact}
        currency = self.calculation.currency
        rows = [
            {"item": item, "amount": padded(v, PLACES[currency]), "currency": currency}
            for item, v in lines.items()
        ]
        note = "Rounding is the exact total less the rounded one. An imbalance is any exact total other than zero, as when the sides were marked at different prices."
        return Table(
            "Balance",
            [Column("item"), Column("amount", Type.DECIMAL), Column("currency", Type.CODE)],
            rows,
            note,
        )

    def _payments(self, every: bool) -> Table:
        found = payment_rows(
            Payment.objects.filter(paid_book__in=PaidBook.objects.filter(revision=self.revision))
        )
        note = "Amount = (final price − price) × multiplier × lots, rounded half away from zero."
        if self.revision and self.revision.number:
            note += " What earlier revisions paid is then taken off."
        if every:
            return Table("Payments", _PAYMENTS, found)
        if (count := found.count()) > MOST_PAYMENTS_SHOWN:
            note += (
                f" These are the first {MOST_PAYMENTS_SHOWN} of {count:,}; the CSV has them all."
            )
        rows = found.window(0, MOST_PAYMENTS_SHOWN)
        columns = [c for c in _PAYMENTS if any(row[c.name] not in (None, "") for row in rows)]
        return Table("Payments", columns, rows, note if rows else "", empty="None are issued.")

    def _money(self, minor: int) -> Decimal:
        return Money(minor, self.calculation.currency).amount

    @cached_property
    def _runs(self) -> list[PaymentRun]:
        return list(self.revision.runs.all()) if self.revision else []

    @cached_property
    def _books(self) -> list[PaidBook]:
        books = PaidBook.objects.filter(run__in=self._runs).exclude(long=0, short=0, amount=0)
        return list(books.select_related("member").order_by("member__code"))
