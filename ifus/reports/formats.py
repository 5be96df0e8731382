"""A report as a file."""

from collections.abc import Iterator

from django.utils import timezone

from ifus import pdf, spreadsheets
from ifus.errors import Refusal
from ifus.reports.declaration import Sheet
from ifus.tables import Table

FORMATS = ("csv", "xlsx", "pdf")
MOST_ROWS = {"xlsx": 1_048_575, "pdf": 5_000}


def write(sheet: Sheet, format: str) -> Iterator[bytes]:
    """The file's bytes. Any refusal comes from this call, before the first of them."""
    if format in MOST_ROWS:
        require_room(sheet.rows.count(MOST_ROWS[format]), format)
    if format == "csv":
        return spreadsheets.csv_chunks(sheet.data_columns, sheet.data_rows())
    if format == "xlsx":
        return spreadsheets.xlsx_chunks(sheet.title, sheet.data_columns, sheet.data_rows())
    if format == "pdf":
        table = Table("", sheet.shown_columns, list(sheet.rows), empty="Nothing matches.")
        context = {"sheet": sheet, "table": table, "notice": sheet.notice, "now": timezone.now()}
        return iter([pdf.render("pdf/report.html", context)])
    raise Refusal(f"'{format}' is not a format. Choose csv, xlsx or pdf.")


def require_room(count: int, format: str) -> None:
    if count > (most := MOST_ROWS[format]):
        raise Refusal(
            f"There are over {most:,} rows, too many for {format.upper()}. Filter them, or use CSV."
        )
