"""Ways to turn a covariance matrix into power.

Each estimator reweights the eigenvectors ``u`` of the normalised matrix ``R``. With the steering vector ``e`` of N
receivers, the scan finds ``beam = Σ weight(λ) |uᴴe|² / N``, and the estimator turns that into power. To add an
estimator, add an entry to ``ESTIMATORS``.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import GroundrollError

# Added to the unit diagonal: few shots leave R singular, and errors of position and coupling would cancel the signal.
CAPON_LOADING = 0.5
# Noise alone gives eigenvalues near 1 once there are many shots.
MUSIC_LEAST_EIGENVALUE = 1.5
MUSIC_LEAST_SHARE_OF_LARGEST = 0.1
# Keeps the pseudo-spectrum finite.
MUSIC_FLOOR = 0.05


@dataclass(frozen=True)
class Estimator:
    """How eigenvalues are weighted, and how the beam becomes power.

    Attributes:
        weights: from ascending eigenvalues ``[..., K]`` to weights from 0 to 1; an eigenvalue of 0 must weigh 0.
            None stands for ``λ / N``, which needs no decomposition.
        power: from the beam and N to power from 0 to 1. It must rise with the beam.
    """

    weights: Callable[[Floats], Floats] | None
    power: Callable[[Floats, int], Floats]


def _capon_weights(eigenvalues: Floats) -> Floats:
    return eigenvalues / (eigenvalues + CAPON_LOADING)


def _capon_power(beam: Floats, receivers: int) -> Floats:
    """Capon (1969): ``1 / eᴴ(R + εI)⁻¹e``, less the loading's own ``ε / N``."""
    floor = CAPON_LOADING / receivers
    return np.asarray(floor * beam / np.maximum(1 - beam, floor * beam))


def _music_weights(eigenvalues: Floats) -> Floats:
    least = np.maximum(MUSIC_LEAST_EIGENVALUE, MUSIC_LEAST_SHARE_OF_LARGEST * eigenvalues[..., -1:])
    return np.asarray(eigenvalues > least, dtype=eigenvalues.dtype)


def _music_power(beam: Floats, receivers: int) -> Floats:
    """Schmidt (1986): the steering vector's share in the signal subspace over its share in the noise subspace."""
    return MUSIC_FLOOR * beam / (1 - beam + MUSIC_FLOOR)


ESTIMATORS = {
    "bartlett": Estimator(None, lambda beam, receivers: beam),
    "capon": Estimator(_capon_weights, _capon_power),
    "music": Estimator(_music_weights, _music_power),
}


def estimator_named(name: str) -> Estimator:
    if name not in ESTIMATORS:
        raise GroundrollError(f"There is no estimator named {name}. Choose from {', '.join(ESTIMATORS)}.")
    return ESTIMATORS[name]
