"""Correcting a settlement: one person proposes, another approves, and the difference is paid."""

from contracts.models import Product
from ifus.actors import current_name
from ifus.errors import Refusal
from ifus.models import AuditEntry, Event
from ifus.months import Month
from settlement.models import Proposal, Revision, Settlement
from settlement.services import paying, pricing, reviews, settling
from settlement.services.guards import contract_of, locked
from settlement.services.provisional import decide


def propose(
    product: Product, month: Month, reason: str, *, allow_unbalanced: bool = False
) -> Proposal:
    with locked(product, month) as settlement:
        found = reviews.difference(settlement) if settlement.revision else None
        if not found:
            raise Refusal(
                f"Nothing that {settlement} rests on has changed, so there is nothing to revise."
            )
        if not found["can_revise"]:
            raise Refusal(reviews.summary(found))
        if open_proposal(settlement):
            raise Refusal("A revision is already proposed. It must be approved or rejected first.")
        AuditEntry.record("Proposed a revision", settlement, f"{reason} {reviews.summary(found)}")
        return settlement.proposals.create(
            reason=reason, difference=found, allow_unbalanced=allow_unbalanced
        )


def approve(product: Product, month: Month, *, seen: int | None = None) -> Revision:
    """`seen` is the number of the proposal that the approver read."""
    with locked(product, month) as settlement:
        proposal, old = _require_proposal(settlement), settlement.revision
        assert old
        if proposal.recorded_by == current_name():
            raise Refusal("You proposed this revision, so someone else must approve it.")
        found = reviews.difference(settlement)
        if (
            seen not in (None, proposal.pk)
            or not found
            or found["digest"] != proposal.difference["digest"]
        ):
            raise Refusal(
                "The inputs have changed since this revision was proposed. Reject it, and propose another."
            )
        calculation = old.calculation
        if found["price"] and not calculation.is_edsp:
            contract = contract_of(settlement)
            calculation = pricing.calculate(contract)
            pricing.require_confirmed(contract, calculation)
            calculation.settlement = settlement
            calculation.save()
        had_paid = paying.has_paid(settlement)
        settlement.calculation, settlement.last_trading_day = (
            calculation,
            calculation.last_trading_day,
        )
        settlement.revision = revision = settlement.revisions.create(
            number=old.number + 1,
            calculation=calculation,
            reason=proposal.reason,
            proposed_by=proposal.recorded_by,
        )
        settlement.status = Settlement.Status.WAITING
        settling.try_to_pay(settlement, allow_unbalanced=proposal.allow_unbalanced)
        if had_paid and settlement.cause:
            raise Refusal(settlement.cause)
        decide(proposal, Proposal.Status.UPHELD, "")
        reviews.flag(settlement)
        AuditEntry.record(
            "Approved a revision", settlement, f"Revision {revision.number}: {proposal.reason}"
        )
        settling.announce(Event.Kind.REVISION, revision)
    return revision


def reject(product: Product, month: Month, reason: str) -> None:
    with locked(product, month) as settlement:
        decide(_require_proposal(settlement), Proposal.Status.REJECTED, reason)
        AuditEntry.record("Rejected a revision", settlement, reason)


def let_stand(product: Product, month: Month, reason: str) -> None:
    """Clear the flag without a revision. Any further change raises it again."""
    with locked(product, month) as settlement:
        if not settlement.flag:
            raise Refusal(f"{settlement} is not flagged.")
        AuditEntry.record(
            "Let it stand", settlement, f"{reason} {reviews.summary(settlement.flag)}"
        )
        settlement.let_stand, settlement.flag = settlement.flag["digest"], None


def open_proposal(settlement: Settlement) -> Proposal | None:
    return (
        settlement.proposals.filter(status=Proposal.Status.OPEN).first() if settlement.pk else None
    )


def _require_proposal(settlement: Settlement) -> Proposal:
    if not (proposal := open_proposal(settlement)):
        raise Refusal(f"No revision of {settlement} is proposed.")
    return proposal
