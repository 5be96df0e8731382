from argparse import ArgumentParser
from datetime import date
from typing import Any

from ifus.management import base
from settlement.services.daily_prices import close_day


class Command(base.Command):
    help = "Set a day's settlement prices from its trades."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("day", metavar="DATE", type=base.day)

    def handle(self, *, day: date, **_: Any) -> None:
        self.say(close_day(day))
