"""Decimals, money and months."""

from calendar import FRIDAY
from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest

from ifus.decimals import digits, is_multiple, plain, round_half_up
from ifus.money import Money
from ifus.months import Month


@pytest.mark.parametrize(
    ("value", "spelt", "count"),
    [("1E+3", "1000", 4), ("0.2500", "0.25", 2), ("-0.0", "0", 0), ("1E-15", f"0.{1:015}", 15)],
)
def test_a_decimal_has_one_spelling(value, spelt, count):
    assert (plain(Decimal(value)), digits(Decimal(value))) == (spelt, count)


def test_padding_never_rounds():
    assert [plain(Decimal("1234.125"), n, grouped=True) for n in (2, 4)] == [
        "1,234.125",
        "1,234.1250",
    ]


@pytest.mark.parametrize(
    ("value", "step", "result"),
    [
        ("2.5", "1", "3"),
        ("-2.5", "1", "-2"),
        ("95.00125", "0.0025", "95.0025"),
        ("1/3", "0.01", "0.33"),
    ],
)
def test_a_price_rounds_to_the_nearest_step_and_a_tie_goes_higher(value, step, result):
    rounded = round_half_up(Fraction(value), Decimal(step))
    assert (str(rounded), is_multiple(rounded, Decimal(step))) == (result, True)


@pytest.mark.parametrize(
    ("amount", "currency", "shown"),
    [
        ("1317.505", "USD", "USD 1,317.51"),
        ("-0.005", "EUR", "EUR -0.01"),
        ("-119.5", "JPY", "JPY -120"),
    ],
)
def test_money_rounds_half_away_from_zero_to_its_minor_unit(amount, currency, shown):
    assert str(Money.rounded(Decimal(amount), currency)) == shown


def test_a_month_knows_its_days_and_its_neighbours():
    march = Month.parse("2024-03")
    assert (march.third(FRIDAY), march.shift(-1).last_day) == (date(2024, 3, 15), date(2024, 2, 29))
    assert [*map(str, march.shift(-3).through(Month(2024, 1)))] == ["2023-12", "2024-01"]


@pytest.mark.parametrize("text", ["2024-13", "2024-3", "0000-01", "Mar-24", ""])
def test_only_a_real_month_in_iso_form_is_read(text):
    with pytest.raises(ValueError, match="month"):
        Month.parse(text)
