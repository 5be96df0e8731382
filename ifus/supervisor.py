"""Runs a few processes together, and stops them together."""

import logging
import os
import signal
import subprocess
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress

from ifus.errors import Refusal

logger = logging.getLogger(__name__)

GRACE_SECONDS = 5
SHORTEST_HEALTHY_RUN = 2


def run(commands: Mapping[str, Sequence[str]], inherit: Mapping[str, Sequence[int]]) -> None:
    """Keep `commands` running until a signal says stop. `inherit` names their open files."""
    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: stopping.set())
    children = [_Child(name, command, inherit.get(name, ())) for name, command in commands.items()]
    try:
        while not stopping.wait(0.2):
            for child in children:
                child.revive()
    finally:
        for child in children:
            child.process.terminate()
        deadline = time.monotonic() + GRACE_SECONDS
        for child in children:
            with suppress(subprocess.TimeoutExpired):
                child.process.wait(max(deadline - time.monotonic(), 0))
            child.kill()


class _Child:
    def __init__(self, name: str, command: Sequence[str], files: Sequence[int]) -> None:
        self._name, self._command, self._files = name, command, files
        self._quick_exits = 0
        self._start()

    def revive(self) -> None:
        if (status := self.process.poll()) is None:
            return
        self.kill()
        was_quick = time.monotonic() - self._started < SHORTEST_HEALTHY_RUN
        self._quick_exits = self._quick_exits + 1 if was_quick else 0
        if self._quick_exits >= 3:
            raise Refusal(f"The {self._name} will not start; its messages are above.")
        logger.warning("The %s stopped with status %s, and is started again", self._name, status)
        self._start()

    def kill(self) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()

    def _start(self) -> None:
        self._started = time.monotonic()
        # A group of its own, so that a worker's children can be ended with it.
        self.process = subprocess.Popen(
            self._command, pass_fds=self._files, stdin=subprocess.DEVNULL, process_group=0
        )
