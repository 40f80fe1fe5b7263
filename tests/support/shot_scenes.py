"""Windows as a trigger would cut them: simulated blows, things that are no blows, and faults to put on them."""

from dataclasses import replace

import numpy as np
from scipy.signal import butter, hilbert, sosfilt

from groundroll.processors.gather import Gather
from groundroll.sim.models import MODELS
from groundroll.sim.wavefield import simulate_gather

RATE_HZ = 500.0
TIME_S = np.arange(1200) / RATE_HZ - 0.6


def line(count=24, spacing_m=2.0):
    return np.column_stack([spacing_m * np.arange(count), np.zeros(count)])


LINE = line()
PATCH = np.random.default_rng(5).uniform(0, 45, (16, 2))
LAYOUTS = {
    "beyond the end": (LINE, (-5, 0)),
    "far beyond the other end": (LINE, (76, 0)),
    "within the line": (LINE, (15, 0)),
    "beside the line": (LINE, (20, 12)),
    "coarse line": (line(12, 5.0), (-10, 0)),
    "six stations": (line(6, 4.0), (-4, 0)),
    "inside an array": (PATCH, (20, 18)),
    "outside an array": (PATCH, (10, -12)),
}


def blow(positions_m=LINE, source_m=(-5, 0), ground="soil", seed=0, noise=0.03, **options):
    """A simulated shot with time 0 at the blow."""
    options = {"duration_s": 2.4, "pre_s": 0.6} | options
    return simulate_gather(MODELS[ground], positions_m, source_m, seed=seed, noise=noise, **options)


def trigger_time(gather):
    return gather.start_s[0] + abs(hilbert(gather.samples)).sum(axis=0).argmax() / gather.rate_hz


def triggered(gather):
    """Time 0 moved to the peak of the summed envelopes."""
    return gather.retimed(trigger_time(gather))


def over_noise(samples, positions_m=LINE, source_m=(-5, 0), seed=0):
    """Traces on ``TIME_S`` with unit white noise added."""
    noise = np.random.default_rng(seed).normal(size=(len(positions_m), len(TIME_S)))
    return Gather.from_arrays(samples + noise, RATE_HZ, positions_m, source_m, TIME_S[0])


def ricker(frequency_hz):
    squared = (np.pi * frequency_hz * TIME_S) ** 2
    return (1 - 2 * squared) * np.exp(-squared)


def rumble(low_hz, high_hz, seed=0):
    white = np.random.default_rng(seed).normal(size=len(TIME_S))
    noise = sosfilt(butter(3, [low_hz, high_hz], "band", fs=RATE_HZ, output="sos"), white)
    return noise / noise.std()


def delayed(samples, delays_s, rate_hz=RATE_HZ, wrap=False):
    count = samples.shape[-1]
    length = count if wrap else 3 * count
    turns = np.exp(-2j * np.pi * np.multiply.outer(delays_s, np.fft.rfftfreq(length, 1 / rate_hz)))
    return np.fft.irfft(np.fft.rfft(samples, length) * turns, length)[..., :count]


def altered(gather, rows, change):
    samples = gather.samples.copy()
    samples[rows] = change(samples[rows])
    return replace(gather, samples=samples)


def late(gather, rows, lag_s):
    return altered(gather, rows, lambda traces: delayed(traces, lag_s, gather.rate_hz, wrap=True))


def struck_again(gather, delay_s, strength):
    traces = gather.samples - gather.samples.mean(axis=1, keepdims=True)
    return altered(gather, slice(None), lambda _: traces + strength * delayed(traces, delay_s, gather.rate_hz))


def rows_of(mask):
    return np.flatnonzero(mask).tolist()
