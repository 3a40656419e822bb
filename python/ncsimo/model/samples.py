"""From a user's samples to the energies z, with a warning for the usual slips."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ncsimo import _checks
from ncsimo._checks import Floats
from ncsimo._warnings import NcsimoWarning, warn

_LONG_RECORD = 32  # times; a shorter record may be anything


def sample_energies(
    samples: ArrayLike, noise_power: object, gain: object, plausible: tuple[float, float]
) -> tuple[Floats, float]:
    """z and the noise's power, in the scheme's unit of energy.

    `plausible` is the z that a signal should reach at times, and a z above any symbol's mean.
    """
    unit, noise = _checks.positive("gain", gain), _checks.real("noise_power", noise_power)
    if not 0 <= noise < math.inf:
        raise ValueError(f"noise_power must be finite and not negative, got {noise:g}")
    array = np.asarray(samples)
    if array.dtype.kind not in "iufc":
        raise TypeError(f"samples must be complex numbers, got {_checks.shown(samples)}")
    if array.ndim != 2 or array.shape[1] == 0:
        raise ValueError(f"samples must have the shape (time, antennas), got {array.shape}")
    # In doubles, because an ADC's integers would wrap round when squared.
    energy = np.zeros(len(array))
    for part in (array.real, array.imag):
        energy += np.einsum("tm,tm->t", part, part, dtype=np.float64, casting="same_kind")
    energy /= array.shape[1]
    if not np.isfinite(energy).all():
        raise ValueError(f"samples must be finite, but row {np.argmin(np.isfinite(energy))} is not")
    if len(energy) >= _LONG_RECORD and energy.any():
        slip = _wrong_form(array, float(energy.mean()), noise) or _wrong_scale(
            energy / unit, noise / unit, unit, array.shape[1], *plausible
        )
        if slip:
            warn(f"the decisions are likely wrong: {slip}", NcsimoWarning)
    return energy / unit, noise / unit


def _wrong_form(array: NDArray[Any], mean_energy: float, noise: float) -> str:
    if noise and not array.imag.any() and array.real.min() >= 0:
        return "the samples are all real and none is negative, like energies: give the complex y"
    # Amplitudes are never negative, so a static channel's samples add up along time, not across.
    along, across = (
        float(np.mean(abs(array.mean(axis, np.complex128)) ** 2)) / mean_energy for axis in (0, 1)
    )
    if array.shape[1] >= _LONG_RECORD and across > max(0.15, 4 * along):
        return f"the samples look transposed: their shape {array.shape} must be (time, antennas)"
    return ""


def _wrong_scale(
    z: Floats, noise: float, gain: float, antennas: int, low: float, high: float
) -> str:
    fade = 1 + 8 / antennas  # few antennas may all be in a fade, or all out of one
    mean = float(z.mean())
    if noise > 2 * fade * mean:
        return (
            f"the samples' mean energy is {mean * gain:.3g}, below noise_power = "
            f"{noise * gain:.3g}: give that in the samples' own unit"
        )
    faint = mean > 1.2 * fade * noise and z.max() * fade < low
    if mean > 1.5 * fade * high or faint:
        return (
            f"the samples' mean energy is {mean:.3g} times gain = {gain:g}, where this scheme "
            f"expects {low:.3g} to {high:.3g}: set gain to the mean energy at which a symbol of "
            f"energy 1 arrives, here perhaps {max(mean - noise, 0) * gain:.3g}"
        )
    return ""
