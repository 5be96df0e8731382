from surveillance.reports import checks, findings

__all__ = ["checks", "findings"]
