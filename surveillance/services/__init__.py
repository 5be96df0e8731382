"""The verbs of surveillance, and the only way to change its records."""
