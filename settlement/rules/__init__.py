"""The rulebook on settlement, as pure functions and frozen values."""
