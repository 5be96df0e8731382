import argparse
import compileall
import io
import os
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import ExitStack, contextmanager, redirect_stderr
from datetime import date, timedelta
from pathlib import Path

import requests

from surveillance.rules.ownership import LONGEST_CHAIN
from tests.bench import data
from tests.bench.measuring import Scores, cost, ifus, mean, p95_milliseconds
from tests.installation import ROOT, Installation
from tests.promise import APPS
from tests.servers import Postgres

DAY = date(2024, 11, 1)
PARTS = (
    "positions",
    "reportable",
    "settle",
    "trades",
    "day",
    "scale",
    "history",
    "chain",
    "blanks",
    "startup",
    "filing",
    "proofread",
)
# The parts that run on each, unless others are asked for.
DATABASES = {"sqlite": PARTS, "postgresql": ("positions", "trades", "day", "scale")}
FIRST_RELEASE = "e37c19f"
STARTUP_NOISE = 0.05
BLANK_LINES = 20_000_000
LISTS = """
from django.contrib import admin
from ifus.web.links import url_of
admin.autodiscover()
print(*(url_of(model) for model in admin.site._registry))
"""
LONG_REPORTS = ("positions", "limit-findings", "watch-list", "trades", "trade-findings")
ORDER = f"product=MUL&month=2024-12&side=buy&price=9100&anchor=9000&date={DAY}"


class Bench:
    """On one database: the PostgreSQL at `server`, or else SQLite."""

    def __init__(self, folder, server, rows, repeats, scores):
        self.folder, self.server, self.rows, self.repeats = folder, server, rows, repeats
        self.scores, self.positions_bar = scores, 1.5 if server else 1
        self.book = data.positions(folder / "book.csv", rows, DAY)
        self._originals, self._costs = {}, {}

    def positions(self):
        self._costs["positions"] = self.against_baseline(
            "Load and monitor the positions",
            lambda: self.load_and_monitor("positions", self.book, self.rows),
            self.positions_bar,
            goal=0.5,
        )

    def reportable(self):
        book = data.positions(self.folder / "large.csv", self.rows, DAY, large=1)
        self.against_baseline(
            "Load and monitor positions that are all reportable",
            lambda: self.load_and_monitor("positions", book, self.rows),
            1.5,
        )

    def settle(self):
        book = data.expiring(self.folder / "last.csv", self.rows)

        def work():
            with self.installation() as site:
                site.run("load", "positions", book)
                fixing = site.write("close.csv", "date,value\n2024-12-20,9876.545\n")
                site.run("load", "fixings", fixing, "--for", "MUL")
                return ifus(site, "settle", "MUL", "2024-12", says="Payments are issued")

        self.against_baseline("Settle a month of as many positions", work, 1)

    def trades(self):
        file = data.trades(self.folder / "trades.csv", self.rows, DAY)
        self._costs["trades"] = self.against_baseline(
            "Load and check as many trades",
            lambda: self.load_and_monitor("trades", file, self.rows),
            1.5,
            goal=1,
        )

    def day(self):
        trades, before = self.folder / "by-account.csv", self.folder / "before.csv"
        plain = data.trades(self.folder / "trades.csv", self.rows, DAY)
        data.by_account(trades, before, self.book, plain, self.rows, DAY - timedelta(1))
        with self.installation(self.rows) as loaded:
            for kind, file in (("positions", before), ("positions", self.book), ("trades", trades)):
                loaded.run("load", kind, file)

            def work():
                folder = Path(tempfile.mkdtemp(dir=self.folder))
                with self._new(folder, like=loaded) as site:
                    taken = ifus(site, "monitor", DAY, says="reconciliation break")
                shutil.rmtree(folder)
                return taken

            title = "Monitor as many trades with accounts, between two days' books"
            self.against_baseline(title, work, 2, megabytes=1024)

    def scale(self):
        for kind in ("positions", "trades"):
            if kind not in self._costs:
                getattr(self, kind)()
            file = getattr(data, kind)(self.folder / "ten.csv", 10 * self.rows, DAY)
            work = self.load_and_monitor(kind, file, 10 * self.rows)
            self.scores.note(f"Ten times the {kind}", work)
            self.scores.judge("time", work.seconds / self._costs[kind].seconds, 12, "×")
            self.scores.judge("memory", work.megabytes, 1024, "MB")

    def blanks(self):
        with self.installation() as site:
            file = data.blank_lines(site.folder / "blank.csv", BLANK_LINES, DAY)
            work = ifus(site, "load", "positions", file, says="more than", status=1)
        self.scores.note(f"Refuse {BLANK_LINES:,} blank lines", work)
        self.scores.judge("time", work.seconds, 10, "s")

    def startup(self):
        """Beside the first release, which had no Polars. The quickest runs are compared."""
        source = self.folder / "release"
        export_first_release(source)
        with self.installation() as site, self._new(self.folder / "released") as released:
            released.env["PYTHONPATH"] = str(source)
            released.run("init")
            pairs = [
                [ifus(each, "report", "products", says="MUL") for each in (released, site)]
                for _ in range(4 * self.repeats)
            ]
        then, now = (min(each.seconds for each in runs) for runs in zip(*pairs, strict=True))
        self.scores.note("A command that reads no bulk rows", f"{now:.2f} s")
        self.scores.note("  the first release", f"{then:.2f} s")
        self.scores.judge("time", now / then, 1 + STARTUP_NOISE, "× the release")

    def history(self):
        days = [DAY - timedelta(back) for back in range(28, -1, -1)]
        with self.installation(self.rows) as site:
            loads = []
            for day in (day for day in days if day.weekday() < 5):
                book = data.positions(site.folder / "day.csv", self.rows, day)
                loads.append(ifus(site, "load", "positions", book, says=f"{self.rows:,} new"))
                site.run("monitor", day)
            site.run("load", "trades", data.trades(site.folder / "trades.csv", self.rows, DAY))
            site.run("monitor", DAY)
            self.scores.note("The first day's load", loads[0])
            self.scores.note(f"The load with {len(loads) - 1} earlier days stored", loads[-1])
            self.scores.judge("time", loads[-1].seconds / loads[0].seconds, 1.3, "×")
            self.pages(site)

    def chain(self):
        for links, says in ((LONGEST_CHAIN, f"{LONGEST_CHAIN} new"), (3_000, "3,000 links")):
            with self.installation() as site:
                rows = "".join(f"P{n},P{n + 1},100\n" for n in range(links))
                file = site.write("chain.csv", f"owner,owned,percent\n{rows}")
                work = ifus(
                    site, "load", "ownership", file, says=says, status=links > LONGEST_CHAIN
                )
                work += ifus(site, "monitor", DAY)
            self.scores.note(f"An ownership chain {links:,} deep, loaded or refused", work)
            self.scores.judge("time", work.seconds, 10, "s")

    def filing(self):
        """Each run has a new site, since a second run would only copy the stored file."""

        def work():
            with self.installation() as site:
                return ifus(site, "filing", "24-105", "-o", site.folder / "24-105.docx")

        taken = mean([work() for _ in range(self.repeats)])
        self.scores.note("Write the filing 24-105 as a Word file", taken)
        self.scores.judge("time", taken.seconds, 3, "s")

    def proofread(self):
        if not (filings := os.environ.get("IFUS_FILINGS")):
            self.scores.note("Proofread 24-105", "left out: IFUS_FILINGS is not set")
            return
        text = (Path(filings) / "24-105.txt").read_text()
        with self.installation() as site:
            files = site.write("once.txt", text), site.write("ten.txt", "\n".join([text] * 10))
            once, ten = (
                mean([ifus(site, "proofread", file, says="errors") for _ in range(self.repeats)])
                for file in files
            )
        self.scores.note("Proofread 24-105 as text", once)
        self.scores.judge("time", once.seconds, 5, "s")
        self.scores.note("Ten times as long", ten)
        self.scores.judge("time", ten.seconds / once.seconds, 12, "×")

    def pages(self, site):
        lists = [*site.python(LISTS).split(), "/admin/"]
        lists += [f"/admin/reports/{name}/?date={DAY}" for name in LONG_REPORTS]
        token = site.run("token", "bench").stdout.strip()
        with (
            redirect_stderr(io.StringIO()),  # the server's log
            site.serving() as served,
            requests.Session() as staff,
            requests.Session() as api,
        ):
            staff.trust_env = api.trust_env = False  # loopback, whatever proxy is set
            _log_in(staff, served)
            api.headers["Authorization"] = f"Token {token}"
            taken = {path: p95_milliseconds(staff, served.url + path, 20) for path in lists}
            products = p95_milliseconds(api, f"{served.url}/api/v1/products/", 200)
            order = p95_milliseconds(api, f"{served.url}/api/v1/order-check/?{ORDER}", 200)
        slowest = max(taken, key=taken.get)
        self.scores.note(f"With those stored, p95 (the slowest of {len(lists)} lists)", slowest)
        self.scores.judge("an admin list", taken[slowest], 300, "ms")
        self.scores.judge("a page of products", products, 50, "ms")
        self.scores.judge("an order check", order, 15, "ms")

    def load_and_monitor(self, kind, file, rows):
        with self.installation(rows if kind == "positions" else 0) as site:
            return ifus(site, "load", kind, file) + ifus(
                site, "monitor", DAY, says=f"{rows:,} {kind}"
            )

    def against_baseline(self, title, work, bar, goal=None, megabytes=500):
        """The two take turns, because a shared machine's speed drifts."""
        pairs = [(self.baseline(), work()) for _ in range(self.repeats)]
        baseline, measured = (mean(costs) for costs in zip(*pairs, strict=True))
        self.scores.note(title, measured)
        self.scores.note(f"  the baseline, on {self.rows:,} positions", baseline)
        self.scores.judge("time", measured.seconds / baseline.seconds, bar, "× the baseline", goal)
        self.scores.judge("memory", measured.megabytes, megabytes, "MB")
        return measured

    def baseline(self):
        with tempfile.TemporaryDirectory(dir=self.folder) as folder:
            script = Path(__file__).with_name("baseline.py")
            return cost([sys.executable, script, self.book, Path(folder) / "baseline.db"])

    @contextmanager
    def installation(self, rows=0):
        """A fresh copy of one that has the accounts and owners for that many positions."""
        folder = Path(tempfile.mkdtemp(dir=self.folder))
        with self._new(folder, like=self._original(rows // data.POSITIONS_AN_ACCOUNT)) as site:
            yield site
        shutil.rmtree(folder)

    def close(self):
        for site in self._originals.values():
            site.close()

    def _original(self, accounts):
        if accounts not in self._originals:
            folder, like = self.folder / f"original-{accounts}", accounts and self._original(0)
            site = self._originals[accounts] = self._new(folder, like)
            if accounts:
                site.run("load", "accounts", data.accounts(folder / "accounts.csv", accounts))
                site.run("load", "ownership", data.ownership(folder / "owners.csv", accounts))
            else:
                site.run("init")
        return self._originals[accounts]

    def _new(self, folder, like=None):
        return Installation(folder, like, database_url=self.server)


def export_first_release(folder):
    """Its source, from git, compiled as an installation's is."""
    archive = folder.with_suffix(".zip")
    subprocess.run(["git", "archive", "-o", archive, FIRST_RELEASE], cwd=ROOT, check=True)
    shutil.unpack_archive(archive, folder)
    compile_source(folder)


def compile_source(folder):
    for app in APPS:
        compileall.compile_dir(folder / app, quiet=1)


def _log_in(session, served):
    url = f"{served.url}/admin/login/"
    token = re.search(r'csrfmiddlewaretoken" value="(\w+)"', session.get(url).text)[1]
    login = {"username": served.username, "password": served.password}
    session.post(url, {**login, "csrfmiddlewaretoken": token})


def main():
    parser = argparse.ArgumentParser(prog="make bench ARGS=")
    parser.add_argument("--only", nargs="+", choices=PARTS)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=5, help="of each run beside the baseline")
    parser.add_argument("--databases", nargs="+", choices=DATABASES, default=DATABASES)
    options, scores = parser.parse_args(), Scores()
    compile_source(ROOT)
    for database in options.databases:
        print(f"== {database}", flush=True)
        with ExitStack() as stack:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="ifus-bench-")))
            server = stack.enter_context(Postgres()).url if database == "postgresql" else None
            bench = Bench(folder, server, options.rows, options.repeats, scores)
            stack.callback(bench.close)
            for part in options.only or DATABASES[database]:
                getattr(bench, part)()
    return 1 if scores.missed else 0


if __name__ == "__main__":
    sys.exit(main())
