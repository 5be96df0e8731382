"""Settling a month: price it, then pay it. Doing so again, or twice at once, is harmless."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from django.db import transaction
from django.db.models import Max, Min

from contracts.catalogue import ContractMonth, Rulebook, contract_month, expiring
from contracts.models import Product, Terms
from ifus.errors import Refusal
from ifus.models import AuditEntry, Event
from ifus.months import Month
from settlement.models import Fixing, Holding, Revision, Settlement
from settlement.services import paying, pricing, provisional, reviews
from settlement.services.guards import contract_of, locked

Status = Settlement.Status


@dataclass(frozen=True)
class Result:
    settlement: Settlement
    is_news: bool

    def __str__(self) -> str:
        settlement, calculation = self.settlement, self.settlement.calculation
        if not calculation:
            return f"{settlement} cannot be priced. {settlement.cause}"
        if not settlement.revision:
            return f"{settlement}: provisional price {calculation.final_price}. {settlement.cause}"
        words = [f"{settlement}: final price {calculation.final_price}."]
        if settlement.status == Status.WAITING:
            words.append(f"The payments wait. {settlement.cause}")
        elif not paying.has_paid(settlement):
            words.append("No positions are on file.")
        else:
            run = settlement.revision.runs.last()
            words.append(
                f"Payments {'are' if self.is_news else 'were already'} issued, for {run and run.payment_day}."
            )
        if settlement.flag:
            words.append(f"Flagged: {reviews.summary(settlement.flag)}")
        return " ".join(words)


def settle_month(product: Product, month: Month, *, allow_unbalanced: bool = False) -> Result:
    """Take the month as far as its inputs allow. What stops it is kept as its `cause`."""
    with locked(product, month) as settlement:
        was, was_final = _standing(settlement), bool(settlement.revision_id)
        if not was_final:
            _price(settlement, contract_of(settlement))
        has_paid = bool(settlement.revision) and try_to_pay(
            settlement, allow_unbalanced=allow_unbalanced
        )
        if settlement.calculation and (was_final or settlement.calculation.is_edsp):
            reviews.flag(settlement)
        result = Result(settlement, has_paid or _standing(settlement) != was)
        if settlement.revision and not was_final:
            announce(Event.Kind.FINAL_PRICE, settlement.revision)
        elif _was_asked_in_vain(settlement):
            transaction.set_rollback(True)
    return result


def try_to_pay(settlement: Settlement, *, allow_unbalanced: bool) -> bool:
    try:
        with transaction.atomic():
            has_paid = paying.pay(settlement, allow_unbalanced=allow_unbalanced)
    except Refusal as cause:
        settlement.status, settlement.cause = Status.WAITING, str(cause)
        return False
    settlement.status, settlement.cause = Status.SETTLED, ""
    return has_paid


def announce(kind: Event.Kind, revision: Revision) -> None:
    settlement, calculation = revision.settlement, revision.calculation
    Event.publish(
        kind,
        code=settlement.product,
        month=settlement.month,
        price=calculation.final_price,
        revision=revision.number,
    )


def due_months(product: Product | None = None) -> list[tuple[Product, Month]]:
    """The expired months that are not settled, and that have positions, fixings or a record."""
    rulebook = Rulebook.current()
    statuses = {
        (p, m): s for p, m, s in Settlement.objects.values_list("product", "month", "status")
    }
    due = []
    for each in [product] if product else rulebook.specified():
        for contract in _expired(rulebook, each):
            status = statuses.get((each.pk, contract.month))
            if status != Status.SETTLED and (status or _has_inputs(contract)):
                due.append(contract)
    due.sort(key=lambda contract: (contract.last_trading_day, contract.product.code))
    return [(contract.product, contract.month) for contract in due]


def _price(settlement: Settlement, contract: ContractMonth) -> None:
    if contract.product.venue.today() < contract.last_trading_day:
        raise Refusal(
            f"{contract} has not expired: its last trading day is {contract.last_trading_day}."
        )
    settlement.last_trading_day = contract.last_trading_day
    if settlement.calculation:
        provisional.refresh(settlement, contract)
    try:
        if not settlement.calculation:
            provisional.publish(settlement, contract)
    except Refusal as cause:
        settlement.status, settlement.cause = Status.BLOCKED, str(cause)
        return
    assert settlement.calculation
    if causes := provisional.holds(settlement, contract):
        settlement.status, settlement.cause = Status.PROVISIONAL, " ".join(causes)
    else:
        settlement.revision = settlement.revisions.create(
            number=0, calculation=settlement.calculation
        )
        AuditEntry.record(
            "Made the price final", settlement, str(settlement.calculation.final_price)
        )


def _standing(settlement: Settlement) -> tuple[object, ...]:
    return settlement.status, settlement.cause, settlement.calculation_id, settlement.flag


def _was_asked_in_vain(settlement: Settlement) -> bool:
    """A month that nobody holds and that has no fixings is not worth a blocked row."""
    if settlement.status != Status.BLOCKED or AuditEntry.about(settlement).exists():
        return False
    return not _has_inputs(contract_of(settlement))


def _expired(rulebook: Rulebook, product: Product) -> Iterator[ContractMonth]:
    if not (versions := rulebook.history_of(Terms, product)):
        contract_month(rulebook, product, Month.of(product.venue.today()))  # refuses, with the fix
    has_fixings = Fixing.objects.filter(underlying__in={terms.underlying_id for terms in versions})
    if any(
        rows.exists()
        for rows in (
            has_fixings,
            *(m.objects.filter(product=product) for m in (Holding, Settlement)),
        )
    ):
        yield from expiring(rulebook, date.min, product.venue.today(), [product])


def _has_inputs(contract: ContractMonth) -> bool:
    """Whether the month was ever held, or its fixings' series runs across it."""
    if Holding.objects.filter(
        product=contract.product, month=contract.month, book__replaced_by=None
    ).exists():
        return True
    series = Fixing.objects.filter(underlying=contract.terms.underlying, replaced_by=None)
    span = series.aggregate(first=Min("date"), last=Max("date"))
    needed_from = (
        contract.accrual_period.first if contract.accrual_period else contract.last_trading_day
    )
    if contract.accrual_period and contract.terms.underlying.calendar_id:
        needed_from = pricing.publication_calendar(contract.terms.underlying).next_or_same(
            needed_from
        )
    return (
        bool(span["first"])
        and span["first"] <= needed_from
        and contract.last_trading_day <= span["last"]
    )
