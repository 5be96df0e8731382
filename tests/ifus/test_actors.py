"""Every change says who made it and when, whichever door it came by."""

import pytest
from django.contrib.auth.models import Group, User
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from ifus.models import AuditEntry, Job, Load, Schedule
from ifus.services import jobs
from tests.helpers import acting, load, run_jobs
from tests.ifus.faults.exchange import books, rates


def author(row):
    return row.recorded_by, row.channel


def test_a_change_in_the_admin_names_the_user(staff):
    schedule, before = Schedule.objects.get(kind="fetch-sofr"), timezone.now()
    staff("Settlement operator", name="operator").post(
        f"/admin/ifus/schedule/{schedule.pk}/change/", {"is_on": "on", "every_seconds": 600}
    )
    change = schedule.history.latest()
    assert (change.is_on, change.history_actor, change.history_channel) == (
        True,
        "operator",
        "admin",
    )
    assert before <= change.history_date <= timezone.now()


def test_an_upload_by_api_names_the_consumer_through_to_its_rows(api):
    file = SimpleUploadedFile("books.csv", books(1).encode())
    api("write").post("/api/v1/uploads/positions/", {"file": file})
    run_jobs()
    assert author(Job.objects.get()) == ("consumer (API)", "api")
    assert author(Load.objects.get()) == ("consumer (API)", "task")


def test_a_scheduled_settlement_names_the_scheduler(db):
    load("fixings", rates(), "SOFR")
    load("positions", books(1))
    jobs.start_scheduled()
    run_jobs()
    assert author(AuditEntry.objects.get(action="Issued payments")) == ("scheduler", "task")


@pytest.mark.processes
def test_a_command_names_the_shells_user_even_if_it_is_djangos_own(installation):
    shell = {"LOGNAME": "operator"}
    installation.run("load", "positions", "-", input=books(1), env=shell)
    installation.run(
        "createsuperuser", "--noinput", "--username=root", "--email=r@example.com", env=shell
    )
    newest = "SELECT action, recorded_by, channel FROM ifus_auditentry ORDER BY id DESC LIMIT 2"
    assert installation.sql(newest) == [
        ("Added a login", "operator (shell)", "command"),
        ("Loaded positions", "operator (shell)", "command"),
    ]


def test_a_logins_life_is_audited_without_its_password(db, client):
    approvers = Group.objects.get(name="Approver")
    with acting("root"):
        user = User.objects.create_user("approver", password="first secret")
        user.groups.add(approvers)
        user.groups.add(approvers)
        client.force_login(user, "django.contrib.auth.backends.ModelBackend")
        user.set_password("second secret")
        user.is_superuser = True
        user.save()
        user.groups.remove(approvers)
        user.delete()
    entries = AuditEntry.objects.filter(recorded_by="root").order_by("pk")
    assert list(entries.values_list("action", "subject", "detail")) == [
        ("Added a login", "approver", "is_superuser: False"),
        ("Granted access", "approver", "Approver"),
        ("Changed a login", "approver", "a new password, is_superuser: True"),
        ("Took away access", "approver", "Approver"),
        ("Deleted a login", "approver", ""),
    ]
