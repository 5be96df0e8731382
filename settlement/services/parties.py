"""Members and accounts, which are created on first sight."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain, compress, repeat
from operator import not_

from django.db.models import Max

from ifus import bulk
from ifus.errors import Refusal
from settlement.models import Account, Member
from settlement.models.books import LONGEST_CODE


def require_code(code: str | None, noun: str) -> str:
    if not code:
        raise Refusal(f"The {noun} is missing.")
    if len(code) > LONGEST_CODE:
        raise Refusal(f"A code has at most {LONGEST_CODE} characters.")
    return code


class Parties:
    """Finds ids by code. Accounts are made in bulk, under the lock on inputs."""

    def __init__(self) -> None:
        self.members = bulk.Memo(self._member)
        self.accounts = bulk.Memo(self._stored_accounts)  # by member's code, then the account's
        self.new_members: list[str] = []

    def ids(self, members: Sequence[str], codes: Sequence[str]) -> list[int | None]:
        """Each account's id, once it is met. None stands for a code that cannot be one."""
        stored = bulk.Memo[str, dict[str, int]](lambda m: self.accounts[m] if _fits(m) else {})
        lookups = list(map(stored.__getitem__, members))
        ids = list(map(dict.get, lookups, codes))
        if all(ids):
            return ids
        self.meet(compress(zip(members, codes, strict=True), map(not_, ids)))
        return list(map(dict.get, lookups, codes))

    def meet(self, pairs: Iterable[tuple[str, str]]) -> None:
        """Make sure that these accounts exist. Codes that are empty or too long are left out."""
        unknown: dict[str, list[str]] = defaultdict(list)
        for member, code in set(pairs):
            unknown[member].append(code)
        rows, accounts = list[tuple[int, str]](), {}
        for member in sorted(filter(_fits, unknown)):
            pk, known = self.members[member], self.accounts[member]
            codes = sorted(code for code in unknown[member] if code not in known and _fits(code))
            rows += zip(repeat(pk), codes)
            accounts[pk] = known
        if not rows:
            return
        last = Account.objects.aggregate(last=Max("pk", default=0))["last"]
        bulk.insert(Account, ["member_id", "code"], rows)
        added = Account.objects.filter(pk__gt=last).values_list("member_id", "code", "pk")
        for member_id, code, pk in chain.from_iterable(bulk.batches(added)):
            accounts[member_id][code] = pk

    def _member(self, code: str) -> int:
        member, is_new = Member.objects.get_or_create(code=require_code(code, "member"))
        self.new_members += [code] * is_new
        return member.pk

    def _stored_accounts(self, member: str) -> dict[str, int]:
        return dict(Account.objects.filter(member=self.members[member]).values_list("code", "pk"))


def _fits(code: str | None) -> bool:
    return code is not None and 0 < len(code) <= LONGEST_CODE
