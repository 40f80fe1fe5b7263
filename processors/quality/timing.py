"""The time of the blow, from the waves that it sent out."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Floats, Integers
from .bands import RATE_HZ, in_samples
from .transient import SEEN_LEVEL, Transient

FASTEST_M_S, SLOWEST_M_S = 3000.0, 45.0
SLOWNESSES = 48
MOST_STATIONS = 32
# A hammer's pulse takes about this long to reach its peak.
RISE_S = 0.02


def blow_time(transient: Transient, offsets_m: Floats | None) -> float:
    """Extrapolate the envelopes back to the source, in seconds on the gather's clock.

    Each band b travels at its own group slowness q, but all leave together, so the blow's time maximises

        S(t) = Σ_b max_q Σ_i E_bi(t + q x_i)

    where ``E`` is power over its own peak plus the noise: a station counts once if it sees the wave, and little if
    it does not. Without offsets, the answer is the onset at the nearest stations.
    """
    if offsets_m is None or not len(transient.leaders):
        return transient.time_s(transient.onset)
    earliest, score = slant_stack(transient, offsets_m)
    # The centroid of the summit is steadier from shot to shot than its highest sample.
    summit = np.maximum(score - score.max() + 0.2 * np.ptp(score), 0) + 1e-20
    return transient.time_s(earliest + float(np.average(np.arange(len(score)), weights=summit)))


def slant_stack(transient: Transient, offsets_m: Floats) -> tuple[int, Floats]:
    """The first sample at which the blow may have fallen, and ``S`` from there to the last."""
    bands, span = transient.bands, transient.span
    rows = _stations(transient, offsets_m)
    power = bands.power[:, rows, span]
    top = power.max(axis=-1)
    # A band far weaker than the station's strongest holds mostly that one's leakage.
    envelopes = power / (top + SEEN_LEVEL * bands.noise[:, rows] + 0.03 * top.max(axis=0) + 1e-20)[..., None]
    # Rays bend and modes take turns, so the far stations say less about the start than the near ones.
    beyond_m = offsets_m[rows] - offsets_m[rows].min()
    envelopes *= (1 / (beyond_m + 0.25 * beyond_m.max() + 1e-9)).astype(np.float32)[:, None]

    lead_m = float(np.median(offsets_m[transient.leaders]))
    earliest = transient.onset - in_samples(min(lead_m / SLOWEST_M_S, 1.5) + 0.05)
    count = max(transient.onset + in_samples(RISE_S) - earliest, 1)
    slowness = np.linspace(FASTEST_M_S**-0.5, SLOWEST_M_S**-0.5, SLOWNESSES) ** 2
    delays = np.rint(np.minimum(np.outer(slowness, offsets_m[rows]) * RATE_HZ, power.shape[-1] + count)).astype(int)
    before = max(span.start - earliest, 0)
    padded = np.zeros((*top.shape, before + 2 * (power.shape[-1] + count)), np.float32)
    padded[..., before : before + power.shape[-1]] = envelopes
    slants = sliding_window_view(padded[..., earliest - span.start + before :], count, axis=-1)
    return earliest, slants[:, np.arange(len(rows)), delays].sum(axis=2).max(axis=1).sum(axis=0)


def _stations(transient: Transient, offsets_m: Floats) -> Integers:
    """The nearest live stations, out to a little beyond the last that saw the burst."""
    order = np.argsort(offsets_m)
    order = order[transient.height[order] > 0][: max(2 * int(transient.seen.sum()), 8)]
    return order[:: min(-(-len(order) // MOST_STATIONS), 3)][:MOST_STATIONS]
