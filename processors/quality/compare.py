"""A shot against the earlier ones of its stack: has the hammer moved, has a clock jumped?"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from ..arrays import Floats, Mask
from ..errors import GroundrollError
from .match import Match, match_shots
from .signature import Signature
from .transient import SEEN_LEVEL
from .verdict import Verdict

# Stations with more noise than this have no say.
LEAST_CLARITY = 0.6
# Successive real blows at one spot differ by 0.01, and a glancing one by 0.06.
ANOTHER_SPOT = 0.12
# A change along the array in amplitude is evidence of its own, so less of a misfit is then enough.
SUSPECT, MISFIT_TIMES_TILT = 0.035, 0.01
SMALLEST_LAG_S = 0.002
LARGEST_SHIFT_S = 0.15
# Moving the hammer hardly ever costs the median station this much of its amplitude.
FOOTSTEP = 0.1

DISTANT: Verdict = (
    "distant",
    "a distant event: unlike the blows, it crossed the array as a plane wave without fading",
)
FAINT: Verdict = ("local", "a footstep or a knock: it is far weaker than the blows before it")


@dataclass(frozen=True, eq=False)
class Comparison:
    """How a shot differs from its stack.

    Attributes:
        moved: the waves come from another spot. No station is then called mistimed.
        mistimed: ``[N]``, shifted in time against the rest, or without the blow that it showed before.
        lag_s: ``[N]``, how late each mistimed station is; NaN where it shows no blow, 0 for the others.
        blow_s: the blow's time on the gather's clock, in step with the first reference to about a millisecond.
        stray: the kind and the reason, where it is no hammer but a distant event or a footstep. ``moved`` is then true.
    """

    moved: bool
    mistimed: Mask
    lag_s: Floats
    blow_s: float
    stray: Verdict | None = None


def compare_shots(reference: Sequence[Signature], signature: Signature) -> Comparison:
    """Compare a shot with some accepted ones of the current position, oldest first, which have the same rows.

    The hammer has moved only if the shot resembles none of them. Clocks are judged against the oldest in which a
    station was sound, so keep the position's first shot in ``reference``: a slow drift then adds up.
    """
    count = len(signature.present)
    if any(len(earlier.present) != count for earlier in reference):
        raise GroundrollError("Shots can be compared only if they have the same receivers in the same order.")
    lag_s = np.zeros(count)
    if not reference:
        return Comparison(False, lag_s != 0, lag_s, signature.blow_s)

    first = match_shots(reference[0], signature)
    faint = _is_faint(first, reference[0], signature)
    others = ((match_shots(earlier, signature), earlier) for earlier in reference[:0:-1])
    if faint or all(_differs(*pair, signature, reference) for pair in chain([(first, reference[0])], others)):
        distant = signature.plane_wave and not reference[0].plane_wave
        return Comparison(True, lag_s != 0, lag_s, signature.blow_s, DISTANT if distant else FAINT if faint else None)

    judged = ~signature.present
    for earlier in reference:
        if (rows := earlier.sound & ~judged).any():
            match = first if earlier is reference[0] else match_shots(earlier, signature)
            lag_s[rows] = _lags(match, earlier, signature)[rows]
            judged = judged | rows
    shift_s = first.shift_s if abs(first.shift_s) < LARGEST_SHIFT_S else 0.0
    return Comparison(False, lag_s != 0, lag_s, signature.blow_s + shift_s)


def _is_faint(match: Match, earlier: Signature, later: Signature) -> bool:
    both = earlier.present & later.present
    return bool(both.any() and np.median(match.log_ratio[both]) < np.log(FOOTSTEP))


def _differs(match: Match, earlier: Signature, later: Signature, reference: Sequence[Signature]) -> bool:
    both = earlier.present & later.present
    fewest = min(np.count_nonzero(both & earlier.seen), np.count_nonzero(both & later.seen))
    if fewest >= 3 and 3 * np.count_nonzero(earlier.seen & later.seen) < fewest:
        return True
    misfit, murk = _misfit(match, earlier, later)
    if misfit > ANOTHER_SPOT + 0.6 * murk:
        return True
    if misfit > SUSPECT and misfit * _tilt(match, earlier, later) > MISFIT_TIMES_TILT:
        return True
    # Where blows repeat almost perfectly, a far smaller change is telling.
    if len(reference) < 3 or misfit < 0.02 + 2 * murk:
        return False
    usual = max(_misfit(match_shots(one, reference[-1]), one, reference[-1])[0] for one in reference[-3:-1])
    return misfit > 0.02 + 2 * murk + 10 * usual


def _misfit(match: Match, earlier: Signature, later: Signature) -> tuple[float, float]:
    """The mean loss of correlation that noise does not explain, and the loss that it does."""
    rows = np.flatnonzero((match.clarity > LEAST_CLARITY) & (earlier.sound | later.sound))
    if len(rows) < 3:
        return 0.0, 1.0
    likeness = match.likeness[rows].clip(max=1)
    # A minority that is unchanged but for a shift in time has wrong clocks, provided that the rest fit.
    if np.quantile(likeness, 0.6) > 0.95:
        for index in np.flatnonzero(likeness < 0.95):
            if (shifted := match.best_lag(rows[index])[1]) > 0.93:
                likeness[index] = min(shifted, 1)
    return 1 - float(np.sort(likeness)[len(rows) // 8 + (len(rows) < 8) :].mean()), 1 - float(
        match.clarity[rows].mean()
    )


def _tilt(match: Match, earlier: Signature, later: Signature) -> float:
    """How much the loud stations gained or lost against the quiet ones, in nepers; 0 if that may be chance."""
    rows = (match.clarity > 0.85) & earlier.sound & later.sound
    if rows.sum() < 6:
        return 0.0
    loudness, gain = np.log(earlier.scale[rows]), match.gain[rows]
    loudness, gain = loudness - loudness.mean(), gain - gain.mean()
    slope = loudness @ gain / max(loudness @ loudness, 1e-12)
    significant = abs(slope) * np.linalg.norm(loudness) > 2.5 * np.std(gain - slope * loudness)
    return float(abs(slope) * np.ptp(loudness)) if significant else 0.0


def _lags(match: Match, earlier: Signature, later: Signature) -> Floats:
    lag_s = np.zeros(len(earlier.sound))
    clear = earlier.sound & (match.clarity > 0.8)
    if clear.sum() < 3:
        return lag_s
    usual = np.median(1 - match.likeness[clear].clip(max=1))
    # A small shift still correlates well, so any station below par is looked at.
    for row in np.flatnonzero(clear & (match.likeness < 0.985 - 2 * usual - (1 - match.clarity))):
        lag, likeness = match.best_lag(row)
        if abs(lag) >= SMALLEST_LAG_S and likeness > 0.75 and 1 - likeness < 0.5 * (1 - match.likeness[row]) - usual:
            lag_s[row] = lag
    # A weak blow, or a burst of noise, may hide the wave from a station that is in good order.
    owed = earlier.level * min(float(np.exp(2 * np.median(match.log_ratio[clear]))), 1)
    faded = match.log_ratio < np.median(match.log_ratio[clear]) - 1.5
    unlike = (match.likeness * match.clarity < 0.3) & (usual < 0.05)
    lag_s[(owed > 8 * SEEN_LEVEL) & (faded & ~later.seen | unlike & later.seen) & (lag_s == 0)] = np.nan
    return lag_s
