"""The faults that the simulator can inject, and how users name them."""

import difflib
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Self

from ..processors.errors import GroundrollError

STATION_FAULTS = ("dead", "clock_step", "drift", "odd_rate", "off_grid", "microsecond", "mixed_rate", "record_size")
LINE_FAULTS = ("disconnect", "stall", "silent", "protocol", "first_sequence")


def _fault(usual: float, lowest: float = 0, highest: float = 1, default: float | None = 0) -> Any:
    """A field, the value that it takes when named without one, and its range."""
    return field(default=default, metadata={"usual": usual, "range": (lowest, highest)})


@dataclass(frozen=True)
class Faults:
    """Seeded faults, all off by default. docs/simulator.md describes each.

    Attributes:
        stations: the station that suffers each of ``STATION_FAULTS``. The seed chooses the others, all different.
    """

    # Fractions of all packets.
    late: float = _fault(0.05)
    repeat: float = _fault(0.01)
    gap: float = _fault(0.01)
    overlap: float = _fault(0.05)
    log: float = _fault(0.01)
    empty: float = _fault(0.01)
    blank: float = _fault(0.01)
    corrupt: float = _fault(0.01)
    # One station each.
    dead: float | None = _fault(0.0, 0, 1e9, default=None)  # s after the start
    clock_step: float = _fault(-2.0, -1e8, 1e8)  # s
    drift: float = _fault(100.0, -1e5, 1e5)  # parts per million
    odd_rate: float = _fault(-0.01, -1e5, 1e5)  # parts per million
    off_grid: float = _fault(0.4)  # of a sample
    microsecond: int = _fault(1, -1000, 1000)
    mixed_rate: int = _fault(2, 0, 16)  # the rate is divided by this
    record_size: int = _fault(4096, 0, 8192)  # bytes
    # The SeedLink server.
    disconnect: int = _fault(500, 0, 1e12)  # records per connection
    stall: int = _fault(500, 0, 1e12)  # records per connection
    silent: int = _fault(1, 0, 1e12)  # connections
    protocol: int = _fault(3, 3, 4, default=4)
    first_sequence: int = _fault(2**24 - 100, 0, 1e15, default=1)
    # When.
    onset: float = _fault(10.0, 0, 1e9, default=10.0)  # s from the start to the clock's step
    delay: float = _fault(3.0, 0, 1e5, default=3.0)  # s by which a packet may be late

    stations: Mapping[str, str] = field(default_factory=dict)
    seed: int = 0

    def __post_init__(self) -> None:
        for name, about in _ABOUT.items():
            value, (lowest, highest) = getattr(self, name), about["range"]
            if value is not None and not lowest <= value <= highest:
                raise GroundrollError(f"The fault {_typed(name)} cannot be {value:g}. Give {lowest:g} to {highest:g}.")
        if self.record_size and (self.record_size < 128 or not math.log2(self.record_size).is_integer()):
            raise GroundrollError("The fault record-size must be a power of two from 128 to 8192.")
        if self.seed < 0:
            raise GroundrollError("Give a seed that is not negative.")

    @classmethod
    def parse(cls, texts: Iterable[str], seed: int = 0) -> Self:
        """Read ``NAME``, ``NAME=VALUE``, ``NAME@STATION`` or ``NAME=VALUE@STATION``."""
        values: dict[str, Any] = {}
        stations = {}
        for text in texts:
            setting, _, station = text.strip().partition("@")
            typed, _, value = setting.partition("=")
            name = typed.strip().lower().replace("-", "_")
            if name not in _ABOUT:
                close = difflib.get_close_matches(name, _ABOUT, n=1)
                remedy = f"Did you mean {close[0]}?" if close else f"The faults are {', '.join(_ABOUT)}."
                raise GroundrollError(f"There is no fault named {typed}. {_typed(remedy)}")
            usual = _ABOUT[name]["usual"]
            try:
                values[name] = type(usual)(value) if value else usual
            except ValueError:
                example = f"{typed}={usual}" + (f" or {typed}@STATION" if name in STATION_FAULTS else "")
                raise GroundrollError(f"The fault {text} cannot be read. Write it as {example}.") from None
            if station and name not in STATION_FAULTS:
                raise GroundrollError(f"The fault {typed} does not belong to one station. Leave out @{station}.")
            if station:
                stations[name] = station
        return cls(**values, stations=stations, seed=seed)

    def active(self, names: Iterable[str]) -> list[str]:
        """Those of these faults that are switched on."""
        return [name for name in names if getattr(self, name) != getattr(NO_FAULTS, name)]


def _typed(text: str) -> str:
    return text.replace("_", "-")


_ABOUT = {entry.name: entry.metadata for entry in fields(Faults) if entry.metadata}
NO_FAULTS = Faults()
