"""Noticing that a settlement's inputs have changed, and what a revision would then pay."""

import hashlib
from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import date
from typing import Any

from django.db.models import Q

from contracts.catalogue import Rulebook
from contracts.models import Edition, Terms, Underlying
from ifus.errors import Refusal
from ifus.models import AuditEntry
from ifus.money import Money
from ifus.words import listed
from settlement.models import Calculation, Member, PaidBook, Settlement
from settlement.services import paying, pricing, provisional
from settlement.services.dues import Basis, paid_before
from settlement.services.guards import contract_of, locked

Flag = dict[str, Any]


def after_fixings(underlying: Underlying, first: date) -> list[str]:
    rulebook = Rulebook.current()
    products = [
        p
        for p in rulebook.specified()
        if any(t.underlying == underlying for t in rulebook.history_of(Terms, p))
    ]
    reaching = Q(last_trading_day__gte=first) | Q(calculation__accrual_ends__gte=first)
    return _review(
        Settlement.objects.filter(reaching | Q(flag__isnull=False), product__in=products)
    )


def after_books(days: Collection[date], months: Collection[tuple[int, str]]) -> list[str]:
    later = Settlement.objects.filter(Q(last_trading_day__gte=min(days)) | Q(flag__isnull=False))
    return _review(
        s
        for s in later
        if s.flag or s.last_trading_day in days or (s.product_id, str(s.month)) in months
    )


def after_daily_prices(day: date) -> list[str]:
    return _review(Settlement.objects.filter(calculation__mark_day=day))


def after_reference_data() -> list[str]:
    """Amendments and calendars belong to an app that cannot call this one, so it is asked instead."""
    return _review(Settlement.objects.exclude(edition=Edition.current()))


def review(settlement: Settlement) -> None:
    """Call it with the month locked."""
    if settlement.calculation and not settlement.revision:
        with suppress(Refusal):  # `flag` reports a month that is no longer listed
            provisional.refresh(settlement, contract_of(settlement))
    if settlement.status == Settlement.Status.SETTLED and _has_more_to_pay(settlement):
        settlement.status = Settlement.Status.WAITING
        settlement.cause = "A book has arrived since the last run. The next run takes it up."
    flag(settlement)


def flag(settlement: Settlement) -> None:
    settlement.edition = Edition.current()
    found = difference(settlement) if settlement.calculation else None
    if found and found["digest"] == settlement.let_stand:
        found = None
    if found and found != settlement.flag:
        AuditEntry.record("Flagged", settlement, summary(found))
    settlement.flag = found


def difference(settlement: Settlement) -> Flag | None:
    """What has changed since the settlement was worked out, and the difference that it would make."""
    old = settlement.calculation
    assert old
    found: Flag = {"price": None, "amounts": {}, "currency": old.currency, "can_revise": False}
    try:
        new = pricing.calculate(contract_of(settlement))
        causes, evidence = (
            _changes(old, new),
            [new.inputs, *(str(getattr(new, n)) for n in new.TERMS)],
        )
        if causes:
            found["price"] = str(new.final_price)
        found["can_revise"] = bool(causes) and not old.is_edsp
        if causes and old.is_edsp:
            causes.append(
                "An EDSP changes only by an upheld error notice, and never once it is final (MMMMMM.5(c), 6(c))."
            )
        if settlement.revision and paying.paid_members(settlement):
            basis = Basis.current(settlement, old if old.is_edsp else new)
            of_books = _changes_of_books(settlement, basis)
            if of_books or found["can_revise"]:
                found["amounts"], lines = _amounts(settlement, basis)
                causes += of_books if lines else []
                found["can_revise"] |= bool(lines)
                evidence.append(lines)
    except Refusal as refusal:
        causes, evidence, found["can_revise"] = (
            [f"It can no longer be worked out. {refusal}"],
            [],
            False,
        )
    if not causes:
        return None
    return {**found, "causes": causes, "digest": _digest([causes, evidence])}


def summary(flag: Flag, *, with_amounts: bool = True) -> str:
    words = [*flag["causes"], *([f"The price would be {flag['price']}."] if flag["price"] else [])]
    amounts = [
        f"{member} {Money(minor, flag['currency'])}" for member, minor in flag["amounts"].items()
    ]
    return " ".join(
        [
            *words,
            *(
                [f"A revision would pay {listed(amounts, most=6)}."]
                if amounts and with_amounts
                else []
            ),
        ]
    )


def _review(settlements: Iterable[Settlement]) -> list[str]:
    """Review each priced one, and describe those that are newly flagged."""
    news = []
    for each in [each for each in settlements if each.calculation_id]:
        with locked(Rulebook.current().products[each.product_id], each.month) as settlement:
            was = settlement.flag
            review(settlement)
            if settlement.flag and settlement.flag != was:
                news.append(f"{settlement} is flagged. {summary(settlement.flag)}")
    return news


def _has_more_to_pay(settlement: Settlement) -> bool:
    assert settlement.calculation
    basis = Basis.current(settlement, settlement.calculation)
    if basis.positions(basis.books.keys() - paying.paid_members(settlement)).exists():
        return True
    return not paying.has_paid(settlement) and bool(
        paying.missing_members(settlement, settlement.last_trading_day)
    )


def _changes(old: Calculation, new: Calculation) -> list[str]:
    causes = [
        f"Its {name.replace('_', ' ')} is now {getattr(new, name)}, not {getattr(old, name)}."
        for name in new.changed_terms(old)
    ]
    if new.currency != old.currency:
        raise Refusal(f"It was settled in {old.currency}, and its terms now say {new.currency}.")
    days = sorted({day for day, *_ in {*map(tuple, old.inputs)} ^ {*map(tuple, new.inputs)}})
    return [*causes, *([f"Its fixings changed, for {listed(days, most=5)}."] if days else [])]


def _changes_of_books(settlement: Settlement, basis: Basis) -> list[str]:
    assert settlement.revision
    paid = list(PaidBook.objects.filter(revision=settlement.revision).select_related("member"))
    runs, causes = list(settlement.revision.runs.all()), []
    replaced = [
        each.member
        for each in paid
        if each.book_id != getattr(basis.books.get(each.member_id), "pk", None)
    ]
    if replaced:
        causes.append(f"The book of {listed(replaced)} was replaced.")
    if any(run.mark not in (None, basis.mark) for run in runs):
        causes.append(f"The daily settlement price of {basis.calculation.mark_day} changed.")
    is_late = basis.books.keys() - {each.member_id for each in paid}
    if basis.invoices and (
        is_late or any(len(run.invoices) != len(basis.invoices) for run in runs)
    ):
        causes.append("The lots that are invoiced back changed.")
    return causes


def _amounts(settlement: Settlement, basis: Basis) -> tuple[dict[str, int], str]:
    """Each member's difference, and a digest of every account's; empty if nothing would be paid."""
    assert settlement.revision
    amounts, digests = {}, []
    members = Member.objects.filter(pk__in={*basis.books, *paying.paid_members(settlement)})
    for member in members:
        lines, totals = basis.lines(
            member.pk, paid_before(settlement, settlement.revision.number + 1, member.pk)
        )
        if lines:
            amounts[member.code] = totals.amount
            digests.append(_digest([(*line[:3], line[4]) for line in lines]))
    return amounts, _digest(digests) if digests else ""


def _digest(evidence: object) -> str:
    return hashlib.sha256(repr(evidence).encode()).hexdigest()[:16]
