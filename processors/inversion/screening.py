"""Deciding which picks to believe, before they are allowed to narrow the bounds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..curves import Curve
from ..errors import GroundrollError
from .jumping import Solution, jump
from .materials import Materials
from .observations import Observations, total_error
from .starts import Shape, Starts

MIN_PICKS = 5
# Picks in a narrower band than this are in effect one measurement.
MIN_WAVELENGTH_RATIO = 1.2
VELOCITY_RANGE_M_S = (10.0, 8000.0)
WAVELENGTH_RANGE_M = (0.01, 5e6)
MAX_MODE = 20
UNCERTAIN_FLAG = "mode_uncertain"
UNCERTAIN_SIGMA_FACTOR = 2.0
PILOT_STARTS = 4
REWEIGHTINGS = 3
# In standard deviations: past the first a point loses weight, and past the second a pick is left out.
DOUBTFUL_DEVIATION = 2.0
OUTLIER_DEVIATION = 3.5
# A curve agrees with a model if three quarters of its points are within this many standard deviations.
AGREEING_DEVIATION = 1.8
SIGMA_PER_MEDIAN_DEVIATION = 1.4826


@dataclass(frozen=True, eq=False)
class Screened:
    """The curves with only the believed picks marked usable, a model that fits those, and what was left out."""

    curves: list[Curve]
    pilot: Solution
    outlier_share: float
    warnings: list[str]


def name_of(curve: Curve) -> str:
    return f"{curve.wave.capitalize()} mode {curve.mode}"


def usable_parts(curves: Sequence[Curve]) -> list[Curve]:
    """The usable picks of each curve that has any."""
    return [curve.select(curve.usable) for curve in curves if curve.usable.any()]


def checked_curves(curves: Sequence[Curve]) -> list[Curve]:
    """The usable picks, lowest mode first, or an error if they cannot be inverted."""
    curves = sorted(usable_parts(curves), key=lambda curve: (curve.mode, curve.wave != "rayleigh"))
    for curve in curves:
        if not 0 <= curve.mode <= MAX_MODE:
            raise GroundrollError(f"{name_of(curve)} cannot be inverted. Number modes from 0 to {MAX_MODE}.")
        if not (_within(curve.velocity_m_s, VELOCITY_RANGE_M_S) and (curve.frequency_hz > 0).all()):
            raise GroundrollError(
                f"{name_of(curve)} has a pick that is no surface wave. Give positive frequencies in Hz, and "
                f"velocities from {VELOCITY_RANGE_M_S[0]:g} to {VELOCITY_RANGE_M_S[1]:g} in m/s, not km/s."
            )
        if not _within(curve.wavelength_m, WAVELENGTH_RANGE_M):
            raise GroundrollError(f"{name_of(curve)} has a wavelength that no survey sees. Give frequencies in Hz.")
        if not _within(curve.sigma_m_s / curve.velocity_m_s, (0.0, 1e3)):
            raise GroundrollError(f"{name_of(curve)} has a standard deviation that is negative or not a number.")
    if not _suffice(curves):
        raise GroundrollError(
            f"There are too few usable picks to invert: {sum(len(curve.usable) for curve in curves)}, where at least "
            f"{MIN_PICKS} are needed, with wavelengths {MIN_WAVELENGTH_RATIO - 1:.0%} apart or more. "
            "Stack more shots, or widen the frequency band."
        )
    return curves


def screen(curves: Sequence[Curve], materials: Materials, shape: Shape) -> Screened:
    """Leave out higher modes of doubtful number, and then single picks that no model comes near."""
    curves, warnings = _weigh_uncertain(curves)
    pilot, agree = _pilot(curves, materials, shape)
    if not agree:
        curves, pilot, doubts = _admit_one_by_one(curves, pilot, materials, shape)
        warnings += doubts
    deviations = [_deviations(curve, pilot) for curve in curves]
    believed = np.concatenate([values[curve.usable] for curve, values in zip(curves, deviations, strict=True)])
    limit = OUTLIER_DEVIATION * _scatter(believed)
    kept = [
        replace(curve, usable=curve.usable & (values <= limit))
        for curve, values in zip(curves, deviations, strict=True)
    ]
    if not _suffice(usable_parts(kept)):
        return Screened(curves, pilot, 0.0, warnings)
    for before, after in zip(curves, kept, strict=True):
        if len(stray := before.frequency_hz[before.usable & ~after.usable]):
            band = f"at {stray[0]:.3g}" if len(stray) == 1 else f"between {stray.min():.3g} and {stray.max():.3g}"
            warnings.append(
                f"{name_of(before)}: {len(stray)} of {before.usable.sum()} picks, {band} Hz, "
                "lay far from any model's curve and were left out."
            )
    return Screened(kept, pilot, float(np.mean(believed > limit)), warnings)


def _weigh_uncertain(curves: Sequence[Curve]) -> tuple[list[Curve], list[str]]:
    """Picks of uncertain mode: a higher mode's are left out if they can be spared, and the others count for less."""
    doubts = [np.array([UNCERTAIN_FLAG in flags for flags in curve.flags]) for curve in curves]
    spared = [replace(curve, usable=~doubt | (curve.mode == 0)) for curve, doubt in zip(curves, doubts, strict=True)]
    weighed, warnings = [], []
    for curve, doubt in zip(spared if _suffice(usable_parts(spared)) else curves, doubts, strict=True):
        doubtful = UNCERTAIN_SIGMA_FACTOR * total_error(curve.sigma_m_s / curve.velocity_m_s) * curve.velocity_m_s
        weighed.append(replace(curve, sigma_m_s=np.where(doubt & curve.usable, doubtful, curve.sigma_m_s)))
        if doubt.any():
            fate = "They were left out."
            if curve.usable.all():
                fate = "They count for less, but if they belong to a higher mode, Vs is too high and the bounds fail."
            warnings.append(f"{name_of(curve)}: the mode of {doubt.sum()} of {len(doubt)} picks is uncertain. {fate}")
    return weighed, warnings


def _admit_one_by_one(
    curves: Sequence[Curve], joint: Solution, materials: Materials, shape: Shape
) -> tuple[list[Curve], Solution, list[str]]:
    """Start from the lowest modes, and keep each higher curve only if one model explains it with them."""
    lowest = min(curve.mode for curve in curves if curve.usable.any())
    admitted = [curve for curve in curves if curve.mode <= lowest or not curve.usable.any()]
    higher = [curve for curve in curves if curve not in admitted]
    if not higher or not _suffice(usable_parts(admitted)):
        return list(curves), joint, []
    pilot, _ = _pilot(admitted, materials, shape)
    warnings = []
    for curve in higher:
        # Lower curves that fit badly on their own are no evidence against this one.
        allowed = max(AGREEING_DEVIATION, 1.3 * _disagreement(admitted, pilot))
        trial, _ = _pilot([*admitted, curve], materials, shape, pilot)
        if _disagreement([*admitted, curve], trial) <= allowed and _disagreement([curve], trial) <= AGREEING_DEVIATION:
            admitted, pilot = [*admitted, curve], trial
            continue
        admitted.append(replace(curve, usable=np.zeros_like(curve.usable)))
        warnings.append(
            f"{name_of(curve)} was left out: no model explains it together with the lower modes. "
            "Its mode number is probably wrong; renumber it to use it."
        )
    return admitted, pilot, warnings


def _pilot(
    curves: Sequence[Curve], materials: Materials, shape: Shape, guide: Solution | None = None
) -> tuple[Solution, bool]:
    """A model that follows most of the picks, and whether every curve agrees with it."""
    data = Observations.of(usable_parts(curves))
    data = replace(data, slack=_slack(data, _spikes(data)))
    starts = Starts(data, materials, shape)
    best = max(
        (starts.solve(number, guide if number % 2 else None) for number in range(PILOT_STARTS)),
        key=lambda solution: solution.log_evidence,
    )
    for _ in range(REWEIGHTINGS):
        slack = _slack(data, np.abs(data.deviations(best.predicted_m_s)))
        if not (np.any(slack) or np.any(data.slack)):
            break
        data = replace(data, slack=slack)
        best = jump(data, best.prior, best.unknowns)
    return best, _disagreement(curves, best) <= AGREEING_DEVIATION


def _spikes(data: Observations) -> Floats:
    """How far each point lies outside the range of its two neighbours, in standard deviations."""
    log_velocity = np.log(data.velocity_m_s)
    before, after = log_velocity[:-2], log_velocity[2:]
    outside = np.abs(log_velocity[1:-1] - log_velocity[1:-1].clip(np.minimum(before, after), np.maximum(before, after)))
    one_curve = (data.mode[:-2] == data.mode[2:]) & (data.love[:-2] == data.love[2:])
    return np.concatenate([[0.0], outside * one_curve, [0.0]])[: len(log_velocity)] / total_error(data.sigma)


def _slack(data: Observations, deviations: Floats) -> Floats:
    """The added variance that makes a far point look no further off than a doubtful one."""
    limit = DOUBTFUL_DEVIATION * _scatter(deviations)
    return np.maximum(deviations**2 - limit**2, 0) * total_error(data.sigma) ** 2


def _scatter(deviations: Floats) -> float:
    """How many times their stated error the picks scatter by, outliers aside."""
    return max(1.0, SIGMA_PER_MEDIAN_DEVIATION * float(np.median(deviations)))


def _deviations(curve: Curve, solution: Solution) -> Floats:
    picks = Observations.of([curve], thin=False)
    return np.abs(picks.deviations(picks.predict(solution.layers)))


def _disagreement(curves: Sequence[Curve], solution: Solution) -> float:
    return max(float(np.quantile(_deviations(curve, solution), 0.75)) for curve in usable_parts(curves))


def _suffice(curves: Sequence[Curve]) -> bool:
    wavelength = np.concatenate([[], *(curve.wavelength_m for curve in curves)])
    return len(wavelength) >= MIN_PICKS and bool(wavelength.max() >= MIN_WAVELENGTH_RATIO * wavelength.min())


def _within(values: Floats, limits: tuple[float, float]) -> bool:
    return bool(((values >= limits[0]) & (values <= limits[1])).all())
