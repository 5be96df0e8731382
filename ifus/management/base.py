"""What every command shares: an author, progress in a terminal, and refusals without tracebacks."""

import getpass
import os
import sys
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Iterable, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management import BaseCommand, CommandError
from django.core.management.base import OutputWrapper
from django.db import DatabaseError, InterfaceError

from ifus import progress
from ifus.actors import Actor, Channel, acting_as
from ifus.errors import Refusal
from ifus.fields import DayFormField
from ifus.months import Month
from ifus.services import installation

_CLEAR_LINE = "\r\033[K"


class _Causes(OutputWrapper):
    """Standard error, without the exception's name that Django puts before a refusal."""

    def write(self, msg: str = "", *args: Any, **kwargs: Any) -> None:  # type: ignore[override]
        super().write(msg.removeprefix("CommandError: "), *args, **kwargs)


class Command(BaseCommand):
    requires_system_checks = ()
    needs_database = True
    suppressed_base_arguments = {
        *("--version", "--verbosity", "--settings", "--pythonpath"),
        *("--traceback", "--no-color", "--force-color"),
    }

    def execute(self, *args: Any, **options: Any) -> Any:
        listener = _draw_progress if sys.stderr.isatty() else None
        try:
            with acting_as(Actor(_user(), Channel.COMMAND)), progress.sent_to(listener):
                if self.needs_database:
                    installation.require_ready()
                return super().execute(*args, **options)
        except Refusal as refusal:
            raise CommandError(refusal) from refusal
        except (DatabaseError, InterfaceError) as error:
            raise CommandError(f"The database could not do the work: {error}") from error
        except BrokenPipeError:
            # The reader, such as `head`, has all that it wants.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except KeyboardInterrupt:
            raise CommandError(
                "Interrupted. Unfinished work was not stored.", returncode=130
            ) from None
        finally:
            _clear_progress()

    def run_from_argv(self, argv: list[str]) -> None:
        self.stderr = _Causes(sys.stderr)
        super().run_from_argv(argv)

    def say(self, text: object) -> None:
        _clear_progress()
        self.stdout.write(str(text))

    def deliver(self, chunks: Iterable[bytes], path: Path | None) -> None:
        """Write a file whole, or to standard output."""
        if path is None:
            sys.stdout.buffer.writelines(chunks)
            sys.stdout.buffer.flush()
            return
        is_file = path.is_file() or not path.exists()
        draft = path.with_name(f".{path.name}.part") if is_file else path
        try:
            with draft.open("wb") as file:
                file.writelines(chunks)
            if is_file:
                draft.replace(path)
        except OSError as error:
            raise Refusal(f"{path} cannot be written: {error.strerror}.") from error
        finally:
            if is_file and draft.exists():
                draft.unlink()


def day(text: str) -> date:
    try:
        parsed: date = DayFormField().clean(text)
    except ValidationError:
        raise ArgumentTypeError(f"'{text}' is not a date. Write it as YYYY-MM-DD.") from None
    return parsed


def month(text: str) -> Month:
    try:
        return Month.parse(text)
    except ValueError as error:
        raise ArgumentTypeError(str(error)) from None


def pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise ArgumentTypeError(f"'{text}' is not of the form NAME=VALUE.")
    return name.strip(), value.strip()


def add_output(parser: ArgumentParser, formats: Sequence[str]) -> None:
    parser.add_argument("--format", choices=formats, help="by default FILE's ending, or csv")
    parser.add_argument("-o", "--output", metavar="FILE", type=Path)


def format_of(options: dict[str, Any], formats: Sequence[str]) -> str:
    output = options["output"]
    ending = output.suffix.lower().removeprefix(".") if output else ""
    format: str = options["format"] or (ending if ending in formats else "csv")
    if format != "csv" and output is None and sys.stdout.isatty():
        raise Refusal(f"A terminal cannot show {format.upper()}. Name a file with -o.")
    return format


def _user() -> str:
    try:
        return f"{getpass.getuser()} (shell)"
    except (KeyError, OSError):
        return f"uid {os.getuid()} (shell)"


def _draw_progress(fraction: float, step: str) -> None:
    sys.stderr.write(f"{_CLEAR_LINE}{'#' * round(fraction * 20):.<20} {fraction:4.0%} {step[:50]}")
    sys.stderr.flush()


def _clear_progress() -> None:
    if sys.stderr.isatty():
        sys.stderr.write(_CLEAR_LINE)
        sys.stderr.flush()
