"""Giving each ridge its mode's number, and saying where that is in doubt."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Mask
from ..curves import Wave
from .evidence import Candidate

# A slower ridge takes the fundamental's place with this share of its evidence: little where both are seen at the
# same frequencies, more where their order is inferred.
OVERLAPPING_SHARE = 0.1
INFERRED_SHARE = 0.5
# A fundamental's velocity rises with frequency only under a stiff crust, where the crests also pass unseen from mode
# to mode. These rises above its minimum cast doubt on it, and bar it.
DOUBTFUL_RISE = 0.04
BARRING_RISE = 0.08
# The depth, in wavelengths, at which Vs is about the fundamental's velocity; and its growth below the deepest pick.
DEPTH_PER_WAVELENGTH = {"rayleigh": 0.3, "love": 0.25}
DEEP_EXPONENT = 0.4
# Mode n has about n + 0.15 half-cycles in depth, by exact curves of random soils.
HALF_CYCLE_OFFSET = 0.15
SURE_WITHIN = 0.35
LIKELY_WITHIN = 0.5
HIGHEST_MODE = 7


@dataclass(frozen=True, eq=False)
class Mode:
    """A numbered ridge. At ``uncertain`` crests the number is not sure; at ``unknown`` ones it is only a guess."""

    number: int
    ridge: Candidate
    uncertain: Mask
    unknown: Mask


def number_modes(ridges: Sequence[Candidate], wave: Wave) -> list[Mode]:
    """Number ridges that come best supported first. The slowest is the fundamental, whichever is strongest."""
    fundamental = ridges[0]
    for _ in ridges:
        fundamental = next((ridge for ridge in ridges if _displaces(ridge, fundamental)), fundamental)
    velocity = 2 * np.pi * fundamental.frequency_hz / fundamental.smooth.value
    rise = velocity / np.minimum.accumulate(np.where(fundamental.likelihood > 0, velocity, np.inf)) - 1
    modes = [
        Mode(0, fundamental, np.maximum.accumulate(rise) > DOUBTFUL_RISE, np.maximum.accumulate(rise) > BARRING_RISE)
    ]

    higher = [ridge for ridge in ridges if ridge is not fundamental and _lead(fundamental, ridge) > 0]
    profile = _rough_profile(fundamental.select((fundamental.likelihood > 0) & ~modes[0].unknown), wave)
    counts = [_half_cycles(profile, ridge) - HALF_CYCLE_OFFSET for ridge in higher]
    last, last_count, last_sure, per_mode = 0, 0.0, True, 1.0
    for count, ridge in sorted(zip(counts, higher, strict=True), key=lambda pair: _typical(*pair)):
        steps = (_typical(count, ridge) - last_count) / per_mode
        number = max(last + round(steps), 1)
        miss = abs(last + steps - number)
        sure = last_sure and number - last <= 1 and miss < LIKELY_WITHIN
        if number > HIGHEST_MODE:
            break
        everywhere = np.ones(len(count), dtype=bool)
        modes.append(Mode(number, ridge, everywhere & (not sure or miss > SURE_WITHIN), everywhere & (not sure)))
        if number > last:
            last, last_count, last_sure = number, _typical(count, ridge), sure
            per_mode = (1 + last_count) / (1 + last)
    return modes


def _lead(ridge: Candidate, other: Candidate) -> float:
    """By what share the first ridge's wavenumber exceeds the other's, where both are seen or across their gap."""
    ends = max(ridge.frequency_hz[0], other.frequency_hz[0]), min(ridge.frequency_hz[-1], other.frequency_hz[-1])
    between = np.geomspace(*ends, 9)
    mine, theirs = ridge.wavenumber_at(between), other.wavenumber_at(between)
    return float(np.median((mine - theirs) / np.maximum(mine, theirs)))


def _displaces(ridge: Candidate, fundamental: Candidate) -> bool:
    if ridge is fundamental or _lead(ridge, fundamental) <= 0:
        return False
    seen_together = ridge.frequency_hz[0] < fundamental.frequency_hz[-1]
    return ridge.evidence > fundamental.evidence * (OVERLAPPING_SHARE if seen_together else INFERRED_SHARE)


def _rough_profile(fundamental: Candidate, wave: Wave) -> tuple[Floats, Floats]:
    """Thicknesses and shear velocities, read straight from the fundamental's wavelengths."""
    depth = DEPTH_PER_WAVELENGTH[wave] * 2 * np.pi / fundamental.wavenumber
    order = np.argsort(depth)
    edges = np.append(0, np.geomspace(depth.min() / 2, 10 * depth.max(), 80))
    middle = (edges[1:] + edges[:-1]) / 2
    deepening = np.maximum(middle / depth.max(), 1) ** DEEP_EXPONENT
    return np.diff(edges), np.interp(middle, depth[order], fundamental.velocity_m_s[order]) * deepening


def _half_cycles(profile: tuple[Floats, Floats], ridge: Candidate) -> Floats:
    """2f ∫ √(1/Vs² − 1/c²) dz: in ray theory (WKB), each mode has one more half-cycle in depth than the last."""
    thickness, vs = profile
    vertical_slowness = np.sqrt(np.maximum(vs**-2.0 - ridge.velocity_m_s[:, None] ** -2.0, 0))
    return np.asarray(2 * ridge.frequency_hz * (vertical_slowness @ thickness))


def _typical(count: Floats, ridge: Candidate) -> float:
    """The count over the ridge's slower half, which stays in the best known part of the ground."""
    return float(np.median(count[ridge.velocity_m_s <= np.median(ridge.velocity_m_s)]))
