"""What a position pays or receives (Rules 23.4(c), 26.4, 27.2 and MMMMMM.7 and 8)."""

from collections.abc import Mapping
from decimal import Decimal

from ifus.decimals import EXACT
from ifus.errors import Refusal


def variation(final_price: Decimal, price: Decimal, multiplier: Decimal, lots: int) -> Decimal:
    """The exact amount that the holder of `lots`, net long, receives."""
    return EXACT.multiply(EXACT.multiply(EXACT.subtract(final_price, price), multiplier), lots)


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
