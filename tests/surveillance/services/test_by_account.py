"""The day's trades, held against its books. All the figures are made up."""

from datetime import date
from decimal import Decimal

import pytest

from ifus.months import Month
from settlement.services import daily_prices
from surveillance.models import Case, Finding
from surveillance.services import reconciliation
from tests.helpers import columns, product, report
from tests.surveillance.load_and_monitor import DAY, assign, deal, hold, monitor, trade

pytestmark = pytest.mark.django_db
EVE = "2024-09-30"


def breaks(day=DAY, **filters):
    return [",".join(row.values()) for row in report("reconciliation", date=day, **filters)]


def variation(day=DAY, **filters):
    return columns(report("variation", date=day, **filters), "member", "account", "amount", "note")


def price(value, day=DAY):
    month = Month.parse("2024-12")
    daily_prices.enter_price(product("MUL"), month, date.fromisoformat(day), Decimal(value), "Set.")


def test_only_accounts_that_do_not_agree_are_listed():
    hold("A,1,MUL,2024-12,10,0", "B,1,MUL,2024-12,0,10", "B,2,MUL,2024-12,5,0,0.5", day=EVE)
    hold("A,1,MUL,2024-12,15,1", "B,1,MUL,2024-12,0,13", "B,2,MUL,2024-12,9,0,0.5")
    deal("10:00 MUL 2024-12 9000 7 A/1 B/1", "11:00 MUL 2024-12 9000 3 B/1 A/1")
    assert breaks() == breaks(member="B") == ["B,1,MUL,2024-12,-10,3,7,-13,1,"]
    assert breaks(member="A") == breaks(product="MUO") == breaks(show="not-run") == []
    assert [each.difference for each in reconciliation.breaks(date(2024, 10, 1), "B")] == [1]


def test_a_month_that_leaves_the_book_at_expiry_is_no_break():
    hold("A,1,MUL,2024-12,10,0", "A,1,MUL,2025-03,4,0", day="2024-12-20")
    hold("A,1,MUL,2025-03,5,0", day="2024-12-23")
    assert breaks("2024-12-23") == ["A,1,MUL,2025-03,4,0,0,5,1,"]


def test_what_cannot_be_compared_is_named_and_gives_no_break():
    hold("C,1,MUL,2024-12,1,0", day="2024-09-27")
    deal("10:00 MUL 2024-12 9000 1 C/1 A/1", day=EVE)
    hold("A,1,MUL,2024-12,10,0", "B,1,MUL,2024-12,0,10", day=EVE)
    hold("A,1,MUL,2024-12,17,0", "C,1,MUL,2024-12,2,0")
    deal("10:00 MUL 2024-12 9000 7 A/ B/1")
    assert breaks() == []
    assert columns(report("reconciliation", date=DAY, show="not-run"), "member", "note") == [
        ("A", "Trades name no accounts."),
        ("B", "No whole book is on file for the day."),
        ("C", "No whole book is on file from the end of its last day of trading."),
    ]


def test_variation_runs_from_the_trades_prices_and_names_a_missing_daily_price():
    hold("A,1,MUL,2024-12,14,0", "B,1,MUL,2024-12,0,10", "B,2,MUL,2024-12,0,4")
    deal("10:00 MUL 2024-12 9010 4 A/1 B/2")
    missing = "Not run. No daily settlement price is on file for {}."
    assert {row[2:] for row in variation()} == {("", missing.format(DAY))}
    price("9020")
    assert variation(member="B") == [("B", "1", "", missing.format(EVE)), ("B", "2", "-200.00", "")]
    price("9000", EVE)
    # $5 × (10 lots × 20 points + 4 lots × 10 points)
    assert variation() == [
        ("A", "1", "1200.00", ""),
        ("B", "1", "-1000.00", ""),
        ("B", "2", "-200.00", ""),
    ]


def test_variation_is_not_guessed_without_a_book_or_the_trades_accounts():
    hold("C,1,MUL,2024-12,1,0", day=EVE)
    hold("A,1,MUL,2024-12,14,0")
    deal("10:00 MUL 2024-12 9010 4 A/ B/2")
    price("9000", EVE)
    price("9020")
    assert variation() == [
        ("A", "", "", "Not run. Its trades name no accounts, and the books give no prices."),
        ("B", "", "", "Not run. No whole book is on file for the day."),
        ("C", "", "", "Not run. No whole book is on file for the day."),
    ]


def faults(kind):
    return columns(report("trade-findings", date=DAY, kind=kind), "trade_id", "detail")


def peaks(**filters):
    rows = report("limit-findings", date=DAY, kind="intraday", **filters)
    return columns(rows, "person", "month", "position", "trade_id")


def not_run():
    return set(columns(report("checks-not-run", date=DAY), "subject", "check"))


def test_a_day_that_looks_quiet_at_its_end(admin_client):
    hold("ABC,1,MUL,2024-12,10000,0", "ABC,2,MUO,2024-12,0,0", day=EVE)
    hold("ABC,1,MUL,2024-12,10000,0", "ABC,2,MUO,2024-12,9000,0")
    deal(
        "10:00:00 MUL 2024-12 9000 150000 ABC/1 XYZ/9 block",
        "14:00:00 MUL 2024-12 9000 150000 XYZ/9 ABC/1 block",
        "15:59:30 MUL 2024-12 9500 500 ABC/1 ABC/1",
        "12:00:00 MUL 2024-12 90 500 ABC/1 XYZ/9 block",
    )
    run = monitor()
    # Trade 1 takes it to 160,000, and trade 4 adds 500 before trade 2 sells.
    assert peaks(person="ABC/1") == [("ABC/1", "", "160500", "1")]
    assert faults("self-trade") == [("3", "Both sides count for ABC/1.")]
    assert faults("off-market") == [
        ("4", "90 is more than 950 from 9500, the day’s first screen trade.")
    ]
    assert breaks() == [
        "ABC,1,MUL,2024-12,10000,151000,150500,10000,-500,",
        "ABC,2,MUO,2024-12,0,0,0,9000,9000,",
    ]
    assert run.result.counts["breaks_by_member"] == {"ABC": 2}
    assert {("XYZ", "intraday"), ("XYZ", "reconciliation")} <= not_run()

    deal(*["10:00:00 MUL 2024-12 9000 5 ABC/1 XYZ/9 block"] * 2, replace=True)
    monitor()
    assert peaks() == []
    withdrawn = Finding.objects.get(kind="intraday", person="ABC/1", month="")
    page = admin_client.get(withdrawn.get_absolute_url()).content.decode()
    assert "At 2024-10-01 10:00:00 EDT, by trade 1" in page
    assert "At 2024-10-01 12:00:00 EDT" in page
    assert "MWL, all months, during 2024-10-01" in page
    assert ">12:00</text>" in page


def test_options_count_by_delta_and_a_position_at_the_limit_is_not_over_it():
    options = ["A,1,MUL,2024-12,100001,0,0.5", "A,2,MUL,2024-12,100000,0,0.5"]
    for day in (EVE, DAY):
        hold(*options, "B,1,MUL,2025-03,0,0", day=day)
    deal(
        *(f"1{n}:00 MUL 2025-03 9000 50000 A/{n} B/1" for n in (1, 2)),
        *(f"1{n}:30 MUL 2025-03 9000 50000 B/1 A/{n}" for n in (1, 2)),
    )
    monitor()
    assert peaks() == [("A/1", "", "100000.5", "1")]


def test_a_breach_that_is_cured_during_the_next_day_stays_in_its_case():
    hold("A,1,MUL,2024-12,100001,0", day=EVE)
    monitor(EVE)
    hold("A,1,MUL,2024-12,100000,0")
    deal("10:00 MUL 2024-12 9000 1 B/1 A/1")
    monitor()
    assert peaks() == [("A/1", "", "100001", "")]
    assert not Case.objects.filter(kind="intraday").exists()


def test_a_member_with_no_earlier_book_opens_with_the_days_book_less_its_trades():
    hold("A,1,MUL,2024-12,60000,0", "B,1,MUL,2024-12,0,10000")
    deal("10:00 MUL 2024-12 9000 120000 A/1 B/1")
    monitor()
    assert peaks() == [("B/1", "", "110000", "")]


def test_a_busy_day_keeps_its_crossing_and_its_peak():
    hold("A,1,MUL,2024-12,99900,0", day=EVE)
    hold("A,1,MUL,2024-12,99900,0")
    sides = ["A/1 B/1"] * 251 + ["B/1 A/1"] * 251
    deal(*(f"10:00 MUL 2024-12 9000 1 {each}" for each in sides))
    monitor()
    assert peaks() == [("A/1", "", "100151", "101")]
    kept = [each.position for each in Finding.objects.get(kind="intraday", month="").moments()]
    assert len(kept) < 210
    assert (kept[0], max(kept), kept[-1]) == (99900, 100151, 99900)
    assert 100001 in kept


def test_a_block_is_held_against_the_latest_earlier_screen_trade_or_else_the_daily_price():
    price("8000", EVE)
    deal(
        "09:00 MUL 2024-12 8800 5 A/1 B/1 block",
        "09:00 MUL 2024-12 8801 5 A/1 B/1 efp",
        "10:00 MUL 2024-12 9900 5 A/1 B/1",
        "10:00 MUL 2024-12 10000 5 A/1 B/1",
        "11:00 MUL 2024-12 9000 5 A/1 B/1 block",
        "11:00 MUL 2024-12 8999 5 A/1 B/1 block",
        "11:00 MUL 2025-03 1 5 A/1 B/1 block",
    )
    monitor()
    assert sorted(faults("off-market")) == [
        ("2", "8801 is more than 800 from 8000, the daily price of 2024-09-30."),
        ("6", "8999 is more than 1000 from 10000, the screen trade of 2024-10-01 10:00:00 EDT."),
    ]
    assert ("MUL 2025-03", "off-market") in not_run()


@pytest.mark.parametrize(
    ("screen", "time", "block", "is_off"),
    [
        (9000, "10:01", 9900, False),
        (9000, "10:01", 9901, True),  # though it is within a tenth of its own price
        (10000, "10:01", 9000, False),
        (10000, "10:01", 8999, True),
        (9000, "10:00", 9000, True),  # not later, so it is held against the daily price
    ],
)
def test_a_lone_block_at_the_edge_of_the_tolerance(screen, time, block, is_off):
    price("8000", EVE)
    deal(f"10:00 MUL 2024-12 {screen} 5 A/1 B/1", f"{time} MUL 2024-12 {block} 5 A/1 B/1 block")
    monitor()
    assert len(faults("off-market")) == is_off


def test_a_window_is_shared_among_persons_after_aggregation():
    assign("A,1,P", "B,1,P")
    deal(
        "15:59:10 MUL 2024-12 9000 30 A/1 B/1",
        "15:59:20 MUL 2024-12 9000 50 A/1 B/2",
        "15:59:30 MUL 2024-12 9000 20 A/ B/2",
        "15:59:40 MUL 2024-12 9000 900 A/1 B/2 block",
        "15:00:00 MUL 2024-12 9000 900 A/1 B/2",
    )
    assert columns(report("window-shares", date=DAY), "person", "bought", "sold", "percent") == [
        ("", "20", "0", "20.0"),
        ("B/2", "0", "70", "70.0"),
        ("P", "80", "30", "80.0"),
    ]


def test_without_accounts_each_check_is_listed_as_not_run():
    trade(f"1,{DAY} 10:00:00,MUL,2024-12,9000,150000,screen")
    monitor()
    checks = ("intraday", "reconciliation", "self-trade", "variation", "window-shares")
    assert {("MUL", check) for check in checks} <= not_run()


def test_a_members_token_reads_only_its_own_breaks(api):
    hold("A,1,MUL,2024-12,1,0", "B,1,MUL,2024-12,0,1", day=EVE)
    hold("A,1,MUL,2024-12,2,0", "B,1,MUL,2024-12,0,2")
    client, route = api("confidential", member="B"), "/api/v1/reconciliation/"
    assert columns(client.get(route, {"date": DAY}).json()["results"], "member") == [("B",)]
    assert client.get(route, {"date": DAY, "member": "A"}).status_code == 403
