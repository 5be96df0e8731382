"""A product's specification in words, as its page and its exhibit both show it."""

from decimal import Decimal
from typing import Any

from contracts.catalogue.levels import levels_for
from contracts.catalogue.state import Catalogue
from contracts.models import (
    GroupMember,
    HaltCoverage,
    IntervalLimit,
    Product,
    SettlementWindow,
    Terms,
)
from ifus.decimals import plain
from ifus.tables import for_people
from ifus.words import counted


def specification(catalogue: Catalogue, product: Product) -> dict[str, str]:
    if not catalogue.is_listed(product):
        return {}
    terms = catalogue.terms(product)
    items = {
        "Name": catalogue.name(product),
        "Symbol": product.code,
        "Venue": product.venue.name,
        **(_trading(catalogue, terms) | _settling(terms) if terms else {}),
        **_controls(catalogue, product),
    }
    return {name: text for name, text in items.items() if text}


def size(terms: Terms) -> str:
    return f"{terms.currency} {plain(terms.multiplier, grouped=True)} × the price"


def tick(terms: Terms, step: Decimal | None) -> str:
    if step is None:
        return ""
    return f"{for_people(terms.quoted(step))} points, worth {terms.currency} {for_people(terms.worth(step))}"


def payment_day(terms: Terms) -> str:
    if not terms.payment_lag:
        return "On the last trading day"
    return f"{counted(terms.payment_lag, terms.product.venue.business_calendar.name)} after the last trading day"


def _trading(catalogue: Catalogue, terms: Terms) -> dict[str, str]:
    zone, window = (
        terms.product.venue.time_zone,
        catalogue.applying(SettlementWindow, terms.product),
    )
    efrp = {True: "Allowed", False: "Not allowed", None: ""}[terms.efrp_allowed]
    return {
        "Rule": terms.rule,
        "Underlying": " ".join(
            [
                terms.underlying.name,
                *([f"({terms.underlying.ticker})"] * bool(terms.underlying.ticker)),
            ]
        ),
        "Contract size": size(terms),
        "Quotation": f"Points, to {counted(terms.price_decimals, 'decimal place')}",
        "Tick": tick(terms, terms.tick),
        "Front-month tick": tick(terms, terms.front_tick),
        "Block tick": tick(terms, terms.block_tick),
        "Block minimum": _lots(terms.block_minimum),
        "EFP and EFS": efrp + (", at the block tick" if efrp and terms.efrp_at_block_tick else ""),
        "Daily price limit": for_people(terms.daily_price_limit) or ("None" if terms.hours else ""),
        "Contract months": str(terms.cycle),
        "Trading hours": f"{terms.hours}, {zone}" if terms.hours else "Not on file",
        "Pre-open": counted(terms.pre_open_minutes, "minute") if terms.pre_open_minutes else "",
        "Last trading day": terms.get_expiry_rule_display(),
        "Trading ends on that day": for_people(terms.last_day_closes),
        "Expiry calendar": terms.expiry_calendar.name,
        "Daily settlement window": window.period if window else "Not on file",
        "Screen fee": _fee(terms, on_screen=True),
        "Block and EFRP fee": _fee(terms, on_screen=False),
    }


def _settling(terms: Terms) -> dict[str, str]:
    period = (
        terms.averaging_starts
        and f"{for_people(terms.averaging_starts)} to {for_people(terms.averaging_ends)}"
    )
    return {
        "Final price": f"{terms.get_method_display()}, to the nearest {plain(terms.final_price_increment)}; a tie rounds up",
        "Averaging period": period or "",
        "Provisional for": counted(terms.notice_minutes, "minute") if terms.notice_minutes else "",
        "Weighting errors until": for_people(terms.weighting_deadline),
        "Payment": payment_day(terms),
    }


def _controls(catalogue: Catalogue, product: Product) -> dict[str, str]:
    levels, ipl = levels_for(catalogue, product), catalogue.applying(IntervalLimit, product)
    member, group = catalogue.of(GroupMember, product), catalogue.group(product)
    halt = catalogue.of(HaltCoverage, product)
    items: dict[str, Any] = {
        "Reasonability limit": levels.rl,
        "No-cancellation range": levels.ncr or (levels.ncr_needs and "By tenor or value"),
        "Calendar spread stop-limit range": levels.cslor,
        "Interval price limit": ipl
        and f"{plain(ipl.amount)} {ipl.unit}; recalculated every {ipl.recalc_seconds} s, held for {ipl.hold_seconds} s",
        "Stock market halts": halt and f"Stops, and resumes after {halt.resume_minutes} minutes",
        "Position group": member and member.group,
        **{
            str(field.verbose_name).capitalize(): _lots(getattr(group, field.name))
            for field in (group.value_fields() if group else ())
        },
        "Reportable level": member and _lots(member.reportable),
    }
    return {name: str(value or "") for name, value in items.items()}


def _fee(terms: Terms, *, on_screen: bool) -> str:
    fee = terms.fee(on_screen=on_screen)
    return "None on file" if fee is None else f"{terms.fee_currency} {fee} per side"


def _lots(count: int | None) -> str:
    return counted(count, "lot") if count else ""
