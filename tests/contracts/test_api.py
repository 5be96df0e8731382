import base64
from datetime import timedelta

import pytest
from icalendar import Calendar

from contracts.models import ExpiryNotice
from ifus.services import tokens
from tests.helpers import product


@pytest.fixture
def get(api, today):
    client = api()
    return lambda route, **query: client.get(f"/api/v1/{route}", query)


def events(response):
    assert response["Content-Type"].startswith("text/calendar")
    found = Calendar.from_ical(response.content).walk("VEVENT")
    return {str(each["summary"]): each for each in found}


def test_a_product_carries_its_terms_as_strings(get):
    body = get("products/mul/", as_of="2024-09-23").json()
    expected = {"code": "MUL", "multiplier": "5", "tick": "0.2", "screen_fee": "0.40"}
    assert body.items() >= (expected | {"front_tick": None, "block_minimum": 5}).items()


@pytest.mark.parametrize("route", ["products/{}/", "products/{}/months/"])
@pytest.mark.parametrize(
    ("code", "as_of", "status"),
    [
        ("MUL", "2024-09-20", 404),
        ("HKX", "2024-09-20", 200),
        ("HKX", "2024-09-23", 404),
        ("NOPE", "2024-09-23", 404),
        ("MWL", "2024-09-23", 200),  # it has no specification
        ("MUL", "yesterday", 400),
    ],
)
def test_a_product_exists_only_while_it_is_listed(get, route, code, as_of, status):
    assert get(route.format(code), as_of=as_of).status_code == status


def test_a_product_s_months_are_paged(get):
    first = get("products/SR3/months/", as_of="2024-06-03", page_size=15).json()
    expected = {"month": "2024-03", "last_trading_day": "2024-06-18", "payment_day": "2024-06-20"}
    assert first["results"][0].items() >= expected.items()
    cursor = first["next"].partition("?")[2]
    rest = get(f"products/SR3/months/?{cursor}").json()
    assert (len(rest["results"]), rest["next"]) == (5, None)


@pytest.mark.parametrize(
    "table",
    [
        "risk-levels",
        "position-limits",
        "range-table",
        "interval-limits",
        "tenor-ranges",
        "premium-rules",
        "settlement-windows",
        "halt-coverage",
    ],
)
def test_every_table_is_served_as_of_a_date(get, table):
    assert get(f"{table}/", as_of="2020-12-11").json()["results"] == []
    rows = get(f"{table}/", as_of="2024-09-23").json()["results"]
    assert rows
    assert all(row["source"] for row in rows)


def test_the_feed_has_last_trading_and_payment_days(get):
    found = events(get("expiries.ics", product="MUL"))
    assert len(found) == 10
    assert str(found["MUL 2025-03 last trading day"]["dtstart"].dt) == "2025-03-21"
    assert str(found["MUL 2025-03 payment day"]["dtstart"].dt) == "2025-03-25"


def test_the_feed_keeps_a_payment_day_that_is_still_to_come(get):
    assert "MUL 2024-12 payment day" in events(
        get("expiries.ics", product="MUL", as_of="2024-12-23")
    )


def test_a_moved_day_keeps_its_event(get):
    def event():
        return events(get("expiries.ics", product="MUL"))["MUL 2025-03 last trading day"]

    before = event()
    ExpiryNotice.objects.create(
        product=product("MUL"), month="2025-03", kind="moved", last_trading_day="2025-03-24"
    )
    assert event()["uid"] == before["uid"]
    assert event()["dtstart"].dt - before["dtstart"].dt == timedelta(3)


def test_a_calendar_program_may_send_the_token_as_its_password(client, today):
    login = base64.b64encode(f"anyone:{tokens.issue('diary')}".encode()).decode()
    url = "/api/v1/expiries.ics?product=30C"
    assert client.get(url, headers={"Authorization": f"Basic {login}"}).status_code == 200
    assert client.get(url)["WWW-Authenticate"].startswith("Basic")
