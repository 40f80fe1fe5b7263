"""Which stations a noise analysis uses."""

import numpy as np

from ..array.layout import ArrayLimits, distances_m
from ..arrays import Floats, Integers, Mask
from .covariance import Coherency

# The cost grows as the square of the number of stations, and the pairs soon repeat each other.
MOST_STATIONS = 32
# The three lags of three stations fit waves of almost any length, and up to five stations cannot see past an alias.
LEAST_STATIONS = 4
LEAST_STATIONS_NEAR_ALIASING = 6
NEIGHBOURS = 3
JUDGING_BANDS = 6
# Where most stations move together, one that shares less than a quarter of that with its neighbours is at fault.
LEAST_TYPICAL_COHERENCY = 0.5
FAULTY_SHARE = 0.25


def spread_subset(positions_m: Floats) -> Integers:
    """All rows of a small array. Of a large one, half spread out for its aperture and half close for its spacing."""
    if len(positions_m) <= MOST_STATIONS:
        return np.arange(len(positions_m))
    distances = distances_m(positions_m)
    # The densest spot, and of several equally dense the most central.
    crowding = np.sort(distances, axis=1)[:, : MOST_STATIONS // 2].mean(axis=1) + 1e-3 * distances.mean(axis=1)
    rows = list(np.argsort(distances[crowding.argmin()], kind="stable")[: MOST_STATIONS // 3])
    while len(rows) < MOST_STATIONS:
        rows.append(distances[rows].min(axis=0).argmax())
    return np.unique(rows)


def shortest_usable_m(limits: ArrayLimits, stations: int) -> float:
    """The shortest wavelength to trust: the aliasing limit, or twice that where the stations are few."""
    return limits.min_wavelength_m * (2 if stations < LEAST_STATIONS_NEAR_ALIASING else 1)


def in_step(coherency: Coherency, positions_m: Floats) -> Mask:
    """False for a station that does not move with its neighbours at long wavelengths, where all others do.

    That finds a sensor that is loose, wired in reverse, turned far from north or on a wrong clock.
    """
    alike = np.trace(coherency.values[0], axis1=1, axis2=2).real
    nearest = np.argsort(distances_m(positions_m) - np.eye(len(positions_m)), axis=1)[:, 1 : NEIGHBOURS + 1]
    with_neighbours = np.median(np.take_along_axis(alike, nearest[None], axis=2), axis=2)
    overall = np.median(alike[:, ~np.eye(len(positions_m), dtype=bool)], axis=1)
    best_bands = np.argsort(overall)[-JUDGING_BANDS:]
    score, typical = with_neighbours[best_bands].mean(axis=0), overall[best_bands].mean()
    return np.asarray((typical < LEAST_TYPICAL_COHERENCY) | (score > FAULTY_SHARE * typical))
