"""A user's arrays as draws × antennas × paths, and the signs that they are something else."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncsimo import _checks
from ncsimo._checks import Floats
from ncsimo._errors import Message
from ncsimo._warnings import NcsimoWarning, warn
from ncsimo.formats.array_file import MAX_ENTRIES
from ncsimo.model.correlation import MAX_CORRELATED_ANTENNAS

_MAX_DRAWS = 10**6
# What each axis of Sionna's counts: draws, antennas, the last axis here, or time steps.
_SIONNA = {"gains": "ddadalt", "responses": "ddadatl"}
_LAST = {"gains": "paths", "responses": "subcarriers"}


def arranged(name: str, given: object) -> NDArray[Any]:
    """A view of the "gains" or the "responses" as draws × antennas × paths or subcarriers."""
    order = f"draws × antennas × {_LAST[name]}"
    values = _rectangular(given, 0, f"{name} must be {order}: pad the shorter draws with zeros")
    if values.dtype.kind in "iuf":
        raise ValueError(
            f"{name} must be complex, got only real numbers, which have lost their phases: join "
            "separate parts as real + 1j * imag; powers or magnitudes make a delay profile"
        )
    if values.dtype.kind != "c":
        raise TypeError(f"{name} must be an array of complex numbers, got {_checks.shown(given)}")
    shape = values.shape
    if values.ndim > 3:
        values = _without_extra_axes(name, values)
    if values.ndim not in (2, 3) or not values.size:
        raise ValueError(
            f"{name} must be {order}, or the last two for one draw, got the shape {shape}: pick "
            "one link and one time, and reshape it to those three axes"
        )
    values = values.reshape(1, *values.shape) if values.ndim == 2 else values
    draws, antennas, _ = values.shape
    if values.size > MAX_ENTRIES or draws > _MAX_DRAWS:
        raise ValueError(
            f"{name} may have {MAX_ENTRIES:,} entries in {_MAX_DRAWS:,} draws at most, got the "
            f"shape {shape}: take a part of the draws"
        )
    if antennas > MAX_CORRELATED_ANTENNAS:
        raise ValueError(
            f"{name} must be {order}, with {MAX_CORRELATED_ANTENNAS:,} antennas at most, got the "
            f"shape {shape}: check the order of the axes"
        )
    return values


def _rectangular(given: object, padding: int, rule: str) -> NDArray[Any]:
    """What a masked array masks is padding."""
    try:
        return np.asarray(given.filled(padding) if isinstance(given, np.ma.MaskedArray) else given)
    except ValueError:
        raise ValueError(rule) from None


def _without_extra_axes(name: str, values: NDArray[Any]) -> NDArray[Any]:
    """Three axes, or all of them where it is in doubt which they are."""
    shape, long = values.shape, [axis for axis, length in enumerate(values.shape) if length > 1]
    # Sionna's ray tracer has no axis for a batch, so its antennas come second or fourth.
    if values.ndim == 7 or (values.ndim == 6 and max(shape[1], shape[3]) > 1):
        kinds = "".join(_SIONNA[name][axis - values.ndim] for axis in long)
        if "t" in kinds:
            raise ValueError(
                f"{name} has {shape[long[kinds.index('t')]]} time steps, and draws cannot follow "
                "Doppler: keep one step"
            )
        if len(set(kinds)) < len(kinds):
            return values
        lengths = [shape[long[kinds.index(kind)]] if kind in kinds else 1 for kind in "dal"]
        return (
            values.squeeze().transpose(np.argsort(["dal".index(k) for k in kinds])).reshape(lengths)
        )
    is_one_draw = len(long) == 2 and shape[0] == 1 and shape[-1] > 1
    return values.squeeze() if len(long) == 3 or is_one_draw else values


def arranged_delays(given: object, shape: tuple[int, ...]) -> Floats:
    """A new array of seconds, draws × paths. Padding is NaN."""
    draws, _, paths = shape
    delays = _rectangular(given, -1, "delays must be draws × paths: pad the shorter draws with -1")
    if delays.dtype.kind not in "iuf":
        raise TypeError(_checks.about("delays", f"must be seconds, got {_checks.shown(given)}"))
    lengths = [length for length in delays.shape if length > 1]
    if lengths not in ([n for n in (paths,) if n > 1], [n for n in (draws, paths) if n > 1]):
        rule = f"must be a row of {paths:,}, or one for each of {draws:,} draws, to go with gains"
        found = f"of draws × antennas × paths = {shape}, got the shape {delays.shape}"
        advice = "check the order of the axes, and keep one antenna's delays if each has its own"
        raise ValueError(_checks.about("delays", f"{rule} {found}: {advice}"))
    seconds = np.array(np.broadcast_to(delays.reshape(-1, paths), (draws, paths)), np.float64)
    seconds[~np.isfinite(seconds) | (seconds == -1)] = math.nan
    return seconds


def check_order(powers: Floats, draws: int, *, are_taps: bool) -> None:
    """Warn unless the mean `powers`, antennas × paths, are even along the first axis alone."""
    antennas, paths = powers.shape
    across, along = _unevenness(powers.sum(axis=1)), _unevenness(powers.sum(axis=0))
    # In one draw, Rayleigh fading alone spreads the antennas' powers by 5.6 dB.
    if across > max(3, 8 / math.sqrt(draws), 2 * along) and paths > 1:
        sign = f"the power varies more among the {antennas:,} antennas than the {paths:,} paths"
    elif are_taps and paths >= 16 and along < 3:
        sign = Message(
            "its {:,} taps have about the same power, as antennas do, or subcarriers, which need a "
            "{subcarrier_spacing}",
            paths,
        )
    else:
        return
    doubt = "the order of the axes is in doubt: gains must be draws × antennas × paths, but {}"
    if are_taps and paths > _checks.MAX_TAPS:
        raise ValueError(Message(doubt, sign))
    warn(Message(doubt, sign), NcsimoWarning)


def check_carrier(responses: NDArray[Any], powers: Floats, band: slice) -> None:
    """An FFT's own order puts the band's edges in the middle, which leaves a gap or a jump."""
    each, advice = powers.sum(axis=0), "put the carrier in the middle with np.fft.fftshift"
    empty = np.count_nonzero(each[band] <= 1e-8 * each.mean())
    if empty > max(3, 0.02 * len(each[band])):  # one, at the carrier, is usual
        problem = f"{empty:,} of the {len(each[band]):,} subcarriers around the middle are empty"
        raise ValueError(Message("{}: {}, or lower the {symbol_rate}", problem, advice))
    some, middle = responses[:: -(-len(responses) // 32)], (len(each) + 1) // 2
    steps = np.sum(abs(some - np.roll(some, 1, axis=2)) ** 2, axis=(0, 1))
    if not empty and steps[middle] > 10 * steps[0] > 0 and steps[middle] > 10 * np.median(steps):
        raise ValueError(f"the response jumps at the middle, and not at its ends: {advice}")


def _unevenness(powers: Floats) -> float:
    """The standard deviation in dB, less any dead antennas and padding."""
    return float(np.std(10 * np.log10(powers[powers > 0])))
