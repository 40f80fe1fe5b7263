"""Faults that show in one trace by itself."""

import numpy as np

from ..arrays import Floats, Mask

# A recorder's filter overshoots the rail by up to a quarter, and ripples on it by about 1 %.
LOWEST_RAIL, RIPPLE = 0.7, 0.015
# Coarser traces reach their extreme value again and again without being clipped.
FEWEST_LEVELS = 200


def flat_channels(samples: Floats) -> Mask:
    """Traces that hold one value, or only toggle the digitiser's last bit."""
    low, high = samples.min(axis=1, keepdims=True), samples.max(axis=1, keepdims=True)
    flat: Mask = ((samples == low) | (samples == high)).all(axis=1)
    return flat


def clipped_channels(samples: Floats) -> Mask:
    """Traces that repeat their extreme value exactly, or dwell on a plateau close to it."""
    on_rail = np.maximum(*((samples == extreme(samples, axis=1)[:, None]).sum(axis=1) for extreme in (np.min, np.max)))
    size = abs(samples - samples.mean(axis=1, keepdims=True))
    peak = size.max(axis=1)
    size /= np.maximum(peak, np.finfo(np.float32).tiny)[:, None]
    clipped = _dwells(size)
    for row in np.flatnonzero(clipped | (on_rail >= 3)):
        levels, first, repeats = np.unique(samples[row], return_index=True, return_counts=True)
        if len(levels) < 12:
            clipped[row] = False
            continue
        fine = np.diff(levels).min() * FEWEST_LEVELS < levels[-1] - levels[0]
        clipped[row] &= fine
        # A crest that is merely slow repeats the values just below its top as well.
        for end, next_in in ((0, 1), (-1, -2)):
            clipped[row] |= (
                repeats[end] >= (3 if fine else 8) * repeats[next_in] and size[row, first[end]] > LOWEST_RAIL
            )
    if clipped.sum() >= 2:
        # Beside the hammer a trace swings from rail to rail too fast to dwell, but the rail is its neighbours'.
        rail = np.median(peak[clipped])
        clipped |= (peak >= rail) & (peak * LOWEST_RAIL < rail)
    return clipped


def _dwells(size: Floats) -> Mask:
    """Whether half of the high samples lie level with their neighbours, at one height.

    The top 3 % of a smooth crest holds less than a third of the samples above ``LOWEST_RAIL``.
    """
    rows, columns = np.nonzero(size[:, 1:-1] > LOWEST_RAIL)
    height = size[rows, columns + 1]
    level = np.maximum(abs(size[rows, columns] - height), abs(size[rows, columns + 2] - height)) < RIPPLE
    steps = round((1 - LOWEST_RAIL) / RIPPLE) + 1
    place = rows[level] * steps + ((1 - height[level]) / RIPPLE).astype(int)
    counts = np.bincount(place, minlength=len(size) * steps).reshape(-1, steps)
    plateau = (counts[:, 1:] + counts[:, :-1]).max(axis=1)
    dwells: Mask = (plateau >= 8) & (plateau > 0.45 * np.bincount(rows, minlength=len(size)))
    return dwells
