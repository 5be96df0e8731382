"""The verbs of market regulation."""
