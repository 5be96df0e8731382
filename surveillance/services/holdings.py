"""The books that the monitor counts, and their positions by product and month."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from datetime import date
from itertools import chain

from django.db.models import Q, QuerySet

from ifus import bulk
from settlement.models import Book, Holding, Position
from surveillance.rules.positions import Line

# A large-trader file gives no delta, so its options cannot be counted.
NO_DELTA = ~Q(series=Position.FUTURE) & Q(delta=None)


def current_books() -> QuerySet[Book]:
    return Book.objects.filter(replaced_by=None)


def books_for(day: date) -> list[Book]:
    return preferred(current_books().filter(date=day).select_related("member"))


def preferred(books: Iterable[Book]) -> list[Book]:
    """One book a member: its whole book takes the place of its large-trader records."""
    whole_last = sorted(books, key=lambda book: book.source == Book.Source.MEMBER)
    return sorted({book.member_id: book for book in whole_last}.values(), key=lambda book: book.pk)


def missing_on(day: date) -> list[str]:
    return sorted({book.member.code for book in Book.left_behind(current_books(), day)})


class Holdings:
    def __init__(self, books: Collection[int]) -> None:
        self._ids: dict[int, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
        held = Holding.objects.filter(book__in=books).values_list("pk", "product_id", "month")
        for pk, product, month in chain.from_iterable(bulk.batches(held)):
            self._ids[product][month].append(pk)
        self.products = list(self._ids)

    def lines(self, product: int) -> Iterator[tuple[str, Iterator[Line]]]:
        """Each month, with the positions in it that can be counted."""
        for month, ids in sorted(self._ids[product].items()):
            counted = Position.objects.filter(holding__in=ids).exclude(NO_DELTA)
            rows = counted.values_list("account_id", "long", "short", "delta")
            yield month, chain.from_iterable(bulk.batches(rows))
