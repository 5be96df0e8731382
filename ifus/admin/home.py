from collections.abc import Iterator

from django.http import HttpRequest

from ifus.admin.jobs import visible_jobs
from ifus.models import Job
from ifus.tables import Column, Table, Type


def panels(request: HttpRequest) -> Iterator[Table]:
    failed = [
        {
            "job": job.title,
            "job_link": job.get_absolute_url(),
            "when": job.finished_at,
            "cause": job.result,
        }
        for job in visible_jobs(request).filter(status=Job.Status.FAILED)[:10]
    ]
    if failed:
        yield Table(
            "Failed jobs", [Column("job"), Column("when", Type.MOMENT), Column("cause")], failed
        )
