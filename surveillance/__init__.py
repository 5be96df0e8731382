"""Persons and ownership; position findings and their cases; trade and order checks."""
