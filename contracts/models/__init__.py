from contracts.models.amendments import Amendment, EffectiveDateMove, Version
from contracts.models.calendars import Calendar, CalendarOverride, ClassADate
from contracts.models.edition import Edition, renew_on_change
from contracts.models.levels import IntervalLimit, PremiumRule, RiskLevel, TenorRange
from contracts.models.notices import ExpiryNotice
from contracts.models.positions import GroupMember, PositionGroup
from contracts.models.products import Product, ProductClass, Underlying, Venue
from contracts.models.reviews import CheckNote, StoredExhibit
from contracts.models.terms import HaltCoverage, Listing, SettlementWindow, Terms

# The tables that change by amendment, in the order in which they are loaded and shown.
VERSIONED: tuple[type[Version], ...] = (
    Listing,
    Terms,
    RiskLevel,
    IntervalLimit,
    TenorRange,
    PremiumRule,
    PositionGroup,
    GroupMember,
    SettlementWindow,
    HaltCoverage,
)
TABLES = {model.table: model for model in VERSIONED}

renew_on_change(
    Calendar,
    CalendarOverride,
    ClassADate,
    ExpiryNotice,
    Product,
    ProductClass,
    Underlying,
    Venue,
)

__all__ = [
    "TABLES",
    "VERSIONED",
    "Amendment",
    "Calendar",
    "CalendarOverride",
    "CheckNote",
    "ClassADate",
    "Edition",
    "EffectiveDateMove",
    "ExpiryNotice",
    "GroupMember",
    "HaltCoverage",
    "IntervalLimit",
    "Listing",
    "PositionGroup",
    "PremiumRule",
    "Product",
    "ProductClass",
    "RiskLevel",
    "SettlementWindow",
    "StoredExhibit",
    "TenorRange",
    "Terms",
    "Underlying",
    "Venue",
    "Version",
]
