"""Named locks. The database or the kernel frees them the moment their holder dies."""

import fcntl
import hashlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from django.conf import settings
from django.db import Error, connection


def until_commit(name: str, *, shared: bool = False) -> None:
    """Wait for the lock, and keep it to the end of the current transaction."""
    if not connection.in_atomic_block:
        raise RuntimeError("This lock lasts for a transaction, and there is none.")
    # An SQLite transaction already excludes every other writer.
    if connection.vendor == "postgresql":
        _call("pg_advisory_xact_lock_shared" if shared else "pg_advisory_xact_lock", name)


@contextmanager
def attempt(name: str) -> Iterator[bool]:
    """Hold the lock for the block if it is free, and say whether it was."""
    if connection.vendor == "postgresql":
        won = _call("pg_try_advisory_lock", name)
        try:
            yield won
        finally:
            with suppress(Error):  # a lost connection has freed it already
                if won:
                    _call("pg_advisory_unlock", name)
        return
    folder = settings.IFUS_HOME / "locks"
    folder.mkdir(exist_ok=True)
    # Names share a fixed set of files, so none need deleting; a clash only delays the work.
    with (folder / f"{_key(name) % 1024:04}").open("w") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            won = True
        except BlockingIOError:
            won = False
        yield won


def _call(function: str, name: str) -> bool:
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {function}(%s)", [_key(name)])
        return bool(cursor.fetchone()[0])


def _key(name: str) -> int:
    return int.from_bytes(hashlib.sha256(name.encode()).digest()[:8], signed=True)
