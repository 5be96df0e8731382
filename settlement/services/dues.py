"""What a book is owed at a price. Paying, reviewing and verifying all work it out here."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property, partial
from itertools import chain
from operator import itemgetter

from django.db.models import Count, Q, QuerySet, Sum, TextField
from django.db.models.functions import Cast

from ifus import bulk
from ifus.decimals import plain
from ifus.errors import Refusal
from settlement.models import (
    Book,
    Calculation,
    DailyPrice,
    Holding,
    InvoiceBack,
    Payment,
    Position,
    Settlement,
)
from settlement.rules import payments

Line = tuple[int, int | None, int, str | None, int]
LINE_COLUMNS = ("account_id", "invoice_id", "lots", "price", "amount")
amount_of = itemgetter(4)
Paid = dict[tuple[int, int | None], int]  # by account and invoicing back
PRICE_AS_TEXT = Cast("price", TextField())  # spares PostgreSQL's driver a Decimal for each row


@dataclass
class Totals:
    long: int
    short: int
    exact: Decimal
    due: int
    amount: int


@dataclass(frozen=True)
class Books:
    """The members' books for one day, as far as they hold a settlement's month."""

    settlement: Settlement
    ids: Mapping[int, int | None]  # by member

    @classmethod
    def on(cls, settlement: Settlement, day: date) -> Books:
        return cls(settlement, dict(Book.whole().filter(date=day).values_list("member", "pk")))

    def positions(self, members: Iterable[int]) -> QuerySet[Position]:
        held = [self._holdings[member] for member in members if member in self._holdings]
        # An empty list would give a query with no SQL, which `bulk` cannot run.
        return Position.objects.filter(Position.OPEN_FUTURES, holding__in=held or [0])

    def survey(self, members: Iterable[int]) -> tuple[int, int, int]:
        """Long lots, short lots, and how many positions have no price of their own."""
        sums = self.positions(members).aggregate(
            longs=Sum("long", default=0),
            shorts=Sum("short", default=0),
            unpriced=Count("id", filter=Q(price=None) & Position.NOT_FLAT),
        )
        return sums["longs"], sums["shorts"], sums["unpriced"]

    def invoiced(self, invoices: Sequence[InvoiceBack]) -> dict[int, list[tuple[InvoiceBack, int]]]:
        """For each account that an invoicing back reaches, the lots that each one takes."""
        if not invoices:
            return {}
        left = {member: self._net_lots(member) for member in self._holdings}
        member_of = {account: member for member, lots in left.items() for account in lots}
        parts: dict[int, list[tuple[InvoiceBack, int]]] = defaultdict(list)
        for invoice in invoices:
            others = {
                account: lots
                for member, accounts in left.items()
                if member != invoice.member_id and invoice.counterparty_id in (None, member)
                for account, lots in accounts.items()
            }
            taken = payments.invoiced_lots(left.get(invoice.member_id, {}), others)
            for account, lots in taken.items():
                parts[account].append((invoice, lots))
                left[member_of[account]][account] -= lots
        return dict(parts)

    def _net_lots(self, member: int) -> dict[int, int]:
        rows = self.positions([member]).values_list("account_id", "long", "short")
        return {account: long - short for account, long, short in rows}

    @cached_property
    def _holdings(self) -> dict[int, int]:
        holdings = Holding.objects.filter(
            book__in=list(filter(None, self.ids.values())),
            product=self.settlement.product_id,
            month=self.settlement.month,
        )
        return dict(holdings.values_list("book__member", "pk"))


@dataclass(frozen=True)
class Basis:
    """Everything that payments rest on."""

    calculation: Calculation
    books: Books
    mark: Decimal | None
    invoices: Sequence[InvoiceBack]

    @classmethod
    def current(cls, settlement: Settlement, calculation: Calculation) -> Basis:
        marks = DailyPrice.objects.filter(
            product=settlement.product_id,
            month=settlement.month,
            date=calculation.mark_day,
            replaced_by=None,
        )
        return cls(
            calculation,
            Books.on(settlement, calculation.last_trading_day),
            marks.values_list("price", flat=True).first(),
            list(settlement.invoices.filter(InvoiceBack.STANDING)),
        )

    def lines(self, member: int, before: int) -> tuple[list[Line], Totals]:
        """The member's payments, less what the revisions `before` that number paid."""
        lines, totals = self._dues(member)
        if paid := _paid_before(self.books.settlement, before, member):
            lines = [(*line[:4], line[4] - paid.pop(line[:2], 0)) for line in lines]
            lines += [(*key, 0, None, -amount) for key, amount in paid.items()]
            lines = [line for line in lines if line[4]]
            totals.amount = sum(map(amount_of, lines))
        return lines, totals

    def unmarked(self) -> Refusal:
        return Refusal(
            f"Some positions have no price, and {self.books.settlement} has no daily settlement "
            f"price for {self.calculation.mark_day}. Enter that price under Daily prices, or load "
            "the books with their prices."
        )

    def _dues(self, member: int) -> tuple[list[Line], Totals]:
        rows = self.books.positions([member]).order_by("account_id")
        batches = bulk.batches(rows.values_list("account_id", "long", "short", PRICE_AS_TEXT))
        mark = None if self.mark is None else plain(self.mark)
        at_final, invoiced, rounded = self._at_final, self._invoiced, payments.rounded
        lines: list[Line] = []
        longs = shorts = exact = 0
        for account, long, short, own_price in chain.from_iterable(batches):
            longs += long
            shorts += short
            if long == short:
                continue
            if not (price := own_price or mark):
                raise self.unmarked()
            lots = long - short
            for invoice, taken in invoiced.get(account, ()):
                exact += (grains := taken * self._per_lot(invoice.price, price))
                lines.append((account, invoice.pk, taken, price, rounded(grains)))
                lots -= taken
            if lots:
                exact += (grains := lots * at_final[price])
                lines.append((account, None, lots, price, rounded(grains)))
        due = sum(map(amount_of, lines))
        total = payments.unrounded(exact, self.calculation.currency)
        return lines, Totals(longs, shorts, total, due, due)

    def _per_lot(self, final_price: Decimal, price: str) -> int:
        terms = self.calculation
        return payments.per_lot(final_price, Decimal(price), terms.multiplier, terms.currency)

    @cached_property
    def _at_final(self) -> bulk.Memo[str, int]:
        return bulk.Memo(partial(self._per_lot, self.calculation.price))

    @cached_property
    def _invoiced(self) -> dict[int, list[tuple[InvoiceBack, int]]]:
        return self.books.invoiced(self.invoices)


def _paid_before(settlement: Settlement, number: int, member: int) -> Paid:
    if not number:
        return {}
    earlier = Payment.objects.filter(
        paid_book__revision__settlement=settlement,
        paid_book__revision__number__lt=number,
        paid_book__member=member,
    )
    sums = earlier.values_list("account_id", "invoice_id").annotate(Sum("amount"))
    return {(account, invoice): amount for account, invoice, amount in sums.order_by("account_id")}
