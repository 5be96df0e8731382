"""Settling a month: price it, then pay it. Doing so again, or twice at once, is harmless."""

from dataclasses import dataclass

from django.db import transaction

from contracts.catalogue import ContractMonth
from contracts.models import Product
from ifus.errors import Refusal
from ifus.models import AuditEntry, Event
from ifus.months import Month
from ifus.tables import for_people
from ifus.words import listed
from settlement.models import Fixing, Revision, Settlement, flags
from settlement.services import agenda, paying, pricing, provisional, reviews
from settlement.services.guards import contract_of, locked

Status = Settlement.Status


@dataclass(frozen=True)
class Result:
    settlement: Settlement
    has_paid: bool
    is_news: bool
    confirmed: list[Fixing]
    silent: list[str]  # members that once held a settled month, and sent no book for its last day

    def __str__(self) -> str:
        if not self.confirmed:
            return self._outcome()
        return f"{self._outcome()} Warning: this confirmed {pricing.doubts_of(self.confirmed)}."

    def _outcome(self) -> str:
        settlement, calculation = self.settlement, self.settlement.calculation
        if not calculation:
            return f"{settlement} cannot be priced. {settlement.cause}"
        if not settlement.revision:
            return f"{settlement}: provisional price {calculation.final_price}. {settlement.cause}"
        words = [f"{settlement}: final price {calculation.final_price}."]
        if settlement.status == Status.WAITING:
            words.append(f"The payments wait. {settlement.cause}")
        elif run := settlement.revision.runs.last():
            are = "are" if self.has_paid else "were already"
            words.append(f"Payments {are} issued, for {run.payment_day}.")
        else:
            words.append("No positions are on file.")
        if self.silent:
            who, day = listed(self.silent), calculation.last_trading_day
            words.append(f"Warning: {who} held the month earlier, and sent no book for {day}.")
        if settlement.flag:
            words.append(f"Flagged: {flags.wording(settlement.flag)}")
        return " ".join(words)


def settle_month(
    product: Product, month: Month, *, allow_unbalanced: bool = False, by_name: bool = False
) -> Result:
    """Take the month as far as its inputs allow. What stops it is kept as its `cause`.

    `by_name` says that a person chose this month, rather than all that are due.
    """
    with locked(product, month) as settlement:
        was, was_final = _standing(settlement), bool(settlement.revision_id)
        confirmed = _confirm_doubts(settlement) if by_name and not settlement.calculation else []
        if not was_final:
            _price(settlement, contract_of(settlement))
        has_paid = False
        if settlement.revision:
            has_paid = try_to_pay(settlement, allow_unbalanced=allow_unbalanced)
        reviews.flag(settlement)
        silent = []
        if settlement.status == Status.SETTLED and settlement.calculation:
            silent = paying.silent_members(settlement, settlement.calculation)
        is_news = has_paid or _standing(settlement) != was
        result = Result(settlement, has_paid, is_news, confirmed, silent)
        if settlement.revision and not was_final:
            announce(Event.Kind.FINAL_PRICE, settlement.revision)
        elif _was_asked_in_vain(settlement):
            transaction.set_rollback(True)
    return result


def try_to_pay(settlement: Settlement, *, allow_unbalanced: bool) -> bool:
    try:
        with transaction.atomic():
            if plan := paying.plan(settlement, allow_unbalanced=allow_unbalanced):
                paying.pay(plan)
    except Refusal as cause:
        settlement.status, settlement.cause = Status.WAITING, str(cause)
        return False
    settlement.status, settlement.cause = Status.SETTLED, ""
    return plan is not None


def announce(kind: Event.Kind, revision: Revision) -> None:
    settlement, calculation = revision.settlement, revision.calculation
    Event.publish(
        kind,
        code=settlement.product,
        month=settlement.month,
        price=calculation.final_price,
        revision=revision.number,
    )


def _confirm_doubts(settlement: Settlement) -> list[Fixing]:
    """Naming a month confirms its held fixings, but never one that has lost or gained a digit."""
    contract = contract_of(settlement)
    try:
        held = pricing.held_fixings(contract, pricing.calculate(contract))
    except Refusal:  # pricing it will give the cause
        return []
    if any(fixing.is_out_of_scale for fixing in held):
        return []
    for fixing in held:
        fixing.confirm()
    return held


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
        price = for_people(settlement.calculation.final_price)
        AuditEntry.record("Made the price final", settlement, price)


def _standing(settlement: Settlement) -> tuple[object, ...]:
    return settlement.status, settlement.cause, settlement.calculation_id, settlement.flag


def _was_asked_in_vain(settlement: Settlement) -> bool:
    """A month that nobody holds and that has no fixings is not worth a blocked row."""
    if settlement.status != Status.BLOCKED or AuditEntry.about(settlement).exists():
        return False
    return not agenda.has_inputs(contract_of(settlement))
