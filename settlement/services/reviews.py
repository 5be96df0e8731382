"""Looking at settlements again when their inputs change. Each verb describes the new flags."""

from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import date, timedelta

from django.db.models import Q

from contracts.catalogue import Rulebook
from contracts.models import Edition, Underlying
from ifus.errors import Refusal
from ifus.models import AuditEntry
from settlement.models import Settlement, flags
from settlement.services import paying, pricing, provisional
from settlement.services.differences import difference
from settlement.services.guards import contract_of, locked

Status = Settlement.Status
_PRICED = Q(calculation__isnull=False)
_LONGEST_WEEKEND = timedelta(7)


def after_fixings(underlying: Underlying, first: date) -> list[str]:
    reaching = Q(last_trading_day__gte=first) | Q(calculation__accrual_ends__gte=first)
    return _review(
        Settlement.objects.filter(
            (_PRICED & reaching) | Q(flag__isnull=False) | Q(status=Status.BLOCKED),
            product__in=pricing.products_on(underlying),
        )
    )


def after_books(days: Collection[date]) -> list[str]:
    """A book bears on the months that expire on its day, and on the next."""
    reaching = Q(last_trading_day__range=(min(days), max(days) + _LONGEST_WEEKEND))
    # A flagged month may be about to move to another day, whose books it would then take.
    movable = Q(flag__isnull=False, calculation__is_edsp=False)
    return _review(Settlement.objects.filter((_PRICED & reaching) | movable))


def after_daily_prices(day: date) -> list[str]:
    return _review(Settlement.objects.filter(calculation__mark_day=day))


def after_reference_data() -> list[str]:
    """Amendments and calendars belong to an app that cannot call this one, so each run asks."""
    return _review(Settlement.objects.filter(_PRICED).exclude(edition=Edition.current()))


def review(settlement: Settlement) -> None:
    """Call it with the month locked."""
    if settlement.status == Status.BLOCKED:
        _restate_block(settlement)
    elif settlement.status == Status.PROVISIONAL:
        with suppress(Refusal):  # `flag` reports a month that is no longer listed
            contract = contract_of(settlement)
            provisional.refresh(settlement, contract)
            provisional.restate_cause(settlement, contract)
    elif settlement.revision_id:
        _restate_wait(settlement)
    flag(settlement)


def flag(settlement: Settlement) -> None:
    settlement.edition = Edition.current()
    found = difference(settlement) if settlement.calculation else None
    if found and found["digest"] == settlement.let_stand:
        found = None
    else:
        settlement.let_stand = ""
    if found and found != settlement.flag:
        AuditEntry.record("Flagged", settlement, flags.wording(found))
    settlement.flag = found


def _review(settlements: Iterable[Settlement]) -> list[str]:
    news, products = [], Rulebook.current().products
    for each in list(settlements):
        with locked(products[each.product_id], each.month) as settlement:
            was = settlement.flag
            review(settlement)
            if settlement.flag and settlement.flag != was:
                news.append(f"{settlement} is flagged. {flags.wording(settlement.flag)}")
    return news


def _restate_block(settlement: Settlement) -> None:
    """So that no page asks for a fixing that has since been loaded."""
    try:
        provisional.first_price(contract_of(settlement))
    except Refusal as cause:
        settlement.cause = str(cause)
    else:
        settlement.status, settlement.cause = Status.PENDING, ""


def _restate_wait(settlement: Settlement) -> None:
    try:
        cause = "The books are here, and the next run pays them." if paying.plan(settlement) else ""
    except Refusal as refusal:
        cause = str(refusal)
    settlement.status, settlement.cause = Status.WAITING if cause else Status.SETTLED, cause
