"""Self-trades, off-market trades, and who traded in each settlement window."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from datetime import date
from decimal import Decimal
from functools import cached_property

from contracts.catalogue import Rulebook, open_catalogue
from contracts.models import Product
from ifus.db.frames import pl
from settlement.models import DailyPrice
from settlement.rules.holds import ToleranceSetting
from settlement.services import daily_prices
from settlement.services.contradictions import tolerance_of
from settlement.services.daily_prices import TradingMonth
from surveillance.rules import dealings
from surveillance.rules.aggregation import Aggregator
from surveillance.rules.dealings import MarketPrice
from surveillance.rules.trades import SCREEN, Violation, ViolationKind
from surveillance.services.skipped_checks import SkippedCheck
from surveillance.services.snapshots import AggregationSnapshot
from surveillance.services.traded_day import NO_ACCOUNTS, TradedDay, in_order

_NEED_ACCOUNTS = ("intraday", "reconciliation", "self-trade", "variation", "window-shares")


class OffMarketCheck:
    """One product's blocks, EFPs and EFSs on one day. `gaps` fills as `faults` is read."""

    def __init__(self, product: Product, day: date, clock: Callable[[int], str]) -> None:
        self._product, self._day, self._clock = product, day, clock
        self.gaps: list[SkippedCheck] = []

    def faults(self, month: str, trades: pl.DataFrame) -> Iterator[Violation]:
        if not dealings.may_be_off_market(trades, self._tolerance):
            return
        others = dealings.beside_the_screen(trades, in_order)
        early = others["screen_price"].has_nulls()
        fallback = self._before_any_screen_trade(month, trades) if early else None
        if early and not fallback:
            cause = "It has no screen trade that day, and no daily price."
            self.gaps.append(
                SkippedCheck(f"{self._product.code} {month}", ViolationKind.OFF_MARKET, cause)
            )
        for pk, text, screen, micros in others.iter_rows():
            price = Decimal(text)
            if screen is None:
                if fallback and self._is_far(price, fallback.price):
                    yield dealings.off_market(pk, price, fallback, self._tolerance)
            elif self._is_far(price, Decimal(screen)):
                market = MarketPrice(Decimal(screen), f"the screen trade of {self._clock(micros)}")
                yield dealings.off_market(pk, price, market, self._tolerance)

    def _is_far(self, price: Decimal, market: Decimal) -> bool:
        return dealings.is_off_market(price, market, self._tolerance)

    def _before_any_screen_trade(self, month: str, trades: pl.DataFrame) -> MarketPrice | None:
        """The last daily price or, for a month that has had none, the day's first screen trade."""
        prices = DailyPrice.objects.filter(product=self._product, month=month, replaced_by=None)
        if (
            daily := prices.filter(date__lt=self._day).first()
            or prices.filter(date=self._day).first()
        ):
            return MarketPrice(daily.price, f"the daily price of {daily.date}")
        screen = trades.filter(pl.col("type") == SCREEN)
        if not screen.height:
            return None
        first = in_order(screen.filter(pl.col("micros") == pl.min("micros")))
        return MarketPrice(Decimal(first["price"][0]), "the day’s first screen trade")

    @cached_property
    def _tolerance(self) -> ToleranceSetting:
        terms = open_catalogue(Rulebook.current(), self._day).terms(self._product)
        return tolerance_of(self._product, is_rate=bool(terms and terms.underlying.is_rate))


def self_trades(traded: TradedDay, aggregator: Aggregator) -> Iterator[Violation]:
    for months in traded.trades.values():
        yield from dealings.self_trades(pl.concat(months.values()), aggregator)


def without_accounts(traded: TradedDay) -> Iterator[SkippedCheck]:
    """For each product whose trades leave out accounts, the checks that need them."""
    products = Rulebook.current().products
    for pk in filter(traded.unnamed, traded.trades):
        some = "Some sides of its trades name no account, and are not counted."
        cause = some if traded.names_accounts and traded.sides(pk).height else NO_ACCOUNTS
        yield from (SkippedCheck(products[pk].code, check, cause) for check in _NEED_ACCOUNTS)


def window_shares(day: date) -> Iterator[tuple[TradingMonth, int, pl.DataFrame]]:
    """Each month that traded in its window, with the lots, and `dealings.shares` of them."""
    if not (traded := TradedDay(day).trades):
        return
    aggregator = AggregationSnapshot.on(day).aggregator()
    for each in daily_prices.trading_on(day):
        trades = traded.get(each.terms.product_id, {}).get(str(each.month))
        if trades is not None and (span := each.window_on(day)):
            within = trades.filter(pl.col("micros").is_between(*span), type=SCREEN)
            if lots := int(within["quantity"].cast(pl.Int64).sum()):
                yield each, lots, dealings.shares(within, aggregator)
