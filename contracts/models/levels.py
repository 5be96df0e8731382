"""The price controls of the error policy."""

from decimal import Decimal

from django.core.validators import MinValueValidator
from django.db import models

from contracts.models.amendments import SubjectVersion
from ifus.fields import ExactField, validate_positive


def _level(name: str | None = None, help_text: str = "") -> ExactField:
    return ExactField(name, null=True, blank=True, validators=[validate_positive], help_text=help_text)


class Level(SubjectVersion):
    unit = models.CharField(max_length=30, default="index points")
    scale = ExactField(
        null=True,
        blank=True,
        default=Decimal(1),
        validators=[validate_positive],
        help_text="One unit, as a price. Empty where the filing gives no scale for its points.",
    )

    class Meta(SubjectVersion.Meta):
        abstract = True


class RiskLevel(Level):
    table = "risk-levels"

    rl = _level("RL", "The reasonability limit.")
    ncr = _level("NCR", "The no-cancellation range.")
    cslor = _level("CSLOR", "The calendar spread stop-limit order range.")
    block_rl = _level("RL for blocks", "Only if it differs.")


class IntervalLimit(Level):
    table = "interval-limits"

    amount = ExactField("IPL", validators=[validate_positive])
    recalc_seconds = models.PositiveSmallIntegerField(
        "recalculation seconds", validators=[MinValueValidator(1)]
    )
    hold_seconds = models.PositiveSmallIntegerField(validators=[MinValueValidator(1)])

    class Meta(Level.Meta):
        verbose_name = "interval price limit"
