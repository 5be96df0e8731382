from argparse import ArgumentParser
from datetime import date
from typing import Any

from ifus.management import base
from surveillance.services import mail, monitoring


class Command(base.Command):
    help = "Check a day's positions and trades."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("day", metavar="DATE", type=base.day)

    def handle(self, *, day: date, **_: Any) -> None:
        run = monitoring.monitor(day)
        self.say("\n".join([*monitoring.summary(run), *mail.announce_breaches()]))
