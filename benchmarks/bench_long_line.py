"""How a line's length bears on the time and memory of its section."""

from collections.abc import Iterator

from commands import replay, written
from measure import Result, show

from groundroll.sim import SimulatedSurvey


def measure() -> Iterator[Result]:
    costs = []
    for receivers in (104, 1040):
        line = SimulatedSurvey.long_line(receivers=receivers, stride=24, shots=2, rate_hz=250.0)
        with written(line) as record:
            costs.append(replay(record, shots=len(line.blows)))
    short, long = costs
    about = "1,040 stations against 104, all recording while the hammer walks the line; replay to the saved section"
    yield Result("Ten times the line: time", [long.seconds / short.seconds], "×", about, at_most=12)
    yield Result(
        "Ten times the line: memory", [long.peak_bytes / short.peak_bytes], "×", "the same, peak resident", at_most=12
    )
    yield Result("Section of 1,040 stations", [long.seconds], "s", "the longer of those replays")


if __name__ == "__main__":
    show(measure())
