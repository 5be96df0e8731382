"""What the monitor found, and what it could not check."""

from datetime import date
from decimal import ROUND_DOWN, Decimal
from functools import partial
from typing import Any

from django import forms

from contracts.catalogue import Rulebook
from contracts.models import GroupMember, Product
from contracts.reports.filters import DAY, MONTH, PRODUCT
from ifus.errors import NotFound
from ifus.links import url_of
from ifus.months import Month
from ifus.reports import Computed, Filter, Stored, report
from ifus.tables import Column, Row, Type
from settlement.models.trades import from_micros
from settlement.reports.filters import given
from surveillance.links import finding_url, person_url
from surveillance.models import Case, Finding, Run, TradeFinding, WatchEntry
from surveillance.reports.explanations import LINE_COLUMNS, Explanation
from surveillance.rules import positions, trades

VIEW = "surveillance.view_finding"
_NOTHING = "Nothing matches. If the day has not been monitored, start it under Monitor runs."


def _choice(name: str, values: Any, blank: str = "All") -> Filter:
    choices = [(str(value), str(value).capitalize()) for value in values]
    return Filter(name, forms.ChoiceField(choices=[("", blank), *choices]))


PERSON = Filter("person", forms.CharField())
GROUP = Filter("group", forms.CharField())
STATUS = _choice("status", ["withdrawn", "all"], "Standing")
STANDING_COLUMNS = [
    Column("person", Type.CODE),
    Column("group", Type.CODE),
    Column("month", Type.MONTH),
    Column("kind", Type.STATUS),
    Column("position", Type.DECIMAL),
    Column("level", Type.INTEGER),
    Column("basis", Type.CODE),
]
_STANDING_FIELDS = {name: name for name in (*(c.name for c in STANDING_COLUMNS), "date")}


@report(
    "limit-findings",
    "Position findings",
    columns=[
        *STANDING_COLUMNS,
        Column("code", Type.CODE, "Product"),
        Column("status", Type.STATUS),
        Column("case", Type.INTEGER),
        Column("date", Type.DATE, is_shown=False),
        Column("id", Type.INTEGER, is_shown=False),
    ],
    filters=[DAY, _choice("kind", positions.Kind), PERSON, GROUP, PRODUCT, MONTH, STATUS],
    permission=VIEW,
    confidential=True,
    empty=_NOTHING,
)
def limit_findings(
    *,
    date: date,
    kind: str | None,
    person: str | None,
    group: str | None,
    product: Product | None,
    month: Month | None,
    status: str | None,
) -> Stored:
    """Limit breaches, accountable and reportable positions, and positions against an order. An
    empty month is all months, and a short position is negative."""
    found = Finding.objects.filter(
        **given(date=date, kind=kind, person=person, group__iexact=group, month=month),
        **_with_status(status),
    )
    if product:
        member = Rulebook.current().as_of(date).of(GroupMember, product)
        found = found.filter(group=member.group if member else "", code__in=["", product.code])

    def shape(row: dict[str, Any]) -> Row:
        return {
            **row,
            "month": row["month"] or None,
            "status": _status(row),
            "person_link": partial(finding_url, row["id"]),
            "case_link": row["case"] and partial(url_of, Case(pk=row["case"])),
        }

    more = {"code": "code", "case": "case_id", "id": "id", "is_withdrawn": "is_withdrawn"}
    return Stored(
        found, _STANDING_FIELDS | more, shape, {"status": "is_withdrawn"}, order=Finding.KEY[1:]
    )


@report(
    "finding-positions",
    "Positions behind a finding",
    columns=[*LINE_COLUMNS, Column("stake", is_shown=False), Column("through", is_shown=False)],
    filters=[
        Filter(
            "finding",
            forms.IntegerField(min_value=1, max_value=2**62, help_text="Its id."),
            is_required=True,
        )
    ],
    permission=VIEW,
    confidential=True,
)
def finding_positions(*, finding: int) -> Computed:
    """Every position that a finding counts, with the chains of ownership that bring it in."""
    if (found := Finding.objects.filter(pk=finding).first()) is None:
        raise NotFound(f"There is no finding {finding}.")
    return Computed(Explanation(found).rows(), key=["member", "account", "code", "month", "line"])


@report(
    "watch-list",
    "Watch list",
    columns=[*STANDING_COLUMNS, Column("percent", Type.DECIMAL, "Per cent of level")],
    filters=[DAY, _choice("kind", ["limit", "accountability", "order"]), PERSON, GROUP],
    permission=VIEW,
    confidential=True,
    empty=_NOTHING,
)
def watch_list(*, date: date, kind: str | None, person: str | None, group: str | None) -> Stored:
    """Persons above the watch list threshold's share of a level, or over the level itself."""

    def shape(row: dict[str, Any]) -> Row:
        percent = abs(row["position"]) * 100 / row["level"] if row["level"] else None
        return {
            **row,
            "month": row["month"] or None,
            "percent": percent and percent.quantize(Decimal("0.1"), ROUND_DOWN),
            "person_link": partial(person_url, row["person"], date),
        }

    watched = WatchEntry.objects.filter(
        **given(date=date, kind=kind, person=person, group__iexact=group)
    )
    return Stored(watched, _STANDING_FIELDS, shape)


@report(
    "trade-findings",
    "Trade findings",
    columns=[
        Column("trade_id", Type.CODE, "Trade"),
        Column("kind", Type.CODE),
        Column("detail"),
        Column("code", Type.CODE),
        Column("month", Type.MONTH),
        Column("time", Type.MOMENT),
        Column("price", Type.DECIMAL, is_shown=False),
        Column("quantity", Type.INTEGER, is_shown=False),
        Column("type", Type.CODE),
        Column("buy_member", Type.CODE, is_shown=False),
        Column("sell_member", Type.CODE, is_shown=False),
        Column("status", Type.STATUS),
        Column("date", Type.DATE, is_shown=False),
    ],
    filters=[DAY, _choice("kind", trades.Kind), PRODUCT, MONTH, STATUS],
    permission="surveillance.view_tradefinding",
    confidential=True,
    empty=_NOTHING,
)
def trade_findings(
    *,
    date: date,
    kind: str | None,
    product: Product | None,
    month: Month | None,
    status: str | None,
) -> Stored:
    """Trades that break a rule. A check that could not run is under Checks not run."""
    found = TradeFinding.objects.filter(
        **given(date=date, kind=kind, trade__product=product, trade__month=month),
        **_with_status(status),
    )
    fields = {
        **{name: name for name in ("kind", "detail", "date", "is_withdrawn")},
        **{name: f"trade__{name}" for name in ("trade_id", "month", "price", "quantity", "type")},
        "time": "trade__micros",
        "code": "trade__product__code",
        "buy_member": "trade__buyer__code",
        "sell_member": "trade__seller__code",
    }

    def shape(row: dict[str, Any]) -> Row:
        return {**row, "time": from_micros(row["time"]), "status": _status(row)}

    return Stored(found, fields, shape, {"status": "is_withdrawn"}, order=TradeFinding.KEY[1:])


@report(
    "checks-not-run",
    "Checks not run",
    columns=[Column("subject"), Column("check", Type.CODE), Column("cause")],
    filters=[DAY],
    permission=VIEW,
    confidential=True,
    empty="Every check was run.",
)
def checks_not_run(*, date: date) -> Computed:
    """What the day's last monitor run could not check, and why. None of it has passed."""
    if (run := Run.last_for(date)) is None:
        gaps = [(str(date), "all", "The day has not been monitored.")]
    else:
        missing = ((member, "positions", "No book has come.") for member in run.missing_books)
        gaps = [*missing, *run.result.gaps]
    names = ("subject", "check", "cause")
    return Computed((dict(zip(names, gap, strict=True)) for gap in gaps), key=names)


def _with_status(status: str | None) -> dict[str, bool]:
    return {} if status == "all" else {"is_withdrawn": status == "withdrawn"}


def _status(row: Row) -> str:
    return "withdrawn" if row["is_withdrawn"] else "standing"
