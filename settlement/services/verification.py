"""Working every settlement out again from its frozen inputs, and comparing."""

from collections.abc import Iterator
from dataclasses import asdict
from decimal import Decimal

from ifus import bulk
from ifus.errors import Refusal
from settlement.models import Calculation, PaidBook, PaymentRun, Settlement
from settlement.services.dues import LINE_COLUMNS, Basis, Line, paid_before


def verify() -> Iterator[tuple[Settlement, list[str]]]:
    for settlement in Settlement.objects.exclude(calculation=None).select_related("product"):
        faults = [fault for each in settlement.calculations.all() for fault in _of_price(each)]
        revisions = list(settlement.revisions.all())
        if revisions and (settlement.revision, settlement.calculation) != (
            revisions[-1],
            revisions[-1].calculation,
        ):
            faults.append("It does not point at its latest revision.")
        for run in PaymentRun.objects.filter(revision__settlement=settlement):
            try:
                faults += _of_run(settlement, run)
            except Refusal as cause:
                faults.append(f"Revision {run.revision.number} cannot be worked out. {cause}")
        yield settlement, faults


def _of_price(calculation: Calculation) -> Iterator[str]:
    if (price := calculation.pricing.working().price) != calculation.price:
        yield f"The price is stored as {calculation.price}, and its inputs give {price}."


def _of_run(settlement: Settlement, run: PaymentRun) -> Iterator[str]:
    paid = list(run.books.select_related("book", "member"))
    invoices = list(settlement.invoices.filter(pk__in=run.invoices))
    basis = Basis(
        settlement,
        run.revision.calculation,
        {p.member_id: p.book for p in paid},
        run.mark,
        invoices,
    )
    for each in paid:
        lines, totals = basis.lines(
            each.member_id, paid_before(settlement, run.revision.number, each.member_id)
        )
        where = f"Revision {run.revision.number}, member {each.member}"
        if _comparable(lines) != _comparable(_stored(each)):
            yield f"{where}: the payments differ from what its book gives."
        for name, value in asdict(totals).items():
            if getattr(each, name) != value:
                yield f"{where}: the total '{name}' is stored as {getattr(each, name)}, not {value}."


def _stored(paid: PaidBook) -> list[Line]:
    rows = paid.payments.order_by("pk").values_list(*LINE_COLUMNS)
    return [row for batch in bulk.batches(rows) for row in batch]


def _comparable(lines: list[Line]) -> list[Line]:
    exact = ((*line[:3], None if line[3] is None else Decimal(line[3]), line[4]) for line in lines)
    return sorted(exact, key=lambda line: (line[0], line[1] or 0))
