"""The rulebook on contracts, as pure functions and frozen values."""
