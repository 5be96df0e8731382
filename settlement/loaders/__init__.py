from settlement.loaders import fixings, positions, trades

__all__ = ["fixings", "positions", "trades"]
