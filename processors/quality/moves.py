"""Whether two shots come from different spots."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .match import Match, match_shots
from .signature import Signature

# Stations with more noise than this have no say.
LEAST_CLARITY = 0.6
# Successive real blows at one spot lose 0.01 of their correlation, and a glancing one 0.06 (0.12 near the source).
ANOTHER_SPOT, ANOTHER_SPOT_NEARBY = 0.12, 0.22
# A change in how the amplitude fades is evidence of its own, so less of a loss is then enough.
SUSPECT, LOSS_TIMES_TILT = 0.035, 0.009
# A short move delays whole groups of stations by less than this. A longer delay of a group is a clock's.
CLOCK_STEP_S = 0.03


@dataclass(frozen=True)
class Loss:
    """Correlation lost between two shots: ``overall`` and ``nearby`` the source beyond what is lost ``to_noise``."""

    overall: float
    nearby: float
    to_noise: float


def differs(match: Match, reference: Sequence[Signature]) -> bool:
    """Whether the matched shots come from different spots. ``reference`` shows how well blows repeat here."""
    earlier, later = match.earlier, match.later
    both = earlier.present & later.present
    fewest = min(np.count_nonzero(both & earlier.seen), np.count_nonzero(both & later.seen))
    if fewest >= 3 and 3 * np.count_nonzero(earlier.seen & later.seen) < fewest:
        return True
    loss = _loss(match)
    if max(loss.overall - ANOTHER_SPOT, loss.nearby - ANOTHER_SPOT_NEARBY) > 0.6 * loss.to_noise:
        return True
    if loss.overall > SUSPECT and loss.overall * _tilt(match) > LOSS_TIMES_TILT:
        return True
    # Where blows repeat almost perfectly, a far smaller change is telling.
    excess = loss.overall - 0.02 - 2 * loss.to_noise
    if len(reference) < 3 or excess < 0:
        return False
    return excess > 10 * max(_loss(match_shots(one, reference[-1])).overall for one in reference[-3:-1])


def _loss(match: Match) -> Loss:
    earlier, later = match.earlier, match.later
    rows = np.flatnonzero((match.clarity > LEAST_CLARITY) & (earlier.sound | later.sound))
    if len(rows) < 3:
        return Loss(0.0, 0.0, 1.0)
    rows = rows[np.argsort(-np.maximum(earlier.scale, later.scale)[rows])]
    likeness = match.likeness[rows].clip(max=1)
    if np.quantile(likeness, 0.6) > 0.93:
        for index in np.flatnonzero(likeness < 0.93):
            lag_s, shifted = match.best_lag(rows[index])
            if abs(lag_s) > CLOCK_STEP_S and shifted > 0.9:
                likeness[index] = min(shifted, 1)
    # A few stations may have been knocked or replanted.
    overall = 1 - np.sort(likeness)[max(len(rows) // 8, 1) :].mean()
    return Loss(float(overall), 1 - float(np.median(likeness[:5])), 1 - float(match.clarity[rows].mean()))


def _tilt(match: Match) -> float:
    """How much the loud stations gained or lost against the quiet ones, in nepers; 0 if that may be chance."""
    rows = (match.clarity > 0.85) & match.earlier.sound & match.later.sound
    if rows.sum() < 6:
        return 0.0
    loudness, gain = np.log(match.earlier.scale[rows] * match.later.scale[rows]), match.gain[rows]
    loudness, gain = loudness - loudness.mean(), gain - gain.mean()
    slope = loudness @ gain / max(loudness @ loudness, 1e-12)
    significant = abs(slope) * np.linalg.norm(loudness) > 2.5 * np.std(gain - slope * loudness)
    # Close to the line's end, a move changes the first station's amplitude and hardly any other.
    nearest = abs(gain[loudness.argmax()]) - 0.5
    return float(max(abs(slope) * np.ptp(loudness) if significant else 0.0, nearest))
