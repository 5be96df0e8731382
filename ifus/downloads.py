import mimetypes
import re
from collections.abc import Iterable

from django.http import StreamingHttpResponse
from django.utils.http import content_disposition_header

_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def download(name: str, chunks: Iterable[bytes]) -> StreamingHttpResponse:
    name = re.sub(r"[^\w.-]+", "-", name).strip(".-")
    content_type = _TYPES.get(name.rpartition(".")[2]) or mimetypes.guess_type(name)[0]
    return StreamingHttpResponse(
        chunks,
        content_type=content_type or "application/octet-stream",
        headers={"Content-Disposition": content_disposition_header(True, name)},
    )
