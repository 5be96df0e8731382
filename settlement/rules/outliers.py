"""Which fixings look like slips. The bounds let real shocks through, such as SOFR's in 2019."""

from collections import deque
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from datetime import time
from decimal import Decimal
from enum import Enum
from statistics import median_low

from ifus.decimals import plain
from settlement.rules.observations import Observation

NEIGHBOURS, WITNESSES = 3, 2
RATE_RATIO, RATE_LEAST_MOVE, RATE_GREATEST_MOVE = 8, Decimal("0.6"), Decimal(4)
INDEX_RATIO, INDEX_RATIO_ACROSS_A_GAP, GAP_DAYS = 2, 5, 45


class Series(Enum):
    """Each with the most days across which two of its values are compared."""

    OVERNIGHT_RATE = 4  # SOFR fell from 1.10 to 0.10 in five days of March 2020
    RATE = 45
    INDEX = 400


@dataclass(frozen=True)
class Doubt:
    fixing: Observation
    why: str
    holds: bool


def doubts(
    trusted: Iterable[Observation], new: Collection[Observation], kind: Series
) -> Iterator[Doubt]:
    """The new values that are far from the sound ones before them or, for want of those, after.

    It takes two neighbours that agree to hold a value. One against one does not say which is
    wrong, so that is only pointed out.
    """
    unjudged = set(new)
    for run in _runs([*trusted, *new], kind):
        sound: deque[Observation] = deque(maxlen=NEIGHBOURS)
        for index, each in enumerate(run):
            doubt = None
            if each in unjudged and (not sound or _is_far(each, sound[-1], kind)):
                near = [*sound, *run[index + 1 : index + 1 + NEIGHBOURS - len(sound)]]
                doubt = _outvoted(each, near, kind)
                if sound and not doubt:
                    why = f"{plain(each.value)} is far from {plain(sound[-1].value)}, the value"
                    doubt = Doubt(each, f"{why} for {sound[-1].date}. Check both.", holds=False)
            if doubt:
                yield doubt
            if not (doubt and doubt.holds):
                sound.append(each)


def _runs(values: list[Observation], kind: Series) -> list[list[Observation]]:
    """In order of time, and parted wherever a gap is too long to compare across."""
    runs: list[list[Observation]] = []
    for each in sorted(values, key=lambda each: (each.date, each.time or time.max)):
        if not runs or (each.date - runs[-1][-1].date).days > kind.value:
            runs.append([])
        runs[-1].append(each)
    return runs


def _outvoted(one: Observation, near: list[Observation], kind: Series) -> Doubt | None:
    against = [other for other in near if _is_far(one, other, kind)]
    if len(against) < WITNESSES:
        return None
    usual = median_low(other.value for other in against)
    typical = next(other for other in against if other.value == usual)
    if sum(not _is_far(typical, other, kind) for other in against) < WITNESSES:
        return None
    why = f"{plain(one.value)} is far from its neighbours, which are about {plain(usual)}."
    return Doubt(one, why, holds=True)


def _is_far(one: Observation, other: Observation, kind: Series) -> bool:
    low, high = sorted([abs(one.value), abs(other.value)])
    if kind is Series.INDEX:
        is_close = abs((one.date - other.date).days) <= GAP_DAYS
        return high >= low * (INDEX_RATIO if is_close else INDEX_RATIO_ACROSS_A_GAP)
    move = abs(one.value - other.value)
    return move > RATE_GREATEST_MOVE or (move >= RATE_LEAST_MOVE and high >= RATE_RATIO * low)
