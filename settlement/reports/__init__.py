from settlement.reports import daily, inputs, payments, prices

__all__ = ["daily", "inputs", "payments", "prices"]
