"""The database's own refusal to change what is issued or approved.

The triggers follow from each model's `frozen`. They are lifted while migrations run, which may
rebuild a table, and laid again afterwards.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from django.apps import apps
from django.db import connection, transaction
from django.db.models import Model


@dataclass(frozen=True)
class Frozen:
    when: str = "1 = 1"  # SQL, in which {row} is the row
    except_for: tuple[str, ...] = ()  # columns that may still change
    no_more: bool = False  # nor may a row that would be frozen be added


def before_migrating(plan: list[Any], **_: Any) -> None:
    if plan:
        lift()


def after_migrating(plan: list[Any] | None = None, **_: Any) -> None:
    # Laying them needs each table to itself, so a routine `ifus init` does not.
    if plan or any(_name(model, "DELETE") not in _laid() for model in _guarded()):
        lay()


@transaction.atomic
def lay() -> None:
    lift()
    with connection.cursor() as cursor:
        for model in _guarded():
            for event, condition in _conditions(model):
                for statement in _create(model, event, condition):
                    cursor.execute(statement)


def lift() -> None:
    is_postgresql = connection.vendor == "postgresql"
    with connection.cursor() as cursor:
        for name in _laid():
            cursor.execute(
                f"DROP FUNCTION {name} CASCADE" if is_postgresql else f"DROP TRIGGER {name}"
            )


def _laid() -> list[str]:
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(
                "SELECT proname FROM pg_proc WHERE pronamespace = current_schema()::regnamespace"
            )
        else:
            cursor.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'")
        return [name for (name,) in cursor.fetchall() if name.startswith("frozen_")]


def _guarded() -> list[Any]:
    tables = connection.introspection.table_names()
    return [m for m in apps.get_models() if hasattr(m, "frozen") and m._meta.db_table in tables]


def _conditions(model: Any) -> Iterator[tuple[str, str]]:
    frozen: Frozen = model.frozen
    differs = "IS DISTINCT FROM" if connection.vendor == "postgresql" else "IS NOT"
    columns = (f.column for f in model._meta.concrete_fields if f.column not in frozen.except_for)
    changed = " OR ".join(f'OLD."{column}" {differs} NEW."{column}"' for column in columns)
    old, new = (frozen.when.format(row=row) for row in ("OLD", "NEW"))
    yield "DELETE", old
    yield "UPDATE", f"({old}{f' OR {new}' if frozen.no_more else ''}) AND ({changed})"
    if frozen.no_more:
        yield "INSERT", new
    if connection.vendor == "postgresql":
        yield "TRUNCATE", "1 = 1"


def _create(model: type[Model], event: str, condition: str) -> list[str]:
    name, table = _name(model, event), model._meta.db_table
    message = f"'An issued or approved row of {table} cannot change.'"
    if connection.vendor != "postgresql":
        return [
            f"CREATE TRIGGER {name} BEFORE {event} ON {table} WHEN {condition} BEGIN SELECT RAISE(ABORT, {message}); END"
        ]
    return [
        f"CREATE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
        f"IF {condition} THEN RAISE integrity_constraint_violation USING MESSAGE = {message}; END IF; "
        "RETURN COALESCE(NEW, OLD); END $$",
        f"CREATE TRIGGER {name} BEFORE {event} ON {table} "
        f"FOR EACH {'STATEMENT' if event == 'TRUNCATE' else 'ROW'} EXECUTE FUNCTION {name}()",
    ]


def _name(model: type[Model], event: str) -> str:
    return f"frozen_{model._meta.db_table}_{event.lower()}"
