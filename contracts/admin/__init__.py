from contracts.admin import amendments, calendar, drafts, products, reference, search

_DRAFT = "contracts/amendment/<int:pk>/"
_TABLE = f"{_DRAFT}table/<slug:table>"

PAGES = [
    ("search/", search.search, "search"),
    ("calendar/", calendar.expiry_calendar, "expiry-calendar"),
    (f"{_DRAFT}product/<int:product_id>/", drafts.edit_product, "draft-product"),
    (f"{_TABLE}/", drafts.show_table, "draft-table"),
    (f"{_TABLE}.<slug:format>", drafts.export_table, "draft-export"),
    (f"{_TABLE}/import/", drafts.import_table, "draft-import"),
    (f"{_TABLE}/row/", drafts.edit_row, "draft-row"),
]

__all__ = ["PAGES", "amendments", "products", "reference"]
