from argparse import ArgumentParser
from typing import Any

from contracts.catalogue import Rulebook
from ifus import progress
from ifus.errors import Refusal
from ifus.management import base
from ifus.months import Month
from settlement.services import reviews, settling


class Command(base.Command):
    help = "Settle a month, a product's due months, or all that are due."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("code", metavar="CODE", nargs="?")
        add("month", metavar="YYYY-MM", nargs="?", type=base.month)
        add(
            "--allow-unbalanced",
            action="store_true",
            help="pay even if lots do not balance or a book is missing",
        )

    def handle(
        self, *, code: str | None, month: Month | None, allow_unbalanced: bool, **_: Any
    ) -> None:
        product = Rulebook.current().product(code) if code else None
        if product and month:
            result = settling.settle_month(product, month, allow_unbalanced=allow_unbalanced)
            if not result.settlement.calculation:
                raise Refusal(str(result))
            self.say(result)
            return
        for line in reviews.after_reference_data():
            self.say(line)
        due = settling.due_months(product)
        for index, each in enumerate(due):
            progress.report(index / len(due), f"Settling {each[0]} {each[1]}")
            self.say(settling.settle_month(*each, allow_unbalanced=allow_unbalanced))
        if not due:
            self.say("Nothing is due.")
