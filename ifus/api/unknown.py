from typing import Any

from rest_framework.views import APIView

from ifus.errors import NotFound


class UnknownRoute(APIView):
    """So that a caller gets JSON, and not the admin's page."""

    schema = None

    def http_method_not_allowed(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        raise NotFound("There is no such route. /api/docs/ lists them.")
