from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse

from ifus.models.base import Attributed, history
from ifus.models.files import StoredFile


class Job(Attributed):
    """Work for a Celery worker. The row is the record; the broker's message only wakes a worker."""

    class Status(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        DONE = "done"
        REFUSED = "refused"
        FAILED = "failed"

    OPEN = (Status.QUEUED, Status.RUNNING)

    kind = models.CharField(max_length=40)
    title = models.CharField(max_length=300)
    arguments = models.JSONField(default=dict)
    permission = models.CharField(max_length=100, help_text="What it takes to see this job.")
    input = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")
    request_key = models.CharField(
        max_length=64,
        null=True,
        blank=True,
        unique=True,
        help_text="Makes an upload by API safe to retry.",
    )
    status = models.CharField(max_length=10, choices=Status, default=Status.QUEUED)
    attempts = models.PositiveSmallIntegerField(default=0)
    sent_at = models.DateTimeField(null=True)
    started_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)
    result = models.TextField(blank=True)
    data = models.JSONField(default=dict)
    output = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["-id"]
        default_permissions = ["view"]
        indexes = [models.Index(fields=["status"], name="jobs_by_status")]

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("admin:ifus_job_change", args=[self.pk])

    @property
    def is_open(self) -> bool:
        return self.status in self.OPEN


class Schedule(models.Model):
    """A job that the scheduler starts by itself, while staff leave it on."""

    kind = models.CharField(max_length=40, unique=True, editable=False)
    title = models.CharField(max_length=200, editable=False)
    is_on = models.BooleanField("on")
    every_seconds = models.PositiveIntegerField(
        validators=[MinValueValidator(10), MaxValueValidator(366 * 24 * 3600)]
    )
    last_started_at = models.DateTimeField(null=True, editable=False)
    history = history(excluded_fields=["last_started_at"])

    class Meta:
        ordering = ["title"]
        default_permissions = ["view", "change"]

    def __str__(self) -> str:
        return self.title
