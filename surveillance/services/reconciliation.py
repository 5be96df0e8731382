"""Each account's previous book plus the day's trades, compared with the day's book."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date
from functools import cached_property
from typing import NamedTuple

from contracts.catalogue import Rulebook
from ifus.db import fetch
from ifus.db.frames import pl
from settlement.models import Account
from surveillance.services.holdings import Holdings
from surveillance.services.skipped_checks import SkippedCheck
from surveillance.services.traded_day import NO_ACCOUNTS, TradedDay, positions_in


class Break(NamedTuple):
    """An account whose book does not agree with its trades. Positions are in net lots."""

    member: str
    account: str
    code: str
    month: str
    opening: int
    bought: int
    sold: int
    closing: int
    difference: int  # `closing`, less what the trades leave


class Uncompared(NamedTuple):
    """What could not be compared: a member's contract month or, with no code, its whole book."""

    member: str
    code: str
    month: str
    cause: str


def breaks(day: date, member: str | None = None) -> list[Break]:
    """The day's breaks, from the books and trades that are on file. It reads all of them."""
    found = Reconciliation(TradedDay(day)).breaks
    rows = found.filter(member=member) if member else found
    return [*map(Break._make, rows.iter_rows())]


class Reconciliation:
    """Covers futures. Options have no trades on file, and an expired month just leaves the book."""

    def __init__(self, traded: TradedDay) -> None:
        self._traded = traded
        self._compared = traded.opening_books.keys() & traded.closing_books.keys()

    @cached_property
    def breaks(self) -> pl.DataFrame:
        """With the columns of `Break`, and sorted by them."""
        traded = self._traded
        if not self._compared:
            return pl.DataFrame(schema=_types())
        books = [traded.closing_books[member] for member in self._compared]
        closing = Holdings(books, live_on=traded.day)
        accounts = fetch.frame(
            Account.objects.filter(member__in=self._compared),
            id=pl.Int64,
            member_id=pl.Int64,
            code=pl.String,
        ).rename({"id": "account_id", "code": "account"})
        products = {*traded.opening.products, *closing.products, *traded.trades}
        found = (self._in_product(product, closing, accounts) for product in products)
        return pl.concat([pl.DataFrame(schema=_types()), *found]).sort(Break._fields[:4])

    def uncompared(self) -> Iterator[Uncompared]:
        traded, products = self._traded, Rulebook.current().products
        yield from self._without_books()
        for product in traded.trades:
            for month, member in sorted(traded.unnamed(product)):
                yield Uncompared(traded.members[member], products[product].code, month, NO_ACCOUNTS)

    def gaps(self) -> list[SkippedCheck]:
        return [SkippedCheck(e.member, "reconciliation", e.cause) for e in self._without_books()]

    def _without_books(self) -> Iterator[Uncompared]:
        traded = self._traded
        holding = {member for member, book in traded.opening_books.items() if book.rows}
        holding |= {member for member, book in traded.closing_books.items() if book.rows}
        for member in sorted((holding | traded.traders) - self._compared):
            cause = (
                "No whole book is on file from the end of its last day of trading."
                if member in traded.closing_books
                else "No whole book is on file for the day."
            )
            yield Uncompared(traded.members[member], "", "", cause)

    def _in_product(self, pk: int, closing: Holdings, accounts: pl.DataFrame) -> pl.DataFrame:
        traded, product, lots = self._traded, Rulebook.current().products[pk], pl.col("lots")
        parts = [
            _net(traded.opening_positions(pk), "opening"),
            _net(positions_in(closing, pk), "closing"),
            traded.sides(pk).select(
                "month", "account_id", bought=lots.clip(0), sold=(-lots).clip(0)
            ),
        ]
        left = pl.col("opening") + pl.col("bought") - pl.col("sold")
        unnamed = pl.DataFrame(
            list(traded.unnamed(pk)), {"month": pl.String, "member_id": pl.Int64}, orient="row"
        )
        return (
            pl.concat(parts, how="diagonal")
            .group_by("month", "account_id")
            .sum()
            .with_columns(pl.col("month").cast(pl.String), difference=pl.col("closing") - left)
            .filter(pl.col("difference") != 0)
            .join(accounts, on="account_id")
            .join(unnamed, on=["month", "member_id"], how="anti")
            .with_columns(
                member=pl.col("member_id").replace_strict(traded.members, return_dtype=pl.String),
                code=pl.lit(product.code),
            )
            .select(Break._fields)
        )


def _net(positions: pl.DataFrame, name: str) -> pl.DataFrame:
    net = pl.col("long").cast(pl.Int64) - pl.col("short")
    futures = positions.filter(pl.col("delta").is_null())
    return futures.select("month", "account_id", net.alias(name))


def _types() -> pl.Schema:
    texts, lots = Break._fields[:4], Break._fields[4:]
    return pl.Schema([*((name, pl.String()) for name in texts), *((n, pl.Int64()) for n in lots)])
