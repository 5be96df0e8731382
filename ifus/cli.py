"""The `ifus` command: Django's management utility, with shorter help and plain errors."""

import gc
import getpass
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec

import django
from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line, get_commands, load_command_class
from django.db import DatabaseError, InterfaceError

from ifus import environment
from ifus.errors import Refusal
from ifus.jobs import logs
from ifus.registry import APPS

INTERRUPTED = 130


def main() -> None:
    """Run a command. Bad input or a system error prints a message, not a traceback."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with _without_follow_on_errors():
            _run(sys.argv[1:])
            sys.stdout.flush()
    except (ImproperlyConfigured, Refusal) as error:
        sys.exit(str(error))
    except (DatabaseError, InterfaceError) as error:
        sys.exit(_about_the_database(error))
    except KeyboardInterrupt:
        print("Interrupted. Unfinished work was not stored.", file=sys.stderr)
        sys.exit(INTERRUPTED)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or the flush at exit would fail too
        if not isinstance(error, BrokenPipeError):  # a reader, such as `head`, has all it wants
            sys.exit(f"The work could not be finished: {error}")
    gc.freeze()  # or Python would scan every object on its way out


@contextmanager
def _without_follow_on_errors() -> Iterator[None]:
    """A cursor or an archive that an error left open fails again, noisily, when it is collected."""
    try:
        yield
    except BaseException:
        sys.unraisablehook = lambda _: None
        raise


def _run(arguments: list[str]) -> None:
    os.environ["DJANGO_SETTINGS_MODULE"] = "ifus.settings"
    if arguments[:1] == ["serve"] and "--demo" in arguments and not environment.text("IFUS_HOME"):
        os.environ["IFUS_HOME"] = str(environment.default_home("ifus-demo"))
    if arguments in (["--version"], ["version"]):
        from importlib.metadata import version

        print(version("ifus"))
        return
    if not find_spec("fcntl"):
        raise Refusal(
            "ifus cannot run on Windows, since it needs Unix's file locks and process groups. "
            "Run it on Linux, which may be WSL or a container."
        )
    if arguments[:1] == ["proofread"]:
        environment.use_temporary_home()
    # Objects made at start-up live until exit, so scanning them for garbage only costs time.
    gc.disable()
    django.setup()
    gc.freeze()
    gc.set_threshold(20_000)  # and so does looking often at what a command goes on to make
    gc.enable()
    from ifus.actors import Actor, Channel, acting_as
    from ifus.services import installation

    if arguments[:1] in (["createsuperuser"], ["changepassword"]):
        installation.require_ready()
    if arguments in ([], ["-h"], ["--help"]):
        print(_overview())
        return
    with acting_as(Actor(f"{_user()} (shell)", Channel.COMMAND)):
        execute_from_command_line(["ifus", *arguments])


def _overview() -> str:
    lines = ["usage: ifus COMMAND [--help]", ""]
    ours = {name: app for name, app in get_commands().items() if app in APPS}
    width = max(map(len, ours))
    for name, app in sorted(ours.items()):
        lines.append(f"  {name:<{width}}  {load_command_class(app, name).help}")
    lines += ["", "`ifus help` also lists Django's own commands, such as createsuperuser."]
    return "\n".join(lines)


def _user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return f"uid {os.getuid()}"


def _about_the_database(error: Exception) -> str:
    from ifus.services import installation

    location = installation.database_location()
    return f"The database ({location}) could not do the work: {logs.brief(error)}"
