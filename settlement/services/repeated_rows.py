"""Several rows of one account in one future: each at its own price, added up, or a fault."""

from __future__ import annotations

from collections import Counter

from ifus.db.frames import pl
from ifus.db.sorting import in_ranges
from ifus.files import Faults
from settlement.models import Position
from settlement.models.books import MOST_LOTS

_POSITION = ["holding_id", "account_id"]


def resolve(
    rows: pl.DataFrame, faults: Faults, *, add_up: bool, has_sides: bool
) -> tuple[pl.DataFrame, Counter[int]]:
    """The rows to store, and how many of each holding's were added to another.

    Rows at one price are added together if `add_up` says so, or if the file `has_sides` and one
    is long and the other short. Rows at further prices get the series -1, -2 and so on.
    """
    if not rows.height:
        return rows, Counter()
    is_future = pl.col("series") == Position.FUTURE
    key = pl.col("holding_id").cast(pl.UInt64) * 2**32 + pl.col("account_id").cast(pl.UInt64)
    parts = in_ranges(rows.select(*_POSITION, "series"), "holding_id")
    in_order = (part.select(key.filter(is_future).sort()).to_series() for part in parts)
    repeated = pl.concat(keys.filter(keys == keys.shift()) for keys in in_order)
    if repeated.is_empty():
        return rows, Counter()
    is_repeated = is_future & key.is_in(repeated.implode())
    several = rows.filter(is_repeated).sort("line")
    _report(several, faults, add_up, has_sides)
    summed = several.group_by(*_POSITION, "price", maintain_order=True).agg(
        pl.col("line").first(), pl.col("long", "short").cast(pl.Int64).sum(), added=pl.len() - 1
    )
    too_many = summed.filter(pl.max_horizontal("long", "short") > MOST_LOTS)["line"]
    faults.add_each(too_many.to_list(), "account", f"Its rows add up to over {MOST_LOTS:,} lots.")
    merged = Counter(dict(summed.group_by("holding_id").agg(pl.sum("added")).iter_rows()))
    numbered = summed.drop("added").with_columns(
        series=-pl.int_range(pl.len(), dtype=pl.Int32).over(_POSITION)
    )
    return pl.concat([rows.filter(~is_repeated), numbered], how="diagonal_relaxed"), +merged


def _report(rows: pl.DataFrame, faults: Faults, add_up: bool, has_sides: bool) -> None:
    line, is_unpriced = pl.col("line"), pl.col("price").is_null()
    alike = [*map(pl.col, _POSITION), pl.col("price")]
    alike += [pl.col("long") > 0] if has_sides else []
    # Beside a row with a price, one with none may be the same lots again.
    other_kind = (
        pl.when(is_unpriced)
        .then(pl.when(~is_unpriced).then(line).min().over(_POSITION))
        .otherwise(pl.when(is_unpriced).then(line).min().over(_POSITION))
    )
    earlier = other_kind if add_up else pl.min_horizontal(other_kind, line.min().over(alike))
    fix = (
        "give each a price of its own"
        if add_up
        else "give each a price of its own, or use --add-up"
    )
    for row, other in (
        rows.select(line, earlier=earlier).filter(pl.col("earlier") < line).iter_rows()
    ):
        cause = f"Row {other} is already this account's position in this month."
        faults.add(row, "account", f"{cause} Make them one row, {'or ' * add_up}{fix}.")
