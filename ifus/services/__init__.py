"""The verbs of the system itself."""
