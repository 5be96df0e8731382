"""Last trading and payment days as an iCalendar feed (RFC 5545)."""

from datetime import date, timedelta
from typing import Any

from django.utils import timezone
from icalendar import Calendar, Event

from contracts.reports.products import expiries
from ifus.tables import Row

_DAYS = {"last_trading_day": "last trading day", "payment_day": "payment day"}
_STILL_TO_PAY = timedelta(14)


def feed(filters: dict[str, Any]) -> bytes:
    """An event keeps its UID when its day moves, so a subscriber's copy moves with it."""
    # A month that has just expired is no longer listed, but its payment day is still to come.
    recent = expiries.source(**filters | {"date": filters["date"] - _STILL_TO_PAY})
    months = {(row["code"], row["month"]): row for row in (*recent, *expiries.source(**filters))}
    calendar = Calendar()
    calendar.add("prodid", "-//ifus//expiries//EN")
    calendar.add("version", "2.0")
    calendar.add("x-wr-calname", "Futures expiries")
    for row in months.values():
        for column, label in _DAYS.items():
            if day := row.get(column):
                calendar.add_component(_event(row, column, label, day))
    return bytes(calendar.to_ical())


def _event(row: Row, column: str, label: str, day: date) -> Event:
    event = Event()
    event.add("uid", f"{row['code']}-{row['month']}-{column}@ifus")
    # Midnight, so that an unchanged feed keeps its ETag through the day.
    event.add("dtstamp", timezone.now().replace(hour=0, minute=0, second=0, microsecond=0))
    event.add("dtstart", day)
    event.add("dtend", day + timedelta(1))
    event.add("transp", "TRANSPARENT")  # it does not make the subscriber busy
    event.add("summary", f"{row['code']} {row['month']} {label}")
    if row.get("note"):
        event.add("description", row["note"])
    return event
