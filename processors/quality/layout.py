"""Facts about where the stations stand."""

from functools import lru_cache

import numpy as np

from ..arrays import Floats, Integers

# An array narrower than this share of its length cannot tell directions across it.
LINE_WIDTH = 0.08


def principal_axes(positions_m: Floats) -> tuple[Floats, Floats]:
    """The array's centre, and unit vectors ``[2, 2]`` along and across it."""
    centre = positions_m.mean(axis=0)
    _, vectors = np.linalg.eigh((positions_m - centre).T @ (positions_m - centre))
    return centre, vectors.T[::-1]


def is_line(positions_m: Floats) -> bool:
    centre, axes = principal_axes(positions_m)
    length, width = np.ptp((positions_m - centre) @ axes.T, axis=0)
    return bool(width <= LINE_WIDTH * length)


def distances(positions_m: Floats, point_m: Floats) -> Floats:
    """Distances between points whose last axis is x, y. The other axes broadcast."""
    difference = positions_m - point_m
    result: Floats = np.hypot(difference[..., 0], difference[..., 1])
    return result


def nearest_neighbours(positions_m: Floats, count: int) -> Integers:
    """The rows ``[N, count]`` closest to each station, nearest first; fewer columns on a tiny array."""
    return _nearest(np.ascontiguousarray(positions_m, dtype=np.float64).tobytes(), count)


def near_pairs(positions_m: Floats, count: int) -> tuple[Integers, Integers]:
    """The two rows of each pair in which one is among the other's nearest ``count``."""
    near = nearest_neighbours(positions_m, count)
    own = np.arange(len(near))[:, None]
    return np.divmod(np.unique(np.maximum(own, near) * len(near) + np.minimum(own, near)), len(near))


@lru_cache(maxsize=16)
def _nearest(packed: bytes, count: int) -> Integers:
    positions_m = np.frombuffer(packed).reshape(-1, 2)
    apart = distances(positions_m, positions_m[:, None])
    np.fill_diagonal(apart, np.inf)
    count = max(min(count, len(apart) - 1), 0)
    rows = np.argpartition(apart, max(count - 1, 0), axis=1)[:, :count]
    return np.take_along_axis(rows, np.take_along_axis(apart, rows, axis=1).argsort(axis=1, kind="stable"), axis=1)
