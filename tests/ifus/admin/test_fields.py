from datetime import UTC, datetime
from decimal import Decimal

import pytest
from django.core.exceptions import FieldError, ValidationError

from contracts.models import Terms
from ifus.fields import ExactFormField, MomentFormField


@pytest.mark.parametrize(
    ("typed", "meant"),
    [(" 9100.2 ", "9100.2"), ("9,100.200", "9100.2"), ("-1,000,000", "-1000000"), (".5", "0.5")],
)
def test_a_figure_may_be_typed_as_a_page_shows_it(typed, meant):
    assert ExactFormField().clean(typed) == Decimal(meant)


@pytest.mark.parametrize(
    "typed", ["9,100", "0,05", "1.234,5", "NaN", "1e400", "0.1234567890123456"]
)
def test_a_figure_that_is_unclear_or_too_long_is_refused(typed):
    with pytest.raises(ValidationError, match=r"1234\.5|at most 15 digits"):
        ExactFormField().clean(typed)


def test_a_moment_keeps_its_seconds_through_a_form():
    field, moment = MomentFormField(), datetime(2024, 10, 1, 14, 0, 30, tzinfo=UTC)
    shown = field.widget.format_value(field.prepare_value(moment))
    assert (shown, field.clean(shown)) == ("2024-10-01T10:00:30", moment)


def test_an_exact_column_takes_no_float_and_no_comparison_that_sqlite_would_get_wrong():
    with pytest.raises(TypeError, match="not a float"):
        Terms.objects.filter(tick=0.005)
    with pytest.raises(FieldError):
        Terms.objects.filter(tick__gt=Decimal(1))
