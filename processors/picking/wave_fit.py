"""How much of a snapshot is the wave that a pick claims, and how well that fixes its wavenumber."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Complexes, Floats

SCAN_STEPS_PER_BEAM_WIDTH = 4
# The scan reaches this many times as far as the first alias of an even line.
SCAN_REACH = 1.3
# Another wave is told apart from the pick's own this many beam widths away, unless it is a near-perfect alias.
RESOLVED_BEAM_WIDTHS = 0.9
ALIAS_RESPONSE = 0.8
MOST_OTHER_WAVES = 3
RECEIVERS_PER_WAVE = 5
# A wave weaker than the pick's is fitted too if its beam is this many times the mean: it is a mode, not misfit.
STANDING_OUT = 5.0


@dataclass(frozen=True, eq=False)
class WaveFit:
    """For each of P picks.

    Attributes:
        own_share: of the beam's power, what is left without the other waves. A side lobe has little.
        contrast: the beam's power over that which the misfit would give alone. It is 1 for noise.
        freedom: the number of receivers that the fit left over.
        looks: the number of independent shots in the misfit: 1 where every shot repeats it, K where none does.
        shift: the wavenumber that fits best, less the pick's.
        scatter: the standard deviation of one shot's wavenumber, from their differences; NaN with one shot.
        misfit_error: the standard error of the wavenumber, if the misfit is unrelated between receivers.
    """

    own_share: Floats
    contrast: Floats
    freedom: Floats
    looks: Floats
    shift: Floats
    scatter: Floats
    misfit_error: Floats


def array_response(offsets_m: Floats, wavenumber: Floats) -> Floats:
    """The power of a beam that is steered this far from a wave, from 0 to 1."""
    return np.asarray(abs(np.exp(1j * wavenumber[..., None] * offsets_m).mean(axis=-1)) ** 2)


def fit_waves(snapshots: Complexes, offsets_m: Floats) -> WaveFit:
    """Fit ``(a + bx)`` to each shot of ``[P, K, N]`` snapshots, together with any other waves that stand out.

    The real part of b/a is the wave's decay along the spread; the imaginary part is its wavenumber's error.
    """
    picks, shots, receivers = snapshots.shape
    along = ((offsets_m - offsets_m.mean()) / offsets_m.std()).astype(np.float32)
    data = snapshots / np.maximum(abs(snapshots).max(axis=(1, 2), keepdims=True), 1e-30)
    own = np.broadcast_to(np.stack([np.ones_like(along), along]).astype(np.complex64), (picks, 2, receivers))
    others = _other_waves(data, offsets_m, along)

    basis = np.concatenate([own, others], axis=1).astype(np.complex128)
    # The small ridge keeps unused columns, and waves too close to tell apart, from breaking the solution.
    inverse = np.linalg.inv(basis @ _adjoint(basis) + 1e-3 * receivers * np.diag(np.arange(basis.shape[1]) > 1))
    weights = data @ (_adjoint(basis) @ inverse)
    misfit = data - weights @ basis
    level, tilt = weights[:, :, 0], weights[:, :, 1]

    freedom = np.maximum(receivers - others.any(axis=2).sum(axis=1) - 2.0, 0.5)
    gram = misfit @ _adjoint(misfit)
    left = np.einsum("pkk->p", gram).real + 1e-12
    repeated = (_power(gram).sum(axis=(1, 2)) / left**2 - 1 / freedom) / np.maximum(1 - 1 / freedom, 0.5)
    looks = 1 / np.clip(repeated + 1 / (shots * np.maximum(freedom - 1, 1)), 1 / shots, 1)

    strength = _power(level) + 1e-12
    beam = strength.sum(axis=1)
    errors = -(tilt * level.conj()).imag / strength / offsets_m.std()
    shift = (errors * strength).sum(axis=1) / beam
    equal_shots = beam**2 / (strength**2).sum(axis=1)
    spread = ((errors - shift[:, None]) ** 2 * strength).sum(axis=1) / beam
    noise = left / freedom
    return WaveFit(
        own_share=beam / (_power(data.mean(axis=2)).sum(axis=1) + 1e-12),
        contrast=beam / (noise * inverse[:, 0, 0].real),
        freedom=freedom,
        looks=looks,
        shift=shift,
        scatter=np.sqrt(spread * equal_shots / np.where(equal_shots > 1.2, equal_shots - 1, np.nan)),
        misfit_error=np.sqrt(noise * inverse[:, 1, 1].real / (2 * beam * looks)) / offsets_m.std(),
    )


def _other_waves(data: Complexes, offsets_m: Floats, along: Floats) -> Complexes:
    """``[P, 2M, N]``: a level and a tilted column for each other wave that stands out; zeros for the rest."""
    picks, _, receivers = data.shape
    reach = int(SCAN_REACH * receivers * SCAN_STEPS_PER_BEAM_WIDTH)
    beam_widths = np.arange(-reach, reach + 1) / SCAN_STEPS_PER_BEAM_WIDTH
    wavenumber = beam_widths * 2 * np.pi / np.ptp(offsets_m)
    waves = np.exp(-1j * np.outer(wavenumber, offsets_m - offsets_m.mean())).astype(np.complex64)
    lobes = beam_widths[(array_response(offsets_m, wavenumber) > ALIAS_RESPONSE) & (abs(beam_widths) > 1)]
    apart = (abs(beam_widths[:, None] - np.append(lobes, 0)) >= RESOLVED_BEAM_WIDTHS).all(axis=1)
    waves = waves[apart]

    most = min(MOST_OTHER_WAVES, receivers // RECEIVERS_PER_WAVE) if len(waves) else 0
    columns = np.zeros((picks, 2 * most, receivers), np.complex64)
    active, rest = np.arange(picks), data
    for number in range(most):
        beams = _power(rest.reshape(-1, receivers) @ waves.conj().T).reshape(len(rest), -1, len(waves)).sum(axis=1)
        own = _power(rest.sum(axis=2)).sum(axis=1)
        stronger = beams.max(axis=1) > np.minimum(own, STANDING_OUT * _power(rest).sum(axis=(1, 2)))
        active, rest, wave = active[stronger], rest[stronger], waves[beams.argmax(axis=1)[stronger]]
        if not len(active):
            break
        pair = np.stack([wave, wave * along], axis=1)
        columns[active, 2 * number : 2 * number + 2] = pair
        rest = rest - rest @ _adjoint(pair) @ pair / receivers
    return columns


def _adjoint(matrices: Complexes) -> Complexes:
    return matrices.conj().transpose(0, 2, 1)


def _power(values: Complexes) -> Floats:
    return np.asarray(values.real**2 + values.imag**2)
