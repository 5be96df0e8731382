"""Passing facts that processes share, such as progress. Losing one must never stop the work."""

from contextlib import suppress
from typing import Any

from django.core.cache import cache
from redis import RedisError


def post(name: str, value: object, seconds: int = 3600) -> None:
    with suppress(RedisError, OSError):
        cache.set(_key(name), value, seconds)


def read(name: str) -> Any:
    with suppress(RedisError, OSError):
        return cache.get(_key(name))


def _key(name: str) -> str:
    return name.replace(" ", ":")
