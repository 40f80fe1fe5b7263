"""Commands run as a user runs them, in a new process, with their time and memory."""

import contextlib
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import psutil

from groundroll.sim import SimulatedSurvey

POLL_S = 0.02


class Cost(NamedTuple):
    seconds: float
    first_image_s: float
    peak_bytes: int


@contextlib.contextmanager
def started(*arguments: object) -> Iterator[psutil.Popen]:
    command = [sys.executable, "-m", "groundroll.cli", *map(str, arguments)]
    with psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                process.terminate()


def memory_bytes(process: psutil.Process) -> int:
    """Resident memory of a process and its workers."""
    try:
        return sum(each.memory_info().rss for each in [process, *process.children()])
    except psutil.NoSuchProcess:
        return 0


@contextlib.contextmanager
def written(survey: SimulatedSurvey) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        survey.write(folder)
        yield Path(folder)


def replay(record: Path, *flags: object, shots: int) -> Cost:
    """Replay a folder from ``written``, from the command's start to its exit, and check that it took every blow."""
    with tempfile.TemporaryDirectory() as name:
        out, began, first_image_s, peak, polls = Path(name), time.perf_counter(), 0.0, 0, 0
        with started(
            "replay", record / "record.mseed", "--config", record / "survey.toml", *flags, "--out", out
        ) as run:
            while run.poll() is None:
                if not first_image_s and any(out.glob("stacks/*/image.npz")):
                    first_image_s = time.perf_counter() - began
                if (polls := polls + 1) % 10 == 0:
                    peak = max(peak, memory_bytes(run))
                time.sleep(POLL_S)
        cost = Cost(time.perf_counter() - began, first_image_s, peak)
        assert run.returncode == 0, f"the replay ended with status {run.returncode}"
        accepted = json.loads((out / "summary.json").read_text())["accepted_shots"]
        assert accepted == shots, f"{accepted} of {shots} blows were accepted"
        return cost
