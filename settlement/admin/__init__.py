from settlement.admin import inputs, panels, settlements

__all__ = ["inputs", "panels", "settlements"]
