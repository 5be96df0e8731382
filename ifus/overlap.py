"""Using a second core, since Polars and the database's driver both work without Python's lock.

The other thread must not use the database: its connection would be outside the transaction.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import repeat
from typing import TypeVar

R = TypeVar("R")
T = TypeVar("T")


def map_aside(work: Callable[[T], R], items: Iterable[T], ahead: int = 1) -> Iterator[R]:
    """Like `map`, but another thread does the work, while this one fetches `ahead` more items."""
    pool, waiting = ThreadPoolExecutor(1), deque[Future[R]]()
    try:
        for item in items:
            waiting.append(pool.submit(work, item))
            del item  # which may be large
            if len(waiting) > ahead:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def read_ahead(items: Iterator[T], ahead: int = 1) -> Iterator[T]:
    """The same items, none of which may be None. Another thread makes them ahead of their use."""
    for item in map_aside(lambda rest: next(rest, None), repeat(items), ahead):
        if item is None:
            return
        yield item
