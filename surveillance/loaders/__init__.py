from surveillance.loaders import large_traders, persons

__all__ = ["large_traders", "persons"]
