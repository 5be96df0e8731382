"""What the loaders of positions and trades share."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any, TypeVar

from ifus import bulk
from ifus.decimals import plain
from ifus.errors import Refusal
from ifus.files import Column, Kind

T = TypeVar("T")

SYMBOL_HEADINGS = (
    "product",
    "code",
    "contract",
    "ticker",
    "product code",
    "contract code",
    "commodity",
)
MONTH_HEADINGS = ("contract month", "delivery month", "expiry month", "expiry", "maturity")
MEMBER = Column("member", Kind.TEXT, ("clearing member", "member code", "member id", "firm"))
ACCOUNT_HEADINGS = ("account code", "account id", "account number", "account no", "acct")


class BadCell(Refusal):
    def __init__(self, column: str, cause: str) -> None:
        super().__init__(cause)
        self.column = column


def within(column: str, find: Callable[..., T], *arguments: Any) -> T:
    """Call `find`, and lay any refusal at the door of `column`."""
    try:
        return find(*arguments)
    except Refusal as refusal:
        raise BadCell(column, str(refusal)) from None


def spellings() -> bulk.Memo[Decimal | None, str | None]:
    """Decimals as the database keeps them."""
    return bulk.Memo(lambda value: None if value is None else plain(value))
