"""Whole replays: everything that a user waits for, from the command's start to its exit."""

import statistics
from collections.abc import Iterator

from commands import replay, started, written
from measure import Result, seconds, show
from peers import GRID, peer_seconds

from groundroll.sim import SimulatedSurvey

REPEATS = 3
RATIO_REPEATS = 5


def measure() -> Iterator[Result]:
    yield from _starting()
    yield from _each_shot()
    yield from _long_archive()


def _starting() -> Iterator[Result]:
    def ask_for_help() -> None:
        with started("--help") as process:
            process.wait()

    yield Result("`groundroll --help`", seconds(ask_for_help), "s", "a new process", at_most=0.3)
    with written(SimulatedSurvey.line(shots=8)) as record:
        costs = [replay(record, shots=8) for _ in range(REPEATS + 1)][1:]
    about = "24 channels, 8 blows, default settings, compiled code cached"
    yield Result("First image of a replay", [cost.first_image_s for cost in costs], "s", about, at_most=3)
    yield Result("That whole replay, with profile and figures", [cost.seconds for cost in costs], "s", about)


def _each_shot() -> Iterator[Result]:
    grid = [f"--{name}={value}" for name, value in GRID.items()]
    ratios = []
    few, many = (SimulatedSurvey.line(shots=shots, rate_hz=1000.0) for shots in (10, 310))
    with written(few) as short, written(many) as long:
        # A machine's speed drifts, so each ratio comes from three runs that follow each other.
        for _ in range(RATIO_REPEATS):
            extra_s = (replay(long, *grid, shots=310).seconds - replay(short, *grid, shots=10).seconds) / 300
            ratios.append(statistics.median(peer_seconds("fdbf")) / extra_s)
    yield Result(
        "Each extra shot of a replay, against swprocess's `fdbf`",
        ratios,
        "× faster",
        "310 blows less 10, 3 s apart on 24 channels at 1,000 Hz, 98 × 400 grid, with trigger, picks and saving",
        at_least=20,
    )


def _long_archive() -> Iterator[Result]:
    costs, durations_s = [], []
    for shots in (90, 900):
        survey = SimulatedSurvey.line(receivers=48, shots=shots, interval_s=10, rate_hz=1000.0)
        with written(survey) as record:
            costs.append([replay(record, shots=shots) for _ in range(REPEATS if shots < 100 else 1)])
        durations_s.append(survey.duration_s)
    short, (long,) = costs
    about = "48 channels at 1,000 Hz with a blow every 10 s"
    speeds = [durations_s[0] / cost.seconds for cost in short]
    yield Result("Replay of 15 minutes", speeds, "× real time", about, at_least=100)
    yield Result("Replay of 150 minutes", [durations_s[1] / long.seconds], "× real time", about, at_least=100)
    times = [long.seconds / cost.seconds for cost in short]
    yield Result("Ten times the archive: time", times, "×", "those two replays", at_most=11)
    memory = [long.peak_bytes / cost.peak_bytes for cost in short]
    yield Result("Ten times the archive: memory", memory, "×", "peak resident, workers included", at_most=1.1)


if __name__ == "__main__":
    show(measure())
