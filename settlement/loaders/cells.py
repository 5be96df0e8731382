"""What the loaders of positions and trades share."""

from collections.abc import Callable
from datetime import date
from typing import Any, TypeVar

from contracts.catalogue import Rulebook
from contracts.models import Product
from ifus.errors import Refusal
from ifus.files import BadCell, CellKind, InputColumn, RowFrame
from settlement.services.parties import PartyRegister, require_code

T = TypeVar("T")

SYMBOL_HEADINGS = (
    *("product", "code", "contract", "ticker", "product code", "contract code", "commodity"),
    *("commodity code", "contract symbol", "instrument", "sym"),
)
MONTH_HEADINGS = (
    *("contract month", "delivery month", "expiry month", "expiry", "maturity", "expiry date"),
    *("expiration", "expiration date", "maturity date", "maturity month year", "delivery"),
)
# It may be in the symbol, as in MULZ4, or be given as the contract's last trading day.
MONTH = InputColumn("month", CellKind.MONTH_OR_DATE, MONTH_HEADINGS, required=False)
MEMBER = InputColumn(
    "member",
    CellKind.TEXT,
    (
        "clearing member",
        "member code",
        "member id",
        "firm",
        "clearing firm",
        "firm id",
        "firm code",
    ),
    title_labels=("clearing member", "clearing firm", "member", "firm"),
)
ACCOUNT_HEADINGS = (
    *("account code", "account id", "account number", "account no", "acct", "acct no", "acct id"),
    "a/c",
)
DATE_LABELS = (
    *("as of", "as at", "date", "business date", "position date", "trade date", "trading day"),
    *("cob", "positions for", "positions on", "trades for", "trades on"),
)


def within(column: str, find: Callable[..., T], *arguments: Any) -> T:
    """Call `find`, and report any refusal as a fault in `column`."""
    try:
        return find(*arguments)
    except Refusal as refusal:
        raise BadCell(column, str(refusal)) from None


def require_reached(rulebook: Rulebook, day: date, product: Product | None = None) -> None:
    """Refuse a day after the next trading day: at the product's venue, or else at every venue.

    The next one is allowed because an evening's session already belongs to it.
    """
    venues = {each.venue for each in ([product] if product else rulebook.products.values())}
    if any(day <= venue.today() for venue in venues):
        return
    last = max(
        rulebook.calendar(venue.trading_calendar_id).shift(venue.today(), 1) for venue in venues
    )
    if day > last:
        raise Refusal(
            f"{day} is after the next trading day, {last}. Correct the date, and check that its "
            "day and month are not swapped."
        )


def add_account_ids(
    rows: RowFrame, parties: PartyRegister, member: str, account: str, *, is_required: bool
) -> None:
    """Add the column `<account>_id`, from the columns with these names. The members are sound."""
    pairs, pair_of_row = rows.distinct([member, account])
    codes = pairs.text(account)
    ids = parties.ids_in_bulk(pairs.text(member), codes).alias(f"{account}_id")
    rows.frame = rows.frame.hstack([ids.gather(pair_of_row)])
    is_refused = ids.is_null() & (codes.is_not_null() | is_required)
    refused = rows.split_off(is_refused.gather(pair_of_row))
    refused.derive(lambda code: within(account, require_code, code, "account"), [account])
