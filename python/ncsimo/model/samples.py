"""From a user's samples to the energies z, with a warning if the record is damaged."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ncsimo import _checks
from ncsimo._checks import Floats
from ncsimo._warnings import NcsimoWarning, warn
from ncsimo.model.recording import LONG_RECORD, Expected, damage_of


def sample_energies(
    samples: ArrayLike, noise_power: object, gain: object, expected: Expected
) -> tuple[Floats, float]:
    """z and the noise's power, in the scheme's unit of energy. Zeros at either end are silence."""
    unit, noise = _checks.positive("gain", gain), _checks.real("noise_power", noise_power)
    if not 0 <= noise < math.inf:
        raise ValueError(f"noise_power must be finite and not negative, got {noise:g}")
    array = np.asarray(samples)
    if array.dtype.kind not in "iufc":
        raise TypeError(f"samples must be complex numbers, got {_checks.shown(samples)}")
    if array.ndim != 2 or array.shape[1] == 0:
        raise ValueError(f"samples must have the shape (time, antennas), got {array.shape}")
    # In doubles, because an ADC's integers would wrap round when squared.
    z = np.zeros(len(array))
    for part in (array.real, array.imag):
        z += np.einsum("tm,tm->t", part, part, dtype=np.float64, casting="same_kind")
    z /= array.shape[1]
    if not np.isfinite(z).all():
        raise ValueError(f"samples must be finite, but row {np.argmin(np.isfinite(z))} is not")
    if (recorded := np.flatnonzero(z)).size:
        if len(z) >= LONG_RECORD:
            z[: recorded[0]] = z[recorded[-1] + 1 :] = noise
        if damage := damage_of(array, z / unit, noise / unit, unit, expected):
            warn(f"the decisions are likely wrong: {damage}", NcsimoWarning)
    return z / unit, noise / unit
