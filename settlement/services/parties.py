"""Members and accounts, which are created when a file first names them."""

from __future__ import annotations

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property

from django.db.models import Max, QuerySet

from ifus.db import bulk, fetch
from ifus.db.frames import pl
from ifus.errors import Refusal
from ifus.files import quoted
from settlement.models import Account, Member, Safeguards
from settlement.models.books import LONGEST_CODE


def require_code(code: str | None, noun: str) -> str:
    if not code:
        raise Refusal(f"The {noun} is missing.")
    if len(code) > LONGEST_CODE:
        raise Refusal(f"A code has at most {LONGEST_CODE} characters.")
    return code


class PartyRegister:
    """Finds ids by code. Accounts are made in bulk, under the lock on inputs.

    `members` refuses a code that may not become a member's. A private load is a member's own, so
    it is not told any other member's code.
    """

    def __init__(self, *, is_private: bool = False) -> None:
        self._is_private = is_private
        self.members = bulk.Memo(self._member)
        self.accounts = bulk.Memo(self._stored_accounts)  # by member's code, then the account's
        self.new_members: list[str] = []
        self._members_read: set[int] = set()

    def ids(self, members: Sequence[str], codes: Sequence[str]) -> list[int | None]:
        """Each account's id, creating any that is new. None stands for a code that is refused."""
        found = self.ids_in_bulk(*(pl.Series(each, dtype=pl.String) for each in (members, codes)))
        return found.to_list()

    def ids_in_bulk(self, members: pl.Series, codes: pl.Series) -> pl.Series:
        """The same, as series."""
        named = sorted(members.filter(codes.is_not_null()).drop_nulls().unique())
        admitted = {code: self.members[code] for code in named if self._admits(code)}
        if unread := set(admitted.values()) - self._members_read:
            self._read(Account.objects.filter(member__in=unread))
            self._members_read |= unread
        member_ids = members.replace_strict(admitted, default=None, return_dtype=pl.UInt32)
        pairs = pl.DataFrame({"member_id": member_ids, "code": codes})
        ids = self._look_up(pairs)
        fits = codes.str.len_chars().is_between(1, LONGEST_CODE)
        new = pairs.filter(ids.is_null() & fits).drop_nulls()
        if new.is_empty():
            return ids
        last = Account.objects.aggregate(last=Max("pk", default=0))["last"]
        bulk.insert_frame(Account._meta.db_table, new.unique().sort(new.columns))
        self._read(Account.objects.filter(pk__gt=last))
        self.accounts.clear()
        return self._look_up(pairs)

    def ensure_accounts(self, pairs: Iterable[tuple[str, str]]) -> None:
        """Make sure that these accounts exist. Any whose code or member is refused is left out."""
        if distinct := set(pairs):
            self.ids(*zip(*distinct, strict=True))

    def _read(self, accounts: QuerySet[Account]) -> None:
        read = fetch.frame(accounts, member_id=pl.UInt32, code=pl.String, id=pl.UInt32)
        self._known = pl.concat([self._known, read])

    def _look_up(self, pairs: pl.DataFrame) -> pl.Series:
        return pairs.join(self._known, pairs.columns, "left", maintain_order="left")["id"]

    def _admits(self, member: str) -> bool:
        try:
            self.members[member]
        except Refusal:
            return False
        return True

    def _member(self, code: str) -> int:
        alike = self._register[_normalised(require_code(code, "member"))]
        if code not in alike:
            if alike:
                raise Refusal(self._too_alike(code, min(alike)))
            if self._is_closed:
                raise Refusal(
                    f"There is no member {quoted(code, LONGEST_CODE)}, and only staff add members "
                    "here. Correct the code, or have staff add it under Members."
                )
            alike[code] = Member.objects.get_or_create(code=code)[0].pk
            self.new_members.append(code)
        return alike[code]

    def _too_alike(self, code: str, known: str) -> str:
        if known in self.new_members:
            other = f"{quoted(known, LONGEST_CODE)}, also in this file,"
        elif self._is_private:
            other = "a known member's code"
        else:
            other = f"member {quoted(known, LONGEST_CODE)}"
        return (
            f"{quoted(code, LONGEST_CODE)} differs from {other} only by case, spacing or "
            "punctuation. If they are one member, write its code the same way each time. If not, "
            "staff can add the new one under Members."
        )

    @cached_property
    def _known(self) -> pl.DataFrame:
        """Every account of the members in `_members_read`."""
        return pl.DataFrame(schema={"member_id": pl.UInt32, "code": pl.String, "id": pl.UInt32})

    @cached_property
    def _register(self) -> defaultdict[str, dict[str, int]]:
        """The members' ids, by normalised code and then by code."""
        register = defaultdict[str, dict[str, int]](dict)
        for code, pk in Member.objects.values_list("code", "pk"):
            register[_normalised(code)][code] = pk
        return register

    @cached_property
    def _is_closed(self) -> bool:
        return Safeguards.current().register_is_closed

    def _stored_accounts(self, member: str) -> dict[str, int]:
        return dict(Account.objects.filter(member=self.members[member]).values_list("code", "pk"))


def _normalised(code: str) -> str:
    """A code without its case, spacing and punctuation, unless punctuation is all that it has."""
    text = "".join(unicodedata.normalize("NFKC", code).casefold().split())
    return "".join(each for each in text if unicodedata.category(each)[0] in "LMN") or text
