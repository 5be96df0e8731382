"""Money: a whole number of minor units, with its currency."""

from __future__ import annotations

from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal

from ifus.decimals import EXACT

# ISO 4217 minor units.
PLACES = {
    **dict.fromkeys(("USD", "EUR", "GBP", "CHF", "AUD", "BRL", "CAD", "CNY", "DKK"), 2),
    **dict.fromkeys(("HKD", "INR", "MXN", "NOK", "NZD", "PLN", "SEK", "SGD", "ZAR"), 2),
    **dict.fromkeys(("JPY", "KRW"), 0),
}


def currency_choices() -> list[tuple[str, str]]:
    return [(code, code) for code in sorted(PLACES)]


def minor_units(amount: Decimal, currency: str) -> int:
    """`amount` to the currency's minor unit, half away from zero."""
    return int(amount.scaleb(PLACES[currency], EXACT).to_integral_value(ROUND_HALF_UP))


@dataclass(frozen=True, slots=True)
class Money:
    minor: int
    currency: str

    @classmethod
    def rounded(cls, amount: Decimal, currency: str) -> Money:
        return cls(minor_units(amount, currency), currency)

    @property
    def amount(self) -> Decimal:
        return Decimal(self.minor).scaleb(-PLACES[self.currency], EXACT)

    def __str__(self) -> str:
        return f"{self.currency} {self.amount:,f}"
