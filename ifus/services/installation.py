"""Bringing a database into service."""

import secrets

from django.contrib.auth.models import User
from django.core.management import call_command
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor

from ifus import locks, roles
from ifus.errors import Refusal
from ifus.jobs import KINDS
from ifus.models import Milestone, Schedule
from ifus.registry import rooms

DEMO_NOTICE = "Demo: all fixings, members and positions are made up."
_FIRST_INIT = "init"


def is_migrated() -> bool:
    executor = MigrationExecutor(connection)
    return not executor.migration_plan(executor.loader.graph.leaf_nodes())


def require_ready() -> None:
    if not (is_migrated() and Milestone.objects.filter(name=_FIRST_INIT).exists()):
        raise Refusal("The database is not set up for this version of ifus. Run `ifus init`.")


def init() -> None:
    """Migrate, then add whatever is shipped and has not been added before."""
    call_command("migrate", interactive=False, verbosity=0)
    install()


@transaction.atomic
def install() -> None:
    locks.until_commit("init")
    roles.install()
    for kind in KINDS:
        if every := kind.schedule:
            Schedule.objects.get_or_create(
                kind=kind.name,
                defaults={
                    "title": every.title,
                    "is_on": every.on,
                    "every_seconds": every.interval.total_seconds(),
                },
            )
    for room in rooms("shipped"):
        room.install()
    Milestone.first_time(_FIRST_INIT)


@transaction.atomic
def make_demo() -> None:
    """Fill an unused database with made-up data, and mark it as a demo for good."""
    if not Milestone.first_time(Milestone.DEMO):
        return
    if any(room.holds_real_data() for room in rooms("demo")):
        raise Refusal(
            "This database holds real data, and the demo never mixes with it. "
            "Unset IFUS_HOME and DATABASE_URL, or point them at an empty place."
        )
    # Otherwise the scheduler would settle the expiry that is left for the visitor.
    Schedule.objects.update(is_on=False)
    for room in rooms("demo"):
        room.fill()


def demo_notice() -> str:
    return DEMO_NOTICE if Milestone.is_demo() else ""


def new_login() -> tuple[str, str] | None:
    """A generated login for a site that has none, and a fresh one each time a demo starts."""
    demo = Milestone.is_demo()
    if not demo and User.objects.filter(is_superuser=True).exists():
        return None
    name, password = "demo" if demo else "admin", secrets.token_hex(10)
    user, created = User.objects.get_or_create(
        username=name, defaults={"is_staff": True, "is_superuser": True}
    )
    if not (created or demo):
        return None
    user.set_password(password)
    user.save()
    return name, password
