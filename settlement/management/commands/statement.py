from argparse import ArgumentParser
from typing import Any

from contracts.catalogue import Rulebook
from ifus.management import base
from ifus.months import Month
from settlement.models import Settlement
from settlement.reports.statements import Statement


class Command(base.Command):
    help = "Write a settlement's statement, with its working; CSV on standard output by default."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("code", metavar="CODE")
        add("month", metavar="YYYY-MM", type=base.month)
        add("--revision", type=int, metavar="N", help="0 is the original; by default the latest")
        base.add_output(parser, ("csv", "pdf"))

    def handle(self, *, code: str, month: Month, revision: int | None, **given: Any) -> None:
        product = Rulebook.current().product(code)
        stored = Settlement.objects.filter(product=product, month=month).first()
        statement = Statement.of(stored or Settlement(product=product, month=month), revision)
        self.deliver(statement.write(base.format_of(given, ("csv", "pdf"))), given["output"])
