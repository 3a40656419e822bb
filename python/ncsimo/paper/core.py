"""The paper's Gaussian model and its two designs: on arrays of points, and on one link."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import log_ndtr, logsumexp

from ncsimo._checks import Floats
from ncsimo._errors import Message
from ncsimo._warnings import ApproximationWarning, warn
from ncsimo.model.channel import Channel
from ncsimo.model.link import Link
from ncsimo.model.scheme import Scheme
from ncsimo.model.statistics import statistics_of
from ncsimo.model.zero_forcing import every_delay

INFLECTION = 0.5**0.5  # the paper's 0.707, where (56) is zero
_ZERO_FORCING_TOLERANCE = 1e-3  # on the response wG, so taps that were rounded still pass


@dataclass(frozen=True)
class Gaussian:
    """Tap powers, and operating points whose arrays end in an axis of length 1, for the levels.

    Where `levels` differs between points, that axis is as long as the largest needs.
    """

    powers: Floats
    wanted: int
    """The index of g_0 among the powers."""
    antennas: Floats
    noise_power: Floats
    levels: Floats
    gain: Floats

    @property
    def wanted_power(self) -> float:
        return float(self.powers[self.wanted])

    @property
    def indices(self) -> Floats:
        """0 … K − 1, for the largest K."""
        return np.arange(self.levels.max(initial=2), dtype=np.float64)

    @property
    def background(self) -> Floats:
        """What (11) adds to the wanted tap's energy: σ² + (g_1 + … + g_{L−1})/K."""
        return self.noise_power + float(np.delete(self.powers, self.wanted).sum()) / self.levels

    @property
    def spread_factor(self) -> Floats:
        """w/√M."""
        return np.asarray(abs(self.gain) / np.sqrt(self.antennas))

    @property
    def pam_step(self) -> Floats:
        """ε of (41)."""
        return 6 / ((self.levels - 1) * (2 * self.levels - 1))

    def received(self, energies: Floats) -> Floats:
        """√ζ(p) of (46): the long sum of (11) is its square."""
        return self.wanted_power * energies + self.background

    def mean(self, energies: Floats) -> Floats:
        """μ_ψ(p) of (10)."""
        return energies + self.gain * self.noise_power

    def spread(self, energies: Floats) -> Floats:
        """σ_ψ(p) of (11)."""
        return self.spread_factor * self.received(energies)

    def margins(self, energies: Floats, thresholds: Floats) -> Floats:
        """Each threshold's distance, in spreads, from the level below it and the level above.

        The last axis holds the K − 1 distances d_R/σ_ψ, and then the K − 1 distances d_L/σ_ψ.
        """
        means, spreads = self.mean(energies), self.spread(energies)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            upward = (thresholds - means[..., :-1]) / spreads[..., :-1]
            downward = (means[..., 1:] - thresholds) / spreads[..., 1:]
        # 0/0 is a level with no spread that sits on a threshold: it is decided as the lower one.
        unused = self.indices[1:] >= self.levels
        return np.concatenate(
            [
                np.where(unused | np.isnan(upward), np.inf, upward),
                np.where(unused, np.inf, np.where(np.isnan(downward), -np.inf, downward)),
            ],
            axis=-1,
        )

    def log_average(self, log_terms: Floats) -> Floats:
        """The natural logarithm of the terms' sum over K."""
        with np.errstate(divide="ignore"):
            return np.asarray(logsumexp(log_terms, axis=-1, keepdims=True) - np.log(self.levels))

    def log_ser(self, energies: Floats, thresholds: Floats) -> Floats:
        """The natural logarithm of (12)."""
        return self.log_average(log_ndtr(-self.margins(energies, thresholds)))

    def pam(self) -> tuple[Floats, Floats]:
        """Non-negative PAM's energies, and the thresholds midway between their means."""
        energies = self.indices**2 * self.pam_step
        return energies, self.mean((energies[..., :-1] + energies[..., 1:]) / 2)

    def algorithm1(self) -> tuple[Floats, Floats, Floats]:
        """Algorithm 1's energies, its thresholds (28), and T_max as a share of `t_limit`.

        σ_ψ(p) is proportional to p + c, so equal normalised gaps (21) make p_i + c a geometric
        series. Its log ratio rises with T, and is bisected to rounding from the feasible side.
        """
        self.require_wanted_tap()
        if not self.background.all():
            complaint = (
                "Algorithm 1 (method 'paper') has no answer on a flat channel without noise, where "
                "ever wider ratios between the energies are always better: give a finite {snr_db}"
            )
            raise ValueError(Message(complaint))
        with np.errstate(over="ignore"):
            offset = np.clip(self.background / self.wanted_power, 1e-300, 1e300)
        steps = np.where(self.indices < self.levels, self.indices, 0)
        # At `high`, the top energy alone uses all the power.
        high = np.log1p(self.levels / offset) / (self.levels - 1)
        low = np.zeros_like(high)
        while ((low < (middle := (low + high) / 2)) & (middle < high)).any():
            total = (offset * np.expm1(steps * middle)).sum(axis=-1, keepdims=True)
            feasible = total <= self.levels
            low, high = np.where(feasible, middle, low), np.where(feasible, high, middle)
        energies, share = offset * np.expm1(steps * low), np.tanh(low / 2)
        distances = share * (energies[..., :-1] + offset)  # √2·T·σ_ψ(p_i)
        return energies, self.mean(energies[..., :-1] + distances), share

    @property
    def t_limit(self) -> Floats:
        """√(M/2)/(w·g_0), where the energies of (25) grow without bound."""
        self.require_wanted_tap()
        return 1 / (math.sqrt(2) * self.spread_factor * self.wanted_power)

    def pam_distance(self) -> Floats:
        """x_pam of (57), from the second level down to its threshold."""
        return self.pam_step / 2 / (math.sqrt(2) * self.spread(self.pam_step))

    def t_max(self) -> Floats:
        return self.algorithm1()[2] * self.t_limit

    def require_wanted_tap(self) -> None:
        if self.wanted_power == 0:
            raise ValueError(
                "Algorithm 1 (method 'paper') has no answer when the first tap has no power, "
                "because its equation (11) takes that tap for the wanted one: "
                "drop the leading zeros"
            )


def wanted_tap(channel: Channel) -> int:
    """The paper's g_0: the first tap, or the strongest where a pulse's faint precursors lead."""
    statistics = statistics_of(channel)
    return int(statistics.powers.argmax()) if statistics.is_pulse_shaped else 0


def warn_of_ignored_effects(channel: Channel) -> None:
    if effects := statistics_of(channel).effects:
        warn(
            "the paper's formulas know a channel only by its mean tap powers, so they ignore "
            f"{' and '.join(effects)}: use the exact SER",
            ApproximationWarning,
        )


def log_ser(link: Link, scheme: Scheme) -> float:
    """The natural logarithm of equation (12), the paper's approximation of the SER."""
    warn_outside_premise(link, scheme)
    model = _model(link, len(scheme.energies), float(scheme.equalizer.sum()))
    return float(model.log_ser(scheme.energies, scheme.thresholds)[0])


def warn_outside_premise(link: Link, scheme: Scheme) -> None:
    """Warn unless the channel is the paper's, and the equalizer that of (7) at its own delay."""
    length = len(scheme.equalizer)
    difference = scheme.equalizer - every_delay(link.channel, length)[0][scheme.delay]
    response = np.convolve(difference, statistics_of(link.channel).powers)
    if np.linalg.norm(response) > _ZERO_FORCING_TOLERANCE:
        warn(
            "the paper's approximation (12) presumes the zero-forcing equalizer (7) of the "
            "channel, and this scheme has another, so its value says little: use the exact SER",
            ApproximationWarning,
        )
    warn_of_ignored_effects(link.channel)


def pam(link: Link, levels: int, gain: float) -> tuple[Floats, Floats]:
    """Non-negative PAM's energies, and the thresholds midway between their means."""
    return _model(link, levels, gain).pam()


def algorithm1(link: Link, levels: int, gain: float) -> tuple[Floats, Floats]:
    """Algorithm 1's energies, and its thresholds (28)."""
    return _model(link, levels, gain).algorithm1()[:2]


def _model(link: Link, levels: int, gain: float) -> Gaussian:
    point = np.array([[link.antennas], [link.noise_power], [levels], [gain]], dtype=np.float64)
    return Gaussian(statistics_of(link.channel).powers, wanted_tap(link.channel), *point)
