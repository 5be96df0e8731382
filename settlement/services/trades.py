"""Storing trades. A trade is known by its id within its trading day."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

from ifus import bulk, progress
from ifus.files import Faults
from ifus.loading import USE_REPLACE, Summary
from ifus.models import Load
from ifus.words import listed
from settlement.models import DailyPrice, Trade, Volume
from settlement.services.guards import lock_trades

KEY = ("day", "trade_id")
VALUES = ("micros", "product_id", "month", "price", "quantity", "type", "buyer_id", "seller_id")
Volumes = defaultdict[tuple[int, int, str, str], int]  # by member, product, type and day
_TWIN = "t.day = s.day AND t.trade_id = s.trade_id AND t.replaced_by_id IS NULL"


def store_trades(
    batches: Iterable[Sequence[Sequence[Any]]], load: Load, faults: Faults, *, replace: bool
) -> Summary:
    """Each batch is the columns `(line, *KEY, *VALUES)`."""
    lock_trades()
    summary, volumes = Summary(), Volumes(int)
    with bulk.stage(Trade, KEY, VALUES) as stage:
        for columns in batches:
            stage.add(zip(*columns, strict=True))
            _tally(volumes, zip(*columns, strict=True))
        progress.report(0.8, "Storing the trades")
        days = sorted({day for *_, day in volumes})
        if Trade.objects.filter(day__in=days, replaced_by=None).exists():
            _refuse_repeats(stage, faults)  # before one of a pair is dropped as stored
            _take_off_stored(volumes, stage)
            _compare(stage, load if replace else None, faults, summary)
        moved = None if faults.count else stage.move(load_id=load.pk)
        if moved is None:
            _refuse_repeats(stage, faults)
        summary.new = (moved or 0) - summary.changed
    added = ((*key, lots) for key, lots in volumes.items() if lots)
    bulk.insert(Volume, ["member_id", "product_id", "type", "day", "lots"], added)
    summary.notes.append(f"Trading days: {listed(days)}." if days else "There are no trades.")
    closed = DailyPrice.objects.filter(date__in=days).values_list("date", flat=True)
    if moved and (stale := sorted(set(closed))):
        summary.warnings.append(f"Close again, for the prices to follow: {listed(stale)}.")
    return summary


def _compare(stage: bulk.Stage, replacing: Load | None, faults: Faults, summary: Summary) -> None:
    """Drop the rows that are stored already. Those that contradict replace, or are faults."""
    same = " AND ".join(f't."{name}" = s."{name}"' for name in VALUES)
    summary.unchanged = bulk.execute(
        f"DELETE FROM {stage.table} AS s "
        f"WHERE EXISTS (SELECT 1 FROM {stage.target} t WHERE {_TWIN} AND {same})"
    )
    contradicted = _twins(stage)
    if replacing:
        summary.changed = bulk.execute(
            f"UPDATE {stage.target} SET replaced_by_id = %s "
            f"WHERE id IN (SELECT t.id {contradicted})",
            [replacing.pk],
        )
        return
    for (line,) in chain.from_iterable(bulk.select(f"SELECT s.line {contradicted}")):
        faults.add(line, "trade_id", f"A different trade is stored under this id. {USE_REPLACE}")


def _tally(volumes: Volumes, rows: Iterable[Sequence[Any]]) -> None:
    for _, day, _, _, product, _, _, lots, kind, buyer, seller in rows:
        volumes[buyer, product, kind, day] += lots
        volumes[seller, product, kind, day] += lots


def _take_off_stored(volumes: Volumes, stage: bulk.Stage) -> None:
    """A trade that the file repeats or replaces was counted when it was stored."""
    for side in ("buyer_id", "seller_id"):
        key = f"t.{side}, t.product_id, t.type, t.day"
        sums = bulk.select(f"SELECT {key}, SUM(t.quantity) {_twins(stage)} GROUP BY {key}")
        for member, product, kind, day, lots in chain.from_iterable(sums):
            volumes[member, product, kind, str(day)] -= lots


def _twins(stage: bulk.Stage) -> str:
    return f"FROM {stage.table} s JOIN {stage.target} t ON {_TWIN}"


def _refuse_repeats(stage: bulk.Stage, faults: Faults) -> None:
    for line, first in stage.repeats():
        faults.add(line, "trade_id", f"Row {first} has the same id, on the same trading day.")
    faults.refuse_if_any()
