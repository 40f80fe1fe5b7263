"""Two-dimensional station layouts, centred on the origin, as ``[N, 2]`` in metres."""

import numpy as np

from ..processors.arrays import Floats


def cross_layout(width_m: float = 3000.0, per_arm: int = 20) -> Floats:
    """A centre and four even arms. The default is the size of Langston's 81-station cross."""
    arm = np.arange(1, per_arm + 1)[:, None] * width_m / (2 * per_arm)
    return np.concatenate([np.zeros((1, 2)), *(arm * way for way in ([1, 0], [0, 1], [-1, 0], [0, -1]))])


def ring_layout(width_m: float = 50.0) -> Floats:
    """A centre and rings of three, five and seven, each turned so that few pairs of stations repeat a lag."""
    rings = [
        share * width_m / 2 * np.exp(2j * np.pi * (np.arange(count) / count + turn))
        for count, share, turn in ((3, 0.2, 0.05), (5, 0.5, 0.13), (7, 1.0, 0.0))
    ]
    points = np.concatenate([[0], *rings])
    return np.column_stack([points.real, points.imag])
