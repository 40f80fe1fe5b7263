"""Dispersion curves: the picks of one mode."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self, TypeAlias

import numpy as np

from .arrays import Floats, Mask

Wave: TypeAlias = Literal["rayleigh", "love"]


@dataclass(frozen=True, eq=False)
class Curve:
    """Phase velocity of one mode at ascending frequencies.

    Attributes:
        mode: 0 is the fundamental.
        sigma_m_s: one standard deviation of each pick.
        usable: whether each pick may be relied on. Only usable picks are inverted.
        flags: for each pick, short words for the limits that it is near or past, such as ``near_field``.
    """

    wave: Wave
    mode: int
    frequency_hz: Floats
    velocity_m_s: Floats
    sigma_m_s: Floats
    usable: Mask
    flags: tuple[tuple[str, ...], ...]

    @property
    def wavelength_m(self) -> Floats:
        return self.velocity_m_s / self.frequency_hz

    def select(self, kept: Mask) -> Self:
        """The curve of some of the picks."""
        return replace(
            self,
            frequency_hz=self.frequency_hz[kept],
            velocity_m_s=self.velocity_m_s[kept],
            sigma_m_s=self.sigma_m_s[kept],
            usable=self.usable[kept],
            flags=tuple(self.flags[index] for index in np.flatnonzero(kept)),
        )


def usable_parts(curves: Sequence[Curve]) -> list[Curve]:
    """The usable picks of each curve that has any."""
    return [curve.select(curve.usable) for curve in curves if curve.usable.any()]
