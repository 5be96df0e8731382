"""The cover summary, the specification sheets and the rule text."""

from collections.abc import Iterator

from contracts.catalogue import Catalogue
from contracts.catalogue.specification import payment_day, size, specification, tick
from contracts.exhibits.redline import Redline, marked, paired
from contracts.models import GroupMember, Product
from ifus.decimals import plain
from ifus.tables import Column, Table, Type, facts
from ifus.words import listed


def cover(redline: Redline) -> Iterator[Table]:
    amendment, before, after = redline.amendment, redline.before, redline.after
    changed = redline.contracts(_terms_of)
    new = [terms for p in changed if (terms := after.terms(p)) and not before.terms(p)]
    yield facts(
        "",
        {
            "Reference": amendment.reference,
            "Venue": amendment.venue.name,
            "Filed": amendment.filed_on,
            "Effective": amendment.effective_date,
            "Contracts with changed terms": listed(
                (p for p in changed if before.terms(p) and after.terms(p)), 100
            ),
            "Delisted": listed((row.product for row in redline.delisted()), 100),
            "Note": amendment.note,
            "Marking": ""
            if redline.is_clean
            else "Additions are underlined, and deletions struck through.",
        },
    )
    rows = [
        {
            "symbol": terms.product.code,
            "name": after.name(terms.product),
            "size": size(terms),
            "tick": tick(terms, terms.tick),
            "group": (member := after.of(GroupMember, terms.product)) and member.group,
        }
        for terms in new
    ]
    columns = [
        Column("symbol"),
        Column("name"),
        Column("size"),
        Column("tick"),
        Column("group", Type.CODE),
    ]
    yield Table("New contracts", columns, rows, empty="This amendment lists no new contract.")


def specifications(redline: Redline) -> Iterator[Table]:
    """A sheet for each contract whose terms are new or changed."""
    for product in redline.contracts(_terms_of):
        if redline.after.terms(product):
            sides = (specification(state, product) for state in (redline.base, redline.after))
            items = {name: marked(old, new) for name, old, new in paired(*sides)}
            yield facts(f"{product}: {redline.name(product)}", items)


def rules(redline: Redline) -> Iterator[Table]:
    for product in redline.contracts(_rule):
        sides = (_rule(state, product) for state in (redline.base, redline.after))
        items = {name: marked(old, new) for name, old, new in paired(*sides)}
        terms = redline.after.terms(product) or redline.before.terms(product)
        yield facts(" ".join(filter(None, [terms and terms.rule, redline.name(product)])), items)


def _terms_of(catalogue: Catalogue, product: Product) -> object:
    terms = catalogue.terms(product)
    values = terms and [getattr(terms, field.attname) for field in terms.value_fields()]
    return values and (catalogue.name(product), values)


def _rule(catalogue: Catalogue, product: Product) -> dict[str, str]:
    if not (terms := catalogue.terms(product)):
        return {}
    steps = [f"Prices move in steps of {tick(terms, terms.tick)} a lot."]
    if terms.front_tick:
        steps.append(f"In the front month the step is {tick(terms, terms.front_tick)}.")
    if terms.block_tick:
        kinds = "Block, EFP and EFS" if terms.efrp_at_block_tick else "Block"
        steps.append(f"{kinds} trades may be priced in steps of {tick(terms, terms.block_tick)}.")
    ending = f" Trading ends at {terms.last_day_closes:%H:%M}." if terms.last_day_closes else ""
    return {
        "(a) Contract": f"One lot of {product} is {size(terms)}. It settles in cash on the {terms.underlying}.",
        "(b) Months": f"{terms.cycle} are listed.",
        "(c) Prices": " ".join(steps),
        "(d) Last trading day": f"{terms.get_expiry_rule_display()}.{ending}",
        "(e) Final price": f"{terms.get_method_display()}, rounded to the nearest {plain(terms.final_price_increment)}. A tie rounds up.",
        "(f) Payment": f"{payment_day(terms)}.",
    }
