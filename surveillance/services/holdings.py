"""The books that the monitor counts, and their positions by product and month."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import date
from itertools import chain

from django.db.models import Exists, OuterRef, Q, QuerySet, Sum

from contracts.catalogue import expired_months
from ifus.db import bulk, fetch
from ifus.db.frames import pl
from settlement.models import Book, Holding, Member, Position, Volume
from surveillance.models import Assignment
from surveillance.rules.positions import PositionColumns

# A large-trader file gives no delta, so its options cannot be counted.
NO_DELTA = ~Position.FUTURES & Q(delta=None)
# Past this many rows in the books, each product is read in several parts, to bound the memory.
ROWS_FOR_ONE_READ = 1_500_000


def current_books() -> QuerySet[Book]:
    return Book.objects.filter(replaced_by=None)


def books_for(day: date) -> list[Book]:
    return preferred(current_books().filter(date=day).select_related("member"), firm_numbers())


def firm_numbers() -> dict[str, int]:
    return dict(Member.objects.exclude(firm_number="").values_list("firm_number", "pk"))


def preferred(books: Iterable[Book], firms: Mapping[str, int]) -> list[Book]:
    """One book a member: its whole book takes the place of its large-trader records.

    Records that came before staff knew their firm number are stored under a member whose code is
    that number. Any book of the real member is counted in their place.
    """
    best_last = sorted(
        books, key=lambda b: (b.source == Book.Source.MEMBER, _sender(b, firms) == b.member_id)
    )
    best = {_sender(book, firms): book for book in best_last}
    return sorted(best.values(), key=lambda book: book.pk)


def _sender(book: Book, firms: Mapping[str, int]) -> int:
    is_whole = book.source == Book.Source.MEMBER
    return book.member_id if is_whole else firms.get(book.member.code, book.member_id)


def missing_on(day: date) -> list[str]:
    """The members whose book is missing: they traded that day, their last book had positions, or
    they have accounts and have never sent one."""
    books = current_books()
    expected = Member.objects.filter(
        Exists(Assignment.on(day).filter(member=OuterRef("pk"))),
        ~Exists(books.filter(member=OuterRef("pk"), date__lte=day)),
    )
    behind, firms = Book.left_behind(books, day), firm_numbers()
    codes = {b.member.code for b in behind if firms.get(b.member.code, b.member_id) == b.member_id}
    sent = {_sender(book, firms) for book in books.filter(date=day).select_related("member")}
    volumes = Volume.objects.filter(day=day).exclude(member__in=sent).values_list("member__code")
    codes.update(code for code, lots in volumes.annotate(Sum("lots")) if lots)
    return sorted({*codes, *expected.values_list("code", flat=True)})


class Holdings:
    """With `live_on`, the months that have expired by that day are only listed, in `expired`."""

    def __init__(self, books: Collection[Book], live_on: date | None = None) -> None:
        self._ids: dict[int, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
        held = Holding.objects.filter(book__in=books).values_list("pk", "product_id", "month")
        for pk, product, month in chain.from_iterable(bulk.batches(held)):
            self._ids[product][month].append(pk)
        self.expired: list[tuple[int, str]] = []  # by product and month
        if live_on:
            self._leave_out_expired(live_on)
        self.products = list(self._ids)
        self._reads = 1 + sum(book.rows for book in books) // ROWS_FOR_ONE_READ

    def frame(self, product: int) -> pl.DataFrame:
        """The positions that can be counted: `month`, `account_id`, `long`, `short` and `delta`."""
        parts = [
            (month, ids[n :: self._reads])
            for month, ids in self._ids[product].items()
            for n in range(min(self._reads, len(ids)))
        ]
        return pl.concat(
            rows.with_columns(month=pl.lit(month, pl.Categorical))
            for (month, _), rows in zip(parts, _read(ids for _, ids in parts), strict=True)
        )

    def lines(self, product: int) -> Iterator[tuple[str, Iterator[PositionColumns]]]:
        """The same, as plain columns for each month."""
        for month, ids in sorted(self._ids[product].items()):
            (rows,) = _read([ids])
            yield month, iter([PositionColumns(*(each.to_list() for each in rows))])

    def _leave_out_expired(self, day: date) -> None:
        for product, months in list(self._ids.items()):
            for month in expired_months(product, months, day):
                self.expired.append((product, month))
                del months[month]
            if not months:
                del self._ids[product]


def _read(holdings: Iterable[list[int]]) -> Iterator[pl.DataFrame]:
    counted = Position.objects.exclude(NO_DELTA)
    return fetch.frames(
        (counted.filter(holding__in=some) for some in holdings),
        account_id=pl.Int64,
        long=pl.Int32,
        short=pl.Int32,
        delta=pl.Categorical,
    )
