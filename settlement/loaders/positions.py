from __future__ import annotations

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

from contracts.catalogue import Rulebook, listed_months, open_catalogue
from contracts.models import Product, Terms
from contracts.rules.calendars import NotCovered
from ifus.db import bulk
from ifus.db.frames import pl
from ifus.decimals import plain
from ifus.files import (
    BadCell,
    CellKind,
    InputColumn,
    InputTable,
    RowFrame,
    SkippedRow,
    Source,
    heading_key,
    open_table,
)
from ifus.jobs import progress
from ifus.loading import LOADERS, Loader, LoadOptions, Summary
from ifus.models import Load
from ifus.months import Month
from ifus.words import counted, listed
from settlement.loaders import cells, lots, meanings
from settlement.loaders.cells import within
from settlement.models import Book, Position
from settlement.services import books

COLUMNS = (
    InputColumn(
        "date",
        CellKind.DATE,
        (
            *("position date", "business date", "as of", "as of date", "report date"),
            *("trade date", "cob date", "cob", "bus date", "clearing date"),
        ),
        title_labels=cells.DATE_LABELS,
    ),
    cells.MEMBER,
    # A row with only a date and a member says that the book is empty.
    InputColumn("account", CellKind.TEXT, cells.ACCOUNT_HEADINGS, blank=True),
    InputColumn("symbol", CellKind.TEXT, cells.SYMBOL_HEADINGS, blank=True),
    cells.MONTH,
    *lots.COLUMNS,
    InputColumn(
        "price",
        CellKind.DECIMAL,
        ("mark", "mark price", "settlement price", "settle price", "settle", "settle px"),
        required=False,
    ),
    InputColumn("delta", CellKind.DECIMAL, ("option delta", "delta factor"), required=False),
    *(
        replace(each, synonyms=(*each.synonyms, "type")) if each is meanings.INSTRUMENT else each
        for each in meanings.CONTRACT
    ),
)
_CONTRACT = ("symbol", "month", "exchange", "currency")


def load_positions(source: Source, options: LoadOptions, load: Load) -> Summary:
    table = open_table(source, COLUMNS, options.read)
    with books.book_writer(Book.Source.MEMBER, is_private=bool(options.member)) as writer:
        reader = _PositionReader(writer, table, options)
        for rows in table.frames():
            progress.report(0.7 * rows.progress, f"Reading row {rows['line'][-1]:,}")
            writer.add(reader.columns(rows))
        reader.lots.check_signs()
        meanings.require_some_of_ours(table, reader.sizes.total())
        if writer.is_empty and not table.faults.count:
            raise table.faults.fatal(
                "There are no rows. To say that a member holds nothing, give a row with only the "
                "date and the member."
            )
        summary = writer.store(
            load,
            table.faults,
            reader.sizes,
            replace=options.replace,
            add_up=options.add_up,
            has_sides=table.has("side"),
        )
    reader.describe(summary)
    meanings.note_skipped(summary, table)
    return summary.understood(table)


class _PositionReader:
    def __init__(self, writer: books.BookWriter, table: InputTable, options: LoadOptions) -> None:
        self._writer, self._table, self._only_member = writer, table, options.member
        self._rulebook = Rulebook.current()
        self._finder = meanings.ContractFinder(self._rulebook, options)
        self._contracts = bulk.Memo(self._contract)
        self._listed = bulk.Memo(self._listed_months)
        self._marks_options = any(map(table.has, ("strike", "put_call")))
        self._type_is_vague = heading_key(table.found.get("instrument_type", "")) == "type"
        self._options = self._unpriced = self._uncounted = 0
        self._unlisted, self._closed_days = set[str](), set[date]()
        self.lots, self.sizes = lots.LotsReader(table), Counter[int]()

    def columns(self, rows: RowFrame) -> list[pl.Series]:
        """In the writer's order."""
        self._open_empty_books(rows)
        rows.derive(
            self._holding,
            ("date", "member", "status", *_CONTRACT),
            holding=pl.UInt32,
            has_terms=pl.Boolean,
        )
        cells.add_account_ids(rows, self._writer.parties, "member", "account", is_required=True)
        self.lots.add_to(rows)
        rows.derive(
            self._delta,
            ("instrument_type", "put_call", "strike", "delta"),
            stored_delta=pl.Categorical,
        )
        rows.frame = rows.frame.with_columns(is_option=pl.col("stored_delta").is_not_null())
        rows.derive(_price, ("price", "has_terms", "is_option"), stored_price=pl.Categorical)

        is_option = rows["is_option"]
        number = is_option.cum_sum().cast(pl.Int32) + self._options
        series = pl.select(pl.when(is_option).then(number).otherwise(Position.FUTURE)).to_series()
        self._options += int(is_option.sum())
        self._unpriced += int((rows["stored_price"].is_null() & ~is_option).sum())
        self.sizes.update(dict(rows["holding"].value_counts().iter_rows()))
        if not (self._marks_options or self._table.has("instrument_type")):
            self._uncounted += int((rows["stored_delta"] == "0").sum())
        key = rows["holding"], rows["account_id"], series
        return [
            rows["line"],
            *key,
            *rows.frame.select("long_lots", "short_lots", "stored_price", "stored_delta"),
        ]

    def describe(self, summary: Summary) -> None:
        if self._options:
            count = counted(self._options, "row")
            summary.notes.append(f"{count} with a delta: options are monitored, and never settled.")
        if self._unpriced:
            count = counted(self._unpriced, "position")
            summary.notes.append(
                f"{count} with no price: settlement takes the day before's daily price."
            )
        if self._uncounted:
            summary.warnings.append(
                f"{counted(self._uncounted, 'row')} with a delta of 0 will count as nothing. "
                "For a future, leave the delta empty, or add a column instrument_type."
            )
        if self._unlisted:
            months = listed(sorted(self._unlisted), most=5)
            summary.warnings.append(f"Not listed on the book's date: {months}.")
        if self._closed_days:
            days = listed(sorted(self._closed_days))
            summary.warnings.append(
                f"The venue does not trade on {days}, so no month settles on it."
            )

    def _open_empty_books(self, rows: RowFrame) -> None:
        def open_empty(day: date, member: str, *others: object) -> None:
            self._open_book(day, member)
            if any(others):
                raise BadCell("symbol", "The symbol is missing.")
            within("date", cells.require_reached, self._rulebook, day)

        rows.derive(lambda symbol: symbol is None, ["symbol"], is_unnamed=pl.Boolean)
        unnamed = rows.split_off(rows["is_unnamed"])
        unnamed.derive(open_empty, ("date", "member", "account", "month", *lots.COUNTS))

    def _open_book(self, day: date, member: str) -> None:
        if self._only_member not in ("", member):
            cause = f"This token loads only the rows of member {self._only_member}."
            raise BadCell("member", cause)
        within("member", self._writer.book, day, member)

    def _holding(
        self, day: date, member: str, status: str | None, *contract: Any
    ) -> tuple[int, bool]:
        self._open_book(day, member)  # even if the row is left out: the book may be empty
        if not meanings.is_live(status):
            raise SkippedRow("status", status)
        product, month, has_terms = self._contracts[day, *contract]
        return self._writer.holding(day, member, product.pk, month), has_terms

    def _contract(self, key: tuple[Any, ...]) -> tuple[Product, str, bool]:
        day, symbol, written, exchange, currency = key
        product, month = self._finder.find(symbol, written, exchange, currency, day.year)
        within("date", cells.require_reached, self._rulebook, day, product)
        months = self._listed[product, day]
        if month < Month.of(day) if months is None else month.iso not in months:
            self._unlisted.add(f"{product} {month} on {day}")
        return product, month.iso, bool(self._rulebook.history_of(Terms, product))

    def _listed_months(self, key: tuple[Product, date]) -> set[str] | None:
        """None if the catalogue cannot say."""
        product, day = key
        catalogue = open_catalogue(self._rulebook, day)
        if not catalogue.is_listed(product):
            return set()
        with suppress(NotCovered):
            if not self._rulebook.calendar(product.venue.trading_calendar_id).is_open(day):
                self._closed_days.add(day)
            if terms := catalogue.terms(product):
                return {str(each.month) for each in listed_months(self._rulebook, terms, day)}
        return None

    def _delta(
        self, kind: str | None, put_call: str | None, strike: Decimal | None, delta: Decimal | None
    ) -> str | None:
        """An option's delta as it is stored, which is negative for a put. A future has none."""
        if delta and abs(delta) > 1:
            raise BadCell("delta", "A delta lies from -1 to 1. Write 50% as 0.5.")
        if self._type_is_vague and not meanings.names_an_instrument(kind):
            kind = None
        kind = meanings.instrument(kind, put_call, strike)
        # Some systems fill in 0 or 1 for a future.
        if delta in (None, 0, 1) and (kind == "future" or (self._marks_options and not kind)):
            return None
        if delta is None and kind:
            column = "strike" if strike else "put_call" if put_call else "instrument_type"
            what = "A row with a strike" if strike else "This row"
            raise BadCell(column, f"{what} is an option, so it needs a delta.")
        if delta is None:
            return None
        if kind == "future" or (kind == "call" and delta < 0):
            fix = "Leave it empty." if kind == "future" else "Give the delta of one long lot."
            raise BadCell("delta", f"A {kind} cannot have a delta of {plain(delta)}. {fix}")
        return plain(-delta if kind == "put" and delta > 0 else delta)


def _price(price: Decimal | None, has_terms: bool, is_option: bool) -> str | None:
    """An option may be worthless, and an energy spread negative. No index future is either."""
    if price is None:
        return None
    if price <= 0 and has_terms and not is_option:
        raise BadCell("price", "A price must be more than zero. Leave it empty if there is none.")
    return plain(price)


POSITIONS = LOADERS.add(
    Loader(
        "positions",
        "Members' whole books, for any number of dates. Give long and short, net, or a side and "
        "a quantity. An account may have several rows in a month, each at its own price. "
        "An option needs a delta. A row with only a date and a member is an empty book.",
        "settlement.add_book",
        COLUMNS,
        load_positions,
        is_open_to_members=True,
        switches=("add_up", "skip_unknown", "exchange"),
    )
)
