"""What a book is owed at a price. Paying, reviewing and verifying all work it out here."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.db.models import Count, Q, QuerySet, Sum

from ifus import bulk
from ifus.decimals import EXACT, plain
from ifus.errors import Refusal
from ifus.money import minor_units
from settlement.models import (
    Book,
    Calculation,
    DailyPrice,
    InvoiceBack,
    Payment,
    Position,
    Settlement,
)
from settlement.rules.payments import invoiced_lots, variation

# Account, invoicing back, lots, price and amount: a payment's columns.
Line = tuple[int, int | None, int, Any, int]
LINE_COLUMNS = ("account_id", "invoice_id", "lots", "price", "amount")


@dataclass
class Totals:
    long: int = 0
    short: int = 0
    exact: Decimal = Decimal(0)
    due: int = 0
    amount: int = 0


@dataclass(frozen=True)
class Basis:
    """Everything besides its positions that a book's payments rest on."""

    settlement: Settlement
    calculation: Calculation
    books: Mapping[int, Book | None]  # by member
    mark: Decimal | None
    invoices: Sequence[InvoiceBack]

    @classmethod
    def current(cls, settlement: Settlement, calculation: Calculation) -> Basis:
        books = Book.whole().filter(date=calculation.last_trading_day).order_by("member_id")
        marks = DailyPrice.objects.filter(
            product=settlement.product_id,
            month=settlement.month,
            date=calculation.mark_day,
            replaced_by=None,
        )
        mark = marks.values_list("price", flat=True).first()
        return cls(
            settlement,
            calculation,
            {b.member_id: b for b in books},
            mark,
            list(settlement.invoices.all()),
        )

    def positions(self, members: Iterable[int]) -> QuerySet[Position]:
        """The futures that these members' books hold in the month."""
        return Position.objects.filter(
            Position.OPEN_FUTURES,
            holding__book__in=[book.pk for member in members if (book := self.books.get(member))]
            or [0],
            holding__product=self.settlement.product_id,
            holding__month=self.settlement.month,
        )

    def survey(self, members: Iterable[int]) -> tuple[int, int, int]:
        """Long lots, short lots, and how many positions have no price of their own."""
        sums = self.positions(members).aggregate(
            longs=Sum("long"),
            shorts=Sum("short"),
            unpriced=Count("id", filter=Q(price=None) & Position.NOT_FLAT),
        )
        return sums["longs"] or 0, sums["shorts"] or 0, sums["unpriced"]

    def lines(
        self, member: int, paid: dict[tuple[int, int | None], int]
    ) -> tuple[list[Line], Totals]:
        """The member's payments, less what was `paid` for each account before."""
        totals = Totals()
        lines = list(self._dues(member, totals))
        totals.due = sum(line[4] for line in lines)
        if paid:
            paid = dict(paid)
            lines = [(*line[:4], line[4] - paid.pop(line[:2], 0)) for line in lines]
            lines += [(*key, 0, None, -amount) for key, amount in paid.items()]
            lines = [line for line in lines if line[4]]
        totals.amount = sum(line[4] for line in lines)
        return lines, totals

    def _dues(self, member: int, totals: Totals) -> Iterator[Line]:
        final, multiplier, currency = (
            self.calculation.price,
            self.calculation.multiplier,
            self.calculation.currency,
        )
        mark, invoiced = None if self.mark is None else plain(self.mark), self.invoiced
        rows = (
            self.positions([member])
            .order_by("account_id")
            .values_list("account_id", "long", "short", "price")
        )
        for batch in bulk.batches(rows):
            for account, long, short, own_price in batch:
                totals.long += long
                totals.short += short
                if long == short:
                    continue
                if (price := mark if own_price is None else own_price) is None:
                    raise self.unmarked()
                for invoice, lots, at in invoiced.get(account) or ((None, long - short, final),):
                    exact = variation(at, Decimal(price), multiplier, lots)
                    totals.exact = EXACT.add(totals.exact, exact)
                    yield account, invoice, lots, price, minor_units(exact, currency)

    def unmarked(self) -> Refusal:
        return Refusal(
            f"Some positions have no price, and {self.settlement} has no daily settlement price for "
            f"{self.calculation.mark_day}. Enter that price, or load the books with their prices."
        )

    @cached_property
    def invoiced(self) -> dict[int, list[tuple[int | None, int, Decimal]]]:
        """For each account that an invoicing back reaches, its lots at each price."""
        if not self.invoices:
            return {}
        rows = self.positions(self.books).values_list(
            "account_id", "holding__book__member_id", "long", "short"
        )
        member_of, left = {}, {}
        for account, member, long, short in rows.iterator():
            member_of[account], left[account] = member, long - short
        parts: dict[int, list[tuple[int | None, int, Decimal]]] = defaultdict(list)
        for invoice in self.invoices:
            own = {a: lots for a, lots in left.items() if member_of[a] == invoice.member_id}
            others = {
                a: lots
                for a, lots in left.items()
                if a not in own and invoice.counterparty_id in (None, member_of[a])
            }
            for account, lots in invoiced_lots(own, others).items():
                parts[account].append((invoice.pk, lots, invoice.price))
                left[account] -= lots
        final = self.calculation.price
        return {a: [*each, *[(None, left[a], final)] * bool(left[a])] for a, each in parts.items()}


def paid_before(
    settlement: Settlement, number: int, member: int
) -> dict[tuple[int, int | None], int]:
    """What the revisions before `number` paid to each of the member's accounts."""
    if not number:
        return {}
    earlier = Payment.objects.filter(
        paid_book__revision__settlement=settlement,
        paid_book__revision__number__lt=number,
        paid_book__member=member,
    )
    sums = (
        earlier.values_list("account_id", "invoice_id")
        .annotate(Sum("amount"))
        .order_by("account_id", "invoice_id")
    )
    return {(account, invoice): amount for account, invoice, amount in sums}
