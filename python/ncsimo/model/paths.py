"""A channel's paths, before they meet the sampler."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ncsimo import _checks
from ncsimo._checks import Floats
from ncsimo._errors import Message
from ncsimo._value import Value
from ncsimo.model.pulse import RaisedCosine, tap_amplitudes

MAX_PATHS = 2**20
# Squares of energies, and of their reciprocals, must stay inside the range of a double.
_STRONGEST_TAP_RANGE = (1e-30, 1e30)


class Paths(Value):
    """Paths that fade, and at most one that does not. Delays are in symbols, powers linear."""

    delays: Floats
    powers: Floats
    sight_delay: float
    sight_power: float
    """Of the line of sight. Stores hold these two names."""
    _DEFAULTS = (("sight_delay", 0.0), ("sight_power", 0.0))

    def __init__(
        self, delays: ArrayLike, powers: ArrayLike, sight_delay: float = 0, sight_power: float = 0
    ) -> None:
        self._set(
            delays=_checks.vector("delays", delays, 1, MAX_PATHS),
            powers=_checks.vector("powers", powers, 1, MAX_PATHS),
            sight_delay=float(sight_delay),
            sight_power=float(sight_power),
        )

    def over(self, unit: float) -> "Paths":
        return Paths(self.delays, self.powers / unit, self.sight_delay, self.sight_power / unit)

    def with_line_of_sight(self) -> tuple[Floats, Floats]:
        """The delays and the powers, with the line of sight's last."""
        return np.append(self.delays, self.sight_delay), np.append(self.powers, self.sight_power)


class Taps(NamedTuple):
    """The rms amplitude that each path gives each tap."""

    scattered: Floats
    """Shape (taps, paths)."""
    line_of_sight: Floats

    @property
    def powers(self) -> Floats:
        return np.asarray(np.sum(self.scattered**2, axis=1) + self.line_of_sight**2)


def sampled(paths: Paths, pulse: RaisedCosine | None) -> Taps:
    """The taps behind `pulse`, whose timing is set. Without one, the paths lie on the taps."""
    delays, powers = paths.with_line_of_sight()
    if pulse is None:
        amplitudes = np.equal.outer(np.arange(math.ceil(delays.max()) + 1), delays) * powers**0.5
    else:
        amplitudes = tap_amplitudes(pulse, delays, pulse.timing or 0.0) * np.sqrt(powers)
        heard = np.flatnonzero(amplitudes.any(axis=1))
        if not heard.size:
            raise ValueError(Message("no tap has any power with {}: give a larger {span}", pulse))
        amplitudes = amplitudes[heard[0] : heard[-1] + 1]
    return Taps(amplitudes[:, :-1], amplitudes[:, -1])


def checked_taps(powers: Floats) -> Floats:
    low, high = _STRONGEST_TAP_RANGE
    powers = _checks.vector("powers", powers, 1, _checks.MAX_TAPS)
    if not low <= powers.max() <= high:
        rule = "the strongest of powers must be from {:g} to {:g} with {normalize=False}, got {:g}"
        raise ValueError(Message(rule, low, high, powers.max()))
    return powers


def sums_to_one(powers: Floats) -> bool:
    return bool(powers.max() <= 1) and abs(math.fsum(powers) - 1) <= 4 * math.ulp(1.0)
