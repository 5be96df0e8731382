"""Storing trades. A trade is known by its id within its trading day."""

from collections.abc import Iterable, Sequence
from typing import Any

from ifus import bulk, progress
from ifus.files import Faults
from ifus.loading import USE_REPLACE, Summary
from ifus.models import Load
from settlement.models import Trade
from settlement.services.guards import lock_trades

KEY = ("day", "trade_id")
VALUES = ("micros", "product_id", "month", "price", "quantity", "type", "buyer_id", "seller_id")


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
        stored = f"{stage.target} t WHERE t.day = s.day AND t.trade_id = s.trade_id AND t.replaced_by_id IS NULL"
        same = " AND ".join(f't."{name}" = s."{name}"' for name in VALUES)
        summary.unchanged = bulk.execute(
            f"DELETE FROM {stage.table} AS s WHERE EXISTS (SELECT 1 FROM {stored} AND {same})"
        )
        if replace:
            contradicted = f"SELECT t.id FROM {stage.table} s, {stored}"
            summary.changed = bulk.execute(
                f"UPDATE {stage.target} SET replaced_by_id = %s WHERE id IN ({contradicted})",
                [load.pk],
            )
        else:
            for lines in bulk.select(f"SELECT s.line FROM {stage.table} s, {stored}"):
                for (line,) in lines:
                    faults.add(
                        line,
                        "trade_id",
                        f"A different trade is stored under this id. {USE_REPLACE}",
                    )
        moved = None if faults.count else stage.move(load_id=load.pk)
        if moved is None:
            for line, first in stage.repeats():
                faults.add(
                    line, "trade_id", f"Row {first} has the same id, on the same trading day."
                )
        faults.refuse_if_any()
        summary.new = (moved or 0) - summary.changed
    return summary
