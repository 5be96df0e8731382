from argparse import ArgumentParser
from datetime import date
from typing import Any

from contracts.catalogue import Rulebook
from ifus.errors import Refusal
from ifus.management import base
from settlement.services import fixings, pricing


class Command(base.Command):
    help = "Take a day's closing fixing out of use. It stays on record."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("code", metavar="CODE", help="an underlying, or a product on it")
        parser.add_argument("day", metavar="DATE", type=base.day)
        parser.add_argument("--reason", default="It should not have been loaded.")

    def handle(self, *, code: str, day: date, reason: str, **_: Any) -> None:
        underlying = Rulebook.current().underlying(code)
        if not (fixing := pricing.current_fixings(underlying, day, day).filter(time=None).first()):
            raise Refusal(f"No closing fixing of {underlying.code} is in use for {day}.")
        self.say("\n".join([f"Withdrew {fixing}.", *fixings.withdraw(fixing, reason)]))
