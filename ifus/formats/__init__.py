"""Dates on pages are ISO dates, as in every file that ifus writes."""
