"""The standard deviation of each pick."""

import numpy as np

from ..arrays import Floats
from .modes import Mode

# The factors are fitted to the errors in random simulated surveys.
# Scatter and misfit understate the error, as the misfit is alike at neighbouring receivers.
ERROR_FACTOR = 1.7
# Few shots and receivers give a poor estimate at one frequency: it is averaged over this span of ln(frequency).
POOLED_SPAN = 0.1
# What a spread cannot resolve, in beam widths. Higher modes lie closer together.
FUNDAMENTAL_FLOOR = 0.005
HIGHER_MODE_FLOOR = 0.07
# The relative error where the wavelength equals the spread's length, or the mean offset. It falls as its square.
UNRESOLVED_ERROR = 0.06
NEAR_FIELD_ERROR = 0.04
# A window blurs the bend at a cut-off or an Airy phase. The relative error is this times (c/U − 1)².
STEEPNESS_ERROR = 0.002
# A fundamental whose number is in doubt may be a blend with the next mode.
BLENDED_ERROR = 0.03


def relative_error(mode: Mode, offsets_m: Floats) -> Floats:
    """One standard deviation over the velocity.

    Its parts are the scatter between shots or the misfit along the spread, whichever is larger; the pull of other
    waves on the crest; its distance from a smooth curve; the spread's resolution; the near field; and the
    curve's steepness.
    """
    ridge = mode.ridge
    position = np.log(ridge.frequency_hz)
    pooling = np.exp(-0.5 * np.square((position[:, None] - position) / POOLED_SPAN)) * ridge.sound + np.eye(
        len(position)
    )
    measured = pooling @ ((ERROR_FACTOR * ridge.error) ** 2 + ridge.shift**2) / pooling.sum(axis=1)
    aperture_m, wavelength_m = np.ptp(offsets_m), 2 * np.pi / ridge.wavenumber
    floor = (HIGHER_MODE_FLOOR if mode.number else FUNDAMENTAL_FLOOR) * 2 * np.pi / aperture_m
    variance = (measured + (ridge.wavenumber - ridge.smooth.value) ** 2 + floor**2) / ridge.wavenumber**2
    variance += (UNRESOLVED_ERROR * (wavelength_m / aperture_m) ** 2) ** 2
    variance += (NEAR_FIELD_ERROR * (wavelength_m / offsets_m.mean()) ** 2) ** 2
    variance += (STEEPNESS_ERROR * (ridge.group_slowness_s_m * ridge.velocity_m_s - 1) ** 2) ** 2
    variance += BLENDED_ERROR**2 * (mode.uncertain & (mode.number == 0))
    return np.asarray(np.sqrt(variance))
