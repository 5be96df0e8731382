from collections.abc import Callable

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from ifus.actors import Actor, Channel, acting_as
from ifus.errors import NotFound, Refusal


class _Middleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        return self.get_response(request)


class ActorMiddleware(_Middleware):
    """Makes the logged-in user the author of whatever the request changes."""

    def __call__(self, request: HttpRequest) -> HttpResponse:
        user = request.user
        with acting_as(Actor(user.get_username(), Channel.ADMIN, user.is_superuser)):
            return self.get_response(request)


class RefusalMiddleware(_Middleware):
    """Shows a refusal that no form caught as a page of its own, not as a server error."""

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not isinstance(error, Refusal):
            return None
        context = {**admin.site.each_context(request), "title": "Refused", "cause": str(error)}
        status = 404 if isinstance(error, NotFound) else 400
        return render(request, "ifus/refusal.html", context, status=status)
