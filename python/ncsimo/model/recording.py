"""From a user's samples to the energies z, with a warning if the scheme cannot have produced them.

A true record is amplitudes that are never negative, sent through some channel, plus noise. The
channel is unknown, so each test asks only what holds on every channel, and allows for as much
fading as the record's own spread over angles makes likely.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ncsimo import _checks
from ncsimo._checks import Floats
from ncsimo._warnings import NcsimoWarning, warn

_LONG_RECORD = 32  # times or antennas; fewer may look like anything
_EXCERPT = 512  # the rows of signal that the tests across antennas read
_SILENCE = 16  # the shortest run of rows that counts as silence
_FALSE_ALARM = 1e-5  # of each test that rests on a distribution
_NOISE_ERROR = 1.7  # a noise power that is 2 dB off does no harm
_FAR_LAG = 8  # symbols; most of a channel's echoes have passed


class Expected(NamedTuple):
    """What a receiver knows of the records that it can decide."""

    energies: Floats
    powers: tuple[float, float]
    """The least and the most power of the channel at which it works."""
    antennas: int | None = None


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
        if len(z) >= _LONG_RECORD:
            z[: recorded[0]] = z[recorded[-1] + 1 :] = noise
        if max(array.shape) >= _LONG_RECORD:
            _Record(array, z / unit, noise / unit, unit, expected).check()
    return z / unit, noise / unit


class _Record:
    """A record's statistics, in units of `gain`, and a method for each way to be impossible."""

    def __init__(
        self, samples: NDArray[Any], z: Floats, noise: float, gain: float, expected: Expected
    ) -> None:
        self.samples, self.z, self.noise, self.gain = samples, z, noise, gain
        self.expected, self.antennas = expected, samples.shape[1]
        self.noise_margin = 4 * noise / math.sqrt(_SILENCE * self.antennas)
        rows = np.flatnonzero(~self._is_silent())
        self.has_signal = len(rows) >= _LONG_RECORD
        rows = rows if self.has_signal else np.flatnonzero(z)
        self.signal = z[rows] - noise
        # An impulse would outweigh all other rows.
        rows = rows[z[rows] <= 3 * np.quantile(z[rows], 0.9)][:_EXCERPT]
        self.y = np.array(samples[rows], np.complex128, order="C") / math.sqrt(gain)
        self.powers = np.mean(abs(self.y) ** 2, axis=0)
        self.diversity = _diversity(self.y, noise)
        self.is_data = self.has_signal and _is_like_random_data(z[rows], noise, self.antennas)

    def check(self) -> None:
        """Warn of the first misfit. Whether it costs any decisions depends on the receiver."""
        tests = [self.real, self.transposed, self.lost_rows, self.clipping, self.offset]
        tests += [self.odd_antennas, self.mean_removed, self.wrong_scale]
        for test in tests if len(self.z) >= _LONG_RECORD else [self.transposed]:
            if self.y.any() and (damage := test()):
                warn(f"the decisions may be wrong: {damage}", NcsimoWarning)
                return

    def _is_silent(self) -> NDArray[np.bool_]:
        window = np.ones(min(_SILENCE, len(self.z)))
        means = np.convolve(self.z - self.noise, window / _SILENCE, "valid")
        quiet = means <= self.noise_margin + 0.02 * np.quantile(means, 0.9)
        return np.convolve(quiet, window) > 0

    def real(self) -> str:
        if not self.noise or self.y.imag.any() or self.samples.imag.any():
            return ""
        return (
            "the samples are real, like energies: give the complex y. If I and Q alternate, that "
            "is (y[:, ::2] + 1j * y[:, 1::2]).reshape(-1, antennas). Perhaps Q was lost in a cast"
        )

    def transposed(self) -> str:
        """Time looks like positive amplitudes: alike at any lag, and yet not quite the same."""
        times, antennas = self.samples.shape
        swapped = times == self.expected.antennas != antennas
        # Fading that makes a true record's rows unlike each other also evens out its columns.
        uneven = (_unevenness(self.powers) - 0.1) * len(self.y)
        if antennas >= _LONG_RECORD and times >= _FAR_LAG and uneven > 6:
            along, across = _coherences(self.y), _coherences(self.y.T)
            limit = 0.93 - self.noise / self.powers.mean()
            if across.min() > max(0.15, 0.4 * across[0]) and across[0] < limit:
                swapped |= across[0] > 4 * along[0]
                swapped |= uneven > 24 and across.min() > 3 * along[1:].min()
            swapped |= times >= _LONG_RECORD and _unevenness(self.z) < 0.05 and along[0] < 0.05
        complaint = f"the samples look transposed: their shape {times, antennas} must be"
        return f"{complaint} (time, antennas), so give samples.T" if swapped else ""

    def lost_rows(self) -> str:
        energies = self.expected.energies
        power = max(1, self.expected.powers[0], np.quantile(self.signal, 0.75) / energies.mean())
        fading = _fading_range(self.diversity, _FALSE_ALARM / len(self.z))[1]
        # Echoes that add in phase can double the top level's energy.
        rows = np.flatnonzero(self.z > fading * (2 * power * energies[-1] + self.noise))
        cause = "far louder than any symbol, as from an impulse or a transient"
        # A coarse ADC can round a whole row of noise to zero.
        by_chance = np.mean(self.y[self.y.any(axis=1)] == 0) ** self.antennas * len(self.z)
        if not rows.size and self.noise and by_chance < _FALSE_ALARM:
            rows, cause = np.flatnonzero(self.z == 0), "all zero, as from a dropped buffer"
        remedy = "Their symbols may be lost: to keep the others, overwrite them with sound rows"
        return f"the rows {_listed(rows)} are {cause}. {remedy}" if rows.size else ""

    def clipping(self) -> str:
        """Noise never gives one value many times, least of all the largest."""
        parts = abs(self.y.view(np.float64))
        for sizes in (parts, abs(self.y)) if np.median(parts) else ():  # or else it has no noise
            at_limit = sizes > 0.99 * sizes.max()
            below = (sizes > 0.95 * sizes.max()) & ~at_limit
            noise_shows = self.noise > 1e-3 * sizes.max() ** 2
            if noise_shows and at_limit.sum() > max(0.003 * sizes.size, 16, 2 * below.sum()):
                return (
                    f"{at_limit.mean():.1%} of the samples are clipped at "
                    f"{sizes.max() * self.gain**0.5:.3g}: record with less analog gain"
                )
        return ""

    def offset(self) -> str:
        """What a symbol adds to the mean, it also adds to the variance, in the same direction."""
        common = complex(self.y.mean())
        centred = abs(common.real - common.imag) < 0.05 * common.real
        if self.noise and centred and self.y.view(np.float64).min() >= 0:
            return (
                "no sample is negative, as if an unsigned ADC's centre were left in: subtract it, "
                f"here about {common * self.gain**0.5:.3g}"
            )
        if not self.is_data:
            return ""
        y = self.y[:, : min(len(self.y) // 3, 128)]
        mean = y.mean(axis=0)
        variances, directions = np.linalg.eigh(np.atleast_2d(np.cov(y.T)))
        floor = max(self.noise, 1e-3 * variances.mean())
        variances = np.maximum(variances, floor)
        steadiness = np.sum(abs(directions.conj().T @ mean) ** 2 / variances)
        amplitudes = np.sqrt(self.expected.energies)
        taps = np.sum(variances > 3 * np.median(variances)) + np.sum(variances > 4 * floor)
        if steadiness * amplitudes.var() <= (taps + 14) * amplitudes.mean() ** 2:
            return ""
        return (
            "the samples hold a constant, such as a DC offset: subtract each antenna's mean over "
            "a record of silence"
        )

    def odd_antennas(self) -> str:
        """One antenna's power is at worst exponential, and never below the noise."""
        usual = max(np.median(self.powers) / math.log(2), 1 + self.noise)
        loud = self.powers > usual * math.log(self.antennas / _FALSE_ALARM)
        dead = self.powers < min(self.noise, np.quantile(self.powers, 0.9)) / 10
        if not loud.any() and dead.mean() < 0.03:
            return ""
        cause = "far louder than the others" if loud.any() else "dead"
        odd = np.flatnonzero(loud if loud.any() else dead)
        return f"the antennas {_listed(odd)} are {cause}: leave them out with np.delete(axis=1)"

    def mean_removed(self) -> str:
        """Rows far apart are never opposite, since no amplitude is negative."""
        if not self.is_data or self.antennas < _SILENCE:
            return ""
        products = np.sum(self.y[:-_FAR_LAG].conj() * self.y[_FAR_LAG:], axis=1)
        on_a_line = abs(np.sum(products**2)) > 0.75 * np.sum(abs(products) ** 2)
        cancel = abs(products.sum()) < 0.3 * abs(products).sum()
        # With little diversity, the taps of a true channel can cancel at the carrier too.
        mean_power = np.mean(abs(self.samples.mean(axis=0, dtype=np.complex128)) ** 2) / self.gain
        impossible = self.diversity > 2 or mean_power * len(self.z) < 0.1 * self.noise
        if not (on_a_line and cancel and impossible):
            return ""
        return (
            "the samples' mean has been removed, and with it the carrier that the levels ride on: "
            "turn off DC removal and high-pass filters, or tune beside the carrier"
        )

    def wrong_scale(self) -> str:
        energies, (least, most), mean = self.expected.energies, self.expected.powers, self.z.mean()
        quiet = np.quantile(self.z[self.z > 0], 0.2)
        if quiet < self.noise * _fading_range(self.antennas, 0.01)[0] / _NOISE_ERROR:
            return (
                f"the quiet rows' energy is {quiet * self.gain:.3g}, below noise_power = "
                f"{self.noise * self.gain:.3g}: give that and the gain in the samples' own unit"
            )
        if not self.has_signal:
            return ""
        power = self.signal.mean() / energies.mean()
        peak = np.sort(self.signal)[-8] / energies[-1]
        spread = energies.var() / energies.mean() ** 2 / len(self.signal)
        low, high = _fading_range(1 / (1 / self.diversity + spread), _FALSE_ALARM)
        # Unscrambled symbols can have any mean, so the peaks must agree.
        is_data = self.is_data and _range(self.signal) > 0.5 * self.signal.mean()
        is_data &= len(self.signal) >= 2 * _LONG_RECORD
        faint = is_data and power + self.noise_margin < low * least and peak < 0.8 * least
        loud = power - self.noise_margin > high * most and peak > 1.25 * most
        loud &= is_data or self.signal.mean() > 2 * high * most * energies[-1]
        diluted = abs(mean - self.noise - 1) < 1e-4 and power > 1.1 * most
        if not (faint or loud or diluted):
            return ""
        return (
            f"apart from silence, the signal is {power:.3g} times as strong as gain = "
            f"{self.gain:.3g} says: set gain to the mean energy at which a symbol of energy 1 "
            f"arrives, here perhaps {power * self.gain:.3g}"
        )


def _diversity(y: NDArray[np.complex128], noise: float) -> float:
    """How many independent antennas would fade as little, from the spread of power over angles."""
    spectrum = np.mean(abs(np.fft.fft(y, norm="ortho")) ** 2, axis=0)
    spectrum = np.maximum(spectrum - max(noise, spectrum.min()), 0)
    beams = spectrum.sum() ** 2 / np.sum(spectrum**2) if spectrum.any() else 1.0
    # One draw's speckle halves the count. A few beams may be one wave, spread by leakage.
    return max(float(2 * beams / (1 + 24 / beams)), 1.0)


def _fading_range(diversity: float, tail: float) -> Floats:
    """The quantiles of a gamma variable of mean 1."""
    from scipy.special import gammaincinv

    return np.asarray(gammaincinv(diversity, [tail, 1 - tail]) / diversity)


def _is_like_random_data(z: Floats, noise: float, antennas: int) -> bool:
    """False for one level throughout, a short pattern repeated, or a signal lost in noise."""
    lines = np.sort(abs(np.fft.rfft(z - z.mean())) ** 2)
    varies = _range(z) ** 2 > 12 * noise * (2 * z.mean() - noise) / antennas + 1e-6 * z.mean() ** 2
    return bool(varies and lines[-len(z) // 32 :].sum() < 0.7 * lines.sum())


def _range(z: Floats) -> float:
    return float(np.ptp(np.quantile(z, [0.2, 0.8])))


def _coherences(y: NDArray[np.complex128]) -> Floats:
    """The correlation of rows that are neighbours, and of those farther apart."""
    lags = (1, _FAR_LAG, 13, 29)  # not all multiples of a panel's rows
    return np.array([abs(np.vdot(y[:-lag], y[lag:]) / np.vdot(y, y)) for lag in lags])


def _unevenness(values: Floats) -> float:
    return float(values.var() / values.mean() ** 2)


def _listed(numbers: NDArray[np.intp]) -> str:
    return np.array2string(numbers, separator=", ", threshold=8, edgeitems=2)
