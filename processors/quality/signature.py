"""What is kept of a shot in order to compare later ones with it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Mask
from .bands import in_samples
from .transient import SEEN_LEVEL, Transient

BEFORE_S, LONGEST_S = 0.6, 3.0


@dataclass(frozen=True, eq=False)
class Signature:
    """A shot's waveforms at a low rate and precision.

    Attributes:
        traces: float16 ``[N, T]`` at ``bands.RATE_HZ``, between 2 and 100 Hz, faded out where they hold only noise.
        scale: ``[N]``, the factor that restores the recording's units.
        noise: ``[B, N]``, the energy in each band that the background leaves in ``traces``.
        start_s: the time of the first sample after the blow.
        blow_s: the blow's time on the gather's clock.
        level: ``[N]``, the power of the blow there over that of the noise; 0 where the station delivered nothing.
        sound: ``[N]``, it showed the blow, on time and unclipped.
        plane_wave: the front was straight and did not fade.
    """

    traces: Floats
    scale: Floats
    noise: Floats
    positions_m: Floats
    start_s: float
    blow_s: float
    level: Floats
    sound: Mask
    plane_wave: bool

    @property
    def present(self) -> Mask:
        return self.level > 0

    @cached_property
    def size(self) -> Floats:
        """``[N]``, the root of each trace's energy, in the recording's units."""
        size: Floats = np.linalg.norm(self.traces.astype(np.float32), axis=1) * self.scale
        return size

    @property
    def seen(self) -> Mask:
        return self.level > SEEN_LEVEL


def make_signature(
    transient: Transient, positions_m: Floats, blow_s: float, faulty: Mask, plane_wave: bool
) -> Signature:
    bands = transient.bands
    start = bands.index(blow_s - BEFORE_S)
    stop = max(min(transient.span.stop, start + in_samples(LONGEST_S)), start + 1)
    gate = transient.gate(slice(None), slice(start, stop))
    traces = (gate * bands.signal[..., start:stop].real.sum(axis=0)).astype(np.float16)
    noise = bands.noise * np.square(gate).sum(axis=1)
    start_s = transient.time_s(start) - blow_s
    sound = transient.seen & ~faulty
    return Signature(traces, bands.scale, noise, positions_m, start_s, blow_s, transient.height, sound, plane_wave)
