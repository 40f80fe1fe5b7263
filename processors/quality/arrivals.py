"""What several shots of one position say about each station, for work on the geometry."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Complexes, Floats, Integers
from ..errors import GroundrollError
from ..gather import Gather
from .bands import RATE_HZ, fast_length, in_samples, phasors, power_of, smoothed, split_bands
from .channels import flat_channels
from .clocks import absent_arrivals
from .transient import Transient, find_transient

FREQUENCIES = 24
LONGEST_S = 2.5


@dataclass(frozen=True, eq=False)
class Arrivals:
    """The stations that saw the blows.

    Attributes:
        rows: their rows in the gathers.
        time_s: when half of the wave's energy has passed, from an arbitrary zero.
        width_s: the time in which the middle half passes.
        amplitude: the wave's peak, on an arbitrary scale.
        phases: ``[F, N]``, the wave at ``frequency_hz``, of modulus near 1 wherever it is well recorded.
    """

    rows: Integers
    positions_m: Floats
    time_s: Floats
    width_s: Floats
    amplitude: Floats
    frequency_hz: Floats
    phases: Complexes

    def select(self, kept: Integers) -> "Arrivals":
        per_station = (self.rows, self.positions_m, self.time_s, self.width_s, self.amplitude)
        rows, positions_m, time_s, width_s, amplitude = (values[kept] for values in per_station)
        return Arrivals(rows, positions_m, time_s, width_s, amplitude, self.frequency_hz, self.phases[:, kept])


def measure_arrivals(gathers: Sequence[Gather]) -> Arrivals:
    """Align and sum the shots, then measure the sum. The gathers have the same rows; their sources are not used."""
    if not gathers or any(len(gather.live) != len(gathers[0].live) for gather in gathers):
        raise GroundrollError("Give one or more shots that have the same receivers in the same order.")
    transient = _burst(_summed(gathers) if len(gathers) > 1 else gathers[0])
    absent, _ = absent_arrivals(transient, gathers[0].positions_m, None)
    rows = np.flatnonzero(transient.seen & ~absent)
    span = slice(transient.span.start, min(transient.span.stop, transient.span.start + in_samples(LONGEST_S)))
    traces = transient.gated(rows, span)

    # Squared power lets the main wave outweigh a long, weak coda.
    passed = np.cumsum(np.square(smoothed(power_of(traces), 0.02), dtype=np.float64), axis=1)
    passed /= passed[:, -1:].clip(1e-30)
    early, middle, late = (np.clip((share - passed) / 0.05 + 0.5, 0, 1).sum(axis=1) for share in (0.25, 0.5, 0.75))

    length = fast_length(max(traces.shape[1], in_samples(1.0)))
    spectra = np.fft.fft(traces, length)[:, : length // 2]
    size = abs(spectra) / abs(spectra).max(axis=1, keepdims=True).clip(1e-20)
    share = np.cumsum(np.square(size).sum(axis=0) ** 0.7)
    bins = np.unique(np.searchsorted(share, np.linspace(0.04, 0.92, FREQUENCIES) * share[-1]))
    phases = phasors(np.angle(spectra[:, bins])) * (size / (size + 0.1))[:, bins]
    positions_m, amplitude = gathers[0].positions_m[rows], transient.amplitude[rows]
    times = middle / RATE_HZ, (late - early) / RATE_HZ
    return Arrivals(rows, positions_m, *times, amplitude, bins * RATE_HZ / length, phases.T)


def _burst(gather: Gather) -> Transient:
    return find_transient(split_bands(replace(gather, live=gather.live & ~flat_channels(gather.samples))), None)


def _summed(gathers: Sequence[Gather]) -> Gather:
    """One gather at ``RATE_HZ``, each shot given the delay and phase that fit the first best."""
    bursts = [_burst(gather) for gather in gathers]
    count = max(burst.span.stop for burst in bursts)
    length = fast_length(count + in_samples(0.5))
    total = pilot = None
    for burst in bursts:
        whitened = np.fft.fft(burst.gated(np.arange(len(burst.height)), slice(0, burst.span.stop)), length)
        pilot = whitened if pilot is None else pilot
        correlation = np.fft.ifft((whitened * pilot.conj()).sum(axis=0))
        lag = int(abs(correlation).argmax())
        signal = burst.bands.signal[..., : burst.span.stop].sum(axis=0) * burst.bands.scale[:, None]
        padded = np.pad(signal, ((0, 0), (0, length - signal.shape[1])))
        aligned = (np.roll(padded, -lag, axis=1) * np.exp(-1j * np.angle(correlation[lag]))).real
        total = aligned if total is None else total + aligned
    assert total is not None
    return Gather.from_arrays(total[:, : bursts[0].span.stop], RATE_HZ, gathers[0].positions_m)
