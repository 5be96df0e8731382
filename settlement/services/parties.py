"""Members and accounts, which are created on first sight."""

from collections import defaultdict
from collections.abc import Iterable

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

    def meet(self, pairs: Iterable[tuple[str, str]]) -> None:
        """Make sure that these accounts exist. Codes that are empty or too long are left out."""
        new = sorted(
            (member, code)
            for member, code in set(pairs)
            if member
            and code
            and max(len(member), len(code)) <= LONGEST_CODE
            and code not in self.accounts[member]
        )
        if not new:
            return
        last = Account.objects.aggregate(last=Max("pk"))["last"] or 0
        bulk.insert(
            Account, ["member_id", "code"], [(self.members[member], code) for member, code in new]
        )
        added: dict[int, dict[str, int]] = defaultdict(dict)
        for member_id, code, pk in Account.objects.filter(pk__gt=last).values_list(
            "member_id", "code", "pk"
        ):
            added[member_id][code] = pk
        for member in {member for member, _ in new}:
            self.accounts[member].update(added[self.members[member]])

    def _member(self, code: str) -> int:
        member, is_new = Member.objects.get_or_create(code=require_code(code, "member"))
        self.new_members += [code] * is_new
        return member.pk

    def _stored_accounts(self, member: str) -> dict[str, int]:
        return dict(Account.objects.filter(member=self.members[member]).values_list("code", "pk"))
