"""Surveillance as pure functions and frozen values. docs/rules.md gives the readings."""
