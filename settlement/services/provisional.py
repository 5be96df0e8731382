"""A price before it is final: its publication, error notices, and the figures' confirmation."""

from datetime import datetime, timedelta

from django.utils import timezone

from contracts.catalogue import ContractMonth
from contracts.models import Product
from contracts.rules.expiry import Method
from ifus.actors import current_name
from ifus.errors import Refusal
from ifus.models import AuditEntry
from ifus.months import Month
from ifus.tables import for_people
from ifus.words import counted
from settlement.models import Calculation, ErrorNotice, Settlement
from settlement.models.corrections import Decided
from settlement.services import pricing
from settlement.services.guards import contract_of, locked


def publish(settlement: Settlement, contract: ContractMonth) -> None:
    today, (_, ends) = contract.product.venue.today(), pricing.averaging_period(contract)
    if today < contract.pricing_day:
        raise Refusal(f"It may not be priced before {contract.pricing_day} (MMMMMM.4(a)).")
    if ends and timezone.now() < datetime.combine(
        contract.last_trading_day, ends, contract.product.venue.zone
    ):
        raise Refusal(f"Its averaging period runs until {ends}.")
    _adopt(settlement, contract, pricing.calculate(contract))
    settlement.published_at = timezone.now()


def refresh(settlement: Settlement, contract: ContractMonth) -> None:
    """Bring a provisional price into line with its inputs, as far as MMMMMM.6(c) allows."""
    old = settlement.calculation
    assert old
    is_disrupted = old.description["notices"] != [notice.pk for notice in contract.notices]
    if is_disrupted or old.last_trading_day != contract.last_trading_day:
        return _withdraw(settlement, "Its dates or its source changed.")
    # A correction that arrives in time has come to the exchange's attention, notice or not.
    in_time = timezone.now() <= deadline(settlement, contract) and not _open_notices(settlement)
    if in_time or needs_confirming(settlement, contract):
        try:
            new = pricing.calculate(contract)
            if new.changed_terms(old):
                _withdraw(settlement, "Its terms changed.")
            elif new.inputs != old.inputs:
                _adopt(settlement, contract, new)
        except Refusal as cause:
            _withdraw(settlement, str(cause))
    return None


def holds(settlement: Settlement, contract: ContractMonth) -> list[str]:
    """Why the price cannot be final yet."""
    causes = []
    if count := _open_notices(settlement):
        causes.append(f"It is held by {counted(count, 'open error notice')}.")
    if needs_confirming(settlement, contract):
        causes.append(
            "No averaging period is on file, so staff must confirm that every intraday figure is loaded."
        )
    if contract.terms.notice_minutes:
        last = max(deadline(settlement, contract, kind) for kind in ErrorNotice.Kind.values)
        if timezone.now() <= last:
            causes.append(f"Error notices are taken until {_at_the_venue(last, contract)}.")
    return causes


def needs_confirming(settlement: Settlement, contract: ContractMonth) -> bool:
    calculation = settlement.calculation
    return bool(
        calculation
        and calculation.method == Method.INTRADAY_AVERAGE
        and not any(pricing.averaging_period(contract))
        and settlement.figures_confirmed != len(calculation.inputs)
    )


def deadline(settlement: Settlement, contract: ContractMonth, kind: str = "") -> datetime:
    """The last moment for a notice. Before publication, the minutes have not begun to run."""
    terms = contract.terms
    if kind == ErrorNotice.Kind.WEIGHTING and terms.weighting_deadline:
        return datetime.combine(
            contract.pricing_day, terms.weighting_deadline, contract.product.venue.zone
        )
    return (settlement.published_at or timezone.now()) + timedelta(minutes=terms.notice_minutes)


def confirm_figures(product: Product, month: Month, count: int) -> None:
    """Record that the `count` intraday figures in the provisional price are all that there are."""
    with locked(product, month) as settlement:
        if not (settlement.calculation and needs_confirming(settlement, contract_of(settlement))):
            raise Refusal(f"{settlement} has no figures that wait to be confirmed.")
        if count != (stored := len(settlement.calculation.inputs)):
            raise Refusal(f"The price rests on {counted(stored, 'figure')}, not {count:,}.")
        settlement.figures_confirmed = count
        AuditEntry.record("Confirmed the figures", settlement, counted(count, "figure"))


def record_notice(
    product: Product, month: Month, kind: str, description: str, received_at: datetime | None = None
) -> ErrorNotice:
    """A late notice is recorded too, as refused, with the rule."""
    with locked(product, month) as settlement:
        contract, received_at = contract_of(settlement), received_at or timezone.now()
        if not contract.terms.notice_minutes:
            raise Refusal(
                f"The rules of {product} have no error notices. Replace the fixing instead."
            )
        if received_at > timezone.now():
            raise Refusal("A notice cannot be received in the future.")
        notice = ErrorNotice(
            settlement=settlement, kind=kind, description=description, received_at=received_at
        )
        last = deadline(settlement, contract, kind)
        if received_at > last:
            rule = "MMMMMM.6(a)" if kind == ErrorNotice.Kind.WEIGHTING else "MMMMMM.6(b)"
            decide(
                notice,
                Decided.Status.LATE,
                f"Refused under Rule {rule}: notices were taken until {_at_the_venue(last, contract)}.",
            )
        elif settlement.revision:
            decide(
                notice,
                Decided.Status.LATE,
                "Refused under Rule MMMMMM.5(c): the price is already final.",
            )
        notice.save()
        _restate_cause(settlement, contract)
        AuditEntry.record(
            "Recorded an error notice", settlement, f"{description} {notice.decision}"
        )
    return notice


def decide_notice(notice: ErrorNotice, *, upheld: bool, reason: str) -> None:
    """An upheld notice has the price worked out again, from the corrected figures."""
    with locked(notice.settlement.product, notice.settlement.month) as settlement:
        notice.refresh_from_db()
        if notice.status != Decided.Status.OPEN:
            raise Refusal(f"{notice} is already decided.")
        contract = contract_of(settlement)
        if upheld and settlement.calculation:
            corrected = pricing.calculate(contract)
            is_applied = settlement.calculation.recorded_at > notice.recorded_at
            if corrected.inputs != settlement.calculation.inputs:
                _adopt(settlement, contract, corrected)
            elif not is_applied:
                raise Refusal(
                    "The figures have not changed. Load the provider's corrected ones with --replace first."
                )
        decide(notice, Decided.Status.UPHELD if upheld else Decided.Status.REJECTED, reason)
        _restate_cause(settlement, contract)
        AuditEntry.record(f"{notice.get_status_display()} an error notice", settlement, reason)


def decide(matter: Decided, status: str, decision: str) -> None:
    matter.status, matter.decision = status, decision
    matter.decided_by, matter.decided_at = current_name(), timezone.now()
    matter.save()


def _restate_cause(settlement: Settlement, contract: ContractMonth) -> None:
    if settlement.status == Settlement.Status.PROVISIONAL:
        settlement.cause = " ".join(holds(settlement, contract)) or "The next run makes it final."


def _adopt(settlement: Settlement, contract: ContractMonth, calculation: Calculation) -> None:
    pricing.require_confirmed(contract, calculation)
    calculation.settlement = settlement
    calculation.save()
    settlement.calculation = calculation
    AuditEntry.record("Calculated the price", settlement, for_people(calculation.final_price))


def _withdraw(settlement: Settlement, why: str) -> None:
    settlement.calculation = settlement.published_at = settlement.figures_confirmed = None
    settlement.status, settlement.cause = Settlement.Status.PENDING, ""
    AuditEntry.record("Withdrew the provisional price", settlement, why)


def _open_notices(settlement: Settlement) -> int:
    return settlement.error_notices.filter(status=Decided.Status.OPEN).count()


def _at_the_venue(moment: datetime, contract: ContractMonth) -> str:
    return f"{moment.astimezone(contract.product.venue.zone):%Y-%m-%d %H:%M:%S %Z}"
