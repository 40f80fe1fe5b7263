"""Dispersed wave trains whose group velocity is known exactly."""

import numpy as np

DISTANCE_M = 8e6


def group_velocity(frequency_hz):
    return 2900 + 1000 * np.exp(-((frequency_hz / 0.035) ** 2))


def dispersed_train(velocity=group_velocity, noise=0.0):
    """8,192 samples at 1 Hz from the origin, with energy from 8 to 70 mHz."""
    frequency = np.fft.rfftfreq(8192)
    cycles = DISTANCE_M * np.cumsum(frequency[1] / velocity(frequency - frequency[1] / 2))
    amplitude = np.exp(-((frequency / 0.07) ** 8)) * (1 - np.exp(-((frequency / 0.008) ** 4)))
    samples = np.fft.irfft(amplitude * np.exp(-2j * np.pi * cycles))
    return samples / samples.max() + noise * np.random.default_rng(0).normal(size=len(samples))


def crest_times(points_per_cycle=2):
    """Where the stationary phase ``∫ f dt`` passes each part of a cycle, from 20 to 55 mHz."""
    frequency = np.linspace(0.02, 0.055, 5000)
    time_s = DISTANCE_M / group_velocity(frequency)
    count = points_per_cycle * np.cumsum(frequency * np.gradient(time_s))
    return np.interp(np.arange(1, count[-1]), count, time_s)
