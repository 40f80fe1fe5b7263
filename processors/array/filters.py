"""Preparing traces: trends, tapers, time windows and the trapezoid filter."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import fft

from ..arrays import Floats
from ..errors import GroundrollError
from ..gather import Gather

TAPER_SHARE = 0.1


def checked_band(fmin: float, fmax: float, rate_hz: float) -> tuple[float, float]:
    """The band, cut off at the Nyquist frequency."""
    if fmin >= rate_hz / 2:
        raise GroundrollError(f"Records at {rate_hz:g} Hz hold nothing above {rate_hz / 2:g} Hz. Lower --fmin.")
    if not 0 < fmin < fmax:
        raise GroundrollError(f"{fmin:g} to {fmax:g} Hz is not a band. Give --fmin above 0 and below --fmax.")
    return fmin, min(fmax, rate_hz / 2)


def without_trend(samples: Floats) -> Floats:
    """Each row less its best straight line, in single precision."""
    ramp = np.arange(samples.shape[-1], dtype=np.float32) - np.float32((samples.shape[-1] - 1) / 2)
    centred = np.asarray(samples - samples.mean(axis=-1, keepdims=True), dtype=np.float32)
    centred -= (centred @ ramp / max(float(ramp @ ramp), 1.0))[..., None] * ramp
    return centred


def cosine_taper(count: int, share: float = TAPER_SHARE) -> Floats:
    """Ones, but for half a cosine over this share of the length at each end."""
    from_end = (np.minimum(np.arange(count), np.arange(count)[::-1]) + 0.5) / count
    return np.asarray(np.sin(np.pi / 2 * np.minimum(from_end / share, 1)) ** 2, dtype=np.float32)


def without_long_periods(samples: Floats, rate_hz: float, kept_hz: float) -> Floats:
    """Each row less what lies well below a frequency.

    A strong swell, such as the microseism, has a slope where a trace ends, and mirroring turns that into a kink that
    shows at every scale. Here the trace is turned about its end points instead, which keeps the slope.
    """
    count = samples.shape[-1]
    ramp = np.linspace(0, 1, count, dtype=np.float32)
    pinned = samples - samples[..., :1] - (samples[..., -1:] - samples[..., :1]) * ramp
    gain = np.interp(np.arange(1, count + 1) * rate_hz / (2 * count), [0.3 * kept_hz, 0.6 * kept_hz], [0.0, 1.0])
    return np.asarray(fft.idst(fft.dst(pinned) * gain.astype(np.float32)))


def cut(gather: Gather, start_s: float, end_s: float) -> Gather:
    """The samples between two times, the same columns of every trace."""
    origin_s = float(np.median(gather.start_s))
    first, last = np.clip(np.rint((np.array([start_s, end_s]) - origin_s) * gather.rate_hz), 0, gather.samples.shape[1])
    return replace(
        gather, samples=gather.samples[:, int(first) : int(last)], start_s=gather.start_s + first / gather.rate_hz
    )


def trapezoid(frequency_hz: Floats, corners_hz: Sequence[float]) -> Floats:
    """A gain that rises from 0 to 1 between the first two corners and falls back between the last two."""
    corners = np.asarray(corners_hz, dtype=np.float64)
    if corners.shape != (4,) or not 0 <= corners[0] < corners[1] <= corners[2] < corners[3] < np.inf:
        raise GroundrollError("Give the trapezoid as four ascending frequencies in Hz, such as 0.05,0.5,50,80.")
    return np.asarray(np.interp(frequency_hz, corners, [0.0, 1.0, 1.0, 0.0]))


def trapezoid_filter(gather: Gather, corners_hz: Sequence[float]) -> Gather:
    """Band-pass each trace with no phase shift: the gain is 1 between the middle corners and 0 outside the outer.

    The traces are mirrored at their ends, so that neither end rings or wraps round to the other.
    """
    count = gather.samples.shape[1]
    gain = trapezoid(np.arange(count) / (2 * gather.duration_s), corners_hz)
    if not gain.any():
        raise GroundrollError(
            f"The filter passes nothing of {gather.duration_s:g} s of record at {gather.rate_hz:g} Hz. "
            f"Choose frequencies between {1 / gather.duration_s:.3g} and {gather.rate_hz / 2:g} Hz."
        )
    return replace(gather, samples=fft.idct(fft.dct(without_trend(gather.samples)) * gain.astype(np.float32)))
