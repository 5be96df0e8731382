"""Editing a draft. Each edit names its author, and sends an amendment in review back to draft."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction

from contracts.catalogue import Rulebook
from contracts.models import (
    VERSIONED,
    Amendment,
    GroupMember,
    Listing,
    PositionGroup,
    Product,
    Terms,
    Underlying,
    Version,
)
from ifus import locks
from ifus.actors import current_name
from ifus.errors import Refusal
from ifus.models import AuditEntry


@transaction.atomic
def start(**details: Any) -> Amendment:
    amendment = Amendment(**details, editors=[current_name()])
    _validate(amendment)
    amendment.save()
    AuditEntry.record("Started a draft", amendment)
    return amendment


def describe(amendment: Amendment, **details: Any) -> None:
    with editing(amendment):
        changed = {name: new for name, new in details.items() if getattr(amendment, name) != new}
        told = "; ".join(
            f"{name}: {getattr(amendment, name)} to {new}" for name, new in changed.items()
        )
        for name, value in changed.items():
            setattr(amendment, name, value)
        _validate(amendment)
        AuditEntry.record("Changed the details", amendment, told)


def put(amendment: Amendment, rows: Iterable[Version]) -> None:
    """State rows in the draft. One that says what is already approved leaves the draft."""
    with editing(amendment):
        rulebook, seen = Rulebook.current(), set()
        for row in rows:
            row.amendment, row.key = amendment, row.make_key()
            if (row.table, row.key) in seen:
                raise Refusal(f"{row} is in two rows of the table of {row.title().lower()}.")
            seen.add((row.table, row.key))
            if row.owner and row.owner.venue_id != amendment.venue_id:
                raise Refusal(f"{row.owner} is not a product of {amendment.venue}.")
            _put(rulebook, row)


def remove(amendment: Amendment, row: Version) -> None:
    put(amendment, [row.restated(removed=True)])


def discard(amendment: Amendment, row: Version) -> None:
    """Take a row out of the draft. A new listing takes the product's other rows with it."""
    with editing(amendment):
        rulebook = Rulebook.current()
        is_new = isinstance(row, Listing) and not rulebook.history(Listing, row.key)
        for each in rulebook.versions_of(amendment):
            if each == row or (is_new and each.owner == row.owner):
                AuditEntry.record("Discarded a row", amendment, f"{each.title()}: {each}")
                each.delete()


def delist(amendment: Amendment, product: Product) -> None:
    if not (listing := Rulebook.current().before(amendment).of(Listing, product)):
        raise Refusal(f"{product} is not listed on {amendment.effective_date}.")
    remove(amendment, listing)


def new_product(amendment: Amendment, code: str) -> Product:
    """A free symbol. Until one of them is approved, several drafts may use it."""
    product = Product.objects.filter(code__iexact=code).first() or Product()
    if (
        product.pk
        and Listing.objects.filter(product=product, amendment__status="approved").exists()
    ):
        raise Refusal(f"The symbol {product} is taken.")
    product.code, product.venue = code, amendment.venue
    _validate(product)
    product.save()
    return product


def list_product(
    amendment: Amendment,
    code: str,
    name: str,
    *,
    like: Product | None = None,
    underlying: Underlying | None = None,
    own_group: bool = False,
) -> Product:
    """Add a new product, with a copy of every row of `like` if one is given."""
    with editing(amendment):
        catalogue = Rulebook.current().after(amendment)
        if any(product.code.lower() == code.lower() for product in catalogue.products()):
            raise Refusal(f"The symbol {code} is taken.")
        if like and not catalogue.is_listed(like):
            raise Refusal(
                f"{like} is not listed on {amendment.effective_date}, so it cannot be copied."
            )
        product = new_product(amendment, code)
        models = VERSIONED if like else ()
        originals = [row for model in models if like for row in catalogue.own(model, like)]
        rows = [row.restated(product=product) for row in originals] or [Listing(product=product)]
        for row in list(rows):
            if isinstance(row, Listing):
                row.name = name
            elif isinstance(row, Terms):
                row.underlying, row.rule, row.stated_tick_value = (
                    underlying or row.underlying,
                    "",
                    None,
                )
            elif isinstance(row, GroupMember) and own_group:
                rows.append(catalogue.table(PositionGroup)[row.group].restated(group=code))
                row.group = code
        put(amendment, rows)
        return product


def look_again(amendment: Amendment) -> None:
    """Record that the rows have been compared with what was approved since they were written."""
    with editing(amendment):
        rulebook = Rulebook.current()
        for row in rulebook.versions_of(amendment):
            if row.basis != basis_of(rulebook, row) and not has_lost_its_symbol(rulebook, row):
                row.basis = basis_of(rulebook, row)
                row.save()
                AuditEntry.record("Looked again at a row", amendment, f"{row.title()}: {row}")


def basis_of(rulebook: Rulebook, row: Version) -> dict[str, Any]:
    """What a draft's row is written against. If it changes, the row must be looked at again."""
    replaced = rulebook.before(row.amendment).table(type(row)).get(row.key)
    approved = sorted(each.pk for each in rulebook.history(type(row), row.key))
    return {"approved": approved, "replaces": replaced.pk if replaced else None}


def has_lost_its_symbol(rulebook: Rulebook, row: Version) -> bool:
    is_new = isinstance(row, Listing) and not row.basis["approved"]
    return is_new and bool(rulebook.history(Listing, row.key))


@contextmanager
def locked(amendment: Amendment) -> Iterator[None]:
    """A transaction in which no other amendment moves, with `amendment` as it now stands."""
    with transaction.atomic():
        locks.until_commit("catalogue")
        amendment.refresh_from_db()
        yield


@contextmanager
def editing(amendment: Amendment) -> Iterator[None]:
    with locked(amendment):
        require_open(amendment)
        yield
        amendment.status = Amendment.Status.DRAFT
        amendment.editors = sorted({*amendment.editors, current_name()})
        amendment.save()


def require_open(amendment: Amendment) -> None:
    if not amendment.is_open:
        raise Refusal(
            f"{amendment} is {amendment.status}, and cannot change. Make another amendment."
        )


def _put(rulebook: Rulebook, row: Version) -> None:
    amendment, model = row.amendment, type(row)
    approved = rulebook.before(amendment).table(model).get(row.key)
    drafted = model._default_manager.filter(amendment=amendment, key=row.key).first()
    row.basis = basis_of(rulebook, row)
    if drafted:
        row.pk, row._state.adding = drafted.pk, False
        if has_lost_its_symbol(rulebook, drafted):
            row.basis = drafted.basis
    says_nothing = not approved if row.removed else approved and not row.differences(approved)
    if says_nothing and not (row.note and not row.removed):
        if drafted:
            discard(amendment, drafted)
    elif not drafted or _stated(drafted) != _stated(row):
        row.save()
        action = "Removed a row" if row.removed else "Stated a row"
        AuditEntry.record(action, amendment, f"{row.title()}: {row}")


def _stated(row: Version) -> list[Any]:
    names = [field.attname for field in row.value_fields()]
    return [getattr(row, name) for name in (*names, "removed", "source", "note")]


def _validate(row: Amendment | Product) -> None:
    try:
        row.full_clean()
    except ValidationError as error:
        raise Refusal(" ".join(error.messages)) from None
