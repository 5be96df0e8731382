"""The real worker, scheduler or command, in a process that a test can stop at a chosen point.

    python -m tests.ifus.faults.hooks FOLDER worker [SLOTS] | scheduler | COMMAND...

A point is the moment before each lock, write or commit, and after each commit. The test and the
process talk through files in FOLDER:

    pause-at     a point's number or words in it; the process waits there while this file lasts
    guard-off    ifus takes no locks
    paused-PID   the process is waiting at that point, whose number is in the file
    blocked-PID  it has met another's lock
    points-JOB   the points that a finished job went through; 0 for a command
"""

import os
import sys
import time
from contextlib import contextmanager, suppress
from datetime import timedelta
from pathlib import Path

import django
from django.conf import settings
from django.db import OperationalError, connection

from ifus import cli, processes
from ifus.db import locks
from ifus.webhooks import posting


class Hooks:
    def __init__(self, folder):
        self.folder, self.points = folder, []
        self.is_guarded = not (folder / "guard-off").exists()

    @contextmanager
    def installed(self, job=0):
        self.points, commit = [], connection.commit
        if not self.is_guarded:
            locks.until_commit = lambda *_, **__: None
            connection._savepoint_allowed = lambda: False  # none would outlast `letting_go`

        def committing():
            self.reach("COMMIT")
            commit()
            self.reach("committed")

        connection.commit = committing
        try:
            with connection.execute_wrapper(self.executing):
                yield
        finally:
            del connection.commit
            (self.folder / f"points-{job}").write_text("\n".join(self.points) + "\n")

    def executing(self, execute, sql, parameters, many, context):
        if sql.startswith("BEGIN"):
            self.reach("lock")
            return self.begin(lambda: execute(sql, parameters, many, context))
        if "pg_advisory_xact_lock" in sql:
            self.reach("lock")
            trial = sql.replace("pg_advisory", "pg_try_advisory")
            with connection.wrap_database_errors:
                if not connection.connection.execute(trial, parameters).fetchone()[0]:
                    self.announce("blocked")
        elif sql.lstrip().startswith(("INSERT", "UPDATE", "DELETE")):
            self.reach(" ".join(sql.replace('"', "").split()[:3]))
        return execute(sql, parameters, many, context)

    def begin(self, execute):
        database = connection.connection
        (patience,) = database.execute("PRAGMA busy_timeout").fetchone()
        database.execute("PRAGMA busy_timeout = 0")
        try:
            return execute()
        except OperationalError:
            # Unguarded, the holder lets go when it pauses, so this wait will end by itself.
            if self.is_guarded:
                self.announce("blocked")
        finally:
            database.execute(f"PRAGMA busy_timeout = {patience}")
        return execute()

    def reach(self, point):
        number, order = len(self.points), self.folder / "pause-at"
        self.points.append(point)
        with suppress(FileNotFoundError):
            if (wanted := order.read_text()) == str(number) or wanted in point:
                with self.letting_go():
                    self.announce("paused", number)
                    while order.exists():
                        time.sleep(0.02)

    @contextmanager
    def letting_go(self):
        """SQLite's guard is its write lock, so to be unguarded is to pause without it."""
        is_unguarded = connection.vendor == "sqlite" and not self.is_guarded
        if lets_go := is_unguarded and connection.connection.in_transaction:
            connection.connection.execute("COMMIT")
        yield
        if lets_go:
            connection.connection.execute("BEGIN IMMEDIATE")

    def announce(self, state, detail=""):
        (self.folder / f"{state}-{os.getpid()}").write_text(str(detail))


def main(folder, name, *arguments):
    os.environ["DJANGO_SETTINGS_MODULE"] = "ifus.settings"
    django.setup()
    hooks = Hooks(Path(folder))
    if name == "scheduler":
        settings.CELERY_BEAT_SCHEDULE["tick"]["schedule"] = 0.25
        posting.PATIENCE_SECONDS = 600  # a receiver is silent for as long as its test says
        _serve(name)
    elif name == "worker":
        _hook_jobs(hooks)
        _serve(name, *arguments or ["1"])
    else:
        sys.argv[1:] = [name, *arguments]
        with hooks.installed():
            cli.main()


def _serve(*process):
    from ifus.jobs import broker

    broker.prepare()  # as `ifus serve` does, or two processes race to create the queue
    connection.close()
    processes.main(*process)


def _hook_jobs(hooks):
    from ifus.services import jobs

    perform = jobs._perform

    def hooked(job):
        if connection.execute_wrappers:  # a part of the job in hand
            return perform(job)
        with hooks.installed(job.pk):
            return perform(job)

    jobs._perform, jobs.RESEND_AFTER = hooked, timedelta(seconds=2)


if __name__ == "__main__":
    main(*sys.argv[1:])
