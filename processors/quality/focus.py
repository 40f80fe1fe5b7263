"""How well trial sources explain the arrivals, by their times and by their phases."""

import numpy as np

from ..arrays import Floats
from .arrivals import Arrivals
from .bands import phasors
from .layout import distances


def moveout(arrivals: Arrivals, offsets_m: Floats) -> tuple[Floats, Floats]:
    """Fit ``time = t0 + q offset`` for each row of offsets ``[S, N]``, giving outliers little weight.

    Returns the slowness ``q`` in s/m and the mean absolute misfit in seconds.
    """
    weights = np.ones_like(offsets_m)
    soft_s = 0.02 * np.ptp(arrivals.time_s) + 1e-4
    for _ in range(4):
        weights /= weights.sum(axis=1, keepdims=True)
        x = offsets_m - (weights * offsets_m).sum(axis=1, keepdims=True)
        t = arrivals.time_s - (weights @ arrivals.time_s)[:, None]
        slowness = (weights * x * t).sum(axis=1) / (weights * x * x).sum(axis=1).clip(1e-30)
        misfit = abs(t - slowness[:, None] * x)
        weights = 1 / (misfit + soft_s)
    return slowness, misfit.mean(axis=1)


def focus(arrivals: Arrivals, sources_m: Floats, group_slowness_s_m: float) -> Floats:
    """The power, from 0 to 1, of a beam focused on each trial source ``[S, 2]`` (matched-field processing).

        P(s) = mean_f max_k |Σ_i u_i(f) exp(i k |r_i − s|)|² / (Σ_i |u_i(f)|)²

    The wavenumber is free at each frequency, within what the group slowness allows, so no dispersion curve is needed.
    """
    offsets_m = distances(arrivals.positions_m, sources_m[:, None])
    offsets_m -= offsets_m.min(axis=1, keepdims=True)
    typical = 2 * np.pi * arrivals.frequency_hz * group_slowness_s_m
    lowest, highest = 0.25 * typical, 1.4 * typical
    count = int(np.clip((highest.max() - lowest.min()) * np.median(offsets_m.max(axis=1)), 24, 200))
    wavenumbers = np.linspace(lowest.min(), highest.max(), count)
    step = wavenumbers[1] - wavenumbers[0]
    allowed = (wavenumbers[:, None] > lowest - step) & (wavenumbers[:, None] < highest + step)
    phases = (arrivals.phases / abs(arrivals.phases).sum(axis=1, keepdims=True)).T.astype(np.complex64)
    power = np.empty(len(sources_m))
    for start in range(0, len(power), 64):
        steering = phasors(
            wavenumbers.astype(np.float32)[:, None] * offsets_m[start : start + 64, None].astype(np.float32)
        )
        beams = abs(steering.reshape(-1, len(phases)) @ phases).reshape(-1, *allowed.shape)
        power[start : start + 64] = np.square((beams * allowed).max(axis=1)).mean(axis=1)
    return power
