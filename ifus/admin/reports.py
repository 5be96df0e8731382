"""Reports as pages, with their filters and downloads."""

import math
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from ifus import tasks
from ifus.admin import as_of
from ifus.admin.pages import Paging, Sorting, page, require
from ifus.downloads import download
from ifus.errors import Refusal
from ifus.links import with_query
from ifus.reports import REPORTS, Report, Sheet, formats
from ifus.services import jobs
from ifus.tables import Column, Table
from ifus.words import listed

ROWS_PER_PAGE = 100
MOST_ROWS_COUNTED = 10_000  # counting millions would take longer than showing the page
MOST_ROWS_WITHOUT_A_JOB = 150


def index(request: HttpRequest) -> HttpResponse:
    rows = [
        {
            "report": report.title,
            "report_link": reverse("admin:report", args=[report.name]),
            "shows": report.description,
        }
        for report in REPORTS
        if request.user.has_perm(report.permission)
    ]
    table = Table(
        "", [Column("report"), Column("shows")], rows, empty="Ask for a role to see reports."
    )
    return page(request, "ifus/record.html", "Reports", tables=[table])


def show(request: HttpRequest, name: str) -> HttpResponse:
    report, given = _open(request, name)
    context: dict[str, Any] = {"description": report.description}
    for each in report.filters:
        if each.is_as_of:
            context["as_of"] = viewing = as_of.follow(request, each.name, *each.aliases)
            given = {key: text for key, text in given.items() if key not in each.aliases}
            given[each.name] = str(viewing.date)
    context["form"] = report.form(given)
    needed = [each.label.lower() for each in report.missing_from(given)]
    try:
        if needed:
            raise Refusal(f"Fill in the {listed(needed)}, then choose Show.")
        sheet = report.run(given)
    except Refusal as refusal:
        context["hint" if needed else "cause"] = str(refusal)
    else:
        context |= _window(request, report, sheet, given)
        context["downloads"] = {
            format.upper(): with_query(reverse("admin:report-file", args=[name, format]), **given)
            for format in formats.FORMATS
        }
    return page(request, "ifus/list.html", report.title, **context)


def export(request: HttpRequest, name: str, format: str) -> Any:
    report, given = _open(request, name)
    sheet = report.run(given)
    most = formats.MOST_ROWS["pdf"]
    if format == "pdf" and MOST_ROWS_WITHOUT_A_JOB < sheet.rows.count(most) <= most:
        title = f"{report.title} as a PDF"
        job = jobs.submit(
            tasks.render_report, title, permission=report.permission, report=name, filters=given
        )
        return redirect(job)
    return download(f"{name}.{format}", formats.write(sheet, format))


def _open(request: HttpRequest, name: str) -> tuple[Report, dict[str, str]]:
    report = REPORTS[name]
    require(request, report.permission)
    given = {key: request.GET[key] for key in request.GET if key not in ("page", "sort")}
    return report, {key: str(value) for key, value in given.items()}


def _window(
    request: HttpRequest, report: Report, sheet: Sheet, given: dict[str, str]
) -> dict[str, Any]:
    def link(**query: Any) -> str:
        return with_query(request.path, **given, **query)

    sortable = [column.name for column in sheet.shown_columns if sheet.rows.sorts_by(column.name)]
    order, asked = request.GET.get("sort", ""), request.GET.get("page", "")
    order = order if order.removeprefix("-") in sortable else ""
    number = max(int(asked), 1) if asked.isdecimal() and len(asked) < 9 else 1
    most = (number - 1) * ROWS_PER_PAGE + MOST_ROWS_COUNTED
    count = sheet.rows.count(most)
    number = min(number, max(math.ceil(count / ROWS_PER_PAGE), 1))
    rows = sheet.rows.window((number - 1) * ROWS_PER_PAGE, ROWS_PER_PAGE, order)
    links = {name: link(sort=f"-{name}" if name == order else name) for name in sortable}
    return {
        "table": Table("", sheet.shown_columns, rows, empty=report.empty),
        "sorting": Sorting(links, order),
        "paging": Paging(
            number,
            ROWS_PER_PAGE,
            min(count, most),
            lambda number: link(sort=order, page=number),
            is_counted=count <= most,
        ),
        "has_more_columns": len(sheet.shown_columns) < len(sheet.columns),
    }
