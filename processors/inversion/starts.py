"""Automatic starting models: a first guess from the wavelengths, cut up in many different ways."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from ..arrays import Floats
from .jumping import Solution, jump
from .layout import VS30_DEPTH_M, Layout, Prior, make_prior, vs_at
from .materials import Materials
from .modes import THICKNESS, VS
from .observations import Observations

Shape: TypeAlias = Literal["auto", "layers", "gradients"]

# The rule of thumb for the first guess: Vs at 0.4 wavelengths down is 1.1 times the phase velocity.
GUESS_DEPTH_PER_WAVELENGTH = 0.4
GUESS_VS_PER_VELOCITY = 1.1
# Boundaries are sought between these shares of the shortest and the longest wavelength.
SHALLOWEST_PER_WAVELENGTH = 0.3
DEEPEST_PER_WAVELENGTH = 0.6
# No Vs30 is given when the shortest wave is longer than this.
MAX_WAVELENGTH_FOR_VS30_M = 300.0
# How far ln Vs strays from the guess, from mild ground to soil on rock, and over what span of ln depth.
ROUGHNESS_RANGE = (0.2, 1.0)
CORRELATION_LOG_DEPTH = 2.0
# Where the waves do not reach, ln Vs walks at random with ln depth, and tends to rise with it.
UNSEEN_SPREAD = 0.55
UNSEEN_TREND = 0.25
UNSEEN_DEPTH_RATIO = 1.8
# An unknown water table lies in this range, or else too deep to matter.
WATER_TABLE_RANGE_M = (1.0, 30.0)
DRY_SHARE = 0.4
GRADIENT_LAYERS = 3
LEAD_IN_ITERATIONS = 6
# Steps of Roberts' additive sequence: any run of starts covers the four choices evenly.
EVEN_STEPS = 1.1673039782614187 ** -np.arange(1.0, 5.0)


@dataclass(frozen=True, eq=False)
class Starts:
    """The numbered starting models for some data. The same number always gives the same start."""

    data: Observations
    materials: Materials
    shape: Shape

    @property
    def gives_vs30(self) -> bool:
        return bool(self.data.wavelength_m.min() <= MAX_WAVELENGTH_FOR_VS30_M)

    @cached_property
    def seen_m(self) -> tuple[float, float]:
        """The depths between which the waves can place a boundary."""
        wavelength = self.data.wavelength_m
        return SHALLOWEST_PER_WAVELENGTH * wavelength.min(), DEEPEST_PER_WAVELENGTH * wavelength.max()

    def solve(self, number: int, guide: Solution | None = None) -> Solution:
        """Fit the data from one start: from the first guess, or from the likeness of a model that already fits."""
        prior, sample_depth_m = self.prior(number, guide)
        if guide is not None:
            parameters = prior.mean.copy()
            parameters[: len(sample_depth_m)] = np.log(vs_at(guide.layers[None], sample_depth_m)[0])
            return jump(self.data, prior, prior.unknowns(parameters))
        if self.data.lowest_mode is self.data:
            return jump(self.data, prior)
        # A higher mode that a poor model lacks gives no lead towards a better one.
        return jump(self.data, prior, jump(self.data.lowest_mode, prior, iterations=LEAD_IN_ITERATIONS).unknowns)

    def prior(self, number: int, guide: Solution | None = None) -> tuple[Prior, Floats]:
        """One start's prior, and the depth that each of its velocities stands for."""
        detail, roughness, wetness, kind = (0.5 + number * EVEN_STEPS) % 1
        random = np.random.default_rng(number)
        gradients = self.shape == "gradients" or (self.shape == "auto" and kind > 0.7)
        depth, depth_spread, step = self._boundaries(detail * (0.6 if gradients else 1.0), guide, random)
        top = np.concatenate([[0.0], depth[:-1]])
        middle = np.where(top > 0, np.sqrt(top * depth), depth / 2)
        if gradients:
            # Velocities at the nodes; at a step there are two.
            upper = np.arange(len(depth)) + (np.arange(len(depth)) > step)
            lower = upper + 1
            sample_depth = np.concatenate([[depth[0] / 3], depth])
            if step < len(depth):
                sample_depth = np.insert(sample_depth, step + 1, depth[step] / 1.2)
                sample_depth[step + 2] *= 1.2
        else:
            upper = lower = np.arange(len(depth))
            sample_depth = np.append(middle, depth[-1] * np.sqrt(UNSEEN_DEPTH_RATIO))
        fastest = 1.01 * self.data.velocity_m_s.max()
        layout = Layout(
            len(sample_depth), upper, lower, GRADIENT_LAYERS, self.materials.material, self._water_table(wetness),
            min_half_space_m_s=fastest,
        )  # fmt: skip
        vs = self.guess(sample_depth)
        vs[-1] = max(vs[-1], GUESS_VS_PER_VELOCITY * fastest)
        covariance = self._covariance(sample_depth, _log_between(ROUGHNESS_RANGE, roughness))
        return make_prior(layout, self.materials, vs, covariance, depth, depth_spread), sample_depth

    def guess(self, depth_m: Floats) -> Floats:
        """A smooth first guess of Vs."""
        lowest = self.data.lowest_mode
        known = np.log(GUESS_DEPTH_PER_WAVELENGTH * lowest.wavelength_m)
        wanted = np.log(depth_m)
        inside = wanted.clip(known.min(), known.max())
        distance = ((inside[:, None] - known) / 0.2) ** 2
        weight = np.exp((distance.min(axis=1, keepdims=True) - distance) / 2)
        log_velocity = weight @ np.log(lowest.velocity_m_s) / weight.sum(axis=1)
        trend = UNSEEN_TREND * (np.maximum(wanted - inside, 0) + np.minimum(wanted - inside + 1, 0))
        return np.asarray(GUESS_VS_PER_VELOCITY * np.exp(log_velocity + trend))

    def _boundaries(
        self, detail: float, guide: Solution | None, random: np.random.Generator
    ) -> tuple[Floats, Floats, int]:
        """The boundaries' depths, the spread of their logarithms, and which is a step even among gradients."""
        shallowest, deepest = self.seen_m
        span = np.log(deepest / shallowest)
        count = 2 + int(detail * min(2.2 * span, 9.0))
        free = shallowest * np.exp(span * (np.arange(count) + random.uniform(0.15, 0.85, count)) / count)
        step = int(random.integers(2 * count))
        if guide is not None:
            base = np.cumsum(guide.layers[THICKNESS, :-1])
            contrast = np.abs(np.diff(np.log(guide.layers[VS]))) * (base > shallowest) * (base < deepest)
            if contrast.any():
                step = int(np.abs(np.log(free / base[contrast.argmax()])).argmin())
                free[step] = base[contrast.argmax()]
        # Fixed layers above and below what is seen let the bounds show that it is not.
        above = [shallowest / 2]
        while self.gives_vs30 and above[0] > VS30_DEPTH_M / 4:
            above.insert(0, above[0] / UNSEEN_DEPTH_RATIO**2)
        below = [1.2 * deepest]
        while below[-1] < VS30_DEPTH_M:
            below.append(below[-1] * UNSEEN_DEPTH_RATIO)
        depth = np.concatenate([above, free, below])
        spread = np.concatenate(
            [np.zeros(len(above)), np.full(count, min(0.5 * span / count, 0.5)), np.zeros(len(below))]
        )
        return depth, spread, len(above) + step if step < count else len(depth)

    def _covariance(self, depth_m: Floats, roughness: float) -> Floats:
        log_depth = np.log(depth_m)
        covariance = roughness**2 * np.exp(-np.abs(log_depth[:, None] - log_depth) / CORRELATION_LOG_DEPTH)
        shallowest, deepest = np.log(self.seen_m)
        for beyond in (log_depth - deepest + 0.3, shallowest - log_depth - 1.0):
            covariance += UNSEEN_SPREAD**2 * np.minimum.outer(beyond, beyond).clip(0)
        return np.asarray(covariance + 1e-4 * np.eye(len(depth_m)))

    def _water_table(self, wetness: float) -> float | None:
        if self.materials.material == "rock" or not self.gives_vs30:
            return 0.0
        if self.materials.water_table_m is not None:
            return self.materials.water_table_m
        return None if wetness < DRY_SHARE else _log_between(WATER_TABLE_RANGE_M, (1 - wetness) / (1 - DRY_SHARE))


def _log_between(limits: tuple[float, float], share: float) -> float:
    return float(limits[0] * (limits[1] / limits[0]) ** share)
