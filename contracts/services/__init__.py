"""The verbs by which the catalogue changes."""
