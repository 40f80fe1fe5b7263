"""Tests for a burst so faint that gusts and footsteps look much like it: does a wave spread out from it?"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Floats
from ..gather import Gather
from .arrivals import measure_arrivals
from .bands import RATE_HZ, in_samples
from .focus import moveout
from .timing import FASTEST_M_S, SLOWEST_M_S
from .transient import CLEAR_LEVEL, SEEN_LEVEL, Transient

# At the third clearest of the loud stations.
FAINT_LEVEL = 100.0
MOST_STATIONS = 16
# In standard deviations of Gaussian noise, whose best of all trials reaches about 5; that of a real site's, 9.
SLANT_SCORE = 9.5


def is_faint(transient: Transient) -> bool:
    return _third_level(transient) < FAINT_LEVEL


def spreads_out(transient: Transient, gather: Gather) -> bool:
    """Whether the loudest stations' delays are those of a wave from the source, or from beside the loudest."""
    arrivals = measure_arrivals(transient, gather.positions_m, 8)
    if arrivals is None:
        return len(gather.live) < 3
    loudest_m = gather.positions_m[transient.leaders[0]]
    sources_m = np.array([loudest_m, loudest_m if gather.source_m is None else gather.source_m])
    slowness, explained = moveout(arrivals, sources_m)
    # The fainter the burst, the better it must fit.
    needed = np.interp(_third_level(transient), [CLEAR_LEVEL, FAINT_LEVEL], [0.45, 0.1])
    return bool(((explained > needed) & (slowness > 1 / FASTEST_M_S)).any())


def stacks_up(transient: Transient, offsets_m: Floats) -> bool:
    """Whether the nearest stations' power, summed along a slant from the source, shows a wave that none shows alone.

    Each station counts up to the level of being seen. The best outward slant must stand out from Gaussian noise, and
    from the best level or inward slant, which a gust fits as well.
    """
    rows = np.flatnonzero(transient.height * ~transient.knocked)
    rows = rows[np.argsort(offsets_m[rows])[:MOST_STATIONS]]
    if len(rows) < 4:
        return False
    level = np.minimum(transient.level[rows], SEEN_LEVEL) - 1
    slowness = np.linspace(-1, 1, 121) / SLOWEST_M_S
    count, length = in_samples(0.8), level.shape[1]
    first = transient.bands.index(-0.5)
    starts = first + np.rint(np.outer(slowness, offsets_m[rows] - offsets_m[rows[0]]) * RATE_HZ).clip(-length, length)
    windows = sliding_window_view(np.pad(level, ((0, 0), (length, length + count))), count, axis=1)
    score = windows[np.arange(len(rows)), length + starts.astype(int)].sum(axis=1).max(axis=1) / np.sqrt(len(rows))
    outward, other = score[slowness > 1e-9].max(), score[slowness <= 1e-9].max()
    return bool(outward > SLANT_SCORE and outward > 1.5 * other)


def _third_level(transient: Transient) -> float:
    return float(np.sort(transient.height[transient.leaders])[-3:][0])
