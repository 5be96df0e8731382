"""Checking a day. A run is one transaction: it ends whole, or not at all."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import islice

from django.db import transaction
from django.db.models import Max

from contracts.catalogue import Rulebook
from ifus import bulk, locks, progress
from ifus.decimals import plain
from ifus.words import counted, listed
from settlement.models import Book, Trade
from settlement.services.guards import lock_inputs, lock_trades
from surveillance.models import Finding, Result, Run, TradeFinding, WatchEntry, WatchShare
from surveillance.rules.positions import Kind, Lots, Standing
from surveillance.services import cases, gaps, holdings
from surveillance.services.position_checks import Survey
from surveillance.services.structure import Structure
from surveillance.services.trade_checks import DaysTrades

_FOUND = {
    Kind.LIMIT: ("limit breach", "limit breaches"),
    Kind.ORDER: ("position against an order", "positions against an order"),
    Kind.ACCOUNTABILITY: ("accountable position",),
    Kind.REPORTABLE: ("reportable position",),
}


@transaction.atomic
def monitor(day: date) -> Run:
    lock_trades(to_read=True)
    lock_inputs(to_read=True)
    locks.until_commit(f"monitor {day}")
    progress.report(0, "Reading accounts and ownership")
    books, structure, watch = holdings.books_for(day), Structure.on(day), WatchShare.current()
    survey = Survey(Rulebook.current().as_of(day), day, books, structure)
    is_first = Run.last_for(day) is None
    run = Run.objects.create(
        date=day,
        books=[book.pk for book in books],
        last_trade=Trade.objects.aggregate(last=Max("pk"))["last"] or 0,
        snapshot=structure.frozen(),
        missing_books=holdings.missing_on(day),
        watch_percent=watch.percent,
    )
    earlier, trades = cases.states_on(day), DaysTrades(day)
    counts = Counter({str(kind): 0 for kind in Kind})
    WatchEntry.objects.filter(date=day).delete()
    for index, group in enumerate(sorted(survey.groups)):
        progress.report(0.1 + 0.6 * index / len(survey.groups), f"Checking group {group}")
        for code, standings in survey.standings(group, watch.share):
            crossing = standings if code else _watch(run, group, list(standings))
            _store_positions(run, group, code, crossing, counts)
    progress.report(0.7, "Checking the trades")
    counts.update(watched=WatchEntry.objects.filter(date=day).count())
    counts.update(faults=_store_trades(run, trades))
    if not is_first:
        for model in (Finding, TradeFinding):
            gone = model.objects.filter(date=day, is_withdrawn=False).exclude(run=run)
            counts.update(withdrawn=gone.update(is_withdrawn=True))
    progress.report(0.95, "Bringing the cases up to date")
    counts.update(cases=cases.follow(day, earlier, structure))
    counts.update(positions=sum(book.rows for book in books), trades=trades.count)
    Result.objects.create(run=run, counts=counts, gaps=[*survey.gaps, *trades.gaps])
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
    if counts["cases"]:
        lines.append(f"{counted(counts['cases'], 'case')} opened.")
    if counts["withdrawn"]:
        lines.append(f"{counted(counts['withdrawn'], 'earlier finding')} withdrawn.")
    return [*lines, *cautions(run), *gaps.grouped(run.result.gaps)]


def cautions(run: Run) -> Iterator[str]:
    """What the run's positions leave out."""
    if run.missing_books:
        yield f"Missing books, so not counted: {listed(run.missing_books, 50)}."
    partial = Book.objects.filter(pk__in=run.books, source=Book.Source.LARGE_TRADERS)
    if members := sorted(partial.values_list("member__code", flat=True)):
        yield f"Only large-trader records, not whole books: {listed(members, 50)}."


def _watch(run: Run, group: str, standings: list[Standing]) -> list[Standing]:
    """Put them on the watch list, and give back those that cross their level."""
    bulk.insert(
        WatchEntry,
        ["date", "group", "month", "person", "position", "kind", "level", "basis"],
        [
            (str(run.date), group, month, person, _spelt(position), str(kind), lots, str(basis))
            for person, month, position, (kind, lots, basis) in standings
        ],
    )
    return [each for each in standings if each.level.is_crossed_by(each.position)]


def _store_positions(
    run: Run, group: str, code: str, standings: Iterable[Standing], counts: Counter[str]
) -> None:
    day, pk, words = str(run.date), run.pk, bulk.Memo[str, str](str)
    rows = (
        (day, words[kind], group, code, month, person, _spelt(held), lots, words[basis], pk, False)
        for person, month, held, (kind, lots, basis) in standings
    )
    while batch := list(islice(rows, bulk.BATCH)):
        counts.update(row[1] for row in batch)
        rest = ["position", "level", "basis", "run_id", "is_withdrawn"]
        bulk.upsert(Finding, Finding.KEY, rest, batch)


def _store_trades(run: Run, trades: DaysTrades) -> int:
    day, count = str(run.date), 0
    rows = ((day, pk, str(kind), detail, run.pk, False) for pk, kind, detail in trades.faults())
    while batch := list(islice(rows, bulk.BATCH)):
        count += len(batch)
        bulk.upsert(TradeFinding, TradeFinding.KEY, ["detail", "run_id", "is_withdrawn"], batch)
    return count


def _spelt(lots: Lots) -> str:
    return str(lots) if isinstance(lots, int) else plain(lots)
