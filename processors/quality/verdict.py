"""What a burst was, and why it is no hammer blow."""

from typing import Literal, TypeAlias

import numpy as np

from ..arrays import Floats
from .bands import RATE_HZ, smoothed
from .front import FASTEST_M_S, PlaneFront
from .layout import distances
from .transient import SEEN_LEVEL, Transient

Kind: TypeAlias = Literal["blow", "noise", "local", "traffic", "double", "distant"]
Verdict: TypeAlias = tuple[Kind, str]

BLOW: Verdict = ("blow", "")
NOISE: Verdict = ("noise", "No blow stands out from the noise.")
TRAFFIC: Verdict = ("traffic", "The shaking lasts too long for a blow: traffic or machinery.")
# The loudest station must be well clear of the highest peaks of coherent, narrow-band noise.
CLEAR_LEVEL = 2 * SEEN_LEVEL
# Near the source a blow is over in this time, plus the spread of its slow and fast waves.
PULSE_S, SPREAD_S_M = 0.35, 1 / 120
# The loudest station over its third to fifth neighbours; waves in the ground do not fade this quickly.
STEEP_DECAY = 15.0


def judge_continuous(
    transient: Transient, positions_m: Floats, offsets_m: Floats | None, front: PlaneFront | None
) -> Verdict:
    """The verdict on a window that a trigger cut from continuous data."""
    if front is not None and front.distant:
        return "distant", _describe(front)
    if not len(transient.leaders) or transient.height.max() < CLEAR_LEVEL:
        return TRAFFIC if _coherent(transient) else NOISE
    if _is_local(transient, positions_m, offsets_m):
        seen = int(transient.seen.sum())
        return "local", f"Only {seen} station{'s' * (seen > 1)} felt it: a footstep, a knock or a spike."
    return BLOW if _brevity(transient, offsets_m) > 0.7 else TRAFFIC


def judge_triggered(transient: Transient, duration_s: float) -> Verdict:
    """The verdict on a seismograph's file, which the crew meant to be a shot."""
    if transient.seen.sum() >= min(2, len(transient.height)) and transient.height.max() > CLEAR_LEVEL:
        return BLOW
    # The waves can fill a short record, and leave no quiet part to stand out from.
    return BLOW if duration_s < 0.8 and _coherent(transient) else NOISE


def _describe(front: PlaneFront) -> str:
    if front.velocity_m_s > 5 * FASTEST_M_S:
        return "It reached all stations at once: a distant event, or electrical interference."
    bearing = "" if front.back_azimuth_deg is None else f" from {front.back_azimuth_deg:.0f}°"
    return f"A distant event: a plane wave crossed the array at {front.velocity_m_s:.0f} m/s{bearing} without fading."


def _is_local(transient: Transient, positions_m: Floats, offsets_m: Floats | None) -> bool:
    live = np.flatnonzero(transient.height > 0)
    seen = int(transient.seen.sum())
    if seen < min(3, len(live) // 2 + 1):
        return True
    if seen > min(len(live) / 3, 7):
        return False
    loudest = transient.leaders[0]
    around = live[np.argsort(distances(positions_m[live], positions_m[loudest]))]
    if transient.amplitude[loudest] > STEEP_DECAY * np.median(transient.amplitude[around[3:6]]):
        return True
    return offsets_m is not None and not transient.seen[live[np.argsort(offsets_m[live])[:3]]].any()


def _brevity(transient: Transient, offsets_m: Floats | None) -> float:
    """The share of the loudest stations' energy that comes within the length of a blow."""
    rows = transient.leaders
    length_s = PULSE_S + min(SPREAD_S_M * (15.0 if offsets_m is None else float(offsets_m.min())), PULSE_S)
    excess = np.maximum(transient.level[rows, transient.span] - 3, 0)
    within = smoothed(excess, length_s).max(axis=1) * length_s * RATE_HZ
    return float(np.median(within / excess.sum(axis=1)))


def _coherent(transient: Transient) -> bool:
    """Whether successive stations shake alike, as they do not in wind or electronic noise."""
    traces = transient.traces[transient.height > 0]
    if len(traces) < 2:
        return False
    traces = traces / np.linalg.norm(traces, axis=1, keepdims=True)
    return bool(np.median(abs((traces[1:] * traces[:-1].conj()).sum(axis=1))) > 0.4)
