"""Geophones that are wired the wrong way round."""

import numpy as np

from ..arrays import Floats, Integers, Mask
from .neighbours import PairPhases

# One shot must show a clear reversal; the mean of many may be fainter, since its noise is less.
SURE_FROM_ONE, SURE_FROM_MANY = -0.6, -0.45


def reversed_channels(summed_polarity: Floats, shots: int) -> Mask:
    """The channels that are reversed, given the sum of ``Assessment.polarity`` over some shots as recorded."""
    if shots < 1:
        return np.zeros(len(summed_polarity), bool)
    bound = SURE_FROM_MANY + (SURE_FROM_ONE - SURE_FROM_MANY) / shots
    found: Mask = np.asarray(summed_polarity) / shots < bound
    return found


def polarity_evidence(pairs: PairPhases, count: int) -> Floats:
    """For each station, from -1 (opposite to its neighbours) through 0 (unknown) to 1 (with them).

    Pairs that agree join into groups. A group's evidence is the mean agreement across its border, so a whole reversed
    cable is found as surely as one geophone. The larger side counts as the right way round.
    """
    agreement, first, second = pairs.agreement, pairs.first, pairs.second
    sign, group = _signs(pairs, count)
    ends = np.concatenate([first, second])
    # The addition to the count holds back a station with few neighbours.
    summed = np.bincount(ends, np.tile(agreement * sign[first] * sign[second], 2), count)
    evidence: Floats = np.maximum(summed, 0) / (np.bincount(ends, minlength=count) + 0.3)
    for label in np.unique(group[sign < 0]):
        inside = group == label
        border = agreement[inside[first] != inside[second]]
        evidence[inside] = border.sum() / (len(border) + 0.3)
    return evidence


def _signs(pairs: PairPhases, count: int) -> tuple[Floats, Integers]:
    """Signs that satisfy the surest pairs first (Kruskal's spanning forest), and labels for the reversed groups."""
    agreement = pairs.agreement
    sign, tree, group = np.ones(count), np.arange(count), np.arange(count)
    # Where most pairs fit only loosely, as with a wrong source, some disagree by chance.
    if agreement.min() > SURE_FROM_MANY or np.median(abs(agreement)) < 0.6:
        return sign, group
    # Agreement is the normal state, so a faint disagreement must not part two halves of a line.
    for pair in np.argsort(-abs(agreement - SURE_FROM_MANY / 3)):
        one, other = pairs.first[pair], pairs.second[pair]
        if tree[one] != tree[other]:
            joined = tree == tree[other]
            sign[joined] *= sign[one] * sign[other] * (-1 if agreement[pair] < SURE_FROM_MANY else 1)
            tree[joined] = tree[one]
    size, balance = np.bincount(tree)[tree], np.bincount(tree, sign)[tree]
    sign[balance < 0] *= -1
    # Among a few stations, a narrow majority does not say which are the wrong way round.
    sign[(size < 12) & (2 * abs(balance) < size)] = 1
    for pair in np.flatnonzero((sign[pairs.first] < 0) & (sign[pairs.second] < 0)):
        group[group == group[pairs.second[pair]]] = group[pairs.first[pair]]
    return sign, group
