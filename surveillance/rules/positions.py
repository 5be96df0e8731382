"""Persons' positions, held against a group's levels (Rule 6.25) and a reportable level."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field
from decimal import Decimal, localcontext
from enum import StrEnum
from itertools import compress
from operator import sub
from typing import NamedTuple

from ifus.decimals import EXACT

ALL_MONTHS = ""  # stands where a month, YYYY-MM, would
Lots = int | Decimal


class Lines(NamedTuple):
    """Positions in one product and month, as columns. Only an option has a delta."""

    accounts: Sequence[int]
    longs: Sequence[Lots]
    shorts: Sequence[Lots]
    deltas: Sequence[Lots | str | None]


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
        self, month: str, parts: Sequence[Mapping[str, Lots]], share: Decimal
    ) -> Iterator[Standing]:
        """Each sum of a person's parts that crosses a level, or is above that share of one."""
        positions = _summed(parts, self.orders.keys())
        if levels := self.on(month):
            positions |= _sums_reaching(parts, int(min(level.lots for level in levels) * share))
        for person, position in sorted(positions.items()):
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

    def tally(self, lines: Lines) -> Tally:
        accounts, longs, shorts = lines.accounts, lines.longs, lines.shorts
        with localcontext(EXACT):
            if lines.deltas.count(None) < len(accounts):
                longs, shorts = zip(
                    *map(futures_equivalent, longs, shorts, lines.deltas), strict=True
                )
            net = self._by_person(accounts, map(sub, longs, shorts))
            gross = list(map(self.omnibus.__contains__, accounts)) if self.omnibus else []
            long, short = (
                self._by_person(compress(accounts, gross), compress(side, gross))
                for side in (longs, shorts)
            )
        return Tally(net, {person: (long[person], short[person]) for person in long})

    def _by_person(self, accounts: Iterable[int], lots: Iterable[Lots]) -> dict[str, Lots]:
        positions: dict[str, Lots] = {}
        so_far = positions.get
        for person, more in zip(map(self.person_of.__getitem__, accounts), lots, strict=True):
            positions[person] = so_far(person, 0) + more
        own = [(person, positions[person]) for person in positions.keys() & self.parents.keys()]
        for person, more in own:
            for parent in self.parents[person]:
                positions[parent] = so_far(parent, 0) + more
        return positions


class GroupTotals:
    """Net positions across a group's products, for each month and for all months."""

    def __init__(self) -> None:
        self._months: dict[str, list[dict[str, Lots]]] = {}

    def add(self, months: Mapping[str, Tally], ratio: Decimal) -> None:
        with localcontext(EXACT):
            for month, tally in months.items():
                weighed = tally.net
                if ratio != 1:
                    weighed = {person: lots * ratio for person, lots in weighed.items()}
                for span in (month, ALL_MONTHS):
                    self._months.setdefault(span, []).append(weighed)

    def approaching(self, levels: GroupLevels, share: Decimal) -> Iterator[Standing]:
        for month, parts in sorted(self._months.items()):
            yield from levels.approached(month, parts, share)


def size(position: Lots) -> Lots:
    return -position if position < 0 else position


def futures_equivalent(long: Lots, short: Lots, delta: Lots | str | None) -> tuple[Lots, Lots]:
    """An option counts as delta × lots, so a long put is a short future."""
    if delta is None:
        return long, short
    weight = Decimal(delta)
    sides = EXACT.multiply(abs(weight), long), EXACT.multiply(abs(weight), short)
    return sides if weight >= 0 else (sides[1], sides[0])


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


def _sums_reaching(parts: Sequence[Mapping[str, Lots]], level: int) -> dict[str, Lots]:
    """A sum can reach the level only if some part reaches an equal share, so few need adding."""
    suspects = {person for part in parts for person in _reaching(part, level // len(parts))}
    sums = _summed(parts, suspects)
    return {person: sums[person] for person in _reaching(sums, level)}


def _summed(parts: Sequence[Mapping[str, Lots]], persons: Set[str]) -> dict[str, Lots]:
    sums: dict[str, Lots] = {}
    with localcontext(EXACT):
        for part in parts:
            for person in part.keys() & persons:
                sums[person] = sums.get(person, 0) + part[person]
    return sums


def _reaching(positions: Mapping[str, Lots], level: int) -> list[str]:
    short = -level
    return [person for person, lots in positions.items() if not short < lots < level]
