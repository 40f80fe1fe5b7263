"""Geometry that the arrivals contradict."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..gather import Gather
from .arrivals import Arrivals, measure_arrivals
from .layout import is_line
from .locate import nearest_arrivals

FEWEST_STATIONS = 6
# Group velocities of surface waves: peat is the slowest ground and fresh rock the fastest.
IMPOSSIBLE_M_S, UNUSUAL_M_S = (15.0, 4500.0), (35.0, 2500.0)


@dataclass(frozen=True)
class Doubt:
    """A sentence or two with cause and remedy. ``fatal`` if the velocities would certainly be wrong."""

    text: str
    fatal: bool


def geometry_doubts(gathers: Sequence[Gather]) -> list[Doubt]:
    """Check the stations and the source against some shots of one position, which have the same rows."""
    arrivals = measure_arrivals(gathers)
    doubts = _shared_positions(gathers[0].positions_m[gathers[0].live])
    source_m = gathers[0].source_m
    if any(doubt.fatal for doubt in doubts) or source_m is None or len(arrivals.rows) < FEWEST_STATIONS:
        return doubts
    if not np.ptp(arrivals.positions_m, axis=0).any():
        return doubts
    on_line = is_line(gathers[0].positions_m)
    doubt = _disorder(arrivals, source_m) or _wrong_source(nearest_arrivals(arrivals), source_m, on_line)
    doubt = doubt or _wrong_scale(arrivals, source_m)
    return [*doubts, doubt] if doubt else doubts


def _shared_positions(positions_m: Floats) -> list[Doubt]:
    places, counts = np.unique(positions_m, axis=0, return_counts=True)
    if len(places) == len(positions_m):
        return []
    text = (
        f"{counts[counts > 1].sum()} receivers share their position with another, as at {_point(places[counts.argmax()])}. "
        "Give the true positions with --stations FILE or --spacing METRES."
    )
    return [Doubt(text, bool(counts.max() > max(len(positions_m) / 2, 1)))]


def _disorder(arrivals: Arrivals, source_m: Floats) -> Doubt | None:
    return None


def _wrong_source(arrivals: Arrivals, source_m: Floats, on_line: bool) -> Doubt | None:
    return None


def _wrong_scale(arrivals: Arrivals, source_m: Floats) -> Doubt | None:
    return None


def _point(position_m: Floats) -> str:
    return f"{position_m[0]:.1f},{position_m[1]:.1f}"
