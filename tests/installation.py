"""A whole installation, driven from outside as its users drive it."""

import os
import re
import shutil
import signal
import subprocess
import sys
import uuid
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import psycopg

from tests.servers import Redis

ROOT = Path(__file__).parent.parent
IFUS = [sys.executable, "-m", "ifus"]


@dataclass
class Served:
    url: str
    username: str
    password: str
    process: subprocess.Popen


class Installation:
    """On SQLite or, where the suite runs on real servers, on PostgreSQL with a Redis of its own."""

    def __init__(self, folder, like=None, database_url=None):
        self.folder, self.home, self._stack = folder, folder / "home", ExitStack()
        self.env = {**os.environ, "IFUS_HOME": str(self.home), "PYTHONPATH": str(ROOT)}
        self.database = self.broker = None
        if server := database_url or os.environ.get("IFUS_TEST_DATABASE_URL"):
            self.database = f"ifus_{uuid.uuid4().hex}"
            with psycopg.connect(server, autocommit=True) as connection:
                template = like.database if like else "template1"
                connection.execute(f"CREATE DATABASE {self.database} TEMPLATE {template}")
            self.broker = self._stack.enter_context(Redis())
            self.env["DATABASE_URL"] = f"{server.rpartition('/')[0]}/{self.database}"
            self.env["CELERY_BROKER_URL"] = self.broker.url
        elif like:
            shutil.copytree(like.home, self.home)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._stack.close()

    def run(self, *arguments, check=True):
        done = subprocess.run(
            [*IFUS, *map(str, arguments)],
            cwd=self.folder,
            env=self.env,
            capture_output=True,
            text=True,
            timeout=300,
        )
        assert not (check and done.returncode), done.stderr
        return done

    def python(self, code):
        """Run code inside the installation, and give what it prints."""
        return self.run("shell", "--no-imports", "-c", code).stdout.strip()

    def write(self, name, text):
        (self.folder / name).write_text(text)
        return self.folder / name

    @contextmanager
    def serving(self, *arguments):
        with subprocess.Popen(
            [*IFUS, "serve", "--port", "0", *arguments],
            cwd=self.folder,
            env=self.env,
            stdout=subprocess.PIPE,
            text=True,
        ) as process:
            try:
                greeting = ""
                while "Ctrl-C" not in greeting and (line := process.stdout.readline()):
                    greeting += line
                login = dict(re.findall(r"(Username|Password): (.+)", greeting))
                url = re.search(r"http://\S+(?=/)", greeting)[0]
                yield Served(url, login.get("Username"), login.get("Password"), process)
            finally:
                process.send_signal(signal.SIGTERM)
