from collections import Counter
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from operator import itemgetter
from typing import Any

from contracts.catalogue import Rulebook
from contracts.models import Terms
from ifus import bulk, progress
from ifus.files import Batch, Column, Faults, Kind, Source, open_table
from ifus.loading import LOADERS, Loader, LoadOptions, Summary
from ifus.models import Load
from ifus.months import Month
from ifus.words import counted, listed
from settlement.loaders import cells
from settlement.loaders.cells import BadCell, within
from settlement.models import Book
from settlement.models.books import MOST_LOTS
from settlement.services import books
from settlement.services.parties import require_code

COLUMNS = (
    Column(
        "date",
        Kind.DATE,
        ("position date", "business date", "as of", "as of date", "report date", "trade date"),
    ),
    cells.MEMBER,
    # A row with only a date and a member says that the book is empty.
    Column("account", Kind.TEXT, cells.ACCOUNT_HEADINGS, blank=True),
    Column("symbol", Kind.TEXT, cells.SYMBOL_HEADINGS, blank=True),
    Column("month", Kind.MONTH, cells.MONTH_HEADINGS, blank=True),
    Column(
        "long",
        Kind.INTEGER,
        ("long lots", "long qty", "long quantity", "long position", "longs"),
        required=False,
    ),
    Column(
        "short",
        Kind.INTEGER,
        ("short lots", "short qty", "short quantity", "short position", "shorts"),
        required=False,
    ),
    Column(
        "net", Kind.INTEGER, ("net lots", "net qty", "net quantity", "net position"), required=False
    ),
    Column(
        "price",
        Kind.DECIMAL,
        ("mark", "mark price", "settlement price", "settle price", "settle"),
        required=False,
    ),
    Column("delta", Kind.DECIMAL, ("option delta",), required=False),
)


def load_positions(source: Source, options: LoadOptions, load: Load) -> Summary:
    table = open_table(source, COLUMNS, options.read)
    if not ({"long", "short"} <= table.found.keys() or "net" in table.found):
        raise table.faults.fatal(
            "It needs the columns long and short, or net. Use --map to name them."
        )
    with books.intake(Book.Source.MEMBER, is_private=bool(options.member)) as intake:
        reader, rows = _Reader(intake, table.faults, options.member), Counter[int]()
        for batch in table.batches():
            progress.report(0.7 * batch.progress, f"Reading row {batch.rows[-1]:,}")
            intake.parties.meet(zip(batch["member"], batch["account"], strict=True))
            staged = list(reader.rows(batch))
            rows.update(map(itemgetter(1), staged))
            intake.add(staged)
        if intake.is_empty and not table.faults.count:
            raise table.faults.fatal(
                "There are no rows. To say that a member holds nothing, give a row with only the "
                "date and the member."
            )
        summary = intake.store(load, table.faults, rows, replace=options.replace)
    if reader.options:
        count = counted(reader.options, "row")
        summary.notes.append(f"{count} with a delta: options are monitored, and never settled.")
    if reader.odd_months:
        months = listed(sorted(reader.odd_months))
        summary.warnings.append(f"Not a contract month, so it will never be settled: {months}.")
    return summary.understood(table)


class _Reader:
    def __init__(self, intake: books.Intake, faults: Faults, only_member: str) -> None:
        self._intake, self._faults, self._only_member = intake, faults, only_member
        self._rulebook, self._spelt = Rulebook.current(), cells.spellings()
        self._months, self._holdings = bulk.Memo(self._month), bulk.Memo(self._holding)
        self.options, self.odd_months = 0, set[str]()

    def rows(self, batch: Batch) -> Iterator[tuple[Any, ...]]:
        holdings, spelt = self._holdings, self._spelt
        columns = (batch[column.name] for column in COLUMNS)
        for line, day, member, account, symbol, month, long, short, net, price, delta in zip(
            batch.rows, *columns, strict=True
        ):
            try:
                if symbol is None and not (account or month or long or short or net):
                    self._open_book(day, member)
                    continue
                holding, accounts, is_specified = holdings[day, member, symbol, month]
                if account not in accounts:
                    within("account", require_code, account, "account")
                if (
                    net is not None
                    or long is None
                    or short is None
                    or not (0 <= long <= MOST_LOTS and 0 <= short <= MOST_LOTS)
                ):
                    long, short = _lots(long, short, net)
                if delta is not None:
                    yield (
                        line,
                        holding,
                        accounts[account],
                        self._series(delta),
                        long,
                        short,
                        spelt[price],
                        spelt[delta],
                        None,
                    )
                elif is_specified and price is not None and price <= 0:
                    raise BadCell(
                        "price", "A price must be more than zero. Leave it empty if there is none."
                    )
                else:
                    yield line, holding, accounts[account], 0, long, short, spelt[price], None, None
            except BadCell as bad:
                self._faults.add(line, bad.column, str(bad))

    def _open_book(self, day: date, member: str) -> None:
        if self._only_member not in ("", member):
            raise BadCell(
                "member", f"This token loads only the rows of member {self._only_member}."
            )
        within("member", self._intake.book, day, member)

    def _holding(
        self, key: tuple[date, str, str | None, Month | None]
    ) -> tuple[int, dict[str, int], bool]:
        day, member, symbol, month = key
        self._open_book(day, member)
        product_id, spelt, is_specified = self._months[symbol, month]
        return (
            self._intake.holding(day, member, product_id, spelt),
            self._intake.parties.accounts[member],
            is_specified,
        )

    def _month(self, key: tuple[str | None, Month | None]) -> tuple[int, str, bool]:
        symbol, month = key
        product = within("symbol", lambda: self._rulebook.product(require_code(symbol, "symbol")))
        if month is None:
            raise BadCell("month", "The month is missing.")
        versions = self._rulebook.history_of(Terms, product)
        if versions and not any(terms.cycle.includes(month) for terms in versions):
            self.odd_months.add(f"{product} {month}")
        return product.pk, str(month), bool(versions)

    def _series(self, delta: Decimal) -> int:
        if abs(delta) > 1:
            raise BadCell("delta", "A delta lies from -1 to 1. Write 50% as 0.5.")
        self.options += 1
        return self.options


def _lots(long: int | None, short: int | None, net: int | None) -> tuple[int, int]:
    if long is None and short is None:
        if net is None:
            raise BadCell("long", "The row gives no lots.")
        long, short = max(net, 0), max(-net, 0)
    long, short = long or 0, short or 0
    for column, lots in (("long", long), ("short", short)):
        if not 0 <= lots <= MOST_LOTS:
            hint = "Only a net position has a sign." if lots < 0 else f"The most is {MOST_LOTS:,}."
            raise BadCell(column, f"{lots:,} is not a count of lots. {hint}")
    if net not in (None, long - short):
        raise BadCell("net", f"{net:,} is not long less short, which is {long - short:,}.")
    return long, short


POSITIONS = LOADERS.add(
    Loader(
        "positions",
        "Members' whole books, for any number of dates. Net may stand in for long and short. "
        "A row with a delta is an option. A row with only a date and a member is an empty book.",
        "settlement.add_book",
        COLUMNS,
        load_positions,
        is_open_to_members=True,
    )
)
