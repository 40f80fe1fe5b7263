"""From tested crests to the ridges that are waves of their own."""

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, Mask
from ..imaging.image import DispersionImage
from .evidence import Candidate
from .ridges import LEAST_SLOWNESS_RATIO, LONGEST_GAP
from .wave_fit import array_response

# Pure noise hardly ever reaches the first, which a ridge needs to stand alone. The second is enough for a ridge
# where the next mode is expected, and the third for a piece that continues a ridge.
CONVINCING_EVIDENCE = 10.0
LEAST_EVIDENCE = 4.0
LEAST_PIECE_EVIDENCE = 0.5
# In ln(frequency).
LONGEST_JOIN = 0.5
LONGEST_OVERLAP = 0.3
EVIDENCE_PER_GAP = 15.0
JOIN_RISE = 0.04
JOIN_BEAM_WIDTHS = 0.5
JOIN_PER_STEP = 0.1
# Sound from −15 to 40 °C, with a little wind and error.
AIR_M_S = (318.0, 360.0)
AIR_FLATNESS = 0.025
# A hammer's sound has little below this, where its surface waves are strongest.
AIR_LOWEST_HZ = 25.0
ALIAS_RESPONSE = 0.5


def screen(candidates: Sequence[Candidate], image: DispersionImage) -> list[Candidate]:
    """Cut out what is not sound, rejoin the pieces, and leave out aliases. The best supported ridge comes first."""
    pieces = [piece for candidate in candidates for piece in _pieces(candidate)]
    pieces = sorted((p for p in pieces if p.evidence >= LEAST_PIECE_EVIDENCE), key=lambda piece: -piece.evidence)
    beam_width = 2 * np.pi / image.max_wavelength_m
    ridges = []
    while pieces:
        ridge = pieces.pop(0)
        while spliced := next(((p, both) for p in pieces if (both := _spliced(ridge, p, beam_width))), None):
            pieces.remove(spliced[0])
            ridge = spliced[1]
        if ridge.evidence >= LEAST_EVIDENCE:
            ridges.append(ridge)
    ridges = [ridge for ridge in ridges if not _is_alias(ridge, ridges, image.offsets_m)]
    return sorted(ridges, key=lambda ridge: -ridge.evidence)


def at_air_speed(ridge: Candidate) -> Mask:
    """The crests of a stretch that travels at the speed of sound without dispersion, over half an octave or all."""
    velocity = ridge.velocity_m_s
    near = (velocity > AIR_M_S[0]) & (velocity < AIR_M_S[1])
    if near.any():
        near &= abs(velocity / np.median(velocity[near]) - 1) < AIR_FLATNESS
    return near & (ridge.shares @ near > min(math.log(2) / 2, 0.7 * ridge.shares.sum()))


def is_air_wave(ridge: Candidate, ridges: Sequence[Candidate]) -> bool:
    """Ground can be as fast as sound; but then its ridge starts at a low frequency, and no other starts well below."""
    if ridge.shares @ at_air_speed(ridge) < 0.7 * ridge.shares.sum():
        return False
    lowest_hz = min(other.frequency_hz[0] for other in ridges)
    return bool(ridge.frequency_hz[0] > min(AIR_LOWEST_HZ, 1.2 * lowest_hz))


def _pieces(candidate: Candidate) -> list[Candidate]:
    """The runs of sound crests. Where the velocity leaps upwards, the crests are passing to a higher mode."""
    leaps = candidate.smooth.slope * candidate.velocity_m_s < LEAST_SLOWNESS_RATIO
    sound = np.flatnonzero(candidate.sound & ~leaps)
    gap = (np.diff(np.log(candidate.frequency_hz[sound])) > 2 * LONGEST_GAP) & (np.diff(sound) > 1)
    runs = np.split(sound, np.flatnonzero(gap | (np.diff(np.cumsum(leaps)[sound]) > 0)) + 1)
    return [candidate.select(slice(run[0], run[-1] + 1)) for run in runs if len(run) > 2]


def _spliced(ridge: Candidate, piece: Candidate, beam_width: float) -> Candidate | None:
    """The two as one ridge, cut where they come closest; None unless the end of one meets the start of the other."""
    low, high = sorted((ridge, piece), key=lambda part: part.frequency_hz[0])
    end_hz, start_hz = low.frequency_hz[-1], high.frequency_hz[0]
    if high.frequency_hz[-1] <= end_hz or not -LONGEST_OVERLAP < math.log(start_hz / end_hz) < LONGEST_JOIN:
        return None
    if start_hz > end_hz and high.velocity_m_s[0] > (1 + JOIN_RISE) * low.velocity_m_s[-1]:
        return None
    if piece.evidence < EVIDENCE_PER_GAP * math.log(start_hz / end_hz):
        return None
    between = np.linspace(start_hz, end_hz, 9) if start_hz < end_hz else np.array([(start_hz + end_hz) / 2])
    if start_hz > end_hz and piece.evidence < LEAST_EVIDENCE:
        # A faint piece's own slope is not to be trusted.
        between[0] = start_hz if piece is high else end_hz
    miss = abs(low.wavenumber_at(between) - high.wavenumber_at(between))
    step = np.pi * max(start_hz - end_hz, 0) * (low.end_slownesses_s_m[1] + high.end_slownesses_s_m[0])
    if miss.min() > JOIN_BEAM_WIDTHS * beam_width + JOIN_PER_STEP * step:
        return None
    return low.select(low.frequency_hz <= between[miss.argmin()]).joined(high)


def _is_alias(ridge: Candidate, ridges: Sequence[Candidate], offsets_m: Floats) -> bool:
    """Whether the ridge runs one grating lobe from a slower ridge, its continuation, or the air wave."""
    beam_width = 2 * np.pi / np.ptp(offsets_m)
    scan = beam_width * np.arange(1, 4 * len(offsets_m), 0.125)
    lobes = scan[array_response(offsets_m, scan) > ALIAS_RESPONSE]
    if not len(lobes):
        return False
    frequency, omega = ridge.frequency_hz, 2 * np.pi * ridge.frequency_hz
    air = omega / np.mean(AIR_M_S)
    sources = [(air, 0.06 * air)]
    for other in ridges:
        if other is not ridge and other.frequency_hz[0] < frequency[0]:
            wavenumber = other.wavenumber_at(frequency)
            sources.append((wavenumber, JOIN_PER_STEP * np.maximum(wavenumber - other.wavenumber[-1], 0)))
    for wavenumber, doubt in sources:
        miss = abs((wavenumber - ridge.wavenumber)[:, None] - lobes).min(axis=1)
        if np.mean(miss < beam_width + doubt) > 0.6:
            return True
    return False
