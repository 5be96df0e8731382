from contracts.reports import changes, levels, products

__all__ = ["changes", "levels", "products"]
