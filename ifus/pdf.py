"""PDFs, from templates and one print stylesheet."""

import contextlib
import io
import threading
import warnings
from pathlib import Path
from types import ModuleType
from typing import Any, NoReturn

from django.template.loader import render_to_string

from ifus.errors import Refusal

_STYLESHEET = Path(__file__).parent / "static" / "ifus" / "print.css"
_one_at_a_time = threading.Lock()  # Pango's font maps are not safe across threads


def render(template: str, context: dict[str, Any]) -> bytes:
    markup = render_to_string(template, context)
    with _one_at_a_time:
        weasyprint = _weasyprint()

        class NoFetching(weasyprint.URLFetcher):  # type: ignore[misc,name-defined]
            def fetch(self, url: str, *args: Any, **kwargs: Any) -> NoReturn:
                raise ValueError(f"A document may not fetch {url}.")

        document = weasyprint.HTML(string=markup, url_fetcher=NoFetching())
        return bytes(document.write_pdf(stylesheets=[weasyprint.CSS(filename=_STYLESHEET)]))


def _weasyprint() -> ModuleType:
    try:
        # Without Pango the import prints advice, which would land in a report on standard output.
        with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
            import weasyprint
    except (OSError, ImportError) as error:
        raise Refusal(
            "PDFs need the Pango library, which is not installed. On Debian or Ubuntu, run "
            "`apt-get install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0`; "
            "on macOS, `brew install pango`. Every other format works without it."
        ) from error
    module: ModuleType = weasyprint
    return module
