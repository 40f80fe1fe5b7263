"""From tested crests to whole ridges that stand out from chance."""

import math
from collections.abc import Sequence

import numpy as np

from .evidence import Candidate
from .ridges import LEAST_SLOWNESS_RATIO, LONGEST_GAP

# Pure noise hardly ever reaches the first, which a ridge needs to stand alone. The second is enough for a ridge
# where the next mode is expected, and the third for a piece that continues a ridge.
CONVINCING_EVIDENCE = 10.0
LEAST_EVIDENCE = 4.0
LEAST_PIECE_EVIDENCE = 0.5
# Gaps and overlaps between pieces are in ln(frequency). The longer a gap, the more evidence must lie beyond it.
LONGEST_JOIN = 0.5
LONGEST_OVERLAP = 0.3
EVIDENCE_PER_GAP = 15.0
# Two pieces meet within this share of a beam width, plus this share of the step in wavenumber across their gap,
# and without a rise in velocity, which would be a higher mode.
JOIN_BEAM_WIDTHS = 0.5
JOIN_PER_STEP = 0.1
JOIN_RISE = 0.04


def screen(candidates: Sequence[Candidate], aperture_m: float) -> list[Candidate]:
    """Cut out what is not sound and rejoin the pieces. The best supported ridge comes first."""
    pieces = [piece for candidate in candidates for piece in _pieces(candidate)]
    pieces = sorted((p for p in pieces if p.evidence >= LEAST_PIECE_EVIDENCE), key=lambda piece: -piece.evidence)
    beam_width = 2 * np.pi / aperture_m
    ridges = []
    while pieces:
        ridge = pieces.pop(0)
        while spliced := next(((p, both) for p in pieces if (both := _spliced(ridge, p, beam_width))), None):
            pieces.remove(spliced[0])
            ridge = spliced[1]
        if ridge.evidence >= LEAST_EVIDENCE:
            ridges.append(ridge)
    return sorted(ridges, key=lambda ridge: -ridge.evidence)


def _pieces(candidate: Candidate) -> list[Candidate]:
    """The runs of sound crests. Where the velocity leaps upwards, the crests are passing to a higher mode."""
    if candidate.evidence < LEAST_PIECE_EVIDENCE:
        return []
    leaps = candidate.smooth.slope * candidate.velocity_m_s < LEAST_SLOWNESS_RATIO
    sound = np.flatnonzero(candidate.sound & ~leaps)
    gap = (np.diff(np.log(candidate.frequency_hz[sound])) > 2 * LONGEST_GAP) & (np.diff(sound) > 1)
    runs = np.split(sound, np.flatnonzero(gap | (np.diff(np.cumsum(leaps)[sound]) > 0)) + 1)
    return [candidate.select(slice(run[0], run[-1] + 1)) for run in runs if len(run) > 2]


def _spliced(ridge: Candidate, piece: Candidate, beam_width: float) -> Candidate | None:
    """The two as one ridge, cut where they come closest; None unless the end of one meets the start of the other."""
    low, high = sorted((ridge, piece), key=lambda part: part.frequency_hz[0])
    end_hz, start_hz = low.frequency_hz[-1], high.frequency_hz[0]
    gap = math.log(start_hz / end_hz)
    if high.frequency_hz[-1] <= end_hz or not -LONGEST_OVERLAP < gap < LONGEST_JOIN:
        return None
    if gap <= 0:
        meeting_hz = np.linspace(start_hz, end_hz, 9)
    elif piece.evidence < EVIDENCE_PER_GAP * gap or high.velocity_m_s[0] > (1 + JOIN_RISE) * low.velocity_m_s[-1]:
        return None
    elif piece.evidence < LEAST_EVIDENCE:
        # A faint piece's own slope is not to be trusted.
        meeting_hz = np.array([start_hz if piece is high else end_hz])
    else:
        meeting_hz = np.array([(start_hz + end_hz) / 2])
    miss = abs(low.wavenumber_at(meeting_hz) - high.wavenumber_at(meeting_hz))
    step = np.pi * max(start_hz - end_hz, 0) * (low.end_slownesses_s_m[1] + high.end_slownesses_s_m[0])
    if miss.min() > JOIN_BEAM_WIDTHS * beam_width + JOIN_PER_STEP * step:
        return None
    return low.select(low.frequency_hz <= meeting_hz[miss.argmin()]).joined(high)
