"""One day's trades by account, and the books that they lead from and to."""

from __future__ import annotations

from datetime import date
from functools import cached_property

from django.db.models import F, IntegerField, Sum
from django.db.models.functions import Coalesce

from contracts.catalogue import expired_months
from ifus.db import bulk, fetch
from ifus.db.frames import pl
from settlement.models import Book, Member, Trade, Volume
from surveillance.services.holdings import Holdings

NO_ACCOUNTS = "Trades name no accounts."


class TradedDay:
    """Reads each input once, for all the checks that use it."""

    def __init__(self, day: date) -> None:
        self.day = day
        self._opening_positions: bulk.Memo[int, pl.DataFrame] = bulk.Memo(self._read_opening)

    @cached_property
    def trades(self) -> dict[int, dict[str, pl.DataFrame]]:
        """By product and month: `id`, `micros`, `price`, `quantity`, `type`, `buying`, `selling`.

        The last two are account ids. A side that names no account has its member's id, negated.
        """
        trades = Trade.objects.filter(day=self.day, replaced_by=None)
        if not trades.exists():
            return {}  # without importing Polars
        trades = trades.annotate(
            buying=Coalesce("buy_account", -F("buyer"), output_field=IntegerField()),
            selling=Coalesce("sell_account", -F("seller"), output_field=IntegerField()),
        )
        contracts = fetch.grouped(
            trades,
            by=("product_id", "month"),
            key="trade_id",
            product_id=pl.Int64,
            month=pl.Categorical,
            id=pl.Int64,
            micros=pl.Int64,
            price=pl.Categorical,
            quantity=pl.Int32,
            type=pl.Categorical,
            buying=pl.Int32,
            selling=pl.Int32,
        )
        found: dict[int, dict[str, pl.DataFrame]] = {}
        for (product, month), rows in contracts.items():
            found.setdefault(product, {})[month] = rows
        return found

    def sides(self, product: int) -> pl.DataFrame:
        """Each side that names its account: `month`, `id`, `micros`, `account_id` and `lots`,
        which are negative for the seller. Expired months are left out."""
        months = self.trades.get(product, {})
        expired = expired_months(product, months, self.day)
        whole = dict.fromkeys(["id", "micros", "account_id", "lots"], pl.Int64)
        sides = (
            trades.filter(pl.col(side) > 0).select(
                month=pl.lit(month, pl.Categorical),
                id="id",
                micros="micros",
                account_id=pl.col(side).cast(pl.Int64),
                lots=pl.col("quantity").cast(pl.Int64) * sign,
            )
            for month, trades in months.items()
            if month not in expired
            for side, sign in (("buying", 1), ("selling", -1))
        )
        return pl.concat([pl.DataFrame(schema={"month": pl.Categorical, **whole}), *sides])

    def unnamed(self, product: int) -> set[tuple[str, int]]:
        """Each month and member with a side of a trade that names no account."""
        return {
            (month, -party)
            for month, trades in self.trades.get(product, {}).items()
            for side in (trades["buying"], trades["selling"])
            for party in side.filter(side < 0).unique()
        }

    @cached_property
    def names_accounts(self) -> bool:
        frames = (trades for months in self.trades.values() for trades in months.values())
        return any(trades[side].gt(0).any() for trades in frames for side in ("buying", "selling"))

    @cached_property
    def members(self) -> dict[int, str]:
        return dict(Member.objects.values_list("pk", "code"))

    @cached_property
    def traders(self) -> set[int]:
        volumes = Volume.objects.filter(day=self.day).values_list("member").annotate(Sum("lots"))
        return {member for member, lots in volumes if lots}

    @cached_property
    def closing_books(self) -> dict[int, Book]:
        return {book.member_id: book for book in Book.whole().filter(date=self.day)}

    @cached_property
    def opening_books(self) -> dict[int, Book]:
        """Each member's latest earlier book, unless the member has traded between the two days."""
        books = Book.latest(Book.whole().filter(date__lt=self.day))
        earliest = min((book.date for book in books), default=self.day)
        since = Volume.objects.filter(day__gt=earliest, day__lt=self.day)
        volumes = since.values_list("member", "day").annotate(Sum("lots")).order_by("day")
        last_traded = {member: day for member, day, lots in volumes if lots}
        return {b.member_id: b for b in books if last_traded.get(b.member_id, b.date) <= b.date}

    @cached_property
    def opening(self) -> Holdings:
        return Holdings(list(self.opening_books.values()), live_on=self.day)

    def opening_positions(self, product: int) -> pl.DataFrame:
        return self._opening_positions[product]

    def _read_opening(self, product: int) -> pl.DataFrame:
        return positions_in(self.opening, product)


def positions_in(holdings: Holdings, product: int) -> pl.DataFrame:
    """`Holdings.frame`, for a product that may not be held."""
    if product in holdings.products:
        return holdings.frame(product)
    lots = dict.fromkeys(["long", "short"], pl.Int32)
    texts = dict.fromkeys(["delta", "month"], pl.Categorical)
    return pl.DataFrame(schema={"account_id": pl.Int64, **lots, **texts})


def in_order(trades: pl.DataFrame) -> pl.DataFrame:
    """By time. Trades of one instant go by their ids, with 9 before 10: only those ids are read."""
    moments = trades.select("id", "micros").unique()
    tied = moments.filter(pl.col("micros").is_duplicated())["id"].to_list()
    if not tied:
        return trades.sort("micros")
    some = (
        Trade.objects.filter(pk__in=tied[at : at + bulk.BATCH])
        for at in range(0, len(tied), bulk.BATCH)
    )
    ids = pl.concat(fetch.frame(each, id=pl.Int64, trade_id=pl.String) for each in some)
    named = trades.join(ids, on="id", how="left")
    return named.sort("micros", pl.col("trade_id").str.len_chars(), "trade_id").drop("trade_id")
