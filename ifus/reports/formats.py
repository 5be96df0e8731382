"""A report as a file."""

from collections.abc import Iterator

from django.utils import timezone

from ifus.errors import NotFound, Refusal
from ifus.jobs import progress
from ifus.output import spreadsheets
from ifus.reports.declaration import ReportResult
from ifus.tables import Row

FORMATS = ("csv", "xlsx", "pdf")
MOST_ROWS = {"xlsx": 1_048_575, "pdf": 5_000}
_ROWS_ON_A_PAGE = 30


def write(sheet: ReportResult, format: str) -> Iterator[bytes]:
    """The file's bytes. Any refusal is raised by this call, before a byte is sent."""
    if format not in FORMATS:
        raise NotFound(f"'{format}' is not a format. Choose csv, xlsx or pdf.")
    if format == "csv":
        return spreadsheets.csv_chunks(sheet.data_columns, sheet.data_rows())
    require_within_row_limit(count := sheet.rows.count(MOST_ROWS[format]), format)
    if format == "xlsx":
        return spreadsheets.xlsx_chunks(
            sheet.title, sheet.data_columns, _with_progress(sheet, count)
        )
    from ifus.output import pdf  # here, since a command that writes CSV starts sooner without it

    table = sheet.table(list(sheet.rows), "Nothing matches.")
    context = {"sheet": sheet, "table": table, "notice": sheet.notice, "now": timezone.now()}
    return iter([pdf.render("pdf/report.html", context, count // _ROWS_ON_A_PAGE + 1)])


def require_within_row_limit(count: int, format: str) -> None:
    if count > (most := MOST_ROWS[format]):
        raise Refusal(
            f"There are over {most:,} rows, too many for {format.upper()}. Filter them, or use CSV."
        )


def _with_progress(sheet: ReportResult, count: int) -> Iterator[Row]:
    for done, row in enumerate(sheet.data_rows(), start=1):
        if not done % 5000:
            progress.report(done / count, f"Writing row {done:,} of {count:,}")
        yield row
