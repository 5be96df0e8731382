"""A report is declared once, and serves as a page, a CSV, an XLSX, a PDF and an API route."""

from ifus.reports.declaration import REPORTS, Filter, Report, Sheet, report
from ifus.reports.rows import Computed, Rows, Stored

__all__ = ["REPORTS", "Computed", "Filter", "Report", "Rows", "Sheet", "Stored", "report"]
