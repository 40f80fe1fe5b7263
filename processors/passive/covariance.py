"""The running covariance of noise windows, kept in a few parts so that its scatter can be measured."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Complexes, Floats, Integers
from .windows import WindowSpectra

PARTS = 8
LEAST_WINDOWS = 2 * PARTS
# What is usual is judged from this many recent windows, kept or not, so that it follows the day's traffic.
REMEMBERED_WINDOWS = 64
# A station this much above its usual power across the band is disturbed, however evenly through the window.
LOUD_RATIO = 16.0
# With more of the stations disturbed than this, the rest probably hold the same transient more weakly.
MOST_DISTURBED = 1 / 3
# A window counts for at most this many usual ones in any band.
HEAVIEST_WEIGHT = 2.0
# Levels are averaged over an octave of bands: dividing by a band's own noisy level would lower its coherence.
LEVEL_BANDS = 7


@dataclass(frozen=True, eq=False)
class Coherency:
    """Coherency between stations, first of all windows and then with each part left out in turn.

    Attributes:
        values: ``[1 + PARTS, B, C, C, N, N]`` for C components.
        frequency_hz: ``[B]``, the mean frequency of each band's energy.
    """

    values: Complexes
    frequency_hz: Floats


class RunningCovariance:
    """Sums of ``U Uᴴ`` in each band, for the vertical or for both horizontals. Its size never changes.

    Attributes:
        station_windows: in how many of the kept windows each station took part.
        spectrum: ``[B]``, the sum over those windows of each band's share of the power.
    """

    def __init__(self, stations: int, components: int, bands: int) -> None:
        self.windows = 0
        self.station_windows = np.zeros(stations, np.int64)
        self._products = np.zeros((PARTS, bands, components * stations, components * stations), np.complex64)
        # Each station's power over the windows that it shares with each other one, since stations come and go.
        self._shared_power = np.zeros((PARTS, bands, stations, stations), np.float32)
        self.spectrum, self._moment, self._power = np.zeros((3, bands))
        self._recent: deque[Floats] = deque(maxlen=REMEMBERED_WINDOWS)
        self._recent_levels: deque[Floats] = deque(maxlen=REMEMBERED_WINDOWS)

    def add(self, components: Sequence[WindowSpectra]) -> bool:
        """Add a window without its disturbed stations; or return false if too many are."""
        power = np.sum([component.power for component in components], axis=0)
        moving = np.all([component.power.min(axis=0) > 0 for component in components], axis=0)
        loudness = np.where(moving, np.log(np.where(moving, power, 1)).mean(axis=0), np.nan)
        self._recent.append(loudness)
        # Sorting puts the NaNs of a station's absences last.
        recent = np.sort(self._recent, axis=0)
        usual = recent[np.isfinite(recent).sum(axis=0) // 2, np.arange(len(loudness))]
        kept = moving & np.all([component.steady for component in components], axis=0)
        kept &= loudness < usual + np.log(LOUD_RATIO)
        if kept.sum() < max(3, (1 - MOST_DISTURBED) * moving.sum()):
            return False

        level = _smoothed(power[:, kept].mean(axis=1))
        self._recent_levels.append(level)
        weight = 1 / np.maximum(np.median(self._recent_levels, axis=0), level / HEAVIEST_WEIGHT)
        part, bounds = self.windows % PARTS, components[0].bounds
        values = np.concatenate([component.values * kept for component in components], axis=1)
        for band, lines in enumerate(np.split(values, bounds[1:-1])):
            self._products[part, band] += weight[band] * (lines.T @ lines.conj())
        self._shared_power[part] += (weight[:, None] * power * kept)[:, :, None] * kept
        self._moment += weight * np.sum([one.by_band(one.moments) @ kept for one in components], axis=0)
        self._power += weight * (power @ kept)
        self.spectrum += power @ kept / np.sum(power @ kept)
        self.station_windows += kept
        self.windows += 1
        return True

    def coherency(self, rows: Integers) -> Coherency:
        """That of some of the stations, each scaled to unit power."""
        parts, bands, stations, _ = self._shared_power.shape
        products = self._products.reshape(parts, bands, -1, stations, self._products.shape[2] // stations, stations)
        products = _with_parts_left_out(products.transpose(0, 1, 2, 4, 3, 5)[..., rows[:, None], rows])
        amplitude = np.sqrt(_with_parts_left_out(self._shared_power[..., rows[:, None], rows]).clip(0))
        scale = (amplitude * amplitude.swapaxes(-1, -2))[:, :, None, None]
        return Coherency(
            np.divide(products, scale, out=np.zeros_like(products), where=scale > 0), self._moment / self._power
        )


def _with_parts_left_out(parts: NDArray[Any]) -> NDArray[Any]:
    total = parts.sum(axis=0, keepdims=True)
    return np.concatenate([total, total - parts])


def _smoothed(level: Floats) -> Floats:
    padded = np.pad(np.log(level), LEVEL_BANDS, mode="edge")
    return np.asarray(np.exp(np.convolve(padded, np.full(2 * LEVEL_BANDS + 1, 1 / (2 * LEVEL_BANDS + 1)), "valid")))
