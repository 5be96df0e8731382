"""Storing, confirming and withdrawing fixings."""

from collections.abc import Callable, Iterable, Mapping
from datetime import date, time, timedelta

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from contracts.catalogue import Rulebook
from contracts.models import Underlying
from contracts.rules.calendars import Calendar, covers, days_between
from ifus.actors import current_name
from ifus.decimals import plain
from ifus.errors import Refusal
from ifus.files import Faults
from ifus.loading import USE_REPLACE, Summary
from ifus.models import AuditEntry, Load
from ifus.words import counted, listed
from settlement.models import Fixing
from settlement.rules import outliers
from settlement.rules.observations import Observation
from settlement.services import reviews
from settlement.services.guards import lock_inputs

MOST_DOUBTS_SHOWN = 10


def store_fixings(
    underlying: Underlying,
    rows: Mapping[int, Observation],
    load: Load,
    faults: Faults,
    *,
    replace: bool,
) -> Summary:
    """`rows` are keyed by their number in the source."""
    lock_inputs()
    summary, stored = Summary(), _around(underlying, rows.values())
    first_row: dict[tuple[date, time | None], int] = {}
    new, replaced = [], []
    for row, each in rows.items():
        first, old = (
            first_row.setdefault((each.date, each.time), row),
            stored.get((each.date, each.time)),
        )
        if each.value <= 0 and not underlying.is_rate:
            faults.add(row, "value", "An index must be more than zero.")
        elif first != row:
            summary.skipped += 1
            if each != rows[first]:
                faults.add(
                    row,
                    "value",
                    f"Row {first} gives {plain(rows[first].value)} for {each.date}, and this one {plain(each.value)}.",
                )
        elif old and old.value == each.value:
            summary.unchanged += 1
        elif old and not replace:
            faults.add(
                row,
                "value",
                f"{each.date} is stored as {plain(old.value)}, not {plain(each.value)}. {USE_REPLACE}",
            )
        else:
            new.append(each)
            replaced += [stored.pop((each.date, each.time))] if old else []
    faults.refuse_if_any()

    doubts = dict(
        outliers.doubts(
            (f.observation for f in stored.values() if not f.is_held),
            new,
            is_rate=underlying.is_rate,
        )
    )
    tomorrow = timezone.localdate() + timedelta(1)  # which it already is further east
    doubts |= {each: "It was loaded before its date." for each in new if each.date > tomorrow}
    for fixing in replaced:
        fixing.replaced_by = load
    Fixing.objects.bulk_update(replaced, ["replaced_by"], batch_size=500)
    Fixing.objects.bulk_create(
        Fixing(
            underlying=underlying,
            date=o.date,
            time=o.time,
            value=o.value,
            load=load,
            doubt=doubts.get(o, ""),
        )
        for o in new
    )
    summary.new, summary.changed = len(new) - len(replaced), len(replaced)
    _describe(
        summary,
        underlying,
        sorted({each.date for each in rows.values()}),
        {day for day, _ in stored},
    )
    summary.warnings += [f"{o.date}: {why}" for o, why in list(doubts.items())[:MOST_DOUBTS_SHOWN]]
    if doubts:
        summary.warnings.append(
            f"{counted(len(doubts), 'fixing')} will hold settlement until confirmed, under Fixings or with `ifus confirm`."
        )
    if new:
        summary.warnings += reviews.after_fixings(underlying, min(each.date for each in new))
    return summary


@transaction.atomic
def confirm(fixings: QuerySet[Fixing]) -> int:
    lock_inputs()
    held = list(fixings.filter(Fixing.HELD).select_related("underlying"))
    if not held:
        raise Refusal("No such fixing waits to be confirmed.")
    for fixing in held:
        fixing.confirmed_by = current_name()
        fixing.save(update_fields=["confirmed_by"])
        AuditEntry.record("Confirmed a fixing", fixing, fixing.doubt)
    return len(held)


@transaction.atomic
def withdraw(fixing: Fixing, reason: str) -> list[str]:
    """Take a fixing out of use, and describe the settlements that this flags."""
    lock_inputs()
    load = Load.objects.create(kind="fixings", source="Withdrawn by staff")
    if not Fixing.objects.filter(pk=fixing.pk, replaced_by=None).update(replaced_by=load):
        raise Refusal("This fixing is already out of use.")
    AuditEntry.record("Withdrew a fixing", fixing, reason)
    return reviews.after_fixings(fixing.underlying, fixing.date)


def _around(
    underlying: Underlying, rows: Iterable[Observation]
) -> dict[tuple[date, time | None], Fixing]:
    days, reach = (
        [each.date for each in rows] or [date.max.replace(year=9000)],
        timedelta(outliers.FAR_DAYS),
    )
    near = Fixing.objects.filter(
        underlying=underlying, replaced_by=None, date__range=(min(days) - reach, max(days) + reach)
    )
    return {(fixing.date, fixing.time): fixing for fixing in near}


def _describe(
    summary: Summary, underlying: Underlying, days: list[date], stored: set[date]
) -> None:
    """Say what the rows span, and what the series lacks there and back to its last stored day."""
    if not days:
        return
    summary.notes.append(f"{underlying.code}: {days[0]} to {days[-1]}.")
    calendar = (
        Rulebook.current().calendar(underlying.calendar_id) if underlying.calendar_id else None
    )
    is_due: Callable[[date], bool] = (calendar or Calendar("weekday")).is_open
    have, first = {*days, *stored}, max((day for day in stored if day < days[0]), default=days[0])
    gaps = [
        day
        for day in days_between(first, days[-1])
        if covers(day) and day not in have and is_due(day)
    ]
    if gaps and calendar:
        summary.warnings.append(
            f"Gaps: no fixing on {counted(len(gaps), 'day')} when one was due: {listed(gaps)}."
        )
    elif gaps:
        summary.notes.append(
            f"Gaps: no fixing on {counted(len(gaps), 'weekday')}, perhaps holidays: {listed(gaps)}."
        )
    if calendar and (odd := [day for day in days if covers(day) and not is_due(day)]):
        summary.warnings.append(f"The {calendar.name} calendar expects no fixing on {listed(odd)}.")
