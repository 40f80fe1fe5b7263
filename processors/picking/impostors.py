"""Ridges that are real but are no surface wave: the sound of the blow, refracted P waves and spatial aliases."""

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, Mask
from .evidence import Candidate
from .wave_fit import array_response
from .wavefield import Wavefield

# Sound from −15 to 40 °C, with a little wind and error.
AIR_M_S = (318.0, 360.0)
AIR_FLATNESS = 0.025
# A hammer's sound has little below this, where its surface waves are strong.
AIR_LOWEST_HZ = 25.0
MOSTLY = 0.7
ALIAS_RESPONSE = 0.5
# The share of a ridge's continuation beyond its end by which that may be wrong.
CONTINUATION_ERROR = 0.1
# Surface waves carry most of a blow's energy. A ridge is something else if the energy travels this many times more
# slowly than any part of it, and is this many times as strong there.
BULK_SLOWNESS_RATIO = 2.5
BULK_ENERGY_RATIO = 1.5


def without_impostors(ridges: Sequence[Candidate], offsets_m: Floats) -> list[Candidate]:
    """The ridges that are neither an alias nor the air wave."""
    beam_width = 2 * np.pi / float(np.ptp(offsets_m))
    scan = beam_width * np.arange(1, 4 * len(offsets_m), 0.125)
    lobes = scan[array_response(offsets_m, scan) > ALIAS_RESPONSE]
    real = [ridge for ridge in ridges if not (len(lobes) and _is_alias(ridge, ridges, lobes, beam_width))]
    return [ridge for ridge in real if not _is_air_wave(ridge, real)]


def at_air_speed(ridge: Candidate) -> Mask:
    """The crests of a stretch that travels at the speed of sound without dispersion, over half an octave or all."""
    velocity = ridge.velocity_m_s
    near = (velocity > AIR_M_S[0]) & (velocity < AIR_M_S[1])
    if near.any():
        near &= abs(velocity / np.median(velocity[near]) - 1) < AIR_FLATNESS
    return near & (ridge.shares @ near > min(math.log(2) / 2, MOSTLY * ridge.shares.sum()))


def outruns_the_energy(ridge: Candidate, wavefield: Wavefield) -> bool:
    """Whether the bulk of the blow arrives far behind the ridge, as it does behind a refracted P wave."""
    slowness, energy = wavefield.energy_by_slowness()
    slowest, bulk = ridge.group_slowness_s_m.max(), slowness[energy.argmax()]
    if 0.9 / AIR_M_S[1] < bulk < 1.1 / AIR_M_S[0]:
        return False
    own = energy[slowness <= max(slowest, slowness[0])].max()
    return bool(bulk > BULK_SLOWNESS_RATIO * slowest and energy.max() > BULK_ENERGY_RATIO * own)


def _is_air_wave(ridge: Candidate, ridges: Sequence[Candidate]) -> bool:
    """Ground can be as fast as sound; but then it leads the low frequencies, and is dispersive or fades upwards."""
    judged = ridge.select(ridge.likelihood > 0)
    if judged.shares @ at_air_speed(judged) < MOSTLY * judged.shares.sum():
        return False
    low = judged.select(judged.frequency_hz < AIR_LOWEST_HZ)
    if not len(low.power):
        return True
    for other in ridges:
        rival = np.interp(low.frequency_hz, other.frequency_hz, other.power, left=0, right=0)
        if rival.sum() > low.power.sum():
            return True
    dispersive = (low.velocity_m_s * (1 - 3 * low.error / low.wavenumber) > AIR_M_S[1]).sum() > 1
    return not dispersive and bool(low.power.mean() < 0.9 * judged.power[-len(judged.power) // 4 :].mean())


def _is_alias(ridge: Candidate, ridges: Sequence[Candidate], lobes: Floats, beam_width: float) -> bool:
    """Whether the ridge runs one grating lobe from a slower ridge, its continuation, or the air wave."""
    frequency = ridge.frequency_hz
    fast, slow = (2 * np.pi * frequency / speed for speed in reversed(AIR_M_S))
    sources = [((fast + slow) / 2, (slow - fast) / 2)]
    for other in ridges:
        if other is not ridge and other.frequency_hz[0] < frequency[0]:
            wavenumber = other.wavenumber_at(frequency)
            sources.append((wavenumber, CONTINUATION_ERROR * np.maximum(wavenumber - other.wavenumber[-1], 0)))
    for wavenumber, doubt in sources:
        miss = abs((wavenumber - ridge.wavenumber)[:, None] - lobes).min(axis=1)
        if np.mean(miss < beam_width + doubt) > MOSTLY:
            return True
    return False
