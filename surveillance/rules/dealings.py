"""Who was on each side of a month's trades, and how far from the market they dealt.

A frame of trades has `id`, `micros`, `price` as text, `quantity`, `type`, and the account ids
`buying` and `selling`. A side that names no account is below zero.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import NamedTuple

from ifus.db.frames import pl
from ifus.decimals import EXACT, plain
from ifus.words import listed
from settlement.rules.holds import ToleranceSetting
from surveillance.rules.aggregation import Aggregator
from surveillance.rules.trades import SCREEN, Violation, ViolationKind

_SIDES = ("buying", "selling")


class MarketPrice(NamedTuple):
    price: Decimal
    source: str


def self_trades(trades: pl.DataFrame, aggregator: Aggregator) -> Iterator[Violation]:
    """Those with one person on both sides, after aggregation."""
    buyers, sellers = (_parties(trades, side, aggregator) for side in _SIDES)
    both = buyers.join(sellers, on=["id", "person"]).group_by("id")
    found = both.agg("person", (pl.col("is_omnibus") | pl.col("is_omnibus_right")).any())
    for pk, persons, is_omnibus in found.sort("id").iter_rows():
        detail = f"Both sides count for {listed(sorted(persons), 4)}."
        if is_omnibus:
            detail += " An omnibus account took part, so the customers may differ."
        yield Violation(pk, ViolationKind.SELF_TRADE, detail)


def shares(trades: pl.DataFrame, aggregator: Aggregator) -> pl.DataFrame:
    """The lots that each `person` `bought` and `sold`, and the `lots` of the trades that it took
    part in. Sides that name no account are added up under no person."""
    sides = (
        pl.concat(
            [_parties(trades, side, aggregator), trades.filter(pl.col(side) < 0).select("id")],
            how="diagonal",
        )
        .join(trades.select("id", pl.col("quantity").cast(pl.Int64).alias(name)), on="id")
        .select("id", "person", name)
        for side, name in zip(_SIDES, ("bought", "sold"), strict=True)
    )
    by_trade = pl.concat(sides, how="diagonal").group_by("id", "person").sum().drop("id")
    return by_trade.with_columns(lots=pl.max_horizontal("bought", "sold")).group_by("person").sum()


def may_be_off_market(trades: pl.DataFrame, tolerance: ToleranceSetting) -> bool:
    """False only if each block, EFP and EFS follows a screen trade, and all prices lie close."""
    on_screen, time = pl.col("type") == SCREEN, pl.col("micros")
    firsts = trades.select(screen=time.filter(on_screen).min(), other=time.filter(~on_screen).min())
    screen, other = firsts.row(0)
    if other is None:
        return False
    if screen is None or other <= screen:
        return True
    prices = [*map(Decimal, trades["price"].unique())]
    return EXACT.subtract(max(prices), min(prices)) > tolerance.around(min(prices, key=abs))


def beside_the_screen(
    trades: pl.DataFrame, in_order: Callable[[pl.DataFrame], pl.DataFrame]
) -> pl.DataFrame:
    """The `id` and `price` of each block, EFP and EFS, with the `screen_price` and `screen_micros`
    of the latest earlier screen trade, if there was one."""
    on_screen = pl.col("type") == SCREEN
    screen = trades.filter(on_screen).select("id", "micros", screen_price="price")
    others = trades.filter(~on_screen).select("id", "micros", "price").sort("micros")
    moments = screen.select(screen_micros="micros").sort("screen_micros")
    others = others.join_asof(
        moments, left_on="micros", right_on="screen_micros", allow_exact_matches=False
    )
    then = screen.join(others, left_on="micros", right_on="screen_micros", how="semi")
    last = in_order(then).unique("micros", keep="last").drop("id")
    found = others.join(last, left_on="screen_micros", right_on="micros", how="left")
    return found.select("id", "price", "screen_price", "screen_micros")


def is_off_market(price: Decimal, market: Decimal, tolerance: ToleranceSetting) -> bool:
    return EXACT.abs(EXACT.subtract(price, market)) > tolerance.around(market)


def off_market(
    trade: int, price: Decimal, market: MarketPrice, tolerance: ToleranceSetting
) -> Violation:
    most = plain(tolerance.around(market.price))
    detail = f"{plain(price)} is more than {most} from {plain(market.price)}, {market.source}."
    return Violation(trade, ViolationKind.OFF_MARKET, detail)


def _parties(trades: pl.DataFrame, side: str, aggregator: Aggregator) -> pl.DataFrame:
    return aggregator.counted(trades.filter(pl.col(side) > 0).select("id", account_id=side))
