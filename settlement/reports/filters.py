from typing import Any

from django import forms

from ifus.reports import Filter

MEMBER = Filter("member", forms.CharField(help_text="A member's code."))
ACCOUNT = Filter("account", forms.CharField())


def given(**lookups: Any) -> dict[str, Any]:
    """The lookups whose filter was given."""
    return {lookup: value for lookup, value in lookups.items() if value is not None}
