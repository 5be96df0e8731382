"""Correcting a settlement: one person proposes, another approves, and the difference is paid."""

from contracts.models import Product
from ifus.actors import current_name
from ifus.errors import Refusal
from ifus.models import AuditEntry, Event
from ifus.months import Month
from settlement.models import Calculation, Flag, Proposal, Revision, Settlement, flags
from settlement.services import paying, pricing, provisional, reviews, settling
from settlement.services.differences import difference
from settlement.services.dues import Books
from settlement.services.guards import contract_of, locked


def propose(
    product: Product, month: Month, reason: str, *, allow_unbalanced: bool = False
) -> Proposal:
    with locked(product, month) as settlement:
        if not (settlement.revision and (found := difference(settlement))):
            raise Refusal(f"{settlement} has no final price whose inputs have changed.")
        if not found["can_revise"]:
            raise Refusal(flags.wording(found))
        _require_no_proposal(settlement)
        calculation = _revised(settlement, found)
        if paying.paid_members(settlement) and not allow_unbalanced:
            books = Books.on(settlement, calculation.last_trading_day)
            long, short, _ = books.survey(books.ids)
            if causes := paying.obstacles(settlement, calculation, long, short):
                raise Refusal(f"{causes} Load the rest of the correction, or allow it unbalanced.")
        AuditEntry.record("Proposed a revision", settlement, f"{reason} {flags.wording(found)}")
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
        if seen not in (None, proposal.pk):
            raise Refusal(
                "Another revision has been proposed since you opened this. Read it first."
            )
        found = difference(settlement)
        if not found or found["digest"] != proposal.difference["digest"]:
            raise Refusal(
                "The inputs have changed since this revision was proposed. "
                "Reject it, and have another proposed."
            )
        calculation, had_paid = _revised(settlement, found), bool(paying.paid_members(settlement))
        if not calculation.pk:
            provisional.adopt(settlement, calculation)
        settlement.last_trading_day = calculation.last_trading_day
        settlement.revision = revision = settlement.revisions.create(
            number=old.number + 1,
            calculation=calculation,
            reason=proposal.reason,
            proposed_by=proposal.recorded_by,
        )
        proposal.decide(Proposal.Status.UPHELD)
        detail = f"Revision {revision.number}: {proposal.reason}"
        AuditEntry.record("Approved a revision", settlement, detail)
        settling.try_to_pay(settlement, allow_unbalanced=proposal.allow_unbalanced)
        if had_paid and settlement.cause:
            raise Refusal(settlement.cause)
        reviews.flag(settlement)
        settling.announce(Event.Kind.REVISION, revision)
    return revision


def reject(product: Product, month: Month, reason: str) -> None:
    with locked(product, month) as settlement:
        _require_proposal(settlement).decide(Proposal.Status.REJECTED, reason)
        AuditEntry.record("Rejected a revision", settlement, reason)


def let_stand(product: Product, month: Month, reason: str) -> None:
    """Clear the flag without a revision. Any further change raises it again."""
    with locked(product, month) as settlement:
        if not settlement.flag:
            raise Refusal(f"{settlement} is not flagged.")
        _require_no_proposal(settlement)
        AuditEntry.record("Let it stand", settlement, f"{reason} {flags.wording(settlement.flag)}")
        settlement.let_stand, settlement.flag = settlement.flag["digest"], None


def open_proposal(settlement: Settlement) -> Proposal | None:
    if not settlement.pk:
        return None
    return settlement.proposals.filter(status=Proposal.Status.OPEN).first()


def _revised(settlement: Settlement, found: Flag) -> Calculation:
    """The calculation that the revision pays by: a new one, unsaved, only if the price may move."""
    assert settlement.calculation
    if settlement.calculation.is_edsp or not found["price"]:
        return settlement.calculation
    contract = contract_of(settlement)
    calculation = pricing.calculate(contract)
    pricing.require_confirmed(contract, calculation)
    return calculation


def _require_proposal(settlement: Settlement) -> Proposal:
    if not (proposal := open_proposal(settlement)):
        raise Refusal(f"No revision of {settlement} is proposed.")
    return proposal


def _require_no_proposal(settlement: Settlement) -> None:
    if open_proposal(settlement):
        raise Refusal("A revision is already proposed. It must be approved or rejected first.")
