"""One declaration gives a report its page, its API route and its three kinds of file."""

from ifus.reports.declaration import REPORTS, Filter, Report, Sheet, report
from ifus.reports.rows import Computed, Rows, Stored

__all__ = ["REPORTS", "Computed", "Filter", "Report", "Rows", "Sheet", "Stored", "report"]
