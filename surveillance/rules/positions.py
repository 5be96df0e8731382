"""Persons' positions, held against a group's levels (Rule 6.25) and a reportable level."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal, localcontext
from enum import StrEnum
from typing import NamedTuple

from ifus.decimals import EXACT

ALL_MONTHS = ""  # stands where a month, YYYY-MM, would
Lots = int | Decimal
# An account's id, its long and short lots, and an option's delta.
Line = tuple[int, int, int, Decimal | str | None]


class Kind(StrEnum):
    LIMIT = "limit"
    ACCOUNTABILITY = "accountability"
    REPORTABLE = "reportable"
    ORDER = "order"


class Basis(StrEnum):
    """Where a level comes from."""

    SPOT_MONTH = "spot-month"
    SINGLE_MONTH = "single-month"
    ALL_MONTHS = "all-months"
    EXEMPTION = "exemption"
    ORDER = "order"
    NET = "net"
    GROSS = "gross"
    OTHER_MONTH = "other-month"  # below the reportable level, and shown as another month is not


class Level(NamedTuple):
    kind: Kind
    lots: int
    basis: Basis

    def is_crossed_by(self, position: Lots) -> bool:
        """A position may equal a limit, but is accountable or reportable at that very level."""
        if self.kind in (Kind.LIMIT, Kind.ORDER):
            return size(position) > self.lots
        return size(position) >= self.lots


class Standing(NamedTuple):
    """A person's position beside a level."""

    person: str
    month: str
    position: Lots
    level: Level


@dataclass(frozen=True)
class GroupLevels:
    """A group's row of the table, with the exemptions and orders that persons have under it."""

    limits: Mapping[Basis, int]
    accountability: Mapping[Basis, int]
    front_month: str | None = None
    exemptions: Mapping[str, Mapping[Basis, int]] = field(default_factory=dict)  # by person
    orders: Mapping[str, Mapping[str, int]] = field(default_factory=dict)  # by person and month

    def on(self, month: str, person: str = "") -> list[Level]:
        """At most one level of each kind. Where two limits apply, the lower binds."""
        span = Basis.ALL_MONTHS if month == ALL_MONTHS else Basis.SINGLE_MONTH
        spans = [span, Basis.SPOT_MONTH] if month == self.front_month else [span]
        limits = [self._limit(each, person) for each in spans if each in self.limits]
        levels = [min(limits)] if limits else []
        if span in self.accountability:
            levels.append(Level(Kind.ACCOUNTABILITY, self.accountability[span], span))
        if month in (ordered := self.orders.get(person, {})):
            levels.append(Level(Kind.ORDER, ordered[month], Basis.ORDER))
        return levels

    def approached(
        self, month: str, positions: Mapping[str, Lots], share: Decimal
    ) -> Iterator[Standing]:
        """Each position that crosses a level, or is above that share of one."""
        lowest = min((level.lots for level in self.on(month)), default=None)
        persons = set(self.orders.keys() & positions.keys())
        if lowest is not None:
            floor = int(lowest * share)
            persons.update(_reaching(positions, floor))
        for person in sorted(persons):
            position = positions[person]
            for level in self.on(month, person):
                if level.is_crossed_by(position) or size(position) > level.lots * share:
                    yield Standing(person, month, position, level)

    def _limit(self, span: Basis, person: str) -> Level:
        granted = self.exemptions.get(person, {}).get(span, 0)
        if granted > self.limits[span]:
            return Level(Kind.LIMIT, granted, Basis.EXEMPTION)
        return Level(Kind.LIMIT, self.limits[span], span)


@dataclass(frozen=True)
class Tally:
    """One product and month, by person. `omnibus` is the long and short lots that do not net."""

    net: dict[str, Lots]
    omnibus: dict[str, tuple[Lots, Lots]]

    def reported(self) -> Mapping[str, Lots]:
        """Net, but gross for an omnibus account: then the larger side, signed."""
        if not self.omnibus:
            return self.net
        positions = dict(self.net)
        with localcontext(EXACT):
            for person, (long, short) in self.omnibus.items():
                others = self.net[person] - long + short
                long, short = long + max(others, 0), short + max(-others, 0)
                positions[person] = long if long >= short else -short
        return positions


@dataclass(frozen=True)
class Counting:
    """Which persons count each account: its own person, and that person's `parents`."""

    person_of: Mapping[int, str]
    parents: Mapping[str, Sequence[str]]
    omnibus: Collection[int]

    def tally(self, lines: Iterable[Line]) -> Tally:
        net: dict[str, Lots] = defaultdict(int)
        longs: dict[str, Lots] = defaultdict(int)
        shorts: dict[str, Lots] = defaultdict(int)
        person_of, omnibus = self.person_of, self.omnibus
        long: Lots
        short: Lots
        with localcontext(EXACT):
            for account, long, short, delta in lines:
                if delta is not None:
                    long, short = futures_equivalent(long, short, Decimal(delta))
                person = person_of[account]
                net[person] += long - short
                if account in omnibus:
                    longs[person] += long
                    shorts[person] += short
            for each in (net, longs, shorts):
                self._pass_up(each)
        return Tally(net, {person: (longs[person], shorts[person]) for person in longs})

    def _pass_up(self, positions: dict[str, Lots]) -> None:
        own = [(person, positions[person]) for person in positions.keys() & self.parents.keys()]
        for person, lots in own:
            for parent in self.parents[person]:
                positions[parent] += lots


class GroupTotals:
    """Net positions across a group's products, for each month and for all months."""

    def __init__(self) -> None:
        self._months: dict[str, dict[str, Lots]] = {}

    def add(self, months: Mapping[str, Tally], ratio: Decimal) -> None:
        with localcontext(EXACT):
            for month, tally in months.items():
                weighed = tally.net
                if ratio != 1:
                    weighed = {person: lots * ratio for person, lots in weighed.items()}
                for span in (month, ALL_MONTHS):
                    if span not in self._months:
                        self._months[span] = defaultdict(int, weighed)
                        continue
                    totals = self._months[span]
                    for person, lots in weighed.items():
                        totals[person] += lots

    def approaching(self, levels: GroupLevels, share: Decimal) -> Iterator[Standing]:
        for month, positions in sorted(self._months.items()):
            yield from levels.approached(month, positions, share)


def size(position: Lots) -> Lots:
    return -position if position < 0 else position


def futures_equivalent(long: Lots, short: Lots, delta: Decimal) -> tuple[Decimal, Decimal]:
    """An option counts as delta × lots, so a long put is a short future."""
    sides = EXACT.multiply(abs(delta), long), EXACT.multiply(abs(delta), short)
    return sides if delta >= 0 else (sides[1], sides[0])


def reportable(months: Mapping[str, Tally], level: int) -> dict[str, dict[str, Lots]]:
    """One product's positions to report, by month and person.

    Once a person reaches the level in one month, all its months are shown.
    """
    reported = {month: tally.reported() for month, tally in months.items()}
    persons = {person for each in reported.values() for person in _reaching(each, level)}
    return {
        month: {person: lots for person, lots in positions.items() if lots and person in persons}
        for month, positions in reported.items()
        if persons
    }


def _reaching(positions: Mapping[str, Lots], level: int) -> list[str]:
    short = -level
    return [person for person, lots in positions.items() if not short < lots < level]
