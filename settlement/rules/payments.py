"""What a position pays or receives (Rules 23.4(c), 26.4, 27.2 and MMMMMM.7 and 8)."""

from collections.abc import Mapping
from decimal import Decimal

from ifus.decimals import EXACT, MAX_DIGITS
from ifus.errors import Refusal
from ifus.money import PLACES

# A grain is so small a part of a minor unit that any price × multiplier is a whole number of them.
# Integers are as exact as decimals and, over a million positions, several times as fast.
_GRAIN_PLACES = 2 * MAX_DIGITS
_GRAINS: int = 10**_GRAIN_PLACES
_HALF = _GRAINS // 2


def per_lot(final_price: Decimal, price: Decimal, multiplier: Decimal, currency: str) -> int:
    """What one long lot receives, in grains."""
    amount = EXACT.multiply(EXACT.subtract(final_price, price), multiplier)
    return int(
        amount.scaleb(PLACES[currency] + _GRAIN_PLACES, EXACT).to_integral_exact(None, EXACT)
    )


def rounded(grains: int) -> int:
    """To minor units, half away from zero: the one rounding of a position's payment."""
    return (grains + _HALF) // _GRAINS if grains >= 0 else -((_HALF - grains) // _GRAINS)


def unrounded(grains: int, currency: str) -> Decimal:
    return Decimal(grains).scaleb(-PLACES[currency] - _GRAIN_PLACES, EXACT)


def invoiced_lots(defaulter: Mapping[int, int], others: Mapping[int, int]) -> dict[int, int]:
    """By account, all of the defaulter's lots and the lots of the other side that match them.

    The other side gives them up pro rata. Odd lots go to the largest remainders, and among equal
    ones to the account that was seen first.
    """
    net = sum(defaulter.values())
    opposite = {account: abs(lots) for account, lots in others.items() if lots * net < 0}
    available = sum(opposite.values())
    if available < abs(net):
        raise Refusal(
            f"The defaulter has {abs(net):,} lots to match, and the other side only {available:,}."
        )
    shares = {account: divmod(lots * abs(net), available) for account, lots in opposite.items()}
    odd = abs(net) - sum(whole for whole, _ in shares.values())
    lucky = set(sorted(shares, key=lambda account: (-shares[account][1], account))[:odd])
    sign = -1 if net > 0 else 1
    matched = {
        account: sign * (whole + (account in lucky)) for account, (whole, _) in shares.items()
    }
    return {account: lots for account, lots in {**defaulter, **matched}.items() if lots}
