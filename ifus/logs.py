"""Puts the running job's number on every log line."""

import logging
from contextvars import ContextVar

running_job: ContextVar[int | None] = ContextVar("running_job", default=None)


class JobFilter(logging.Filter):
    def filter(self, record: logging.LogRecord) -> bool:
        job = running_job.get()
        record.job = f" [job {job}]" if job else ""
        return True
