"""Finding who was over a limit during a day, and storing how that day went."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Collection, Iterator

from contracts.catalogue import Rulebook, open_catalogue
from contracts.models import GroupMember
from ifus.db import bulk, fetch
from ifus.db.frames import pl
from ifus.decimals import plain
from settlement.models import Account, Book
from surveillance.models import Finding, Run
from surveillance.rules.intraday import Excursion, ProductMoves, excursions
from surveillance.rules.positions import FindingKind
from surveillance.services import holdings
from surveillance.services.position_checks import PositionChecker
from surveillance.services.skipped_checks import SkippedCheck
from surveillance.services.traded_day import TradedDay, in_order, positions_in

_STORED = ("position", "level", "basis", "trade_id", "course", "run_id", "is_withdrawn")


class IntradayChecker:
    """A member with no previous book opens with the day's book, less the day's trades."""

    def __init__(
        self, traded: TradedDay, checker: PositionChecker, books: Collection[Book]
    ) -> None:
        self._traded, self._checker = traded, checker
        best = holdings.preferred([*books, *traded.opening_books.values()], holdings.firm_numbers())
        worked_back = [book for book in best if book.date == traded.day]
        self._closing = holdings.Holdings(worked_back, live_on=traded.day)
        accounts = Account.objects.filter(member__in=[book.member_id for book in worked_back])
        self._worked_back = fetch.frame(accounts, id=pl.Int64)["id"]
        self._bookless = traded.traders - {book.member_id for book in best}

    def store(self, run: Run) -> int:
        """Whoever is still over the limit at the end of the day has a `limit` finding instead."""
        at_the_end = Finding.objects.filter(date=run.date, kind=FindingKind.LIMIT, run=run)
        known = set(at_the_end.values_list("group", "month", "person"))
        rows = [
            (
                *(str(run.date), str(FindingKind.INTRADAY), group, each.month, each.person),
                *(plain(each.peak.position), each.level.lots, str(each.level.basis)),
                *(each.crossing.trade, _as_stored(each), run.pk, False),
            )
            for group, each in self._excursions()
            if (group, each.month, each.person) not in known
        ]
        bulk.upsert(Finding, Finding.KEY, _STORED, rows)
        return len(rows)

    def gaps(self) -> list[SkippedCheck]:
        cause = "It has no book to open the day with, so only its trades are counted."
        codes = sorted(self._traded.members[pk] for pk in self._bookless)
        return [SkippedCheck(code, FindingKind.INTRADAY, cause) for code in codes]

    def _excursions(self) -> Iterator[tuple[str, Excursion]]:
        rulebook, traded = Rulebook.current(), self._traded
        catalogue = open_catalogue(rulebook, traded.day)
        groups: dict[str, list[GroupMember]] = defaultdict(list)
        for pk in {*traded.opening.products, *self._closing.products, *traded.trades}:
            if member := catalogue.of(GroupMember, rulebook.products[pk]):
                groups[member.group].append(member)
        for group, members in sorted(groups.items()):
            if (levels := self._checker.levels(group)).limits:
                moves = [self._moves(member) for member in members]
                found = excursions(moves, self._checker.aggregator, levels, in_order)
                yield from ((group, each) for each in found)

    def _moves(self, member: GroupMember) -> ProductMoves:
        product, net = member.product_id, pl.col("long").cast(pl.Int64) - pl.col("short")
        held = self._traded.opening_positions(product), positions_in(self._closing, product)
        sides = self._traded.sides(product)
        undone = sides.filter(pl.col("account_id").is_in(self._worked_back.implode()))
        opening = [
            *(each.select("month", "account_id", "delta", lots=net) for each in held),
            undone.group_by("month", "account_id").agg(-pl.sum("lots")),
        ]
        return ProductMoves(pl.concat(opening, how="diagonal"), sides, member.ratio)


def _as_stored(excursion: Excursion) -> str:
    return json.dumps(excursion.course, separators=(",", ":"), default=plain)
