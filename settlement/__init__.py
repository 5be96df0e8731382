"""Fixings, books of positions, final prices and payments."""
