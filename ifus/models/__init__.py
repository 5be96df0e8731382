from ifus.models.access import Consumer, Token
from ifus.models.audit import AuditEntry
from ifus.models.base import Attributed, Issued, history
from ifus.models.feed import Event
from ifus.models.files import FileChunk, Load, StoredFile
from ifus.models.installation import Milestone
from ifus.models.jobs import Job, Schedule

__all__ = [
    "Attributed",
    "AuditEntry",
    "Consumer",
    "Event",
    "FileChunk",
    "Issued",
    "Job",
    "Load",
    "Milestone",
    "Schedule",
    "StoredFile",
    "Token",
    "history",
]
