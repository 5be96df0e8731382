"""The verbs by which inputs are stored and expiries settled."""
