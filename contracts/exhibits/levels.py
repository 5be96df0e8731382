"""The position limit table and the price-control tables."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from django.utils.text import capfirst

from contracts.catalogue import Catalogue
from contracts.exhibits.redline import Redline, marked, marked_list, paired
from contracts.models import (
    GroupMember,
    HaltCoverage,
    IntervalLimit,
    PositionGroup,
    PremiumRule,
    ProductClass,
    RiskLevel,
    SettlementWindow,
    TenorRange,
    Version,
)
from contracts.sheets import column_type
from ifus.tables import Column, Row, Table, Type

_TITLES: dict[type[Version], str] = {
    RiskLevel: "Reasonability limits and no-cancellation ranges",
    TenorRange: "No-cancellation ranges by tenor",
    PremiumRule: "Levels by premium",
    IntervalLimit: "Interval price limits",
    SettlementWindow: "Daily settlement windows",
    HaltCoverage: "Stock market halts",
}
_INDEX_FUTURES = "Index futures"

Values = tuple[Any, ...]


def position_limits(redline: Redline) -> Iterator[Table]:
    fields = PositionGroup.value_fields()
    states = (_groups(redline, state) for state in (redline.base, redline.after))
    rows = []
    for code, old, new in sorted(paired(*states)):
        old, new = old or {}, new or {}
        row = {
            name: marked(old.get(name), new.get(name))
            for name in {**old, **new}
            if name != "members"
        }
        members = marked_list(old.get("members", ()), new.get("members", ()))
        rows.append(
            {
                **row,
                "group": marked((old and code) or None, (new and code) or None),
                "members": members,
            }
        )
    levels = (Column(f.name, Type.INTEGER, capfirst(str(f.verbose_name))) for f in fields)
    columns = [
        Column("group", Type.CODE),
        Column("members", heading="Products"),
        *levels,
        Column("reportable", Type.INTEGER),
    ]
    note = "Levels are in lots, net long or net short, across a group's products."
    yield Table("", columns, rows, note, empty="No position limits are on file for this venue.")


def price_controls(redline: Redline) -> Iterator[Table]:
    """The index tables always, and those of any other family in which something changes."""
    for model, title in _TITLES.items():
        before, base, after = (
            _shared(redline, s, model) for s in (redline.before, redline.base, redline.after)
        )
        for family in sorted({*base, *after}, key=lambda name: (name != _INDEX_FUTURES, name)):
            is_standing = family == _INDEX_FUTURES and model in (RiskLevel, IntervalLimit)
            if is_standing or before[family] != after[family]:
                yield _table(f"{title}: {family}", model, base[family], after[family])


def _groups(redline: Redline, catalogue: Catalogue) -> dict[str, dict[str, Any]]:
    members: dict[str, list[GroupMember]] = defaultdict(list)
    for member in catalogue.rows(GroupMember):
        if member.product.venue_id == redline.amendment.venue_id:
            members[member.group].append(member)
    groups = {}
    for group in (group for group in catalogue.rows(PositionGroup) if group.group in members):
        own = members[group.group]
        reportable = sorted({member.reportable for member in own if member.reportable})
        groups[group.group] = {
            **{field.name: getattr(group, field.name) for field in group.value_fields()},
            "members": [_member(member, len(reportable) > 1) for member in own],
            "reportable": reportable[0] if len(reportable) == 1 else None,
        }
    return groups


def _member(member: GroupMember, with_level: bool) -> str:
    ratio = f" × {member.ratio}" if member.ratio != 1 else ""
    level = f" (reportable at {member.reportable:,})" if with_level and member.reportable else ""
    return f"{member.product}{ratio}{level}"


def _shared(
    redline: Redline, catalogue: Catalogue, model: type[Version]
) -> dict[str, dict[Values, set[str]]]:
    """By family, each set of levels with the products that have it."""
    families: dict[str, dict[Values, set[str]]] = defaultdict(lambda: defaultdict(set))
    for row in catalogue.rows(model):
        venue_id = row.owner.venue_id if row.owner else row.amendment.venue_id
        if row.subject and venue_id == redline.amendment.venue_id:
            classes = [c for c in catalogue.lineage(row.subject) if isinstance(c, ProductClass)]
            is_index = not classes or classes[-1].code.endswith("-index")
            values = tuple(getattr(row, field.name) for field in _fields(model))
            name = row.owner.code if row.owner else f"[{row.subject}]"
            families[_INDEX_FUTURES if is_index else classes[-1].name][values].add(name)
    return families


def _table(
    title: str, model: type[Version], old: dict[Values, set[str]], new: dict[Values, set[str]]
) -> Table:
    fields = _fields(model)
    is_banded = len(model.key_fields) > 2

    def order(entry: tuple[Values, Any, Any]) -> tuple[Any, ...]:
        first = min((entry[2] or set()) | (entry[1] or set())) if is_banded else ""
        return first, *((value is None, value) for value in entry[0])

    rows: list[Row] = []
    for values, was, now in sorted(paired(old, new), key=order):
        shown = model(**{f.name: value for f, value in zip(fields, values, strict=True)})
        cells = {f.name: marked(was and shown.shown(f), now and shown.shown(f)) for f in fields}
        rows.append({"products": marked_list(was or (), now or ()), **cells})
    used = [f for f in fields if any(row[f.name] for row in rows)]
    columns = [
        Column("products"),
        *(Column(f.name, column_type(f), capfirst(f.verbose_name)) for f in used),
    ]
    has_classes = any(
        name.startswith("[") for names in (*old.values(), *new.values()) for name in names
    )
    note = "A class, in brackets, covers each of its products that has no row of its own."
    return Table(title, columns, rows, note if has_classes else "")


def _fields(model: type[Version]) -> list[Any]:
    stated = (field for field in model.value_fields() if field.name != "scale")
    return [*map(model._meta.get_field, model.key_fields[2:]), *stated]
