"""Checking a day. A run is one transaction: it ends whole, or not at all."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from itertools import chain, groupby, islice
from typing import NamedTuple

from django.db import transaction

from contracts.catalogue import Rulebook, open_catalogue
from contracts.models import GroupMember
from ifus.db import bulk, locks
from ifus.db.frames import pl
from ifus.decimals import plain
from ifus.jobs import progress
from ifus.overlap import map_aside
from ifus.words import counted, listed
from settlement.models import Book
from settlement.services.locks import lock_inputs, lock_trades
from surveillance.models import Finding, Result, Run, TradeFinding, WatchEntry, WatchShare
from surveillance.rules.aggregation import ProductPositions, approaching
from surveillance.rules.positions import FindingKind, GroupLevels, MonthPositions, PositionAtLevel
from surveillance.rules.trades import Violation
from surveillance.services import cases, dealings, holdings, reportables, skipped_checks
from surveillance.services.intraday import IntradayChecker
from surveillance.services.market_activity import OpenInterestTally
from surveillance.services.position_checks import PositionChecker
from surveillance.services.reconciliation import Reconciliation
from surveillance.services.skipped_checks import SkippedCheck
from surveillance.services.snapshots import AggregationSnapshot
from surveillance.services.trade_checks import DaysTrades, last_volume
from surveillance.services.traded_day import TradedDay

_RUN_FIELDS = ("run_id", "is_withdrawn")
_FOUND = {
    FindingKind.LIMIT: ("limit breach", "limit breaches"),
    FindingKind.ORDER: ("position against an order", "positions against an order"),
    FindingKind.ACCOUNTABILITY: ("accountable position",),
    FindingKind.REPORTABLE: ("reportable position",),
}


class _Product(NamedTuple):
    member: GroupMember
    held: ProductPositions
    reportable: dict[str, MonthPositions]


class _ByAccount(NamedTuple):
    counts: dict[str, int]
    breaks: dict[str, int]  # how many each member has
    gaps: list[SkippedCheck]


@transaction.atomic
def monitor(day: date) -> Run:
    lock_trades(to_read=True)
    lock_inputs(to_read=True)
    locks.until_commit(f"monitor {day}")
    progress.report(0, "Reading accounts and ownership")
    books, structure = holdings.books_for(day), AggregationSnapshot.on(day)
    checker = PositionChecker(open_catalogue(Rulebook.current(), day), day, books, structure)
    trades = DaysTrades(day)
    previous, earlier = Run.last_for(day), cases.states_on(day)
    run = Run.objects.create(
        date=day,
        books=[book.pk for book in books],
        last_volume=last_volume(day),
        snapshot=structure.store(),
        missing_books=holdings.missing_on(day),
        watch_percent=WatchShare.current().percent,
    )
    with bulk.by_index():
        interest = OpenInterestTally(day, books, checker)
        counts = _check_positions(run, checker, interest)
        interest.store()
        progress.report(0.7, "Checking the trades")
        counts.update(faults=_store_faults(run, trades.faults()))
        progress.report(0.8, "Following the trades by account")
        by_account = _check_accounts(run, books, checker, trades.traded)
        counts.update(by_account.counts)
    counts.update(withdrawn=_withdraw(run, previous) if previous else 0)
    progress.report(0.95, "Bringing the cases up to date")
    counts.update(cases=cases.follow(day, earlier, structure))
    counts.update(positions=sum(book.rows for book in books), trades=trades.count)
    stored = {**counts, "breaks_by_member": by_account.breaks}
    Result.objects.create(
        run=run, counts=stored, gaps=[*checker.gaps(), *trades.gaps, *by_account.gaps]
    )
    return run


def summary(run: Run) -> list[str]:
    counts = Counter(run.result.counts)
    found = listed(counted(counts[kind], *nouns) for kind, nouns in _FOUND.items())
    books = f"{counted(counts['positions'], 'position')} in {counted(len(run.books), 'book')}"
    trades = f"{counted(counts['trades'], 'trade')}: {counted(counts['faults'], 'finding')}."
    lines = [
        f"{run.date}: {books}: {found}." if run.books else f"{run.date}: no book is on file.",
        trades if counts["trades"] else "No trade is on file.",
    ]
    if peaks := counts[FindingKind.INTRADAY]:
        lines.append(f"{counted(peaks, 'position')} over a limit during the day only.")
    if counts["breaks"]:
        lines.append(f"{counted(counts['breaks'], 'reconciliation break')}.")
    if counts["cases"]:
        lines.append(f"{counted(counts['cases'], 'case')} opened.")
    if counts["withdrawn"]:
        lines.append(f"{counted(counts['withdrawn'], 'earlier finding')} withdrawn.")
    return [*lines, *cautions(run), *skipped_checks.grouped(run.result.gaps)]


def cautions(run: Run) -> Iterator[str]:
    """Warnings about positions that the run could not count."""
    if run.missing_books:
        yield f"Missing books, so not counted: {listed(run.missing_books, 50)}."
    partial = Book.objects.filter(pk__in=run.books, source=Book.Source.LARGE_TRADERS)
    if members := sorted(partial.values_list("member__code", flat=True)):
        yield f"Only large-trader records, not whole books: {listed(members, 50)}."


def _check_positions(
    run: Run, checker: PositionChecker, interest: OpenInterestTally
) -> Counter[str]:
    counts = Counter({str(kind): 0 for kind in FindingKind})
    WatchEntry.objects.filter(date=run.date).delete()
    for index, (group, products) in enumerate(_added_up(checker, interest)):
        progress.report(0.1 + 0.6 * index / len(checker.groups), f"Checking group {group}")
        near = _check_group(run, checker.levels(group), products, counts)
        over = [each for each in near if each.level.is_crossed_by(each.position)]
        figures = ["position", "level", "basis"]
        bulk.insert(WatchEntry, [*Finding.KEY, *figures], _rows(run, group, near))
        found = ((*row, run.pk, False) for row in _rows(run, group, over))
        bulk.upsert(Finding, Finding.KEY, [*figures, *_RUN_FIELDS], found)
        counts.update(each.level.kind for each in over)
        counts.update(watched=len(near))
    return counts


def _added_up(
    checker: PositionChecker, interest: OpenInterestTally
) -> Iterator[tuple[str, Iterator[_Product]]]:
    """Each group's products. One is added up while the next is read."""
    if not checker.groups:
        return iter(())
    aggregator = checker.aggregator  # now, since making it takes queries

    def add_up(read: tuple[GroupMember, pl.DataFrame]) -> _Product:
        member, positions = read
        interest.add(member.product_id, positions)
        held = aggregator.add_up(positions)
        return _Product(
            member, held, held.reportable(member.reportable) if member.reportable else {}
        )

    read = chain.from_iterable(map(checker.positions, sorted(checker.groups)))
    return groupby(map_aside(add_up, read), lambda product: product.member.group)


def _check_group(
    run: Run, levels: GroupLevels, products: Iterable[_Product], counts: Counter[str]
) -> list[PositionAtLevel]:
    """Store the group's reportable positions, and give those that are near or over a level."""
    with_ratios = []
    for member, held, reportable in products:
        with_ratios.append((held, member.ratio))
        counts[FindingKind.REPORTABLE] += reportables.store_lists(run, member, reportable)
    return list(approaching(with_ratios, levels, Decimal(run.watch_percent) / 100))


def _rows(
    run: Run, group: str, standings: Iterable[PositionAtLevel]
) -> Iterator[tuple[str | int, ...]]:
    for person, month, position, (kind, level, basis) in standings:
        key = str(run.date), str(kind), group, month, person
        yield *key, plain(Decimal(position)), level, str(basis)


def _check_accounts(
    run: Run, books: list[Book], checker: PositionChecker, traded: TradedDay
) -> _ByAccount:
    """The checks that need the accounts on trades."""
    gaps = list(dealings.without_accounts(traded))
    if not traded.names_accounts:
        return _ByAccount({}, {}, gaps)
    intraday, reconciled = IntradayChecker(traded, checker, books), Reconciliation(traded)
    counts = {
        "faults": _store_faults(run, dealings.self_trades(traded, checker.aggregator)),
        FindingKind.INTRADAY: intraday.store(run),
        "breaks": reconciled.breaks.height,
    }
    by_member = dict(reconciled.breaks["member"].value_counts().sort("member").iter_rows())
    return _ByAccount(counts, by_member, [*gaps, *intraday.gaps(), *reconciled.gaps()])


def _store_faults(run: Run, faults: Iterable[Violation]) -> int:
    day, count = str(run.date), 0
    rows = ((day, pk, str(kind), detail, run.pk, False) for pk, kind, detail in faults)
    while batch := list(islice(rows, bulk.BATCH)):
        count += len(batch)
        bulk.upsert(TradeFinding, TradeFinding.KEY, ["detail", *_RUN_FIELDS], batch)
    return count


def _withdraw(run: Run, previous: Run) -> int:
    """Mark what the day's earlier runs found and this one did not, and count it."""
    batches = reportables.last_found([run, previous])
    count = sum(len(batch.lots) for batch in batches if batch.source.run_id == previous.pk)
    for model in (Finding, TradeFinding):
        gone = model.objects.filter(date=run.date, is_withdrawn=False).exclude(run=run)
        count += gone.update(is_withdrawn=True)
    return count
