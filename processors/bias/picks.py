"""The window's bias in a wavenumber measured along a spread."""

import numpy as np

from ..arrays import Floats
from .formula import window_bias


def wavenumber_bias(offsets_m: Floats, width_s: Floats, curvature_s2_m: Floats) -> Floats:
    """The measured wavenumber less the true one, for windows of standard deviation ``width_s`` on the group arrival.

    At distance x the group delay's slope is τ′ = x k″, where ``curvature_s2_m`` is k″, by angular frequency.
    The phase error therefore changes along the spread, and its least-squares slope is taken for wavenumber.
    """
    phase = np.angle(window_bias(np.sqrt(2) * width_s[:, None], np.outer(curvature_s2_m, offsets_m)))
    centred = offsets_m - offsets_m.mean()
    return np.asarray(-phase @ centred / (centred @ centred))
