"""What a book is owed at a price. Paying, reviewing and verifying all work it out here."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property, partial
from itertools import chain, groupby
from operator import attrgetter
from typing import NamedTuple

from django.db.models import Count, F, Max, Min, QuerySet, Sum, TextField, Value
from django.db.models.functions import Abs, Cast, Coalesce

from ifus.db import bulk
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
from settlement.rules.holds import MemberLots
from settlement.rules.payments import PricedLots
from settlement.services import last_day_trades
from settlement.services.last_day_trades import TradeSide


class PaymentLine(NamedTuple):
    """A payment, as it is stored."""

    account_id: int
    invoice_id: int | None
    lots: int
    price: str | None
    amount: int


LINE_COLUMNS = PaymentLine._fields
amount_of = attrgetter("amount")
# Amounts by account and invoicing back, then by price.
Paid = dict[tuple[int, int | None], dict[str | None, int]]
PRICE_AS_TEXT = Cast("price", TextField())  # spares PostgreSQL's driver a Decimal for each row
# These build the named tuples twice as fast as their constructors, which counts at a million rows.
_line = partial(tuple.__new__, PaymentLine)
_priced_lots = partial(tuple.__new__, PricedLots)


class BookTotals(NamedTuple):
    long: int
    short: int
    unpriced: int  # open positions that have no price of their own


class OpenLots(NamedTuple):
    """A member's open lots with their prices, and the long and short totals of its book."""

    positions: list[PricedLots]
    long: int
    short: int


class AtOnePrice(NamedTuple):
    """The sums of a member's rows that have the same price."""

    price: str | None
    long: int
    short: int
    net_size: int  # each row's net lots, whichever their side
    open_rows: int

    def lots(self, member: str) -> MemberLots:
        long = (self.net_size + self.long - self.short) // 2
        return MemberLots(
            member, Decimal(self.price) if self.price else None, long, self.net_size - long
        )


@dataclass
class Totals:
    long: int
    short: int
    exact: Decimal  # before rounding
    due: int  # after rounding each payment, in minor units
    amount: int  # `due`, less what earlier revisions paid


@dataclass(frozen=True)
class MonthBooks:
    """The members' positions in a settlement's month, in their books for one day."""

    settlement: Settlement
    ids: Mapping[int, int | None]  # by member

    @classmethod
    def on(cls, settlement: Settlement, day: date) -> MonthBooks:
        return cls(settlement, dict(Book.whole().filter(date=day).values_list("member", "pk")))

    def positions(self, members: Iterable[int]) -> QuerySet[Position]:
        held = [self._holdings[member] for member in members if member in self._holdings]
        # An empty list would give a query with no SQL, which `bulk` cannot run.
        return Position.objects.filter(Position.OPEN_FUTURES, holding__in=held or [0])

    def by_price(self, member: int) -> list[AtOnePrice]:
        """The member's lots summed by price. One query serves the balance check and every hold."""
        return self._by_price[member] if member in self._holdings else []

    def summarise(self, members: Iterable[int]) -> BookTotals:
        sums = [each for member in members for each in self.by_price(member)]
        return BookTotals(
            long=sum(each.long for each in sums),
            short=sum(each.short for each in sums),
            unpriced=sum(each.open_rows for each in sums if each.price is None),
        )

    def give_prices(self, members: Iterable[int]) -> bool:
        """Whether these books hold the month, and give a price for every open position."""
        prices = {each.price for m in members for each in self.by_price(m) if each.net_size}
        return bool(prices) and None not in prices

    def invoiced(self, invoices: Sequence[InvoiceBack]) -> dict[int, list[tuple[InvoiceBack, int]]]:
        """By account, the lots that each invoicing back takes from it."""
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
        lots = defaultdict[int, int](int)
        for account, long, short in self.positions([member]).values_list(
            "account", "long", "short"
        ):
            lots[account] += long - short
        return dict(lots)

    @cached_property
    def _by_price(self) -> bulk.Memo[int, list[AtOnePrice]]:
        def read(member: int) -> list[AtOnePrice]:
            held = self.positions([member])
            sums = {
                "longs": Sum("long"),
                "shorts": Sum("short"),
                "net_size": Sum(Abs(F("long") - F("short"))),
                "open_rows": Count("id", filter=Position.NOT_FLAT),
            }
            # Most books have one price a month, and summing without grouping is far faster.
            price = Coalesce(PRICE_AS_TEXT, Value(""), output_field=TextField())
            low, high, *totals = held.aggregate(low=Min(price), high=Max(price), **sums).values()
            if low is not None and low == high:
                return [AtOnePrice(low or None, *totals)]
            by_price = held.values_list(PRICE_AS_TEXT).annotate(**sums)
            return [*map(AtOnePrice._make, chain.from_iterable(bulk.batches(by_price)))]

        return bulk.Memo(read)

    @cached_property
    def _holdings(self) -> dict[int, int]:
        holdings = Holding.objects.filter(
            book__in=list(filter(None, self.ids.values())),
            product=self.settlement.product_id,
            month=self.settlement.month,
        )
        return dict(holdings.values_list("book__member", "pk"))


@dataclass(frozen=True)
class PaymentInputs:
    """Everything that a month's payments are calculated from."""

    calculation: Calculation
    books: MonthBooks
    mark: Decimal | None  # the daily price, for positions with no price of their own
    invoices: Sequence[InvoiceBack]
    trades: Sequence[TradeSide] = ()  # the last day's, where the books give no prices

    @classmethod
    def current(cls, settlement: Settlement, calculation: Calculation) -> PaymentInputs:
        marks = DailyPrice.objects.filter(
            product=settlement.product_id,
            month=settlement.month,
            date=calculation.mark_day,
            replaced_by=None,
        )
        day = calculation.last_trading_day
        books = MonthBooks.on(settlement, day)
        needs_trades = last_day_trades.exist(settlement, day) and not books.give_prices(books.ids)
        return cls(
            calculation,
            books,
            marks.values_list("price", flat=True).first(),
            list(settlement.invoices.filter(InvoiceBack.STANDING)) if settlement.pk else [],
            last_day_trades.in_use(settlement, day) if needs_trades else (),
        )

    @property
    def trade_ids(self) -> list[int]:
        """The trades that can price an account's lots. A payment run keeps this list."""
        return sorted({side.trade for side in self.trades if side.account})

    def open_lots(self, member: int) -> OpenLots:
        rows = self.books.positions([member]).order_by("account_id", "series")
        batches = bulk.batches(rows.values_list("account_id", "long", "short", PRICE_AS_TEXT))
        held: list[PricedLots] = []
        longs = shorts = 0
        for account, long, short, price in chain.from_iterable(batches):
            longs += long
            shorts += short
            if long != short:
                held.append(_priced_lots((account, long - short, price)))
        if traded := self.traded_by(member):
            held = payments.with_trades(held, traded)
        return OpenLots(held, longs, shorts)

    def traded_by(self, member: int) -> list[PricedLots]:
        """Without a book, a member's closing lots are unknown, so its trades are not paid."""
        return self._traded.get(member, []) if self.books.ids.get(member) else []

    def lines(self, member: int, before: int) -> tuple[list[PaymentLine], Totals]:
        """The member's payments, less what was paid by revisions numbered below `before`."""
        lines, totals = self._amounts_due(member)
        if paid := _paid_before(self.books.settlement, before, member):
            lines = [line for line in _less_paid(lines, paid) if line.amount]
            totals.amount = sum(map(amount_of, lines))
        return lines, totals

    def at_final_price(self, held: Iterable[PricedLots]) -> tuple[list[PaymentLine], int]:
        """A payment for each position, and their total before rounding, in grains."""
        mark = None if self.mark is None else plain(self.mark)
        at_final, rounded = self._at_final, payments.rounded
        lines: list[PaymentLine] = []
        exact = 0
        for each in held:
            price = each.price or mark
            grains = each.lots * at_final[price]
            exact += grains
            lines.append(_line((each.account, None, each.lots, price, rounded(grains))))
        return lines, exact

    def unmarked(self) -> Refusal:
        return Refusal(
            f"Some positions have no price, and {self.books.settlement} has no daily settlement "
            f"price for {self.calculation.mark_day}. Enter that price under Daily prices, or load "
            "the books with their prices."
        )

    def _amounts_due(self, member: int) -> tuple[list[PaymentLine], Totals]:
        book = self.open_lots(member)
        held = book.positions
        mark = None if self.mark is None else plain(self.mark)
        if mark is None and not all(each.price for each in held):
            raise self.unmarked()
        lines: list[PaymentLine] = []
        exact = 0
        if self._invoiced:
            held, invoiced = self._less_invoiced(held)
            for invoice, each in invoiced:
                price = each.price or mark
                grains = each.lots * self._per_lot(invoice.price, price)
                exact += grains
                amount = payments.rounded(grains)
                lines.append(PaymentLine(each.account, invoice.pk, each.lots, price, amount))
        settled, grains = self.at_final_price(held)
        lines += settled
        due = sum(map(amount_of, lines))
        total = payments.unrounded(exact + grains, self.calculation.currency)
        return lines, Totals(long=book.long, short=book.short, exact=total, due=due, amount=due)

    def _less_invoiced(
        self, held: list[PricedLots]
    ) -> tuple[list[PricedLots], list[tuple[InvoiceBack, PricedLots]]]:
        """The lots that settle at the final price, and those that each invoicing back takes."""
        left, invoiced = [], []
        for account, group in groupby(held, key=attrgetter("account")):
            rows = list(group)
            for invoice, taken in self._invoiced.get(account, ()):
                shares = payments.shares([each.lots for each in rows], taken)
                parts = list(zip(rows, shares, strict=True))
                invoiced += [(invoice, each._replace(lots=share)) for each, share in parts if share]
                rows = [each._replace(lots=each.lots - share) for each, share in parts]
            left += [each for each in rows if each.lots]
        return left, invoiced

    def _per_lot(self, final_price: Decimal, price: str | None) -> int:
        assert price
        terms = self.calculation
        return payments.per_lot(final_price, Decimal(price), terms.multiplier, terms.currency)

    @cached_property
    def _at_final(self) -> bulk.Memo[str | None, int]:
        return bulk.Memo(partial(self._per_lot, self.calculation.price))

    @cached_property
    def _invoiced(self) -> dict[int, list[tuple[InvoiceBack, int]]]:
        return self.books.invoiced(self.invoices)

    @cached_property
    def _traded(self) -> dict[int, list[PricedLots]]:
        by_member = defaultdict[int, list[PricedLots]](list)
        for side in self.trades:
            if side.account:
                by_member[side.member].append(PricedLots(side.account, side.lots, side.price))
        return dict(by_member)


def _paid_before(settlement: Settlement, number: int, member: int) -> Paid:
    if not number:
        return {}
    earlier = Payment.objects.filter(
        paid_book__revision__settlement=settlement,
        paid_book__revision__number__lt=number,
        paid_book__member=member,
    )
    sums = earlier.values_list("account_id", "invoice_id", PRICE_AS_TEXT).annotate(Sum("amount"))
    paid: Paid = defaultdict(dict)
    for account, invoice, price, amount in sums.order_by("account_id"):
        paid[account, invoice][price] = amount
    return paid


def _less_paid(due: Iterable[PaymentLine], paid: Paid) -> Iterator[PaymentLine]:
    """Each line less what was already paid from the same price.

    Anything else that an account was paid comes off its first line.
    """
    by_account = defaultdict[tuple[int, int | None], list[PaymentLine]](list)
    for line in due:
        by_account[line.account_id, line.invoice_id].append(line)
    for key in {**by_account, **paid}:
        lines, before = by_account[key] or [PaymentLine(*key, 0, None, 0)], Counter(paid.get(key))
        if owed := sum(map(amount_of, lines)) - before.total():
            first, *rest = lines
            rest = [each._replace(amount=each.amount - before.pop(each.price, 0)) for each in rest]
            yield first._replace(amount=owed - sum(map(amount_of, rest)))
            yield from rest
