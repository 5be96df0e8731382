"""Calendars, products, risk tables, position groups and the amendments that change them."""
