"""Storing trades. A trade is known by its id within its trading day."""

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
_TWIN = "t.day = s.day AND t.trade_id = s.trade_id AND t.replaced_by_id IS NULL"


def store_trades(
    batches: Iterable[Iterable[Sequence[Any]]], load: Load, faults: Faults, *, replace: bool
) -> Summary:
    """Each row is `(line, *KEY, *VALUES)`."""
    lock_trades()
    summary = Summary()
    with bulk.stage(Trade, KEY, VALUES) as stage:
        for batch in batches:
            stage.add(batch)
        progress.report(0.8, "Storing the trades")
        found = chain.from_iterable(bulk.select(f"SELECT DISTINCT day FROM {stage.table}"))
        days = sorted(str(day) for (day,) in found)
        if Trade.objects.filter(day__in=days, replaced_by=None).exists():
            _refuse_repeats(stage, faults)  # before one of a pair is dropped as stored
            _compare(stage, load if replace else None, faults, summary)
        moved = None if faults.count else stage.move(load_id=load.pk)
        if moved is None:
            _refuse_repeats(stage, faults)
        _add_volumes(f"FROM {stage.table} t")
        summary.new = (moved or 0) - summary.changed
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
    contradicted = f"FROM {stage.table} s JOIN {stage.target} t ON {_TWIN}"
    if replacing:
        _add_volumes(contradicted, sign="-")
        summary.changed = bulk.execute(
            f"UPDATE {stage.target} SET replaced_by_id = %s "
            f"WHERE id IN (SELECT t.id {contradicted})",
            [replacing.pk],
        )
        return
    for (line,) in chain.from_iterable(bulk.select(f"SELECT s.line {contradicted}")):
        faults.add(line, "trade_id", f"A different trade is stored under this id. {USE_REPLACE}")


def _add_volumes(trades: str, sign: str = "") -> None:
    """`trades` is a FROM clause that calls them t."""
    for side in ("buyer_id", "seller_id"):
        key = f"t.{side}, t.product_id, t.type, t.day"
        bulk.execute(
            f"INSERT INTO {Volume._meta.db_table} (member_id, product_id, type, day, lots) "
            f"SELECT {key}, {sign}SUM(t.quantity) {trades} GROUP BY {key}"
        )


def _refuse_repeats(stage: bulk.Stage, faults: Faults) -> None:
    for line, first in stage.repeats():
        faults.add(line, "trade_id", f"Row {first} has the same id, on the same trading day.")
    faults.refuse_if_any()
