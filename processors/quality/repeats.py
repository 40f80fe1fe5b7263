"""A second hit close behind the first."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from .bands import RATE_HZ, fast_length, in_samples, power_of
from .transient import GUARD_S, HOLD_OFF_S, Transient


@dataclass(frozen=True)
class Repeat:
    """The clearest copy of a burst within the hold-off.

    Attributes:
        strength: ``a / (1 + a²)`` for a copy of relative amplitude ``a``; 0.5 for two equal hits.
        regular: whether a third follows at the same interval, as in a file of blows joined end to end.
    """

    delay_s: float
    strength: float
    regular: bool


def find_repeat(transient: Transient) -> Repeat:
    """Average the stations' autocorrelations.

    A second hit comes after the same delay at every station, so it adds up. The delays between modes and echoes
    change with distance and cancel. Ringing decays steadily from lag 0, so only the rise after a dip counts.
    """
    rows = transient.witnesses(24)
    traces = transient.gated(rows, slice(0, transient.span.stop))
    longest = in_samples(HOLD_OFF_S)
    spectra = power_of(fft.fft(traces, fast_length(traces.shape[1] + 2 * longest + 3)))
    # Stations that barely see the burst would dilute it.
    weights = np.square(transient.height[rows])
    correlation = abs(fft.ifft(weights / weights.sum() / spectra.mean(axis=1) @ spectra))
    rise = correlation[:longest] - np.minimum.accumulate(correlation[:longest])
    lag = int(rise.argmax())
    third = correlation[max(2 * lag - 2, 0) : 2 * lag + 3].max()
    cut_before_third = abs(transient.span.stop + in_samples(GUARD_S) - transient.onset - 2 * lag) < in_samples(GUARD_S)
    regular = third > 0.4 * correlation[lag] or (transient.cut_short and cut_before_third)
    return Repeat(lag / RATE_HZ, float(rise[lag]), bool(regular))
