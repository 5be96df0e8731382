import json
import re
import subprocess
import sys

import pytest

from ifus.models import Event
from tests.helpers import command, load
from tests.ifus.api.paging import rows
from tests.installation import POSTGRESQL, ROOT

FEED = "/api/v1/feed/"


def test_a_new_consumer_is_told_of_the_shipped_filings(api):
    entries = rows(api(), FEED, page_size=2)
    told = {each["data"]["reference"]: each["data"]["effective_date"] for each in entries}
    assert told == {
        "MMMMMM": "2015-12-10",
        "20-158": "2020-12-14",
        "22-80R": "2022-06-13",
        "22-203": "2022-12-05",
        "24-105": "2024-09-23",
    }


def test_a_cursor_gives_only_what_came_after_it(api):
    client = api()
    cursor = client.get(FEED).json()["cursor"]
    assert client.get(FEED, {"cursor": cursor}).json() == {
        "cursor": cursor,
        "next": None,
        "results": [],
    }
    load("fixings", "date,value\n2024-12-20,9876.545", "MUL")
    command("settle", "MUL", "2024-12")
    (entry,) = client.get(FEED, {"cursor": cursor}).json()["results"]
    assert (entry["kind"], entry["data"]) == (
        "final-price",
        {"code": "MUL", "month": "2024-12", "price": "9876.55", "revision": "0"},
    )


@pytest.mark.parametrize("cursor", ["999999", "-1", "one"])
def test_a_cursor_that_the_feed_never_gave_is_refused(api, cursor):
    assert api().get(FEED, {"cursor": cursor}).json()["detail"].startswith("cursor: ")


def test_the_manual_names_every_kind_of_entry_and_every_route(api):
    manual = (ROOT / "docs" / "api.md").read_text()
    names = [*Event.Kind.values, *api().get("/api/v1/").json()]
    assert [name for name in names if f"`{name}`" not in manual] == []


# The first writer publishes and lingers. The second starts later, and would commit sooner.
# A consumer reads in between, and again at the end.
OVERLAP = """
import threading
from django.db import connection, transaction
from django.test import Client
from ifus import locks
from ifus.models import Event
from ifus.services import tokens

is_guarded = {is_guarded}
if not is_guarded:
    locks.until_commit = lambda name: None
consumer = Client(headers={{"Authorization": "Token " + tokens.issue("x"), "Host": "localhost"}})
cursor, seen = consumer.get("/api/v1/feed/").json()["cursor"], []
published, may_commit = threading.Event(), threading.Event()

def write(name):
    with transaction.atomic():
        Event.publish(Event.Kind.CALENDAR_CHANGED, subject=name)
        if name == "first":
            published.set()
            may_commit.wait()
    connection.close()

def read():
    page = consumer.get("/api/v1/feed/", {{"cursor": cursor}}).json()
    seen.extend(entry["data"]["subject"] for entry in page["results"])
    return page["cursor"]

first, second = (threading.Thread(target=write, args=[name]) for name in ("first", "second"))
first.start()
published.wait()
second.start()
second.join(1 if is_guarded else None)
cursor = read()
may_commit.set()
first.join()
second.join()
read()
print(*seen)
"""


@pytest.mark.processes
def test_a_consumer_misses_nothing_when_writers_overlap(installation):
    if POSTGRESQL:  # SQLite has one writer at a time, guard or no guard
        assert installation.python(OVERLAP.format(is_guarded=False)) == "second"
    assert installation.python(OVERLAP.format(is_guarded=True)) == "first second"


CHANGES = """
from datetime import date
from contracts.catalogue import Rulebook
from django.db import transaction
from ifus.actors import Actor, acting_as
from ifus.models import Event
from ifus.months import Month
from settlement.services import disruptions, revisions

mul = Rulebook.current().product("MUL")
with transaction.atomic():
    for _ in range(120):  # more than a page
        Event.publish(Event.Kind.CALENDAR_CHANGED, subject="A made-up closure")
revisions.propose(mul, Month(2024, 12), reason="Restated")
with acting_as(Actor("approver", "admin")):
    revisions.approve(mul, Month(2024, 12))
disruptions.move_last_trading_day(
    mul, Month(2025, 3), to=date(2025, 3, 24), reason="A made-up closure", reference="N-1"
)
"""


@pytest.mark.processes
def test_the_manuals_client_keeps_a_mirror(installation):
    (client,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "api.md").read_text(), re.S)
    installation.write("mirror.py", client)
    env = {"IFUS_TOKEN": installation.run("token", "mirror").stdout.strip()}

    def fix(value, *options):
        file = installation.write("close.csv", f"date,value\n2024-12-20,{value}")
        installation.run("load", "fixings", file, "--for", "MUL", *options)

    def mirrored():
        run = [sys.executable, "mirror.py", site.url]
        subprocess.run(run, cwd=installation.folder, env=env, check=True, timeout=60)
        return json.loads((installation.folder / "mirror.json").read_text())

    fix("9876.545")
    installation.run("settle", "MUL", "2024-12")
    with installation.serving("--only", "web") as site:
        first = mirrored()
        assert first["effective_dates"]["24-105"] == "2024-09-23"
        assert first["final_prices"] == {"MUL 2024-12": "9876.55"}

        fix("9880.004", "--replace")
        installation.python(CHANGES)
        second = mirrored()
        assert second["final_prices"] == {"MUL 2024-12": "9880.00"}
        assert second["moved_expiries"]["MUL 2025-03"]["last_trading_day"] == "2025-03-24"
        assert mirrored() == second
