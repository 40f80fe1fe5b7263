"""Which ridge is the fundamental, and where it may have passed to a higher mode."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Mask
from ..curves import Wave
from ..imaging.image import DispersionImage
from .evidence import Candidate
from .screening import CONVINCING_EVIDENCE

# A slower ridge takes the fundamental's place with this share of its evidence: little if it runs beneath it or ends
# before it, more if it is seen only at higher frequencies, where scattered waves are common.
BENEATH_SHARE = 0.1
BEYOND_SHARE = 0.5
# Traffic leaves short, strong ridges at the lowest frequencies. In ln(frequency).
SHORTEST_DISPLACING = 0.4
# On rock the fundamental drops steeply: its phase velocity is over this many times its group velocity.
STEEP = 2.2
# Its ridge may break there. The steep part must pass the velocity at which the first part ends within this ratio of
# frequency. After a longer break it starts as a higher mode, and counts only below a share of that velocity.
SHORT_BREAK, LONG_BREAK = 1.25, 2.0
DEEP_DROP = 0.65
# Above such a drop, at about the soil's P velocity, the two lowest Rayleigh modes touch, and the ridge goes on along
# the higher one without a kink. These multiples of the least velocity cast doubt on it, and bar it.
DOUBTFUL_CLIMB, BARRING_CLIMB = 2.0, 2.6
# The velocity rises with frequency only under a stiff crust, where the crests also pass unseen from mode to mode.
# A rise counts from within a ratio of the least velocity; others are ripples on the way down.
DOUBTFUL_RISE, BARRING_RISE = 0.03, 0.06
TROUGH = 1.2
# A faint ridge just below one this many times as strong may be the same mode on a slower part of the line.
OVERPOWERING = 3.0
NEIGHBOUR_LEAD = 0.4
# So may one that for most of its length has this share of the power of anything up to this many times as fast.
FAINT_SHARE, FAINT_BESIDE = 0.5, 2.5
# Higher modes die out at long wavelengths, which is what singles out the fundamental. It should reach this share of
# the longest wavelength that the spread can use.
ANCHORING_SHARE = 0.2


def find_fundamental(ridges: Sequence[Candidate]) -> tuple[Candidate, list[Candidate]]:
    """The slowest well supported ridge, whichever is strongest, and the others. The first ridge must be convincing."""
    convincing = [ridge for ridge in ridges if ridge.evidence >= CONVINCING_EVIDENCE]
    slowest = convincing[0]
    for _ in convincing:
        slowest = next((ridge for ridge in convincing if _displaces(ridge, slowest)), slowest)
    for other in convincing:
        if whole := _across_steep_break(slowest, other):
            return whole, [ridge for ridge in ridges if ridge not in (slowest, other)]
    return slowest, [ridge for ridge in ridges if ridge is not slowest]


def doubts(ridge: Candidate, others: Sequence[Candidate], wave: Wave, image: DispersionImage) -> tuple[Mask, Mask]:
    """Where the fundamental's number is not sure, and where it is likely wrong."""
    margin = 2 * ridge.error / ridge.wavenumber
    velocity, judged = 2 * np.pi * ridge.frequency_hz / ridge.smooth.value, ridge.likelihood > 0
    relative = velocity / velocity[judged].min()
    least = np.minimum.accumulate(np.where(judged & (relative < TROUGH), velocity * (1 + margin), np.inf))
    rise = np.maximum.accumulate(velocity * (1 - margin) / least - 1)
    steep = judged & (ridge.group_slowness_s_m * velocity > STEEP) & (relative < BARRING_CLIMB)
    above_drop = np.maximum.accumulate(steep[::-1])[::-1] & (wave == "rayleigh")

    uncertain = (rise > DOUBTFUL_RISE) | (above_drop & (relative > DOUBTFUL_CLIMB))
    uncertain |= 2 * np.pi / ridge.wavenumber.min() < ANCHORING_SHARE * min(
        image.max_wavelength_m, image.offsets_m.mean()
    )
    uncertain |= _is_faint(ridge, image)
    for other in others:
        power = np.interp(ridge.frequency_hz, other.frequency_hz, other.power, left=0, right=0)
        lead = 1 - other.wavenumber_at(ridge.frequency_hz) / ridge.wavenumber
        uncertain |= (power > 0) & (lead < 0) & (other.evidence >= CONVINCING_EVIDENCE)
        uncertain |= (power > OVERPOWERING * ridge.power) & (lead < NEIGHBOUR_LEAD)
    return uncertain, (rise > BARRING_RISE) | (above_drop & (relative > BARRING_CLIMB))


def _is_faint(ridge: Candidate, image: DispersionImage) -> bool:
    rows = image.power[np.searchsorted(image.frequency_hz, ridge.frequency_hz)]
    rival = np.where(image.velocity_m_s < FAINT_BESIDE * ridge.velocity_m_s[:, None], rows, 0).max(axis=1)
    return bool(np.median((ridge.power / rival)[ridge.likelihood > 0]) < FAINT_SHARE)


def _displaces(ridge: Candidate, slowest: Candidate) -> bool:
    if ridge is slowest or not ridge.is_slower_than(slowest):
        return False
    if ridge.frequency_hz[-1] < slowest.frequency_hz[0] and ridge.velocity_m_s[-1] > slowest.velocity_m_s[0]:
        return False
    if ridge.frequency_hz[0] < slowest.frequency_hz[0] and ridge.shares @ (ridge.likelihood > 0) < SHORTEST_DISPLACING:
        return False
    beyond = ridge.frequency_hz[0] > slowest.frequency_hz[-1]
    return ridge.evidence > slowest.evidence * (BEYOND_SHARE if beyond else BENEATH_SHARE)


def _across_steep_break(ridge: Candidate, other: Candidate) -> Candidate | None:
    low, high = sorted((ridge, other), key=lambda part: part.frequency_hz[-1])
    steep = high.select(high.velocity_m_s < low.velocity_m_s[-1])
    if len(steep.power) < 3 or high.frequency_hz[0] < SHORT_BREAK * low.frequency_hz[0]:
        return None
    gap = steep.frequency_hz[0] / low.frequency_hz[-1]
    if not SHORT_BREAK**-0.5 < gap < LONG_BREAK or steep.group_slowness_s_m[0] * steep.velocity_m_s[0] < STEEP:
        return None
    rest = steep if gap < SHORT_BREAK else steep.select(steep.velocity_m_s < DEEP_DROP * low.velocity_m_s[-1])
    return low.joined(rest) if len(rest.power) > 2 else None
