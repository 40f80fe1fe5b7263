"""Where the hammer stands, from its waves alone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import GroundrollError
from ..gather import Gather
from .arrivals import Arrivals, measure_arrivals
from .focus import focus, moveout
from .layout import distances, is_line, principal_axes

MOST_STATIONS = 48
# How far outside the array to look, in apertures. Beyond that the front is too flat to give a distance.
REACH = 1.5


@dataclass(frozen=True, eq=False)
class SourceEstimate:
    """A source found from the arrivals.

    Attributes:
        sigma_m: the radius within which other positions fit nearly as well.
        side_only: the source is beyond the end of a line. Its distance is then a guess from the amplitudes, which
            does not matter to phase velocities.
    """

    position_m: Floats
    sigma_m: float
    side_only: bool


def locate_source(gathers: Sequence[Gather]) -> SourceEstimate:
    """Find the source of some shots of one position, which have the same receivers in the same rows.

    Envelope times narrow the search; the phases, which are ten times sharper, finish it. Beside a line, the two
    sides cannot be told apart, and give the same offsets.
    """
    return locate(measure_arrivals(gathers), is_line(gathers[0].positions_m))


def locate(arrivals: Arrivals, on_line: bool) -> SourceEstimate:
    if len(np.unique(arrivals.positions_m, axis=0)) < (3 if on_line else 5):
        raise GroundrollError(
            f"Only {len(arrivals.rows)} stations show the blow, too few to find the source. Give it with --source X[,Y]."
        )
    arrivals = nearest_arrivals(arrivals)
    if on_line or is_line(arrivals.positions_m):
        return _locate_on_line(arrivals)
    position_m, sigma_m, _ = _search(arrivals, np.eye(2), REACH)
    return SourceEstimate(position_m, sigma_m, False)


def nearest_arrivals(arrivals: Arrivals) -> Arrivals:
    """On a large array, some of the stations that the wave reached first."""
    order = np.argsort(arrivals.time_s)[: 2 * MOST_STATIONS]
    return arrivals.select(np.sort(order[:: -(-len(order) // MOST_STATIONS)]))


def _locate_on_line(arrivals: Arrivals) -> SourceEstimate:
    centre, axes = principal_axes(arrivals.positions_m)
    along_m = (arrivals.positions_m - centre) @ axes[0]
    position_m, sigma_m, power = _search(arrivals, axes[:1], 0.02)
    beside_m, beside_sigma_m, beside_power = _search(arrivals, axes, 0.5)
    abreast = along_m.min() < (beside_m - centre) @ axes[0] < along_m.max()
    if abreast and beside_power > 1.15 * power:
        return SourceEstimate(beside_m, beside_sigma_m, False)

    place_m = (position_m - centre) @ axes[0]
    side = 1 if place_m > (along_m.min() + along_m.max()) / 2 else -1
    inward_m = (side * along_m).max() - side * along_m
    spacing_m = float(np.diff(np.unique(inward_m))[0])
    # The phases of one or two stations cannot prove that the source has passed them; their amplitudes must agree.
    depth_m = (side * along_m).max() - side * place_m
    passed = inward_m < depth_m
    loudest_m = inward_m[arrivals.amplitude.argmax()]
    if passed.sum() > 3 or (
        depth_m > 0.3 * spacing_m
        and abs(loudest_m - depth_m) < spacing_m
        and power > 1.02 * _end_power(arrivals, inward_m)
    ):
        return SourceEstimate(position_m, sigma_m, False)
    distance_m = _distance_from_decay(inward_m, arrivals.amplitude, spacing_m)
    return SourceEstimate(centre + side * ((side * along_m).max() + distance_m) * axes[0], distance_m, True)


def _end_power(arrivals: Arrivals, inward_m: Floats) -> float:
    slowness, _ = moveout(arrivals, inward_m[None])
    return float(focus(arrivals, arrivals.positions_m[[inward_m.argmin()]], abs(float(slowness[0])))[0])


def _distance_from_decay(inward_m: Floats, amplitude: Floats, spacing_m: float) -> float:
    """Fit ``amplitude ∝ exp(−αx) / √x`` with ``α ≥ 0``, for distances from half a spacing to half the line."""
    trials_m = np.geomspace(spacing_m / 2, max(inward_m.max() / 2, spacing_m), 30)
    left = np.log(amplitude) + 0.5 * np.log(inward_m + trials_m[:, None])
    left -= left.mean(axis=1, keepdims=True)
    x = inward_m - inward_m.mean()
    misfit = np.square(left - np.minimum(left @ x / (x @ x), 0)[:, None] * x).sum(axis=1)
    likelihood = (misfit.min() / misfit.clip(1e-12)) ** (len(x) / 4) + 1e-30
    return float(np.exp(np.average(np.log(trials_m), weights=likelihood)))


def _search(arrivals: Arrivals, axes: Floats, reach: float) -> tuple[Floats, float, float]:
    """The best position along one or two axes through the array's centre, its uncertainty, and its beam power."""
    centre = arrivals.positions_m.mean(axis=0)
    places = (arrivals.positions_m - centre) @ axes.T
    aperture_m = float(np.ptp(places, axis=0).max())
    count = 241 if len(axes) == 1 else 81
    spans = [
        np.linspace(low - reach * aperture_m, high + reach * aperture_m, count)
        for low, high in zip(places.min(axis=0), places.max(axis=0), strict=True)
    ]
    trials = centre + _grid(spans) @ axes
    slowness, misfit = moveout(arrivals, distances(arrivals.positions_m, trials[:, None]))
    # Waves leave the source: a trial at which they would converge comes last.
    best = np.argsort(np.where(slowness > 0, misfit, misfit + misfit.max()))[: 120 if len(axes) == 1 else 400]
    group_slowness = max(abs(float(slowness[best[0]])), 1e-3 / aperture_m)

    trials = trials[best]
    power = focus(arrivals, trials, group_slowness)
    step_m = float(spans[0][1] - spans[0][0])
    for _ in range(3):
        step_m /= 2
        around = _grid([step_m * np.arange(-2, 3)] * len(axes)) @ axes
        closer = (trials[np.argsort(-power)[:2], None] + around).reshape(-1, 2)
        trials, power = np.vstack([trials, closer]), np.append(power, focus(arrivals, closer, group_slowness))
    position_m = trials[power.argmax()]
    # The unexplained power acts as noise, shared among the stations.
    rivals = power > power.max() - (1 - power.max()) / len(places)
    return position_m, max(float(distances(trials[rivals], position_m).max()), step_m), float(power.max())


def _grid(spans: Sequence[Floats]) -> Floats:
    return np.stack(np.meshgrid(*spans), axis=-1).reshape(-1, len(spans))
