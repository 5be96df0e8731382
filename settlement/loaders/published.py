"""Reads one series of fixings from a publisher's download, which may hold several."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any
from zoneinfo import ZoneInfo

from ifus.files import Column, Faults, Kind, ReadOptions, Source, Table, heading_key, open_table
from ifus.files.faults import quoted
from ifus.files.headings import is_scaled
from ifus.files.spec import DateOrder
from ifus.words import counted, listed

_DATES = (
    *("effective date", "observation date", "fixing date", "as of date", "as of", "trade date"),
    *("business date", "value date", "date time", "timestamp", "day", "dates", "time period"),
    *("datum", "fecha"),
)
_CLOSES = ("official close", "close", "closing level", "closing price", "closing value", "closing")
_FIGURES = (
    *("fixing", "settlement price", "close price", "index close", "index level", "index value"),
    *("level", "rate", "percent rate", "price", "index", "obs value", "px last", "last price"),
    *("last", "adj close"),
)

DATE = Column("date", Kind.DATE_OR_TIMESTAMP, _DATES)
VALUE = Column("value", Kind.DECIMAL, (*_CLOSES, *_FIGURES), blank=True)
TIME = Column("time", Kind.TIME, ("time of day", "fixing time"), required=False)
COLUMNS = (DATE, VALUE, TIME)

# In a file that stacks several series, this says which one each row belongs to.
_SERIES = Column(
    "series",
    Kind.TEXT,
    ("rate type", "series id", "ticker", "index code", "index name", "underlying", "type"),
    required=False,
)

# A few days' download may hold no date above the 12th. These headings identify its publisher.
_PUBLISHERS: dict[DateOrder, set[str]] = {
    "mdy": {"effectivedate", "ratetype", "rate"},  # New York Fed
    "dmy": {"date", "last", "close", "numberofshares", "turnover"},  # Euronext
}
_OTHER_RATES = re.compile(
    r"sofr.*|.*sofr|effr|obfr|tgcr|bgcr|dff|fedfunds|sonia|estr|mortgage\d+us"
)
_NEVER_THE_FIXING = re.compile(r"open|high|low|bid|ask|vol|volume|turnover|change|.*percentile")


@dataclass(frozen=True)
class Reading:
    row: int
    date: date
    time: time | None
    value: Decimal


@dataclass(frozen=True)
class Published:
    """The caller adds its own faults, then calls `faults.refuse_if_any()`."""

    readings: list[Reading]
    skipped: int
    notes: list[str]
    faults: Faults
    found: dict[str, str]
    headings: list[str]


def read_fixings(
    source: Source,
    options: ReadOptions,
    *,
    series: Sequence[str],
    column: str,
    is_rate: bool,
    zone: ZoneInfo,
) -> Published:
    """`series` are the underlying's code, ticker and name. `column` is the user's --column."""
    names = [name for name in series if name]
    mapped = {name: heading for name, heading in options.columns.items() if name != VALUE.name}
    outline = open_table(source, (DATE, TIME, _SERIES), replace(options, columns=mapped))
    heading, notes, names = _choose(outline, names, column or options.columns.get("value"), is_rate)

    keys = set(map(heading_key, outline.headings))
    order = next((order for order, known in _PUBLISHERS.items() if known <= keys), None)
    columns = (replace(DATE, usual_order=order), replace(VALUE, small=is_rate), TIME, _SERIES)
    table = open_table(source, columns, replace(options, columns={**mapped, "value": heading}))
    records = list(table.records())
    ours = _of_series(records, table, names)
    valued = [(row, record) for row, record in ours if record["value"] is not None]

    if others := len(records) - len(ours):
        notes.append(f"Skipped {counted(others, 'row')} of other series.")
    if blanks := len(ours) - len(valued):
        notes.append(f"Skipped {counted(blanks, 'row')} with no value.")
    if not valued and not table.faults.count:
        raise table.faults.fatal("There are no values to load.", column="value")
    readings = _readings(valued, zone, table.faults)
    return Published(
        readings, others + blanks, table.notes + notes, table.faults, table.found, table.headings
    )


def _choose(
    table: Table, names: list[str], asked: str | None, is_rate: bool
) -> tuple[str, list[str], list[str]]:
    """The heading of the values, a note if it had rivals, and the names that our rows may bear."""
    if not asked:
        heading, notes = _value_heading(table, names, is_rate)
        return heading, notes, names
    is_heading = heading_key(asked) in map(heading_key, table.headings)
    if not is_heading and "series" in table.found:
        labels = table.sample(table.found["series"])
        if _keys([asked]) <= _keys(labels):  # it names rows of a stacked file, not a column
            heading, notes = _value_heading(table, [asked], is_rate)
            return heading, notes, [asked]
    return asked, [], names


def _value_heading(table: Table, names: list[str], is_rate: bool) -> tuple[str, list[str]]:
    free = [heading for heading in table.headings if heading not in table.found.values()]
    figures = [heading for heading in free if any(map(_is_figure, table.sample(heading)))]
    usual = [VALUE.name, *VALUE.synonyms]
    if is_rate:  # a rate's file may also hold an index built on it
        usual = [name for name in usual if "index" not in name]
    for name in (*names, *usual):
        key = heading_key(name, unit=True)
        matches = [h for h in free if key in (heading_key(h), heading_key(h, unit=True))]
        if len(matches) > 1:
            raise table.faults.fatal(_pick_one(matches))
        if matches and (matches[0] in figures or name in usual):
            rivals = [h for h in figures if h != matches[0] and heading_key(h) in _keys(usual)]
            passed = f", not {listed(map(quoted, rivals), joiner='or')}" if rivals else ""
            note = f"Took {quoted(matches[0])} as the value{passed}."
            return _checked(matches[0], table), [note] if len(figures) > 1 else []
    candidates = figures or free
    if len(candidates) != 1 or _NEVER_THE_FIXING.fullmatch(heading_key(candidates[0])):
        raise table.faults.fatal(_pick_one(candidates))
    if _is_another_series(candidates[0], names, is_rate):
        raise table.faults.fatal(
            f"The file holds {quoted(candidates[0])}, which is not {names[0]}. Load the right "
            f"file or, if this is the series you want, give --column {quoted(candidates[0])}."
        )
    return _checked(candidates[0], table), [f"Took {quoted(candidates[0])} as the value."]


def _checked(heading: str, table: Table) -> str:
    if is_scaled(heading):
        raise table.faults.fatal(
            f"The unit of {quoted(heading)} scales its figures. Convert them, "
            f"or take them as they stand with --column {quoted(heading)}."
        )
    return heading


def _pick_one(headings: list[str]) -> str:
    if not headings:
        return "There is no column for the value. Add one, headed 'value'."
    choices = listed(map(quoted, headings), most=20, joiner="or")
    return f"No column is plainly the close. Pick {choices} with --column NAME."


def _is_another_series(label: str, names: list[str], is_rate: bool) -> bool:
    """Publishers name an index as they please, but a rate goes by a ticker such as EFFR."""
    if not names or _keys(names) & {heading_key(label), heading_key(label, unit=True)}:
        return False
    if heading_key(label).removesuffix("rate").removesuffix("fixing") in _keys(names):
        return False
    is_ticker = re.fullmatch(r"[A-Z][A-Z0-9_]{2,}", label)
    return bool(_OTHER_RATES.fullmatch(heading_key(label)) or (is_rate and is_ticker))


def _of_series(
    records: list[tuple[int, dict[str, Any]]], table: Table, names: list[str]
) -> list[tuple[int, dict[str, Any]]]:
    labels = {record["series"] for _, record in records} - {None}
    ours = {label for label in labels if _keys([label]) <= _keys(names)}
    if not ours:
        is_rate_type = heading_key(table.found.get("series", "")) == "ratetype"
        if len(labels) > 1 or any(_is_another_series(x, names, is_rate_type) for x in labels):
            raise table.faults.fatal(
                f"The file holds {listed(map(quoted, sorted(labels)))}, but not {listed(names[:1])}."
                " Load the right file, or name the series you want with --column NAME.",
                column="series",
            )
        return records
    for row, record in records:
        if record["series"] is None and record["value"] is not None:
            table.faults.add(row, "series", "The cell is empty. Say which series this row is.")
    return [(row, record) for row, record in records if record["series"] in ours]


def _readings(
    records: list[tuple[int, dict[str, Any]]], zone: ZoneInfo, faults: Faults
) -> list[Reading]:
    clocks = []
    for row, record in records:
        day, clock = record["date"], record["time"]
        if isinstance(day, datetime) and clock is None:
            clock = day.timetz()
        elif isinstance(day, datetime) and day.time() not in (time(), clock.replace(tzinfo=None)):
            faults.add(row, "time", f"The date cell gives another time, {day.time()}. Keep one.")
        clocks.append(clock)
    # Programs write a plain date as midnight, often in UTC. Converting that would move the day.
    is_daily = all(clock is None or clock.replace(tzinfo=None) == time() for clock in clocks)

    readings = []
    for (row, record), clock in zip(records, clocks, strict=True):
        moment = datetime.combine(record["date"], time() if clock is None else clock)
        if is_daily or clock is None:
            readings.append(Reading(row, moment.date(), None, record["value"]))
        else:
            local = moment.astimezone(zone) if moment.tzinfo else moment
            readings.append(Reading(row, local.date(), local.time(), record["value"]))
    return readings


def _is_figure(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+−($€£ ]*\.?\d[\d.,'’\s]*([eE][-+]?\d+)?[%) ]*", cell))


def _keys(names: Iterable[str]) -> set[str]:
    return {heading_key(name, unit=True) for name in names}
