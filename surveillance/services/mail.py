"""Telling staff of new breaches. A message that cannot be sent stays due."""

from django.conf import settings
from django.core.mail import send_mail
from django.db import transaction

from ifus import locks
from ifus.services.installation import demo_notice
from ifus.words import counted, listed
from surveillance.models import Case, CaseEntry

MOST_LISTED = 100


def is_configured() -> bool:
    return bool(settings.EMAIL_HOST and settings.IFUS_MAIL_TO)


def announce_breaches() -> list[str]:
    """Send one message for all that are due, and say what happened."""
    with locks.attempt("mail") as won:
        due = list(Case.objects.filter(is_mail_due=True).order_by("pk")) if won else []
        if not (due and is_configured()):
            return []
        subject = counted(len(due), "new position breach", "new position breaches")
        try:
            send_mail(f"ifus: {subject}", _body(due), None, settings.IFUS_MAIL_TO)
        except (OSError, ValueError) as error:  # the server's faults, and a bad address
            return [f"The mail about {subject} was not sent, and will be tried again: {error}"]
        sent = f"To {listed(settings.IFUS_MAIL_TO)}."
        with transaction.atomic():
            Case.objects.filter(pk__in=[case.pk for case in due]).update(is_mail_due=False)
            CaseEntry.objects.bulk_create(
                CaseEntry(case=case, kind=CaseEntry.Kind.MAILED, text=sent) for case in due
            )
        return [f"Mail about {subject} was sent. {sent}"]


def _body(due: list[Case]) -> str:
    paragraphs = [
        f"{case}\n{case.entries.exclude(finding=None).last()}\n{settings.IFUS_URL}{case.get_absolute_url()}"
        for case in due[:MOST_LISTED]
    ]
    more = f"The other {len(due) - MOST_LISTED:,} are under Cases." if due[MOST_LISTED:] else ""
    return "\n\n".join(filter(None, [demo_notice(), *paragraphs, more]))
