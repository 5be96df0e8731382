"""Issuing a revision's payments, once for each member."""

from dataclasses import asdict
from datetime import date

from django.db.models import Exists, OuterRef

from contracts.catalogue import Rulebook
from ifus import bulk, progress
from ifus.errors import Refusal
from ifus.models import AuditEntry
from ifus.words import counted, listed
from settlement.models import (
    Book,
    Holding,
    PaidBook,
    Payment,
    PaymentRun,
    Position,
    Revision,
    Settlement,
)
from settlement.services.dues import LINE_COLUMNS, Basis, paid_before

LARGEST_AMOUNT = 10**17  # minor units; far past any real payment, and inside a 64-bit column


def pay(settlement: Settlement, *, allow_unbalanced: bool = False) -> bool:
    """Pay the books that the current revision has not paid, and say whether there were any."""
    revision = settlement.revision
    assert revision
    basis = Basis.current(settlement, revision.calculation)
    paid = list(PaidBook.objects.filter(revision=revision))
    unpaid = sorted({*basis.books, *paid_members(settlement)} - {each.member_id for each in paid})
    long, short, unpriced = basis.survey(unpaid)
    if settlement.status == Settlement.Status.SETTLED and not (long or short):
        return False
    if paid and basis.invoices and (long or short):
        raise Refusal("A late book changes which lots are invoiced back, so it needs a revision.")
    long, short = long + sum(p.long for p in paid), short + sum(p.short for p in paid)
    obstacles = _obstacles(settlement, basis.calculation.last_trading_day, long, short)
    if obstacles and not allow_unbalanced:
        raise Refusal(
            f"{obstacles} A firm that holds only its own side can use --allow-unbalanced."
        )
    if unpriced and basis.mark is None:
        raise basis.unmarked()
    if unpaid:
        run = revision.runs.create(
            payment_day=_payment_day(revision),
            mark=basis.mark if unpriced else None,
            invoices=[invoice.pk for invoice in basis.invoices],
            waived=obstacles,
        )
        count = sum(
            _pay_member(run, basis, member, index / len(unpaid))
            for index, member in enumerate(unpaid)
        )
        detail = f"{counted(count, 'payment')}, due on {run.payment_day}. {obstacles}"
        AuditEntry.record("Issued payments", settlement, detail.strip())
    return bool(unpaid)


def paid_members(settlement: Settlement) -> set[int]:
    return set(
        PaidBook.objects.filter(revision__settlement=settlement).values_list("member_id", flat=True)
    )


def has_paid(settlement: Settlement) -> bool:
    return Payment.objects.filter(paid_book__revision__settlement=settlement).exists()


def missing_members(settlement: Settlement, day: date) -> list[str]:
    """The members that held the month in their last book before `day`, and have none for it."""
    holdings = Holding.objects.filter(
        Exists(Position.objects.filter(Position.OPEN_FUTURES, holding=OuterRef("pk"))),
        product=settlement.product_id,
        month=settlement.month,
        book__in=Book.left_behind(Book.whole(), day),
    )
    return sorted(holdings.values_list("book__member__code", flat=True))


def _obstacles(settlement: Settlement, day: date, long: int, short: int) -> str:
    causes = []
    if missing := missing_members(settlement, day):
        causes.append(
            f"No book for {day} has come from {listed(missing)}, who held the month before then."
        )
    if long != short:
        causes.append(f"The books for {day} do not balance: {long:,} long and {short:,} short.")
    return " ".join(causes)


def _payment_day(revision: Revision) -> date:
    """A correction to money already paid cannot be due before the next business day."""
    venue, due = revision.settlement.product.venue, revision.calculation.payment_day
    earlier = Payment.objects.filter(
        paid_book__revision__settlement=revision.settlement,
        paid_book__revision__number__lt=revision.number,
    )
    if not (revision.number and earlier.exists()):
        return due
    return max(due, Rulebook.current().calendar(venue.business_calendar_id).shift(venue.today(), 1))


def _pay_member(run: PaymentRun, basis: Basis, member: int, done: float) -> int:
    progress.report(done, f"Paying {basis.settlement}")
    lines, totals = basis.lines(member, paid_before(basis.settlement, run.revision.number, member))
    if sum(abs(line[4]) for line in lines) > LARGEST_AMOUNT:
        raise Refusal(
            "The payments are too large to be real. Check the positions' prices and lots."
        )
    paid = PaidBook.objects.create(
        run=run,
        revision=run.revision,
        member_id=member,
        book=basis.books.get(member),
        **asdict(totals),
    )
    bulk.insert(Payment, ["paid_book_id", *LINE_COLUMNS], ((paid.pk, *line) for line in lines))
    return len(lines)
