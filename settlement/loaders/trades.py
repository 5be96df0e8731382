from collections.abc import Iterator
from datetime import date, datetime, time
from typing import Any

from contracts.catalogue import Rulebook
from contracts.models import Product
from contracts.rules.calendars import ONE_DAY
from ifus import bulk, progress
from ifus.files import Batch, Column, Faults, Kind, Source, open_table, quoted
from ifus.loading import LOADERS, Loader, LoadOptions, Summary
from ifus.models import Load
from ifus.words import listed
from settlement.loaders import cells
from settlement.loaders.cells import BadCell, within
from settlement.models import Trade
from settlement.models.books import LONGEST_CODE, MOST_LOTS
from settlement.models.trades import to_micros
from settlement.services.parties import Parties, require_code
from settlement.services.trades import store_trades

COLUMNS = (
    Column("trade_id", Kind.TEXT, ("id", "trade number", "trade no", "trade ref", "deal id")),
    Column(
        "time",
        Kind.TIMESTAMP,
        ("timestamp", "trade time", "execution time", "date time", "executed at"),
    ),
    Column("symbol", Kind.TEXT, cells.SYMBOL_HEADINGS),
    Column("month", Kind.MONTH, cells.MONTH_HEADINGS),
    Column("price", Kind.DECIMAL, ("trade price",)),
    Column("quantity", Kind.INTEGER, ("qty", "lots", "size", "volume")),
    Column("type", Kind.TEXT, ("trade type",)),
    Column("buy_member", Kind.TEXT, ("buyer", "buying member", "buy firm")),
    Column("sell_member", Kind.TEXT, ("seller", "selling member", "sell firm")),
)


def load_trades(source: Source, options: LoadOptions, load: Load) -> Summary:
    table = open_table(source, COLUMNS, options.read)
    reader = _Reader(table.faults)
    batches = (list(reader.rows(batch)) for batch in table.batches())
    summary = store_trades(batches, load, table.faults, replace=options.replace)
    summary.notes.append(f"Trading days: {listed(sorted(reader.days))}.")
    if reader.parties.new_members:
        summary.notes.append(f"New members: {listed(reader.parties.new_members)}.")
    return summary.understood(table)


class _Reader:
    def __init__(self, faults: Faults) -> None:
        self._faults, self._rulebook, self._spelt = faults, Rulebook.current(), cells.spellings()
        self.parties, self.days = Parties(), set[str]()
        self._products = bulk.Memo(self._product)
        self._dates = bulk.Memo(self._date)
        self._types = bulk.Memo(_type)
        self._members = {
            column: bulk.Memo(
                lambda code, column=column: within(column, self.parties.members.__getitem__, code)
            )  # type: ignore[misc]
            for column in ("buy_member", "sell_member")
        }

    def rows(self, batch: Batch) -> Iterator[tuple[Any, ...]]:
        progress.report(0.7 * batch.progress, f"Reading row {batch.rows[-1]:,}")
        months, (buyers, sellers) = bulk.Memo(str), self._members.values()
        columns = (batch[column.name] for column in COLUMNS)
        for line, trade_id, moment, symbol, month, price, lots, kind, buyer, seller in zip(
            batch.rows, *columns, strict=True
        ):
            try:
                product_id, zone = self._products[symbol]
                if len(trade_id) > LONGEST_CODE:
                    within("trade_id", require_code, trade_id, "id")
                if not 0 < lots <= MOST_LOTS:
                    raise BadCell("quantity", f"A trade is for 1 to {MOST_LOTS:,} lots.")
                local = moment.astimezone(zone) if moment.tzinfo else moment.replace(tzinfo=zone)
                day, next_day, evening, clocks_change = self._dates[symbol, local.date()]
                if (
                    clocks_change
                    and not moment.tzinfo
                    and local.utcoffset() != local.replace(fold=1).utcoffset()
                ):
                    raise BadCell(
                        "time",
                        "The clocks change at this time, so it has no one meaning. Give its offset.",
                    )
                if evening and local.time() >= evening:
                    day = next_day
                self.days.add(day)
                yield (
                    *(line, day, trade_id, to_micros(local), product_id, months[month]),
                    *(self._spelt[price], lots, self._types[kind], buyers[buyer], sellers[seller]),
                )
            except BadCell as bad:
                self._faults.add(line, bad.column, str(bad))

    def _product(self, symbol: str) -> tuple[int, Any]:
        product = within("symbol", self._rulebook.product, symbol)
        return product.pk, product.venue.zone

    def _date(self, key: tuple[str, date]) -> tuple[str, str, time | None, bool]:
        """The date, the next one, when the next one's session opens, and if the clocks change."""
        product, day = self._rulebook.product(key[0]), key[1]
        evening = within("time", self._evening, product, day)
        offsets = {
            datetime.combine(day, at, product.venue.zone).utcoffset() for at in (time.min, time.max)
        }
        return str(day), str(day + ONE_DAY), evening, len(offsets) > 1

    def _evening(self, product: Product, day: date) -> time | None:
        calendar = self._rulebook.calendar(product.venue.trading_calendar_id)
        calendar.is_open(day)  # refuses a year that it does not cover
        terms = self._rulebook.as_of(day + ONE_DAY).terms(product)
        return terms.hours.opens_early(day, calendar) if terms and terms.hours else None


def _type(text: str) -> str:
    if text.lower() not in Trade.Type.values:
        raise BadCell(
            "type",
            f"{quoted(text)} is not a type of trade. Write {listed(Trade.Type.values, joiner='or')}.",
        )
    return text.lower()


TRADES = LOADERS.add(
    Loader(
        "trades",
        "Type is screen, block, efp or efs. A time without an offset is the venue's.",
        "settlement.add_trade",
        COLUMNS,
        load_trades,
    )
)
