"""A report as a file."""

from collections.abc import Iterator

from django.utils import timezone

from ifus import pdf, spreadsheets
from ifus.errors import Refusal
from ifus.reports.declaration import Sheet
from ifus.tables import Table

FORMATS = ("csv", "xlsx", "pdf")
MOST_PDF_ROWS = 5_000


def write(sheet: Sheet, format: str) -> Iterator[bytes]:
    """The file's bytes. Any refusal comes from this call, before the first of them."""
    if format == "csv":
        return spreadsheets.csv_chunks(sheet.data_columns, sheet.data_rows())
    if format == "xlsx":
        _require_at_most(sheet, spreadsheets.MOST_XLSX_ROWS, "a worksheet")
        return spreadsheets.xlsx_chunks(sheet.title, sheet.data_columns, sheet.data_rows())
    if format == "pdf":
        _require_at_most(sheet, MOST_PDF_ROWS, "a PDF")
        table = Table("", sheet.shown_columns, list(sheet.rows), empty="Nothing matches.")
        context = {"sheet": sheet, "table": table, "notice": sheet.notice, "now": timezone.now()}
        return iter([pdf.render("pdf/report.html", context)])
    raise Refusal(f"'{format}' is not a format. Choose csv, xlsx or pdf.")


def _require_at_most(sheet: Sheet, most: int, holder: str) -> None:
    if (count := sheet.rows.count()) > most:
        raise Refusal(
            f"The report has {count:,} rows, and {holder} takes {most:,}. Filter it, or use CSV."
        )
