"""Who stands behind the accounts on one day: taken from the tables, or from a run's snapshot."""

from __future__ import annotations

import hashlib
import json
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from ifus import bulk
from settlement.models import Account, Member
from surveillance.models import (
    AggregationExemption,
    Assignment,
    LimitExemption,
    Order,
    Ownership,
    Person,
    Snapshot,
    StandIn,
)
from surveillance.rules.large_traders import zero_filled
from surveillance.rules.ownership import Certainty, Stake, Web
from surveillance.rules.positions import Counting


class Link(NamedTuple):
    owner: str
    owned: str
    percent: str
    control: bool


class Excused(NamedTuple):
    owner: str
    owned: str
    grounds: str


class Raised(NamedTuple):
    person: str
    group: str
    limit: str
    lots: int
    grounds: str


class Ordered(NamedTuple):
    person: str
    group: str
    month: str
    lots: int
    case: int
    wording: str


@dataclass(frozen=True)
class Structure:
    """Its fields are what a snapshot stores, so they are added to and never changed."""

    accounts: dict[str, list[int]]  # by person. One that is left out is its own person
    omnibus: list[int]
    links: list[Link]
    excused: list[Excused]
    raised: list[Raised]
    orders: list[Ordered]

    @classmethod
    def on(cls, day: date) -> Structure:
        accounts: dict[str, list[int]] = defaultdict(list)
        omnibus = []
        for account, person, is_omnibus in _assigned(day):
            accounts[person].append(account)
            omnibus += [account] * is_omnibus
        links = Ownership.on(day).values_list("owner__code", "owned__code", "percent", "control")
        excused = AggregationExemption.on(day).select_related("person", "owned")
        raised = LimitExemption.on(day).select_related("person")
        orders = Order.objects.filter(first_day__lte=day).exclude(last_day__lt=day)
        return cls(
            dict(accounts),
            omnibus,
            sorted(Link(a, b, str(percent), control) for a, b, percent, control in links),
            sorted(Excused(e.person.code, e.owned.code, e.grounds) for e in excused),
            sorted(Raised(e.person.code, e.group, e.limit, e.level, e.grounds) for e in raised),
            sorted(
                Ordered(o.case.person, o.case.group, o.case.month, o.lots, o.case_id, str(o))
                for o in orders.select_related("case")
            ),
        )

    @classmethod
    def thawed(cls, snapshot: Snapshot) -> Structure:
        data = json.loads(snapshot.content)
        rows = {"links": Link, "excused": Excused, "raised": Raised, "orders": Ordered}
        return cls(
            **data | {name: [row(*each) for each in data[name]] for name, row in rows.items()}
        )

    def frozen(self) -> Snapshot:
        fields = {name: getattr(self, name) for name in self.__dataclass_fields__}
        content = json.dumps(fields, separators=(",", ":"))
        sha256 = hashlib.sha256(content.encode()).hexdigest()
        return Snapshot.objects.get_or_create(sha256=sha256, defaults={"content": content})[0]

    @cached_property
    def web(self) -> Web:
        shares = {
            (link.owner, link.owned): Decimal(1) if link.control else Decimal(link.percent) / 100
            for link in self.links
        }
        return Web(shares, ((each.owner, each.owned) for each in self.excused))

    @cached_property
    def stakes(self) -> dict[str, dict[str, Stake]]:
        return {owner: self.web.counted_by(owner) for owner in self.web.owners}

    def undecided(self) -> dict[str, list[str]]:
        """For each owner, the persons whom it counts only because it may hold 10% of them."""
        doubts = {
            owner: sorted(
                p for p, stake in stakes.items() if stake.certainty is Certainty.UNDECIDED
            )
            for owner, stakes in self.stakes.items()
        }
        return {owner: persons for owner, persons in doubts.items() if persons}

    def counting(self) -> Counting:
        """For every person at once."""
        person_of = {pk: person for person, ids in self.accounts.items() for pk in ids}
        members = dict(Member.objects.values_list("pk", "code"))
        for pk, member, code in _accounts():
            if pk not in person_of:
                person_of[pk] = Person.code_of_account(members[member], code)
        parents: dict[str, list[str]] = defaultdict(list)
        for owner, stakes in self.stakes.items():
            for person in stakes:
                parents[person].append(owner)
        return Counting(person_of, dict(parents), set(self.omnibus))

    def accounts_of(self, persons: Collection[str]) -> dict[int, str]:
        """For a few persons: each of their own accounts, with whose it is."""
        found = {pk: each for each in persons for pk in self.accounts.get(each, ())}
        if codes := {each.partition("/")[2] for each in persons} - {""}:
            taken = set(chain.from_iterable(self.accounts.values()))
            named = Account.objects.filter(member__in=Member.objects.all(), code__in=codes)
            for pk, member, code in named.values_list("pk", "member__code", "code"):
                if pk not in taken and (own := Person.code_of_account(member, code)) in persons:
                    found[pk] = own
        return found


def _accounts() -> Iterator[tuple[int, int, str]]:
    rows = Account.objects.order_by("pk").values_list("pk", "member_id", "code")
    return chain.from_iterable(bulk.batches(rows))


def _assigned(day: date) -> Iterator[tuple[int, str, bool]]:
    """Each account that has a row for the day, with its person and whether it is an omnibus."""
    rows = Assignment.on(day).values_list("member_id", "account", "person__code", "omnibus")
    given = {row[:2]: row[2:] for row in chain.from_iterable(bulk.batches(rows))}
    if not given:
        return
    members = dict(Member.objects.values_list("pk", "code"))
    stand_ins = set(StandIn.objects.values_list("pk", flat=True))
    unmatched = []
    for pk, member, code in _accounts():
        if row := given.get((member, code)):
            yield pk, row[0] or Person.code_of_account(members[member], code), bool(row[1])
        elif pk in stand_ins:
            unmatched.append((pk, member, code))
    if not unmatched:
        return
    # A stand-in is the account that zero-fills to it, once staff have named that one.
    short: dict[tuple[int, str], list[str]] = defaultdict(list)
    for member, code in given:
        short[member, zero_filled(code)].append(code)
    for pk, member, code in unmatched:
        if len(codes := short[member, code]) == 1:
            person, omnibus = given[member, codes[0]]
            yield pk, person or Person.code_of_account(members[member], codes[0]), bool(omnibus)
