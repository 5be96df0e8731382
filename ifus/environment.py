"""What the settings take from outside: environment variables and the data folder."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import dj_database_url
from django.core.exceptions import ImproperlyConfigured

APPS = ["ifus", "contracts", "settlement", "surveillance"]


def default_home(name: str = "ifus") -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / name


def home() -> Path:
    folder = Path(os.environ.get("IFUS_HOME") or default_home()).expanduser().resolve()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise _unusable(folder, error) from error
    return folder


def whole_number(name: str, default: int) -> int:
    text = os.environ.get(name, "").strip()
    if text and not (text.isascii() and text.isdigit()):
        raise ImproperlyConfigured(f"{name} must be a whole number, not '{text}'.")
    return int(text) if text else default


def secret_key(folder: Path) -> str:
    """`IFUS_SECRET_KEY`, or else a key made on first use and kept in the data folder."""
    if key := os.environ.get("IFUS_SECRET_KEY"):
        return key
    path = folder / "secret-key"
    try:
        if not path.exists():
            # Linking a finished file into place lets processes that start together agree.
            with tempfile.NamedTemporaryFile("w", dir=folder) as draft, suppress(FileExistsError):
                draft.write(secrets.token_urlsafe(50))
                draft.flush()
                os.link(draft.name, path)
        return path.read_text().strip()
    except OSError as error:
        raise _unusable(folder, error) from error


def database(folder: Path) -> dict[str, Any]:
    config: dict[str, Any] = {
        "ENGINE": "django.db.backends.sqlite3",
        "NAME": str(folder / "ifus.sqlite3"),
    }
    if url := os.environ.get("DATABASE_URL"):
        try:
            config = dict(dj_database_url.parse(url, conn_max_age=60, conn_health_checks=True))
        except ValueError as error:
            raise ImproperlyConfigured(
                "DATABASE_URL cannot be read. Write it as postgres://USER:PASSWORD@HOST/NAME."
            ) from error
    if config["ENGINE"].endswith("sqlite3"):
        config["CONN_MAX_AGE"] = None
        config["OPTIONS"] = {
            # SQLite ignores row locks, so every transaction takes the one write lock up front.
            "transaction_mode": "IMMEDIATE",
            "timeout": 300,
            "init_command": "PRAGMA journal_mode=WAL; PRAGMA cache_size=-65536",
        }
    elif not config["ENGINE"].endswith("postgresql"):
        raise ImproperlyConfigured("DATABASE_URL must name a PostgreSQL or SQLite database.")
    return config


def _unusable(folder: Path, error: OSError) -> ImproperlyConfigured:
    return ImproperlyConfigured(
        f"The data folder {folder} cannot be used: {error.strerror}. Set IFUS_HOME to another."
    )
