"""Testing each crest of the image against the shots themselves."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Mask
from ..imaging.image import DispersionImage
from ..imaging.wavelet import morlet_width_s
from .ridges import Ridge
from .wave_fit import fit_waves
from .wavefield import Wavefield

# 10 dB after the array's and the stack's gain (Wood & Cox 2012).
LEAST_SNR = 10.0
# Misfit that every shot repeats is scattered signal and other modes, which a wave need not exceed by as much.
LEAST_COHERENCE = 5.0
LEAST_OWN_SHARE = 0.4
# Shots that are in the stack but no longer at hand may raise the gain by this much.
MOST_UNSEEN_GAIN = 4.0
# A wavelet's band in ln(frequency): crests further apart are independent.
INDEPENDENT_SPAN = 0.25
# Log-likelihood ratios: what the best of many noise crests has anyway, and the most that one band may count.
CHANCE_LIKELIHOOD = 3.0
MOST_LIKELIHOOD = 20.0
# A ridge throws a skirt of false crests: as strong as itself within this many beam widths, then falling as 1/Δk².
SKIRT_BEAM_WIDTHS = 1.1


@dataclass(frozen=True, eq=False)
class Candidate(Ridge):
    """A ridge with what the shots say of each crest.

    Attributes:
        snr: the wave's power over that of the background, after the array's and the stack's gain.
        coherence: likewise over what a single wave fails to fit.
        likelihood: the logarithm of how much likelier a wave is than chance; 0 where a stronger ridge explains it.
        error: the wavenumber's standard error from scatter between shots and misfit along the spread.
        shift: the wavenumber that the shots prefer once stronger waves are removed, less the crest's.
        artefact: a side lobe, or a second crest of a stronger ridge.
    """

    snr: Floats
    coherence: Floats
    likelihood: Floats
    error: Floats
    shift: Floats
    artefact: Mask

    @property
    def sound(self) -> Mask:
        return (self.snr >= LEAST_SNR) & (self.coherence >= LEAST_COHERENCE) & ~self.artefact

    @property
    def evidence(self) -> float:
        """The log-likelihood ratio of the whole ridge, beyond chance."""
        excess = np.clip(self.likelihood, CHANCE_LIKELIHOOD, MOST_LIKELIHOOD) - CHANCE_LIKELIHOOD
        return float((excess * self.sound) @ self.shares / INDEPENDENT_SPAN)


def examine(ridges: Sequence[Ridge], wavefield: Wavefield, image: DispersionImage) -> list[Candidate]:
    """Measure the crests of ridges that come strongest first."""
    frequency, wavenumber, power, slowness = (
        np.concatenate([getattr(ridge, name) for ridge in ridges])
        for name in ("frequency_hz", "wavenumber", "power", "group_slowness_s_m")
    )
    rank = np.repeat(np.arange(len(ridges)), [len(ridge.power) for ridge in ridges])
    readings = wavefield.read(frequency, wavenumber, slowness)
    fit = fit_waves(readings.snapshots, wavefield.offsets_m)
    pulse = np.where(np.isnan(readings.pulse_ratio), fit.contrast, readings.pulse_ratio)

    # The image vouches for the older shots, but for no more than the latest ones show.
    unseen_gain = np.clip(image.shots / wavefield.shots, 1, MOST_UNSEEN_GAIN)
    stacked = np.minimum.reduce([pulse, fit.contrast, power * len(image.offsets_m)])
    snr = wavefield.shots * np.maximum(pulse - 1, unseen_gain * (stacked - 1))
    coherence = fit.looks * np.maximum(fit.contrast - 1, unseen_gain * (stacked - 1))
    likelihood = np.maximum(
        np.minimum(wavefield.shots * _likelihood(pulse), fit.looks * _likelihood(fit.contrast, fit.freedom)),
        unseen_gain * fit.looks * _likelihood(stacked, fit.freedom),
    )
    twin, in_skirt = _overshadowed(frequency, wavenumber, power, slowness, rank, 2 * np.pi / image.max_wavelength_m)
    # A wavelength is no evidence where its alias is just as strong, or where the spread cannot resolve it.
    wavelength = 2 * np.pi / wavenumber
    likelihood[in_skirt | (wavelength < image.min_wavelength_m) | (wavelength > image.max_wavelength_m)] = 0
    error = np.fmax(fit.scatter / np.sqrt(unseen_gain * wavefield.shots), fit.misfit_error)
    artefact = twin | (fit.own_share < LEAST_OWN_SHARE)
    every = Candidate(frequency, wavenumber, power, snr, coherence, likelihood, error, fit.shift, artefact)
    return [every.select(rank == number) for number in range(len(ridges))]


def _likelihood(ratio: Floats, freedom: Floats | float = 1e3) -> Floats:
    """Log-likelihood ratio for one look at a beam this many times as strong as noise known from ``freedom`` values."""
    ratio = np.maximum(ratio, 1)
    return np.asarray((freedom + 1) * np.log1p((ratio - 1) / (freedom + 1)) - np.log(ratio))


def _overshadowed(
    frequency: Floats, wavenumber: Floats, power: Floats, slowness: Floats, rank: Floats, beam_width: float
) -> tuple[Mask, Mask]:
    """Which crests a stronger ridge cannot be told from, and which are no stronger than its skirt.

    The wavelet smears each crest along the ridge's tangent, over its own band.
    """
    step = 2 * np.pi * (frequency - frequency[:, None]).astype(np.float32)
    apart = abs(wavenumber - wavenumber[:, None] - slowness[:, None] * step) / beam_width
    stronger = rank[:, None] < rank
    smeared = power[:, None] * np.exp(-0.5 * np.square(step * morlet_width_s(frequency)[:, None])) * stronger
    skirt = smeared * np.square(SKIRT_BEAM_WIDTHS / np.maximum(apart, SKIRT_BEAM_WIDTHS))
    return (stronger & (step == 0) & (apart < 0.8)).any(axis=0), skirt.max(axis=0) > power
