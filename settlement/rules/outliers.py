"""Which fixings look like slips. The bounds let real shocks through, SOFR's in 2019 and 2020 too."""

from collections import deque
from collections.abc import Collection, Iterable, Iterator
from datetime import time
from decimal import Decimal
from statistics import median_low

from ifus.decimals import plain
from settlement.rules.observations import Observation

NEIGHBOURS = 3
NEAR_DAYS, FAR_DAYS = 45, 400
RATE_RATIO, RATE_LEAST_MOVE, RATE_GREATEST_MOVE = 8, Decimal("0.5"), Decimal(4)
INDEX_RATIO_NEAR, INDEX_RATIO_FAR = Decimal(2), Decimal(5)


def doubts(
    trusted: Iterable[Observation], new: Collection[Observation], *, is_rate: bool
) -> Iterator[tuple[Observation, str]]:
    """Each new value that is far from the sound ones before it or, if it is first, after it."""
    unjudged = set(new)
    series = sorted([*trusted, *new], key=lambda each: (each.date, each.time or time.max))
    sound: deque[Observation] = deque(maxlen=NEIGHBOURS)
    reach = NEAR_DAYS if is_rate else FAR_DAYS
    for index, each in enumerate(series):
        if each in unjudged:
            near = [other for other in sound if (each.date - other.date).days <= reach]
            if not near:
                later = [
                    o
                    for o in series[index + 1 : index + 1 + NEIGHBOURS]
                    if (o.date - each.date).days <= reach
                ]
                # One new value against one other does not say which of them is wrong.
                near = (
                    later if len(later) == NEIGHBOURS else [o for o in later if o not in unjudged]
                )
            if near and _is_far(each, near, is_rate):
                usual = median_low(other.value for other in near)
                yield (
                    each,
                    f"{plain(each.value)} is far from its neighbours, which are about {plain(usual)}.",
                )
                continue
        sound.append(each)


def _is_far(one: Observation, near: list[Observation], is_rate: bool) -> bool:
    usual = median_low(other.value for other in near)
    low, high = sorted([abs(one.value), abs(usual)])
    if is_rate:
        move = abs(one.value - usual)
        return move > RATE_GREATEST_MOVE or (move >= RATE_LEAST_MOVE and high >= RATE_RATIO * low)
    is_near = min(abs((one.date - other.date).days) for other in near) <= NEAR_DAYS
    return high >= low * (INDEX_RATIO_NEAR if is_near else INDEX_RATIO_FAR)
