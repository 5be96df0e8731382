import os
import socket
import sys
from argparse import ArgumentParser
from typing import Any

from django.db import connection

from ifus import broker, supervisor
from ifus.errors import Refusal
from ifus.management import base
from ifus.services import installation

_CELERY = [sys.executable, "-m", "celery", "--app", "ifus.celery", "--quiet"]


class Command(base.Command):
    help = "Run init, then a web server, a worker and the scheduler."
    needs_database = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=8000, metavar="N")
        parser.add_argument("--host", default="127.0.0.1", metavar="ADDRESS")
        parser.add_argument("--demo", action="store_true", help="serve made-up data")

    def handle(self, *, host: str, port: int, demo: bool, **_: Any) -> None:
        with _listen(host, port) as listener:
            installation.init()
            if demo:
                installation.make_demo()
            broker.prepare()
            login = installation.new_login()
            notice = installation.demo_notice()
            connection.close()

            lines = [f"ifus is at http://{host}:{listener.getsockname()[1]}/", notice]
            if login:
                lines += [f"Username: {login[0]}", f"Password: {login[1]}"]
            self.say("\n".join([*filter(None, lines), "Ctrl-C stops it."]))
            self.stdout.flush()

            if host not in ("127.0.0.1", "0.0.0.0"):
                os.environ.setdefault("IFUS_URL", f"http://{host}:{port}")
            supervisor.run(
                {
                    "web server": [sys.executable, "-m", "ifus.web", str(listener.fileno())],
                    "worker": [
                        *(*_CELERY, "worker", "--concurrency=2"),
                        *("--without-gossip", "--without-mingle"),
                    ],
                    "scheduler": [*_CELERY, "beat"],
                },
                inherit={"web server": [listener.fileno()]},
            )


def _listen(host: str, port: int) -> socket.socket:
    """Take the port first, so that the address is good from the moment it is printed."""
    try:
        return socket.create_server((host, port))
    except (OSError, OverflowError) as error:
        raise Refusal(f"Cannot listen on {host}:{port}: {error}. Try another --port.") from error
