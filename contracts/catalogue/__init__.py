"""Reading the reference data: what was in force on a date, and the months that follow from it."""

from contracts.catalogue.months import ContractMonth, ListedMonth, contract_month, listed_months
from contracts.catalogue.rulebook import Rulebook
from contracts.catalogue.state import Catalogue

__all__ = ["Catalogue", "ContractMonth", "ListedMonth", "Rulebook", "contract_month", "listed_months"]
