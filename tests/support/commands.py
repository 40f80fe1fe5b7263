"""Running ``groundroll`` as a user does."""

import contextlib
import csv
import io
import socket
import subprocess
import sys
import time
from types import SimpleNamespace
from unittest import mock

from groundroll.cli import main

COMMAND = [sys.executable, "-m", "groundroll.cli"]


def groundroll(*arguments, status=0):
    """Run a command in this process, which spares its imports, and check its exit status."""
    stdout, stderr, code = io.StringIO(), io.StringIO(), 0
    with (
        mock.patch.object(sys, "argv", ["groundroll", *map(str, arguments)]),
        contextlib.redirect_stdout(stdout),
        contextlib.redirect_stderr(stderr),
    ):
        try:
            main()
        except SystemExit as stop:
            code = stop.code or 0
    assert code == status, stdout.getvalue() + stderr.getvalue()
    return SimpleNamespace(stdout=stdout.getvalue(), stderr=stderr.getvalue())


@contextlib.contextmanager
def running(*arguments, **options):
    """Run a command in another process until the block ends."""
    process = subprocess.Popen([*COMMAND, *map(str, arguments)], **options)
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.communicate(timeout=30)
        finally:
            process.kill()


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, what="the condition", timeout_s=90):
    """Poll until the condition gives something true, and return that."""
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.03)
    return result


def read_rows(path):
    """The rows of a CSV file, or none if it is not there yet."""
    if not path.exists():
        return []
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))
