from decimal import ROUND_HALF_UP, Decimal, localcontext

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from ifus.errors import Refusal
from settlement.rules.daily_prices import volume_weighted
from settlement.rules.payments import invoiced_lots, per_lot, rounded, unrounded

figures = st.builds(
    lambda digits, places: Decimal(digits).scaleb(-places),
    st.integers(1, 10**15 - 1),
    st.integers(0, 15),
)
lots = st.integers(-(2**31), 2**31)


@given(figures, figures, figures, lots, st.sampled_from([("USD", 100), ("JPY", 1)]))
def test_a_payment_is_exact_until_its_one_rounding(final, price, multiplier, lots, money):
    currency, minor_units = money
    grains = per_lot(final, price, multiplier, currency) * lots
    with localcontext(prec=200):
        exact = (final - price) * multiplier * lots
        assert unrounded(grains, currency) == exact
        assert rounded(grains) == (exact * minor_units).to_integral_value(ROUND_HALF_UP)


@pytest.mark.parametrize(("lots", "cents"), [(1, 1), (-1, -1), (3, 2), (-3, -2), (0, 0)])
def test_half_a_cent_goes_away_from_zero(lots, cents):
    assert rounded(per_lot(Decimal("1.001"), Decimal(1), Decimal(5), "USD") * lots) == cents


def test_the_other_side_gives_up_lots_pro_rata_and_odd_lots_go_to_the_largest_remainders():
    # Their shares of 10 are 5.0, 3.3 and 1.7. Account 5 is on the defaulter's own side.
    others = {2: -15, 3: -10, 4: -5, 5: 20}
    assert invoiced_lots({1: 10}, others) == {1: 10, 2: -5, 3: -3, 4: -2}


def test_a_defaulter_that_is_flat_overall_needs_no_other_side():
    assert invoiced_lots({1: 4, 2: -4}, {3: 7, 4: -7}) == {1: 4, 2: -4}


def test_too_few_lots_on_the_other_side_are_refused():
    with pytest.raises(Refusal, match="10 lots to match, and the other side only 9"):
        invoiced_lots({1: 10}, {2: -9})


@given(st.integers(-500, 500), st.lists(st.integers(-300, 300), max_size=12))
def test_invoiced_lots_balance_and_never_exceed_a_position(defaulted, held):
    assume(sum(abs(each) for each in held if each * defaulted < 0) >= abs(defaulted))
    others = dict(enumerate(held))
    taken = invoiced_lots({-1: defaulted}, others)
    assert sum(taken.values()) == 0
    assert all(0 < lots / others[account] <= 1 for account, lots in taken.items() if account >= 0)


@pytest.mark.parametrize(
    ("trades", "price"),
    [([("9000.0", 3), ("9001.0", 1)], "9000.2"), ([("9000.0", 1), ("9000.2", 1)], "9000.2")],
)
def test_a_daily_price_is_the_weighted_average_to_the_nearest_tick(trades, price):
    assert str(volume_weighted([(Decimal(p), n) for p, n in trades], Decimal("0.2"))) == price
