"""A server stops while one upload is half stored, more are queued and more arrive."""

import sqlite3
from contextlib import closing, contextmanager

import pytest
import requests

from tests.ifus.faults.exchange import ACCOUNTS, Exchange, books
from tests.installation import IFUS, POSTGRESQL, Installation, greeted
from tests.servers import Postgres, wait_until

pytestmark = pytest.mark.processes

BEFORE, DURING, AFTER = [1, 2, 3, 4], [5, 6], [7, 8]


class Site:
    """A web server, a worker and the scheduler, each on a machine of its own where it can be."""

    def __init__(self, exchange):
        self.exchange, installation = exchange, exchange.installation
        self.token = exchange.run("token", "member systems", "--grant", "write").stdout.strip()
        only_web = [*IFUS, "serve", "--only", "web", "--port", "0"]
        self.url = greeted(installation.start(*only_web, env=installation.another_machine())).url
        self.worker, self.scheduler = exchange.start("worker"), exchange.start("scheduler")

    def upload(self, month):
        return requests.post(
            f"{self.url}/api/v1/uploads/positions/",
            headers={"Authorization": f"Token {self.token}", "Idempotency-Key": str(month)},
            files={"file": (f"{month}.csv", books(month))},
            timeout=120,
        )

    def accept(self, months):
        assert [self.upload(month).status_code for month in months] == [202] * len(months)

    def get_busy(self):
        self.exchange.pause_at("COMMIT")
        if self.exchange.installation.database:
            self.accept(BEFORE)
        else:  # SQLite has one writer, and the paused load is about to be it
            self.accept(BEFORE[:1])
        wait_until(lambda: self.exchange.those("paused"), "a load")

    def health(self):
        return requests.get(f"{self.url}/health/", timeout=120)

    def assert_all_is_stored_once(self):
        months = BEFORE + DURING + AFTER
        self.accept(months)  # a retry of what was accepted must add nothing
        jobs = [job for (job,) in self.exchange.sql("SELECT id FROM ifus_job")]
        assert [self.exchange.finished(job)[0] for job in jobs] == ["done"] * len(months)
        assert self.exchange.count("ifus_load") == len(months)
        assert self.exchange.count("settlement_position") == 2 * ACCOUNTS * len(months)
        wait_until(lambda: self.health().ok, "health")
        assert (self.worker.poll(), self.scheduler.poll()) == (None, None)


@contextmanager
def broker_stopped(installation):
    """It comes back without the messages that it held."""
    if installation.broker:
        installation.broker.stop()
        yield
        installation.broker.start()
        return
    with closing(sqlite3.connect(installation.home / "broker.sqlite3", 60)) as broker, broker:
        broker.execute("DELETE FROM kombu_message")  # and the write lock shuts everyone out
        yield


def test_no_accepted_job_is_lost_when_the_broker_stops(exchange):
    site = Site(exchange)
    site.get_busy()
    with broker_stopped(exchange.installation):
        exchange.go_on()
        site.accept(DURING)
        site.worker.wait_to_say("Ended as done")
        health = site.health()
        assert (health.status_code, health.json()["broker"]) == (503, "down")
    site.assert_all_is_stored_once()


@pytest.mark.skipif(not POSTGRESQL, reason="SQLite has no server to restart")
def test_no_accepted_job_is_lost_when_the_database_restarts(tmp_path):
    with Postgres() as server, Installation(tmp_path, database_url=server.url) as installation:
        installation.run("init")
        with Exchange(installation) as exchange:
            site = Site(exchange)
            site.get_busy()
            server.stop()
            exchange.go_on()
            assert site.upload(DURING[0]).status_code == 503
            health = site.health()
            assert (health.status_code, health.json()["database"]) == (503, "down")
            site.worker.wait_to_say("Work waits for the database")
            server.start()
            site.assert_all_is_stored_once()
            assert "Traceback" not in site.worker.output
