"""The life of a job: stored, sent on commit, run under a lock, and requeued if its worker dies."""

import logging
import time
from datetime import timedelta
from functools import partial
from typing import Any

from django.db import InterfaceError, OperationalError, transaction
from django.db.models import F, Q
from django.utils import timezone

from ifus import locks, noticeboard, progress
from ifus.actors import SCHEDULER, Actor, Channel, acting_as
from ifus.celery import app
from ifus.errors import Refusal
from ifus.jobs import KINDS, JobKind, Outcome
from ifus.logs import running_job
from ifus.models import AuditEntry, Job, Schedule, StoredFile

logger = logging.getLogger(__name__)

MOST_ATTEMPTS = 5
LONGEST_WAIT_SECONDS = 600
RESEND_AFTER = timedelta(seconds=20)


def submit(
    kind: JobKind,
    title: str,
    *,
    input: StoredFile | None = None,
    permission: str = "",
    request_key: str | None = None,
    **arguments: Any,
) -> Job:
    job = Job.objects.create(
        kind=kind.name,
        title=title[:300],
        arguments=arguments,
        input=input,
        request_key=request_key,
        permission=permission or kind.permission,
    )
    transaction.on_commit(partial(_send, job.pk))
    return job


def submit_once(kind: JobKind, title: str, **arguments: Any) -> Job:
    """Submit a job, unless the same one is waiting or running."""
    waiting = Job.objects.filter(kind=kind.name, status__in=Job.OPEN)
    same = (job for job in waiting if job.arguments == arguments)
    return next(same, None) or submit(kind, title, **arguments)


@transaction.atomic
def retry(job: Job) -> Job:
    if not Job.objects.filter(pk=job.pk, status=Job.Status.FAILED).update(
        status=Job.Status.QUEUED, attempts=0, finished_at=None, result=""
    ):
        raise Refusal("Only a job that failed can be tried again.")
    AuditEntry.record("Queued a job again", job, job.result)
    transaction.on_commit(partial(_send, job.pk))
    return job


def run(job_id: int) -> None:
    """Do a job, unless it is finished or another worker has it: a repeated message is harmless."""
    with locks.attempt(f"job {job_id}") as won:
        claimed = won and Job.objects.filter(pk=job_id, status=Job.Status.QUEUED).update(
            status=Job.Status.RUNNING, attempts=F("attempts") + 1, started_at=timezone.now()
        )
        if not claimed:
            return
        job = Job.objects.get(pk=job_id)
        token = running_job.set(job_id)
        try:
            with (
                acting_as(Actor(job.recorded_by, Channel.TASK)),
                progress.sent_to(lambda *step: noticeboard.post(f"progress {job_id}", step)),
            ):
                _perform(job)
        finally:
            running_job.reset(token)


def wait_for(parts: list[Job]) -> list[Job]:
    """The jobs as they stand once none is running. One that was idle has left no row."""
    found = Job.objects.filter(pk__in=[part.pk for part in parts]).order_by("pk")
    deadline = time.monotonic() + LONGEST_WAIT_SECONDS
    while found.filter(status=Job.Status.RUNNING).exists() and time.monotonic() < deadline:
        time.sleep(0.2)
    return list(found)


def progress_of(job: Job) -> tuple[float, str]:
    if job.status == Job.Status.RUNNING:
        return noticeboard.read(f"progress {job.pk}") or (0, "Starting")
    return (0, "Waiting for a worker") if job.is_open else (1, "")


def recover() -> None:
    """Requeue the jobs of dead workers, and send again those whose message may be lost."""
    for job in Job.objects.filter(status=Job.Status.RUNNING):
        with locks.attempt(f"job {job.pk}") as abandoned:
            if abandoned:
                _requeue(job)
    unheard = Q(sent_at=None) | Q(sent_at__lt=timezone.now() - RESEND_AFTER)
    for job in Job.objects.filter(unheard, status=Job.Status.QUEUED).order_by("pk")[:100]:
        _send(job.pk)


def start_scheduled() -> None:
    now = timezone.now()
    for schedule in Schedule.objects.filter(is_on=True):
        last = schedule.last_started_at
        if last and now < last + timedelta(seconds=schedule.every_seconds):
            continue
        with transaction.atomic(), acting_as(SCHEDULER):
            # Only one of two schedulers that tick together changes the row.
            if Schedule.objects.filter(pk=schedule.pk, last_started_at=last).update(
                last_started_at=now
            ):
                submit_once(KINDS[schedule.kind], schedule.title)


def _perform(job: Job) -> None:
    try:
        outcome = KINDS[job.kind].work(job, **job.arguments)
        status = Job.Status.REFUSED if outcome.refused else Job.Status.DONE
    except Refusal as refusal:
        outcome, status = Outcome(str(refusal)), Job.Status.REFUSED
    except (OperationalError, InterfaceError):
        raise  # the database is away; the job stays running, and `recover` takes it up
    except Exception as error:
        logger.exception("%s failed", job)
        cause = f"The job failed with {type(error).__name__}. The worker's log has the details."
        outcome, status = Outcome(cause), Job.Status.FAILED
    if outcome.idle and job.recorded_by == SCHEDULER.name and job.channel == SCHEDULER.channel:
        Job.objects.filter(pk=job.pk).delete()
        return
    job.status, job.finished_at = status, timezone.now()
    job.result, job.output = outcome.text, outcome.file
    job.data = {**outcome.data, "links": list(outcome.links.items())}
    job.save()
    logger.info("%s: %s", job, status)


def _requeue(job: Job) -> None:
    running = Job.objects.filter(pk=job.pk, status=Job.Status.RUNNING)
    if job.attempts >= MOST_ATTEMPTS:
        cause = f"Its worker stopped in each of {job.attempts} attempts. See the workers' logs."
        running.update(status=Job.Status.FAILED, finished_at=timezone.now(), result=cause)
    elif running.update(status=Job.Status.QUEUED, sent_at=None):
        logger.warning("Job %s lost its worker, and is queued again", job.pk)


def _send(job_id: int) -> None:
    try:
        app.send_task("ifus.tasks.run_job", args=[job_id])
    except Exception as error:  # each transport has errors of its own
        logger.warning("Job %s waits for the broker: %s", job_id, error)
    else:
        Job.objects.filter(pk=job_id).update(sent_at=timezone.now())
