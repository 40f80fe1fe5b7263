"""Giving each ridge its mode's number, and saying where that is in doubt."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import Floats, Mask
from ..curves import Wave
from .evidence import Candidate
from .half_cycles import RoughGround
from .screening import CONVINCING_EVIDENCE

# A slower ridge takes the fundamental's place with this share of its evidence: little if it runs beneath it or ends
# before it, more if it is seen only at higher frequencies, where scattered waves are common.
BENEATH_SHARE = 0.1
BEYOND_SHARE = 0.5
# Traffic leaves short, strong ridges at the lowest frequencies. In ln(frequency).
SHORTEST_DISPLACING = 0.4
# On rock the fundamental drops so steeply that its ridge breaks. The steep part, of at least this ratio of group to
# phase slowness, must pass the velocity at which the first part ends within this ratio of its frequency.
STEEP_SLOWNESS_RATIO = 2.0
STEEP_BREAK = 1.25
# After a longer break the steep part starts as a higher mode, and counts only below this share of that velocity.
LONG_BREAK = 2.0
DEEP_DROP = 0.65
# A fundamental's velocity rises with frequency only under a stiff crust, where the crests also pass unseen from mode
# to mode. These rises above its minimum cast doubt on it, and bar it.
DOUBTFUL_RISE = 0.03
BARRING_RISE = 0.06
# Only a rise from within this ratio of the least velocity counts; others are ripples on the way down.
TROUGH = 1.2
# Higher modes are counted from the fundamental, so only this far beyond its band.
COUNTED_BEYOND = 1.15
# How many modes above the last a ridge may seem to be, for its number to be sure; and for a strong one's to be likely.
SURE_STEPS = (0.5, 1.35)
LIKELY_STEPS = (0.25, 1.5)
STRONG_EVIDENCE = 2 * CONVINCING_EVIDENCE
# Above this mode, the regular spacing of the ridges vouches for a faint one at the next place.
LADDER_MODE = 2
# A ridge faster still is more likely a guided P wave.
HIGHEST_GUESS = 7


@dataclass(frozen=True, eq=False)
class Mode:
    """A numbered ridge. At ``uncertain`` crests the number is not sure; at ``unknown`` ones it is only a guess."""

    number: int
    ridge: Candidate
    uncertain: Mask
    unknown: Mask

    @classmethod
    def guessed(cls, number: int, ridge: Candidate) -> Self:
        everywhere = np.ones(len(ridge.power), dtype=bool)
        return cls(number, ridge, everywhere, everywhere)


def number_modes(ridges: Sequence[Candidate], wave: Wave) -> list[Mode]:
    """Number ridges that come best supported first. The slowest is the fundamental, whichever is strongest."""
    convincing = [ridge for ridge in ridges if ridge.evidence >= CONVINCING_EVIDENCE]
    if not convincing:
        return []
    slowest = convincing[0]
    for _ in convincing:
        slowest = next((ridge for ridge in convincing if _displaces(ridge, slowest)), slowest)
    ridge, others = _across_steep_break(slowest, [ridge for ridge in ridges if ridge is not slowest])
    beneath = [other for other in others if _lead(other, ridge) > 0 and other.evidence >= CONVINCING_EVIDENCE]
    fundamental = _fundamental(ridge, beneath)
    return [fundamental, *_other_modes(fundamental, others, wave)]


def _lead(ridge: Candidate, other: Candidate) -> float:
    """By what share the first ridge's wavenumber exceeds the other's, where both are seen or across their gap."""
    ends = max(ridge.frequency_hz[0], other.frequency_hz[0]), min(ridge.frequency_hz[-1], other.frequency_hz[-1])
    between = np.geomspace(*ends, 9)
    mine, theirs = ridge.wavenumber_at(between), other.wavenumber_at(between)
    return float(np.median((mine - theirs) / np.maximum(mine, theirs)))


def _displaces(ridge: Candidate, slowest: Candidate) -> bool:
    if ridge is slowest or _lead(ridge, slowest) <= 0:
        return False
    before = ridge.frequency_hz[-1] < slowest.frequency_hz[0]
    if before and ridge.velocity_m_s[-1] > slowest.velocity_m_s[0]:
        return False
    if ridge.shares @ (ridge.likelihood > 0) < SHORTEST_DISPLACING and ridge.frequency_hz[0] < slowest.frequency_hz[0]:
        return False
    beyond = ridge.frequency_hz[0] > slowest.frequency_hz[-1]
    return ridge.evidence > slowest.evidence * (BEYOND_SHARE if beyond else BENEATH_SHARE)


def _across_steep_break(ridge: Candidate, others: list[Candidate]) -> tuple[Candidate, list[Candidate]]:
    """Join the fundamental to its other part, if it has one; and the remaining ridges."""
    for other in others:
        low, high = sorted((ridge, other), key=lambda part: part.frequency_hz[-1])
        steep = high.select(high.velocity_m_s < low.velocity_m_s[-1])
        if other.evidence < CONVINCING_EVIDENCE or len(steep.power) < 3:
            continue
        gap = steep.frequency_hz[0] / low.frequency_hz[-1]
        rest = steep if gap < STEEP_BREAK else steep.select(steep.velocity_m_s < DEEP_DROP * low.velocity_m_s[-1])
        if (
            low.frequency_hz[0] * STEEP_BREAK < high.frequency_hz[0]
            and 1 / STEEP_BREAK**0.5 < gap < LONG_BREAK
            and len(rest.power) > 2
            and steep.group_slowness_s_m[0] * steep.velocity_m_s[0] > STEEP_SLOWNESS_RATIO
        ):
            return low.joined(rest), [third for third in others if third is not other]
    return ridge, others


def _fundamental(ridge: Candidate, beneath: Sequence[Candidate]) -> Mode:
    margin = 2 * ridge.error / ridge.wavenumber
    velocity = 2 * np.pi * ridge.frequency_hz / ridge.smooth.value
    trough = (ridge.likelihood > 0) & (velocity < TROUGH * velocity[ridge.likelihood > 0].min())
    least = np.minimum.accumulate(np.where(trough, velocity * (1 + margin), np.inf))
    rise = np.maximum.accumulate(velocity * (1 - margin) / least - 1)
    uncertain = rise > DOUBTFUL_RISE
    for other in beneath:
        uncertain |= (ridge.frequency_hz >= other.frequency_hz[0]) & (ridge.frequency_hz <= other.frequency_hz[-1])
    return Mode(0, ridge, uncertain, rise > BARRING_RISE)


def _other_modes(fundamental: Mode, ridges: Sequence[Candidate], wave: Wave) -> list[Mode]:
    """Climb from ridge to ridge. A number is known while each is one mode above the last."""
    known = fundamental.ridge.select(~fundamental.unknown)
    ground = RoughGround(known.select(known.likelihood > 0), wave)
    band_hz = known.frequency_hz[0] / COUNTED_BEYOND, known.frequency_hz[-1] * COUNTED_BEYOND
    rungs: list[Mode] = []
    guesses = []
    for ridge in sorted(ridges, key=ground.mode_of):
        below = next((rung for rung in reversed(rungs) if _seen_together(ridge, rung.ridge)), fundamental)
        steps, estimate = ground.modes_between(below.ridge, below.number, ridge), ground.mode_of(ridge)
        convincing = ridge.evidence >= CONVINCING_EVIDENCE
        as_expected = SURE_STEPS[0] < steps < SURE_STEPS[1]
        likely = LIKELY_STEPS[0] < steps < LIKELY_STEPS[1] and ridge.evidence >= STRONG_EVIDENCE
        likely |= as_expected and (convincing or below.number >= LADDER_MODE)
        if likely and estimate < LIKELY_STEPS[1] * (below.number + 1) and _lead(below.ridge, ridge) > 0:
            unknown = _outside(ridge.frequency_hz, band_hz)
            doubt = not (as_expected and convincing) or below.uncertain.all()
            rungs.append(Mode(below.number + 1, ridge, unknown | doubt, unknown))
        elif convincing and estimate < HIGHEST_GUESS:
            guesses.append(Mode.guessed(max(round(estimate), 0), ridge))
    return rungs + guesses


def _seen_together(ridge: Candidate, other: Candidate) -> bool:
    return bool((~_outside(ridge.frequency_hz, (other.frequency_hz[0], other.frequency_hz[-1]))).mean() > 0.5)


def _outside(frequency_hz: Floats, band_hz: tuple[float, float]) -> Mask:
    return (frequency_hz < band_hz[0]) | (frequency_hz > band_hz[1])
