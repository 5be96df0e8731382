"""The queries that each list page and route takes on the stock. One more needs a reason."""

PAGES = {}
ROUTES = {}
