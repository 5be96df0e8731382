from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from contracts.models import HaltCoverage
from ifus.db import fetch
from surveillance.models import Halt
from tests.helpers import amend, columns, product, report
from tests.surveillance.load_and_monitor import DAY, monitor, said, trade

pytestmark = pytest.mark.django_db


def faults(*days):
    rows = []
    for day in days or [DAY]:
        monitor(day)
        rows += columns(report("trade-findings", date=day), "trade_id", "kind")
    return sorted(rows)


def halt(began, **options):
    moment = datetime.fromisoformat(began).replace(tzinfo=ZoneInfo("America/New_York"))
    Halt.objects.create(began_at=moment, reason="A made-up halt", **options)


@pytest.mark.parametrize(
    ("terms", "kinds"),
    [
        ("MUL,2024-12,9000.2,1,screen", []),
        ("MUL,2024-12,9000.1,1,screen", ["tick"]),
        ("MUL,2024-12,9000.001,5,block", []),
        ("MUL,2024-12,9000.0005,4,block", ["block-minimum", "tick"]),
        ("MUL,2024-12,9000.001,1,efp", ["tick"]),
        ("MUL,2024-12,9000.2,1,efs", []),
        ("SR1,2024-10,95.0025,1,screen", []),
        ("SR1,2024-11,95.0025,1,screen", ["tick"]),
        ("SR3,2024-09,95.0025,1,screen", []),  # still accruing, and so the front month
        ("SR3,2024-12,95.0025,1,screen", ["tick"]),
        ("SR1,2024-11,95.00001,1,efp", []),
        ("MUL,2024-11,9000,1,screen", ["not-listed"]),
        ("MUL,2024-09,9000,1,screen", ["not-listed"]),
        ("MUL,2025-12,9000,1,screen", []),
        ("MUL,2026-03,9000,1,screen", ["not-listed"]),
        ("HKX,2024-12,9000,1,screen", ["not-listed"]),
    ],
)
def test_ticks_sizes_and_months(terms, kinds):
    trade(f"1,{DAY} 10:00:00,{terms}")
    assert faults() == [("1", kind) for kind in kinds]


@pytest.mark.parametrize(
    ("moment", "day", "kinds"),
    [
        ("2024-10-01 18:00:00", "2024-10-01", []),
        ("2024-10-01 18:00:01", "2024-10-01", ["hours"]),
        ("2024-10-01 19:59:59", "2024-10-01", ["hours"]),
        ("2024-10-01 20:00:00", "2024-10-02", []),
        ("2024-10-01T22:30:00Z", "2024-10-01", ["hours"]),
        ("2024-10-04 20:00:00", "2024-10-04", ["hours"]),  # a Friday
        ("2024-10-05 12:00:00", "2024-10-05", ["hours"]),
        ("2024-10-06 18:00:00", "2024-10-07", []),
        ("2024-11-28 12:00:00", "2024-11-28", []),  # Thanksgiving trades
        ("2024-12-20 16:15:00", "2024-12-20", []),
        ("2024-12-20 16:15:01", "2024-12-20", ["hours"]),
        ("2024-12-22 18:00:00", "2024-12-23", ["not-listed"]),
    ],
)
def test_hours(moment, day, kinds):
    trade(f"1,{moment},MUL,2024-12,9000,1,screen")
    assert "1 trade:" in said(day)
    assert faults(day) == [("1", kind) for kind in kinds]


def test_the_early_end_is_for_the_expiring_msci_month_alone():
    trade(
        "1,2024-12-20 17:00:00,MUL,2025-03,9000,1,screen",
        "2,2024-10-31 17:00:00,SR1,2024-10,95,1,screen",
    )
    assert faults("2024-12-20", "2024-10-31") == []


def test_the_interval_limit_is_replayed_for_each_month_on_screen_trades_alone():
    trade(
        f"block,{DAY} 09:59:59,MUL,2024-12,8500,5,block",
        f"jump,{DAY} 10:00:02,MUL,2024-12,9120.2,1,screen",
        f"first,{DAY} 10:00:00,MUL,2024-12,9000,1,screen",
        f"edge,{DAY} 10:00:01,MUL,2024-12,9120,1,screen",
        f"efp,{DAY} 10:00:01,MUL,2024-12,9500,1,efp",
        f"held,{DAY} 10:00:06,MUL,2024-12,9130,1,screen",
        f"freed,{DAY} 10:00:07,MUL,2024-12,9240,1,screen",
        f"other,{DAY} 10:00:03,MUL,2025-03,9400,1,screen",
    )
    assert faults() == [("held", "interval-price-limit"), ("jump", "interval-price-limit")]
    assert "8880 to 9120" in report("trade-findings", date=DAY)[0]["detail"]


def test_trades_of_one_instant_go_by_the_numbers_in_their_ids():
    trade(*(f"T{n},{DAY} 10:00:00,MUL,2024-12,{p},1,screen" for n, p in [(10, 9500), (9, 9000)]))
    assert faults() == [("T10", "interval-price-limit")]


def test_a_day_that_is_read_in_parts_is_replayed_whole(monkeypatch):
    monkeypatch.setattr(fetch, "ROWS_A_PART", 2)
    prices = enumerate([9000, 9001, 9002, 9003, 9500])
    trade(*(f"T{n},{DAY} 10:00:0{n},MUL,2024-12,{price},1,screen" for n, price in prices))
    assert "5 trades: 1 finding." in said()
    assert faults() == [("T4", "interval-price-limit")]


def test_a_halt_stops_the_products_that_it_covers_for_ten_minutes():
    halt(f"{DAY} 10:00")
    times = {"before": "09:59:59", "start": "10:00:00", "last": "10:09:59", "after": "10:10:00"}
    trade(
        *(f"{name},{DAY} {at},MUN,2024-12,9000,1,screen" for name, at in times.items()),
        f"world,{DAY} 10:05:00,MUL,2024-12,9000,1,screen",
    )
    assert faults() == [("last", "halt"), ("start", "halt")]


def test_a_halt_for_the_day_lasts_until_the_next_business_days_session():
    amend(DAY, HaltCoverage(product=product("MUL"), resume_minutes=10))
    halt("2024-10-11 15:00", resumes_that_day=False)  # the Friday before Columbus Day
    times = ["2024-10-11 17:59:00", "2024-10-14 12:00:00", "2024-10-14 20:00:00"]
    trade(*(f"{n},{at},MUL,2024-12,9000,1,screen" for n, at in enumerate(times)))
    assert faults("2024-10-11", "2024-10-14", "2024-10-15") == [("0", "halt"), ("1", "halt")]


def test_a_check_without_its_terms_is_reported_as_not_run():
    trade(
        f"1,{DAY} 03:00:00,MWL,2024-12,9000.0001,1,screen",
        f"2,{DAY} 03:00:00,cac-40,2024-12,7500.01,1,block",
        f"3,{DAY} 03:00:00,cac-40,2024-12,7500.5,1,screen",
        f"4,{DAY} 03:00:00,MUL,2024-12,9000,1,screen",
    )
    assert faults() == []
    by_account = ("intraday", "reconciliation", "self-trade", "variation", "window-shares")
    not_run = columns(report("checks-not-run", date=DAY), "subject", "check")
    assert [each for each in not_run if each[1] not in by_account] == [
        (DAY, "positions"),
        *((member, "positions") for member in "AB"),
        *(("MWL", check) for check in ("hours", "not-listed", "tick")),
        *(
            ("cac-40", check)
            for check in ("block-minimum", "hours", "interval-price-limit", "tick")
        ),
    ]


def test_a_corrected_trade_withdraws_its_finding():
    trade(f"1,{DAY} 10:00:00,MUL,2024-12,9000.1,1,screen")
    assert faults() == faults() == [("1", "tick")]
    trade(f"1,{DAY} 10:00:00,MUL,2024-12,9000.2,1,screen", replace=True)
    assert faults() == []
    assert columns(report("trade-findings", date=DAY, status="withdrawn"), "price") == [("9000.1",)]
