"""One form for each table that changes by amendment, shared by pages and imports."""

from functools import cache
from typing import Any

from django import forms
from django.db import models

from contracts.models import Version
from ifus.fields import TimeFormField


class RowForm(forms.ModelForm):
    """Other rows are named by their code, as they are in a spreadsheet."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs, use_required_attribute=False)
        for name, field in self.fields.items():
            if isinstance(field, forms.ModelChoiceField):
                related = getattr(self.instance, name, None)
                self.initial[name] = related.code if related else None

    @property
    def is_blank(self) -> bool:
        """Whether nothing was given beyond the defaults."""
        undefaulted = (f for f in self.instance.value_fields() if not f.has_default())
        return all(self[f.name].data in (None, "", "unknown") for f in undefaulted)


@cache
def row_form(model: type[Version], *, with_key: bool) -> type[RowForm]:
    names = [*(model.key_fields if with_key else ()), *(f.name for f in model.value_fields())]
    return forms.modelform_factory(
        model, RowForm, [*names, "source", "note"], formfield_callback=_field
    )


def _field(field: models.Field, **options: Any) -> forms.Field | None:
    if field.is_relation:
        options["to_field_name"] = "code"
    elif isinstance(field, models.TimeField):
        options["form_class"] = TimeFormField
    elif isinstance(field, models.TextField):
        options["widget"] = forms.Textarea(attrs={"rows": 2})
    return field.formfield(**options)
