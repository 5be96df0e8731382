"""Upkeep of the embedded broker, an SQLite file that Celery's SQLAlchemy transport only adds to."""

import sqlite3
from contextlib import closing

from django.conf import settings

from ifus.celery import app

_EMBEDDED = "sqla+sqlite:///"


def prepare() -> None:
    """Create the embedded broker's tables before several processes race to."""
    if settings.CELERY_BROKER_URL.startswith(_EMBEDDED):
        with app.connection_for_write() as connection:
            connection.default_channel.queue_declare(app.conf.task_default_queue)
        _execute("PRAGMA journal_mode=WAL")


def is_reachable() -> bool:
    try:
        with app.connection_for_write() as connection:
            connection.ensure_connection(max_retries=0).default_channel.queue_declare(
                app.conf.task_default_queue
            )
    except Exception:  # each transport has errors of its own
        return False
    return True


def prune() -> None:
    if settings.CELERY_BROKER_URL.startswith(_EMBEDDED):
        _execute("DELETE FROM kombu_message WHERE NOT visible")


def _execute(sql: str) -> None:
    path = settings.CELERY_BROKER_URL.removeprefix(_EMBEDDED)
    with closing(sqlite3.connect(path, timeout=10, isolation_level=None)) as database:
        database.execute(sql)
