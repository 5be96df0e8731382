"""Issuing a revision's payments, once for each member."""

from dataclasses import asdict, dataclass
from datetime import date

from django.db.models import Exists, OuterRef

from contracts.catalogue import Rulebook
from ifus import bulk, progress
from ifus.errors import Refusal
from ifus.models import AuditEntry
from ifus.words import counted, listed
from settlement.models import (
    Book,
    Calculation,
    Holding,
    PaidBook,
    Payment,
    PaymentRun,
    Position,
    Revision,
    Settlement,
)
from settlement.services.dues import LINE_COLUMNS, Basis, amount_of

LARGEST_AMOUNT = 10**17  # minor units; far past any real payment, and inside a 64-bit column


@dataclass(frozen=True)
class Plan:
    """A run that nothing holds."""

    revision: Revision
    basis: Basis
    members: list[int]
    uses_mark: bool
    waived: str


def plan(settlement: Settlement, *, allow_unbalanced: bool = False) -> Plan | None:
    """What the current revision has yet to pay, if anything. A refusal says why it waits."""
    revision = settlement.revision
    assert revision
    basis, ever_paid = Basis.current(settlement, revision.calculation), paid_members(settlement)
    paid = list(PaidBook.objects.filter(revision=revision))
    unpaid = sorted({*basis.books.ids, *ever_paid} - {each.member_id for each in paid})
    long, short, unpriced = basis.books.survey(unpaid)
    has_lots = bool(long or short)
    if paid and not has_lots:
        return None
    if paid and (basis.invoices or any(run.invoices for run in revision.runs.all())):
        raise Refusal("A late book changes which lots are invoiced back, so it needs a revision.")
    long, short = long + sum(p.long for p in paid), short + sum(p.short for p in paid)
    waived = obstacles(settlement, basis.calculation, long, short)
    if waived and not allow_unbalanced:
        raise Refusal(f"{waived} A firm that holds only its own side can use --allow-unbalanced.")
    if unpriced and basis.mark is None:
        raise basis.unmarked()
    if not (has_lots or ever_paid):
        return None  # no book is used up, so one that brings positions later needs no revision
    return Plan(revision, basis, unpaid, bool(unpriced), waived)


def pay(plan: Plan) -> None:
    basis, settlement = plan.basis, plan.revision.settlement
    run = plan.revision.runs.create(
        payment_day=_payment_day(plan.revision),
        mark=basis.mark if plan.uses_mark else None,
        invoices=[invoice.pk for invoice in basis.invoices],
        waived=plan.waived,
    )
    count = 0
    for index, member in enumerate(plan.members):
        progress.report(index / len(plan.members), f"Paying {settlement}")
        count += _pay_member(run, basis, member)
    detail = f"{counted(count, 'payment')}, due on {run.payment_day}. {plan.waived}"
    AuditEntry.record("Issued payments", settlement, detail.strip())


def paid_members(settlement: Settlement) -> set[int]:
    paid = PaidBook.objects.filter(revision__settlement=settlement)
    return set(paid.values_list("member_id", flat=True))


def obstacles(settlement: Settlement, calculation: Calculation, long: int, short: int) -> str:
    """What holds the payments, unless staff allow them unbalanced."""
    causes, day = [], calculation.last_trading_day
    if missing := missing_members(settlement, calculation):
        causes.append(
            f"No book for {day} has come from {listed(missing)}, who held the month the day before."
        )
    if long != short:
        causes.append(f"The books for {day} do not balance: {long:,} long and {short:,} short.")
    return " ".join(causes)


def missing_members(settlement: Settlement, calculation: Calculation) -> list[str]:
    """The members that held the month the day before its last, and have no book for the last."""
    day = calculation.last_trading_day
    # After a bank holiday on which the exchange trades, either day may be a member's day before.
    business = Rulebook.current().calendar(settlement.product.venue.business_calendar_id)
    recent = Book.whole().filter(date__gte=min(calculation.mark_day, business.shift(day, -1)))
    return _holders(settlement, Book.left_behind(recent, day))


def silent_members(settlement: Settlement, calculation: Calculation) -> list[str]:
    """The members whose last book, however old, held the month and is from before its last day."""
    return _holders(settlement, Book.left_behind(Book.whole(), calculation.last_trading_day))


def _holders(settlement: Settlement, books: list[Book]) -> list[str]:
    holdings = Holding.objects.filter(
        Exists(Position.objects.filter(Position.OPEN_FUTURES, holding=OuterRef("pk"))),
        product=settlement.product_id,
        month=settlement.month,
        book__in=books,
    )
    return sorted(holdings.values_list("book__member__code", flat=True))


def _payment_day(revision: Revision) -> date:
    """A correction to money already paid cannot be due before the next business day."""
    settlement, due = revision.settlement, revision.calculation.payment_day
    earlier = PaymentRun.objects.filter(revision__settlement=settlement).exclude(revision=revision)
    if not earlier.exists():
        return due
    venue = settlement.product.venue
    return max(due, Rulebook.current().calendar(venue.business_calendar_id).shift(venue.today(), 1))


def _pay_member(run: PaymentRun, basis: Basis, member: int) -> int:
    lines, totals = basis.lines(member, before=run.revision.number)
    if sum(map(abs, map(amount_of, lines))) > LARGEST_AMOUNT:
        raise Refusal("The payments are too large to be real. Check the books' prices and lots.")
    paid = PaidBook.objects.create(
        run=run,
        revision=run.revision,
        member_id=member,
        book_id=basis.books.ids.get(member),
        **asdict(totals),
    )
    key = (paid.pk,)
    bulk.insert(Payment, [*LINE_COLUMNS, "paid_book_id"], (line + key for line in lines))
    return len(lines)
