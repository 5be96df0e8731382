from django.db import models

from ifus.models.base import Attributed, Issued


class AuditEntry(Issued, Attributed):
    """One thing that a service did."""

    action = models.CharField(max_length=60)
    subject = models.CharField(max_length=300)
    subject_type = models.CharField(max_length=60)
    subject_id = models.BigIntegerField()
    detail = models.TextField(blank=True)

    class Meta:
        verbose_name_plural = "audit log"
        ordering = ["-id"]
        default_permissions = ["view"]
        indexes = [models.Index(fields=["subject_type", "subject_id"], name="audit_by_subject")]

    def __str__(self) -> str:
        return f"{self.action}: {self.subject}"

    @classmethod
    def record(cls, action: str, subject: models.Model, detail: str = "") -> None:
        cls.objects.create(
            action=action,
            subject=str(subject)[:300],
            subject_type=subject._meta.label_lower,
            subject_id=subject.pk,
            detail=detail,
        )

    @classmethod
    def about(cls, subject: models.Model) -> models.QuerySet["AuditEntry"]:
        return cls.objects.filter(subject_type=subject._meta.label_lower, subject_id=subject.pk)
