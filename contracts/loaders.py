"""Importing an edited spreadsheet into a draft."""

from typing import Any

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import transaction

from contracts.catalogue import Change, Rulebook, changes_between
from contracts.models import Amendment, Listing, Product, Version
from contracts.services import drafts
from contracts.sheets import column_type, fields_of
from ifus import files, spreadsheets
from ifus.errors import Refusal
from ifus.tables import Type

_KINDS = {
    Type.DECIMAL: files.Kind.DECIMAL,
    Type.BOOLEAN: files.Kind.BOOLEAN,
    Type.INTEGER: files.Kind.INTEGER,
    Type.TIME: files.Kind.TIME,
    Type.CODE: files.Kind.TEXT,
}


def import_table(
    amendment: Amendment,
    model: type[Version],
    source: files.Source,
    options: files.ReadOptions | None = None,
    *,
    dry_run: bool = False,
) -> list[Change]:
    """Put the file's rows in the draft. Rows and columns that the file lacks stay as they are."""
    columns = [
        files.Column(
            f.name,
            _KINDS[column_type(f)],
            (str(f.verbose_name),),
            f.name == model.key_fields[0],
            True,
        )
        for f in fields_of(model)
    ]
    table = files.open_table(source, columns, options or files.ReadOptions())
    with drafts.locked(amendment):
        before = Rulebook.current().after(amendment)
        reader = _RowReader(amendment, model, before.table(model), table)
        rows = [row for number, cells in table.records() if (row := reader.read(number, cells))]
        table.faults.refuse_if_any()
        drafts.put(amendment, rows)
        changes = list(changes_between(before, Rulebook.current().after(amendment)))
        transaction.set_rollback(dry_run)
    return changes


class _RowReader:
    def __init__(
        self, amendment: Amendment, model: type[Version], standing: Any, table: files.Table
    ) -> None:
        self._amendment, self._model, self._standing, self._table = (
            amendment,
            model,
            standing,
            table,
        )
        self._first_seen: dict[str, int] = {}

    def read(self, number: int, cells: dict[str, Any]) -> Version | None:
        """The row to put in the draft, if it is sound and says something new."""
        try:
            return self._read(number, cells)
        except ValidationError as error:
            for name, causes in error.message_dict.items():
                column = "" if name == NON_FIELD_ERRORS else name
                self._table.faults.add(number, column, " ".join(causes))
            return None

    def _read(self, number: int, cells: dict[str, Any]) -> Version | None:
        model = self._model
        given = {
            f.name: self._value(f, cells[f.name])
            for f in fields_of(model)
            if f.name in self._table.found
        }
        key = model.key_of(**{name: given[name] for name in model.key_fields if name in given})
        if (first := self._first_seen.setdefault(key, number)) != number:
            cause = f"Row {first} is for the same thing, and a table has one row for each."
            raise ValidationError({model.key_fields[0]: cause})
        standing: Version | None = self._standing.get(key)
        row = standing.restated(**given) if standing else model(**given)
        if not (row.removed or (standing and not row.differences(standing))):
            row.full_clean(exclude=["amendment", "key", "basis"], validate_constraints=False)
        elif not (row.removed and standing):
            return None
        return row

    def _value(self, field: Any, cell: Any) -> Any:
        if cell is None:
            return None if field.null else field.get_default()
        if not field.is_relation:
            return spreadsheets.unguarded(cell) if isinstance(cell, str) else cell
        if found := field.related_model.objects.filter(code__iexact=cell).first():
            return found
        if (self._model, field.related_model) != (Listing, Product):
            raise ValidationError({field.name: f"There is no {field.verbose_name} '{cell}'."})
        try:
            return drafts.new_product(self._amendment, cell)
        except Refusal as refusal:
            raise ValidationError({field.name: str(refusal)}) from None
