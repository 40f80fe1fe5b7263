"""The envelope trigger of Poggi, Fäh and Giardini (2011), made to run on a stream.

All that it remembers lies within ``MEMORY_S``, on a grid fixed in absolute time. So it finds the same blows however the
data is cut up, and a trigger started that long before a moment agrees from then on with one that always ran.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from ..arrays import Floats, Integers
from .envelope import FRAME_S

BLOCK_FRAMES = 25
NOISE_BLOCKS = 80
FIRST_NOISE_BLOCKS = 3
# The quietest quarter of the time is noise, even while blows come as fast as a crew can strike.
NOISE_QUANTILE = 0.25
# Digital silence has no noise to compare with: nothing counts that is 80 dB below the loudest.
DYNAMIC_RANGE = 1e-8
SMOOTHING_FRAMES = 15
NEIGHBOURS = 6
# Steady noise lets the threshold sit just above it; gusts and traffic make the envelope wander, and raise it.
THRESHOLD_RANGE = (1.6, 4.0)
SCATTER_FRAMES = 1000
SCATTER_QUANTILES = (0.1, 0.4)
SCATTERS_ABOVE_NOISE = 6
DEFAULT_HOLDOFF_S = 0.8
# A blow rises out of what came before it; a passing lorry, or a blow's own tail, does not.
LEAST_RISE = 1.4
HISTORY_FRAMES = 3000
MEMORY_S = ((NOISE_BLOCKS + 2) * BLOCK_FRAMES + SCATTER_FRAMES) * FRAME_S


class Trigger(NamedTuple):
    """A peak of the array's envelope: its frame since 1970, its height over the noise, and where it was highest.

    ``crowded`` is true when the hold-off has hidden a separate peak of like height on each side.
    """

    frame: int
    strength: float
    position_m: tuple[float, float]
    crowded: bool


class EnvelopeTrigger:
    """Finds the peaks of the envelope that neighbouring stations agree on."""

    def __init__(self, first_frame: int, threshold: float | None, holdoff_s: float) -> None:
        """``threshold`` is in multiples of the noise envelope. With None it follows the noise's own scatter."""
        self.next_frame = first_frame
        self._fixed_threshold = threshold
        self._holdoff = max(round(holdoff_s / FRAME_S), 1)
        self._block_energy: Floats = np.empty((0, NOISE_BLOCKS - 1))
        self._recent_ratio: Floats = np.empty((0, SMOOTHING_FRAMES - 1))
        self._station_of: Integers = np.empty(0, np.int64)
        self._positions_m: Floats = np.empty((0, 2))
        self._neighbours: Integers = np.empty((0, 0), np.int64)
        length = max(HISTORY_FRAMES, 2 * self._holdoff + SCATTER_FRAMES)
        self.envelope: Floats = np.full(length, np.nan)
        self._loudest: Integers = np.zeros(length, np.int64)

    @property
    def threshold(self) -> float:
        return self._threshold_after(self.envelope)

    @property
    def envelope_end_frame(self) -> int:
        """The frame after the last of ``envelope``, which the smoothing delays."""
        return self.next_frame - SMOOTHING_FRAMES // 2

    @property
    def decided_frame(self) -> int:
        """Every trigger before this frame has been given."""
        return self.envelope_end_frame - self._holdoff

    def set_channels(self, station_of: Integers, positions_m: Floats) -> None:
        """Give each channel's station, and each station's position. Both may only grow at the end."""
        added = ((0, len(station_of) - len(self._station_of)), (0, 0))
        self._block_energy = np.pad(self._block_energy, added, constant_values=np.nan)
        self._recent_ratio = np.pad(self._recent_ratio, added, constant_values=np.nan)
        self._station_of, self._positions_m = station_of, positions_m
        # Ties go by position, so that the order in which stations first spoke does not matter.
        east, north = positions_m.T
        nearest = [np.lexsort((north, east, np.hypot(east - x, north - y)))[: 2 * NEIGHBOURS] for x, y in positions_m]
        self._neighbours = np.array(nearest, dtype=np.int64)

    def update(self, energy: Floats) -> list[Trigger]:
        """Take ``[channels, whole blocks of frames]`` of squared envelope, NaN where there is no data."""
        frames = energy.shape[1]
        blocks = np.hstack([self._block_energy, energy.reshape(len(energy), -1, BLOCK_FRAMES).mean(axis=2)])
        ratio = np.hstack([self._recent_ratio, energy / _noise_levels(blocks).repeat(BLOCK_FRAMES, axis=1)])
        self._block_energy, self._recent_ratio = blocks[:, 1 - NOISE_BLOCKS :], ratio[:, 1 - SMOOTHING_FRAMES :]
        agreed, loudest = _agreed_energy(ratio, self._station_of, self._neighbours)
        self.next_frame += frames

        kept = len(self.envelope)
        envelope, loudest = np.append(self.envelope, np.sqrt(agreed)), np.append(self._loudest, loudest)
        self.envelope, self._loudest = envelope[-kept:], loudest[-kept:]
        first_frame = self.envelope_end_frame - len(envelope)
        triggers = []
        for peak in self._peaks(envelope, kept - self._holdoff, frames):
            x, y = self._positions_m[loudest[peak]]
            sides = envelope[peak - self._holdoff : peak + 1][::-1], envelope[peak : peak + self._holdoff + 1]
            crowded = all(map(_rises_again, sides))
            triggers.append(Trigger(first_frame + peak, float(envelope[peak]), (float(x), float(y)), crowded))
        return triggers

    def _peaks(self, envelope: Floats, first: int, count: int) -> list[int]:
        """Indices over the threshold that are the highest within the hold-off on both sides."""
        level = np.nan_to_num(envelope)
        here, before, after = (level[first + shift : first + shift + count] for shift in (0, -1, 1))
        lowest = self._fixed_threshold or THRESHOLD_RANGE[0]
        peaks = []
        for peak in first + np.flatnonzero((here >= lowest) & (here > before) & (here >= after)):
            earlier, later = level[peak - self._holdoff : peak], level[peak : peak + self._holdoff + 1]
            stands_out = earlier.max() < level[peak] >= max(later.max(), min(LEAST_RISE, lowest) * earlier.min())
            # An envelope that is still rising where the data ends has shown no peak.
            if stands_out and later[:SMOOTHING_FRAMES].all() and level[peak] >= self._threshold_after(envelope[:peak]):
                peaks.append(int(peak))
        return peaks

    def _threshold_after(self, envelope: Floats) -> float:
        if self._fixed_threshold is not None:
            return self._fixed_threshold
        recent = envelope[-SCATTER_FRAMES:]
        known = recent[np.isfinite(recent)]
        if not len(known):
            return THRESHOLD_RANGE[1]
        low, usual = np.quantile(known, SCATTER_QUANTILES)
        return float(np.clip(usual * (usual / low) ** SCATTERS_ABOVE_NOISE, *THRESHOLD_RANGE))


def _rises_again(from_peak: Floats) -> bool:
    """Whether the envelope falls below a quarter of its peak, and then regains half of it."""
    has_fallen = np.logical_or.accumulate(from_peak < from_peak[0] / 4)
    return bool((from_peak[has_fallen] > from_peak[0] / 2).any())


@njit(cache=True, nogil=True)  # type: ignore[untyped-decorator]
def _noise_levels(blocks: Floats) -> Floats:
    """For each block past the remembered ones, a low quantile of it and those before it."""
    levels = np.full((len(blocks), blocks.shape[1] - NOISE_BLOCKS + 1), np.nan)
    ranked = np.empty(NOISE_BLOCKS)
    for channel in range(len(blocks)):
        count = 0
        for newest in range(blocks.shape[1]):
            # One sorted list slides along: the block that has grown too old leaves it, and the newest enters.
            oldest = newest - NOISE_BLOCKS
            if oldest >= 0 and np.isfinite(blocks[channel, oldest]):
                count -= 1
                for place in range(count):
                    if ranked[place] >= blocks[channel, oldest]:
                        ranked[place] = ranked[place + 1]
            if np.isfinite(blocks[channel, newest]):
                place = count
                while place > 0 and ranked[place - 1] > blocks[channel, newest]:
                    ranked[place] = ranked[place - 1]
                    place -= 1
                ranked[place] = blocks[channel, newest]
                count += 1
            if oldest >= -1 and count >= FIRST_NOISE_BLOCKS and ranked[count - 1] > 0:
                quiet = ranked[int(NOISE_QUANTILE * count)]
                levels[channel, oldest + 1] = max(quiet, DYNAMIC_RANGE * ranked[count - 1])
    return levels


@njit(cache=True, nogil=True)  # type: ignore[untyped-decorator]
def _agreed_energy(ratio: Floats, station_of: Integers, neighbours: Integers) -> tuple[Floats, Integers]:
    """In each frame, the highest smoothed energy of any neighbourhood, and the station at its centre.

    That energy is the geometric mean over its stations but the loudest, so one station alone moves nothing.
    """
    frames = ratio.shape[1] - SMOOTHING_FRAMES + 1
    agreed, loudest = np.full(frames, np.nan), np.zeros(frames, np.int64)
    level, channels = np.empty(len(neighbours)), np.empty(len(neighbours))
    for frame in range(frames):
        level[:], channels[:] = 0.0, 0.0
        for channel in range(len(ratio)):
            total = 0.0
            for recent in range(frame, frame + SMOOTHING_FRAMES):
                total += ratio[channel, recent]
            if total > 0:
                level[station_of[channel]] += total / SMOOTHING_FRAMES
                channels[station_of[channel]] += 1
        for station in range(len(level)):
            level[station] = np.log(level[station] / channels[station]) if channels[station] else np.nan
        best = -np.inf
        for station in range(len(level)):
            total, highest, count = 0.0, -np.inf, 0
            for neighbour in neighbours[station]:
                if count < NEIGHBOURS and np.isfinite(level[neighbour]):
                    total, highest, count = total + level[neighbour], max(highest, level[neighbour]), count + 1
            if count >= 3 and (total - highest) / (count - 1) > best:
                best, loudest[frame] = (total - highest) / (count - 1), station
        if np.isfinite(best):
            agreed[frame] = np.exp(best)
    return agreed, loudest
