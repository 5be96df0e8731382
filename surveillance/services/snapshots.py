"""Accounts, ownership, exemptions and orders on one day: from the tables or a run's snapshot."""

from __future__ import annotations

import hashlib
import json
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from ifus.db import fetch
from ifus.db.frames import pl
from settlement.models import Account, Member
from surveillance.models import (
    ActingTogether,
    AggregationExemption,
    LimitExemption,
    MatchDecision,
    Order,
    Ownership,
    Person,
    Snapshot,
)
from surveillance.rules.aggregation import Aggregator
from surveillance.rules.ownership import Certainty, OwnershipGraph, Stake, connected
from surveillance.services.owners import Owners, accounts_named


class OwnershipEntry(NamedTuple):
    owner: str
    owned: str
    percent: str
    control: bool


class AggregationExemptionEntry(NamedTuple):
    owner: str
    owned: str
    grounds: str


class LimitExemptionEntry(NamedTuple):
    person: str
    group: str
    limit: str
    lots: int
    grounds: str


class OrderEntry(NamedTuple):
    person: str
    group: str
    month: str
    lots: int
    case: int
    wording: str


@dataclass(frozen=True)
class AggregationSnapshot:
    """The fields' names are stored JSON keys, so fields may be added but never renamed."""

    accounts: dict[str, list[int]]  # by person. One that is left out is its own person
    omnibus: list[int]
    links: list[OwnershipEntry]
    excused: list[AggregationExemptionEntry]
    raised: list[LimitExemptionEntry]
    orders: list[OrderEntry]
    unmatched: list[str]  # large-trader accounts that could be more than one known account
    joint: dict[str, list[int]] = field(default_factory=dict)  # by each further owner
    controlled: dict[str, list[int]] = field(default_factory=dict)  # by controller
    together: list[list[str]] = field(default_factory=list)  # sets of persons who act together
    aliases: dict[str, str] = field(default_factory=dict)  # a joined name, and the one it goes by
    omnibus_offsets: bool = True  # as it did in the first release's runs

    @classmethod
    def on(cls, day: date, joining: Iterable[MatchDecision] = ()) -> AggregationSnapshot:
        """With `joining`, as it would be if those near matches were joined too."""
        joins = [*MatchDecision.objects.filter(is_same=True), *joining]
        aliases = {
            name: same[0]
            for same in connected((each.first, each.second) for each in joins)
            for name in same[1:]
        }

        def named(person: str) -> str:
            return aliases.get(person, person)

        of_accounts = (each for each in joins if each.kind == MatchDecision.Kind.ACCOUNT)
        owners = Owners(day, connected((each.first, each.second) for each in of_accounts))
        accounts, joint, controlled = (defaultdict[str, list[int]](list) for _ in range(3))
        person_of, omnibus = {}, []
        for account, owned_by, controllers, is_omnibus in owners.holders():
            person_of[account], *others = persons = [*dict.fromkeys(map(named, owned_by))]
            accounts[persons[0]].append(account)
            for person in others:
                joint[person].append(account)
            for person in dict.fromkeys(map(named, controllers)):
                if person not in persons:
                    controlled[person].append(account)
            omnibus += [account] * is_omnibus
        excused = AggregationExemption.on(day).select_related("person", "owned")
        raised = LimitExemption.on(day).select_related("person")
        pairs = ActingTogether.on(day).values_list("person__code", "other__code")
        return cls(
            dict(accounts),
            omnibus,
            _links(day, named),
            sorted(
                AggregationExemptionEntry(named(e.person.code), named(e.owned.code), e.grounds)
                for e in excused
            ),
            sorted(
                LimitExemptionEntry(named(e.person.code), e.group, e.limit, e.level, e.grounds)
                for e in raised
            ),
            sorted(each._replace(person=named(each.person)) for each in _orders(day, person_of)),
            owners.unmatched,
            dict(joint),
            dict(controlled),
            connected((named(person), named(other)) for person, other in pairs),
            aliases,
            omnibus_offsets=False,
        )

    @classmethod
    def from_stored(cls, snapshot: Snapshot) -> AggregationSnapshot:
        data = json.loads(snapshot.content)
        rows = {
            "links": OwnershipEntry,
            "excused": AggregationExemptionEntry,
            "raised": LimitExemptionEntry,
            "orders": OrderEntry,
        }
        return cls(
            **data | {name: [row(*each) for each in data[name]] for name, row in rows.items()}
        )

    def store(self) -> Snapshot:
        fields = {name: getattr(self, name) for name in self.__dataclass_fields__}
        content = json.dumps(fields, separators=(",", ":"))
        sha256 = hashlib.sha256(content.encode()).hexdigest()
        return Snapshot.objects.get_or_create(sha256=sha256, defaults={"content": content})[0]

    @cached_property
    def graph(self) -> OwnershipGraph:
        shares = {
            (link.owner, link.owned): Decimal(1) if link.control else Decimal(link.percent) / 100
            for link in self.links
        }
        return OwnershipGraph(shares, ((each.owner, each.owned) for each in self.excused))

    @cached_property
    def stakes(self) -> dict[str, dict[str, Stake]]:
        self.graph.require_short_chains()
        return {owner: self.graph.counted_by(owner) for owner in self.graph.owners}

    def undecided(self) -> dict[str, list[str]]:
        """For each owner, the persons whom it counts only because it may own 10% of them."""
        doubts = {
            owner: sorted(
                p for p, stake in stakes.items() if stake.certainty is Certainty.UNDECIDED
            )
            for owner, stakes in self.stakes.items()
        }
        return {owner: persons for owner, persons in doubts.items() if persons}

    def aggregator(self) -> Aggregator:
        """Maps every account to the persons who count it."""
        accounts = fetch.frame(
            Account.objects.all(), id=pl.Int64, member_id=pl.Int64, code=pl.String
        )
        members = Member.objects.values_list("pk", "code")
        prefixes = {pk: Person.code_of_account(code, "") for pk, code in members}
        prefix = pl.col("member_id").replace_strict(prefixes, return_dtype=pl.String)
        person_of = pl.repeat("", accounts.select(pl.max("id").fill_null(0)).item() + 1, eager=True)
        person_of.scatter(accounts["id"], accounts.select(prefix + pl.col("code")).to_series())
        if given := {pk: person for person, ids in self.accounts.items() for pk in ids}:
            person_of.scatter(list(given), list(given.values()))
        parents: dict[str, list[str]] = defaultdict(list)
        for owner in {*self.stakes, *chain.from_iterable(self.together)}:
            party = self.party_of(owner)
            for person in set(party).union(*(self.stakes.get(each, ()) for each in party)):
                if person != owner:
                    parents[person].append(owner)
        shared: dict[int, list[str]] = defaultdict(list)
        for person, ids in chain(self.joint.items(), self.controlled.items()):
            for pk in ids:
                shared[pk].append(person)
        return Aggregator(person_of, dict(parents), set(self.omnibus), dict(shared))

    def party_of(self, person: str) -> list[str]:
        """The person, and then those who act together with it."""
        party = next((each for each in self.together if person in each), ())
        return [person, *(each for each in party if each != person)]

    def accounts_of(self, persons: Collection[str]) -> dict[int, str]:
        """For a few persons: each account that they own or control, with the first who does."""
        found: dict[int, str] = {}
        for person in persons:
            for by_person in (self.accounts, self.joint, self.controlled):
                for pk in by_person.get(person, ()):
                    found.setdefault(pk, person)
        if bare := accounts_named(persons):
            taken = set(chain.from_iterable(self.accounts.values()))
            found |= {pk: name for name, pk in bare.items() if pk not in taken}
        return found


def _links(day: date, named: Callable[[str], str]) -> list[OwnershipEntry]:
    """A stake that is recorded under two spellings of a joined name counts once, at the larger."""
    rows = Ownership.on(day).values_list("control", "percent", "owner__code", "owned__code")
    links = {(named(a), named(b)): (str(percent), ctl) for ctl, percent, a, b in sorted(rows)}
    return sorted(OwnershipEntry(*pair, *stake) for pair, stake in links.items())


def _orders(day: date, person_of: Mapping[int, str]) -> Iterator[OrderEntry]:
    """An order on an account that had no person applies to the person it is later assigned to."""
    orders = list(Order.objects.filter(Order.binding_on(day)).select_related("case"))
    accounts = accounts_named({order.case.person for order in orders})
    for order in orders:
        case = order.case
        person = person_of.get(accounts.get(case.person, 0), case.person)
        yield OrderEntry(person, case.group, case.month, order.lots, case.pk, str(order))
