"""Trades in the layouts that back offices send. All are made up."""

from datetime import UTC, datetime

import pytest

from ifus.files import BadFile, limits
from settlement.models import Trade, Volume
from settlement.models.trades import from_micros
from settlement.services import trades
from tests.helpers import columns, command, load, report

pytestmark = [pytest.mark.django_db, pytest.mark.usefixtures("_any_size")]
TWO_PM = datetime(2024, 10, 1, 14, tzinfo=UTC)  # 10:00 in New York


def send(headings, *rows, title="", **options):
    header = f"{title}trade_id,symbol,month,price,quantity,buyer,seller,type,{headings}"
    lines = [f"{n},MUL,Z24,9000,5,A,B,screen,{row}" for n, row in enumerate(rows, start=1)]
    return load("trades", "\n".join([header, *lines]), **options)


def times():
    live = Trade.objects.filter(replaced_by=None).order_by("trade_id")
    return [from_micros(each.micros) for each in live]


def test_every_way_of_writing_one_moment_gives_that_moment():
    written = ["20241001-14:00:00", "2024-10-01 10:00:00 EDT", "2024-10-01 10:00:00 ET"]
    written += ["1727791200", "1727791200000", "2024-10-01 10:00", "2024-10-01T16:00:00+02:00"]
    send("time", *written)
    assert times() == [TWO_PM] * len(written)


def test_seconds_and_their_fractions_are_kept():
    written = [
        "20241001-14:00:07.123",
        "2024-10-01T14:00:07.1230009Z",
        "1 Oct 2024 10:00:07.123 AM",
    ]
    send("time", *written, '"2024-10-01 10:00:07,123"', "1727791207123")
    assert times() == [TWO_PM.replace(second=7, microsecond=123_000)] * 5


def test_the_date_may_have_a_column_of_its_own_or_be_in_the_title():
    send("Trade Date,Time", "2024-10-01,10:00:00")
    assert send("Time", "10:00:00", title="Trades for 2024-10-01\n").unchanged == 1
    assert times() == [TWO_PM]


def test_an_evening_time_beside_a_trade_date_is_ambiguous():
    with pytest.raises(BadFile, match="--map 'date=Trade Date'"):
        send("Trade Date,Time", "2024-10-01,21:00:00")
    send("Trade Date,Time", "2024-10-01,21:00:00", read={"columns": {"date": "Trade Date"}})
    assert str(Trade.objects.get().day) == "2024-10-02"


def test_the_status_and_the_time_zone_are_read():
    states = ["10:00:00,Active", "10:00:01,Cancelled", "19:00:00,Active", "22:30:00,Active"]
    summary = send("time,status,time zone", *(f"2024-10-01 {each},UTC" for each in states))
    assert (summary.new, summary.skipped) == (3, 1)
    command("monitor", "2024-10-01")
    assert columns(report("trade-findings", date="2024-10-01"), "trade_id", "kind") == [
        ("4", "hours")
    ]


def test_cancelling_a_stored_trade_needs_replace_and_takes_back_its_fees():
    send("time,status", "2024-10-01 10:00,New")
    with pytest.raises(BadFile, match=r"stored as live.*--replace"):
        send("time,status", "2024-10-01 10:00,Busted")
    assert send("time,status", "2024-10-01 10:00,Busted", replace=True).changed == 1
    assert (times(), sum(Volume.objects.values_list("lots", flat=True))) == ([], 0)


def test_a_trade_that_one_file_gives_as_both_live_and_cancelled_is_refused():
    header = "trade_id,time,contract,price,quantity,type,buyer,seller,status"
    rows = [f"1,2024-10-01 10:00,MULZ4,9000,5,screen,A,B,{each}" for each in ("New", "Cancelled")]
    with pytest.raises(BadFile, match="Another row gives this trade as live"):
        load("trades", "\n".join([header, *rows]))


def test_types_go_by_their_usual_names():
    header = "trade_id,time,contract,price,quantity,buyer,seller,type"
    names = ["Regular", "EFRP", "Block Trade"]
    rows = [f"{n},2024-10-01 10:00,MUL Z24,9000,5,A,B,{name}" for n, name in enumerate(names)]
    load("trades", "\n".join([header, *rows]))
    command("monitor", "2024-10-01")
    assert [each.type for each in Trade.objects.order_by("trade_id")] == ["screen", "efrp", "block"]


@pytest.mark.parametrize(
    ("headings", "row", "cause"),
    [
        ("time", "10:00:00", "has no date"),
        ("time,tz", "2024-10-01 10:00:00,CST", "could be"),
        ("time,tz", "2024-10-01T10:00:00Z,Asia/Tokyo", "a zone of its own"),
        ("time,tz", "2024-10-27 01:30:00,Europe/London", "The clocks change"),
        ("time,put/call,strike", "2024-10-01 10:00,P,9000", "This is an option"),
        ("time,currency", "2024-10-01 10:00,GBP", "priced in USD"),
        ("time,Local Timezone Name", "2024-10-01 10:00,UTC", "may give each row's time zone"),
    ],
)
def test_what_cannot_be_read_one_way_is_refused(headings, row, cause):
    with pytest.raises(BadFile, match=cause):
        send(headings, row)


def test_trades_that_outgrow_memory_are_stored_compared_and_refused_as_others_are(monkeypatch):
    monkeypatch.setattr(trades, "_MOST_BYTES_IN_MEMORY", 0)
    for limit in ("FRAME_ROWS", "BLOCK_CHARACTERS", "BULK_CHARACTERS"):
        monkeypatch.setattr(limits, limit, 1)

    def send_ids(*ids):
        rows = (f"{each},2024-10-01 10:00,MUL,2024-12,9000,1,screen,A,B\n" for each in ids)
        header = "trade_id,time,symbol,month,price,quantity,type,buy_member,sell_member\n"
        return load("trades", header + "".join(rows))

    with pytest.raises(BadFile, match=r"row 4.*Row 2 has the same id"):
        send_ids("b", "a", "b")
    assert send_ids("c", "a", "b").new == 3
    assert send_ids("b", "d").counts == "1 new, 0 changed, 1 already stored, 0 skipped"
    assert [each.trade_id for each in Trade.objects.order_by("pk")] == ["a", "b", "c", "d"]
    assert times() == [TWO_PM] * 4
