from collections.abc import Iterator
from datetime import timedelta

from django.db.models import Max, Q
from django.http import HttpRequest
from django.urls import reverse

from contracts.catalogue import Rulebook
from ifus.links import url_of, with_query
from ifus.tables import Column, Row, Table, Type
from ifus.words import counted, listed
from settlement.models import Book, Fixing, Proposal, Settlement
from settlement.services import reviews, settling

MOST_ROWS = 15
RECENT = timedelta(45)


def panels(request: HttpRequest) -> Iterator[Table]:
    may = request.user.has_perm
    if may("settlement.run_settlement") or may("settlement.approve_revision"):
        yield _settlements()
    if may("settlement.add_fixing") or may("settlement.add_book"):
        rows = [*_held_fixings(), *_missing_fixings(), *_missing_books()]
        yield Table(
            "Inputs to chase", [Column("input"), Column("cause")], rows, empty="Nothing is missing."
        )


def _settlements() -> Table:
    unfinished = Q(status__in=["blocked", "provisional", "waiting"]) | Q(flag__isnull=False)
    proposed = set(
        Proposal.objects.filter(status=Proposal.Status.OPEN).values_list("settlement", flat=True)
    )
    stored = list(
        Settlement.objects.filter(unfinished | Q(pk__in=proposed)).select_related("product")
    )
    known = {(each.product_id, each.month) for each in stored}
    rows: list[Row] = [
        _row(
            Settlement(product=product, month=month),
            "Due",
            "It has expired. Settle it, or wait for the schedule.",
        )
        for product, month in reversed(settling.due_months())
        if (product.pk, month) not in known
    ]
    for each in stored:
        if each.pk in proposed:
            rows.append(_row(each, "To approve", "A revision waits for a second person."))
        elif each.flag:
            rows.append(_row(each, "Flagged", reviews.summary(each.flag, with_amounts=False)))
        else:
            rows.append(_row(each, each.status.capitalize(), each.cause))
    note = (
        f"These are {MOST_ROWS} of {len(rows):,}. The rest are under Settlements."
        if rows[MOST_ROWS:]
        else ""
    )
    columns = [Column("contract", Type.CODE), Column("status", Type.STATUS), Column("cause")]
    return Table(
        "Settlements that need attention",
        columns,
        rows[:MOST_ROWS],
        note,
        "None. Every expiry that has its inputs is settled.",
    )


def _row(settlement: Settlement, status: str, cause: str) -> Row:
    return {
        "contract": str(settlement),
        "contract_link": settlement.get_absolute_url,
        "status": status,
        "cause": cause,
    }


def _held_fixings() -> Iterator[Row]:
    for fixing in Fixing.objects.filter(Fixing.HELD).select_related("underlying")[:MOST_ROWS]:
        yield {"input": f"Confirm {fixing}", "input_link": url_of(fixing), "cause": fixing.doubt}


def _missing_fixings() -> Iterator[Row]:
    """Recent days on which a series that is in use was due. Today's may not be out yet."""
    rulebook = Rulebook.current()
    today = min(venue.today() for venue in rulebook.venues.values())
    for underlying in (each for each in rulebook.underlyings.values() if each.calendar_id):
        calendar = rulebook.calendar(underlying.calendar_id or 0)
        series = Fixing.objects.filter(
            underlying=underlying, replaced_by=None, date__gte=today - RECENT
        )
        if have := set(series.values_list("date", flat=True)):
            missing = [
                day
                for day in calendar.open_days(min(have), today - timedelta(1))
                if day not in have
            ]
            if missing:
                link = with_query(
                    reverse("admin:upload", args=["fixings"]), subject=underlying.code
                )
                yield {
                    "input": f"Upload {underlying.code}",
                    "input_link": link,
                    "cause": f"No fixing for {listed(missing, 5)}.",
                }


def _missing_books() -> Iterator[Row]:
    day = Book.whole().aggregate(day=Max("date"))["day"]
    if day and (
        missing := sorted(book.member.code for book in Book.left_behind(Book.whole(), day))
    ):
        cause = f"No book for {day} has come from {listed(missing)}."
        yield {
            "input": f"Upload {counted(len(missing), 'book')}",
            "input_link": reverse("admin:upload", args=["positions"]),
            "cause": cause,
        }
