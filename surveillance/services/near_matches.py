"""Accounts and persons whose identity is in doubt, and staff's decisions on near matches."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from itertools import chain
from typing import NamedTuple

from django.db import transaction
from django.db.models import Q

from ifus.db import bulk, fetch
from ifus.db.frames import pl
from ifus.errors import Refusal
from ifus.models import AuditEntry
from ifus.words import require_reason
from settlement.models import Account, Member
from settlement.services.locks import lock_inputs
from surveillance.models import ActingTogether, Assignment, MatchDecision, Ownership, Person, Run
from surveillance.rules import near_matches
from surveillance.rules.ownership import connected
from surveillance.services import reportables
from surveillance.services.owners import accounts_named
from surveillance.services.skipped_checks import SkippedCheck
from surveillance.services.snapshots import AggregationSnapshot

Kind = MatchDecision.Kind


class NearMatch(NamedTuple):
    kind: str
    first: str
    second: str

    def __str__(self) -> str:
        return f"'{self.first}' and '{self.second}'"

    def decision(self, *, is_same: bool, reason: str = "") -> MatchDecision:
        return MatchDecision(**self._asdict(), is_same=is_same, reason=reason)


def undecided(on: date | AggregationSnapshot) -> list[NearMatch]:
    """The pairs that await a decision. Two accounts that count alike on that day need none."""
    if not any(model.objects.exists() for model in (Account, Assignment, Person)):
        return []  # without importing Polars
    if not (found := {*_alike_accounts(), *_alike_persons()}):
        return []
    structure = AggregationSnapshot.on(on) if isinstance(on, date) else on
    found -= set(MatchDecision.objects.values_list(*NearMatch._fields))
    counted_by = _counted_by(structure, {name for each in found for name in each[1:]})

    def is_settled(match: NearMatch) -> bool:
        if len({structure.aliases.get(name, name) for name in match[1:]}) == 1:
            return True
        first, second = counted_by.get(match.first), counted_by.get(match.second)
        return match.kind == Kind.ACCOUNT and bool(first) and first == second

    return sorted(each for each in found if not is_settled(each))


def gaps(structure: AggregationSnapshot) -> Iterator[SkippedCheck]:
    for match in undecided(structure):
        cause = f"They may be one {match.kind}, but are counted apart. Decide under Near matches."
        yield SkippedCheck(str(match), "near match", cause)


@transaction.atomic
def decide(match: NearMatch, *, is_same: bool, reason: str) -> MatchDecision:
    require_reason(reason)
    lock_inputs()
    decision = match.decision(is_same=is_same, reason=reason)
    if earlier := MatchDecision.objects.filter(**match._asdict()).first():
        raise Refusal(f"{earlier.recorded_by} has already decided that {earlier}.")
    decisions = [*MatchDecision.objects.filter(kind=match.kind), decision]
    joined = connected((each.first, each.second) for each in decisions if each.is_same)
    same = next((set(names) for names in joined if match.first in names), set())
    for each in decisions:
        if not each.is_same and {each.first, each.second} <= same:
            raise Refusal(
                f"It cannot be that {each}, and also that they are joined through another "
                "spelling. First reopen the mistaken decision, under Decided matches."
            )
    decision.save()
    AuditEntry.record("Decided a near match", decision, reason)
    return decision


@transaction.atomic
def reopen(decision: MatchDecision, reason: str) -> None:
    require_reason(reason)
    lock_inputs()
    AuditEntry.record("Reopened a near match", decision, reason)
    decision.delete()


def reportable_without_person(run: Run, structure: AggregationSnapshot) -> list[str]:
    """The accounts that the run found reportable, and that still have no person."""
    names = {name for batch in reportables.last_found([run]) for name in batch.lots if "/" in name}
    owned = {pk for person, ids in structure.accounts.items() if person not in names for pk in ids}
    names -= {name for name, pk in _account_ids(names).items() if pk in owned} if owned else set()
    return sorted(names - set(Person.objects.values_list("code", flat=True)))


def owned_without_account(structure: AggregationSnapshot) -> list[str]:
    """The owned persons that have no account, and own nobody through whom they might have one."""
    holders = {*structure.accounts, *structure.joint, *structure.controlled}
    empty = {link.owned for link in structure.links} - holders - set(structure.graph.owners)
    return sorted(empty - set(structure.accounts_of(empty).values()))


def _account_ids(names: set[str]) -> dict[str, int]:
    listed, found = list(names), dict[str, int]()
    for start in range(0, len(listed), bulk.BATCH):
        found |= accounts_named(set(listed[start : start + bulk.BATCH]))
    return found


def _counted_by(structure: AggregationSnapshot, names: set[str]) -> dict[str, set[str]]:
    """The owners and controllers of each account that has one of these names."""
    name_of = {pk: name for name, pk in _account_ids(names).items()}
    persons: dict[str, set[str]] = defaultdict(set)
    for role in (structure.accounts, structure.joint, structure.controlled):
        for person, ids in role.items():
            for pk in name_of.keys() & ids:
                persons[name_of[pk]].add(person)
    for pk in name_of.keys() & structure.omnibus:
        persons[name_of[pk]].add("")  # an omnibus account is counted differently
    return persons


def _alike_accounts() -> Iterator[NearMatch]:
    # An account that staff assign by hand is stored only once a file names it.
    assigned = fetch.frame(Assignment.objects.all(), member_id=pl.Int64, account=pl.String)
    stored = fetch.frame(Account.objects.all(), member_id=pl.Int64, code=pl.String)
    accounts = pl.concat([stored, assigned.rename({"account": "code"})]).unique()
    members = Member.objects.values_list("pk", "code")
    prefixes = {pk: Person.code_of_account(code, "") for pk, code in members}
    prefix = pl.col("member_id").replace_strict(prefixes, return_dtype=pl.String)
    named = accounts.with_columns(name=prefix + pl.col("code"))
    keys = pl.col("member_id"), near_matches.account_key(pl.col("code"))
    return (NearMatch(Kind.ACCOUNT.value, *pair) for pair in near_matches.pairs(named, *keys))


def _alike_persons() -> Iterator[NearMatch]:
    """Among those that some row still names: a person is never deleted."""
    uses = {
        Assignment: ("person", "controller"),
        Ownership: ("owner", "owned"),
        ActingTogether: ("person", "other"),
    }
    named = chain.from_iterable(
        (Q(pk__in=model._default_manager.values(field)) for field in fields)
        for model, fields in uses.items()
    )
    persons = fetch.frame(Person.objects.filter(Q(*named, _connector=Q.OR)), code=pl.String)
    key = near_matches.person_key(pl.col("code"))
    pairs = near_matches.pairs(persons.with_columns(name="code"), key)
    return (NearMatch(Kind.PERSON.value, *pair) for pair in pairs)
