"""Giving each ridge its mode's number, and saying where that is in doubt."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import Floats, Mask
from ..curves import Wave
from ..imaging.image import DispersionImage
from .evidence import Candidate
from .fundamental import doubts, find_fundamental
from .half_cycles import RoughGround
from .screening import CONVINCING_EVIDENCE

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


def number_modes(ridges: Sequence[Candidate], wave: Wave, image: DispersionImage) -> list[Mode]:
    """Number ridges that come best supported first. The fundamental is returned first, and nothing without one."""
    if not ridges or ridges[0].evidence < CONVINCING_EVIDENCE:
        return []
    ridge, others = find_fundamental(ridges)
    fundamental = Mode(0, ridge, *doubts(ridge, others, wave, image))
    return [fundamental, *_other_modes(fundamental, others, wave)]


def _other_modes(fundamental: Mode, ridges: Sequence[Candidate], wave: Wave) -> list[Mode]:
    """Climb from ridge to ridge. A number is known while each is one mode above the last."""
    if not (judged := (fundamental.ridge.likelihood > 0) & ~fundamental.unknown).any():
        return []
    ground = RoughGround(fundamental.ridge.select(judged), wave)
    known = fundamental.ridge.select(~fundamental.unknown)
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
        if likely and estimate < LIKELY_STEPS[1] * (below.number + 1) and below.ridge.is_slower_than(ridge):
            unknown = _outside(ridge.frequency_hz, band_hz)
            doubt = steps > SURE_STEPS[1] or not convincing or below.uncertain.all()
            rungs.append(Mode(below.number + 1, ridge, unknown | doubt, unknown))
        elif convincing and estimate < HIGHEST_GUESS:
            guesses.append(Mode.guessed(max(round(estimate), 0), ridge))
    return rungs + guesses


def _seen_together(ridge: Candidate, other: Candidate) -> bool:
    return bool((~_outside(ridge.frequency_hz, (other.frequency_hz[0], other.frequency_hz[-1]))).mean() > 0.5)


def _outside(frequency_hz: Floats, band_hz: tuple[float, float]) -> Mask:
    return (frequency_hz < band_hz[0]) | (frequency_hz > band_hz[1])
