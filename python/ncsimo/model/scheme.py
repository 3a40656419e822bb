"""All that the transmitter and the receiver agree on."""

import math
import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ncsimo import _checks
from ncsimo._checks import Floats, Ints
from ncsimo._warnings import NcsimoWarning, warn
from ncsimo.formats import scheme_file
from ncsimo.formats.text_file import checked_path
from ncsimo.model.adaptive_scheme import AdaptiveScheme
from ncsimo.model.constellation import KINDS, Abilities, Constellation, checked_energies
from ncsimo.model.link import Link
from ncsimo.model.recording import Expected, sample_energies
from ncsimo.model.statistics import statistics_of

_FAINT_RESPONSE = 0.01
_LARGEST_EQUALIZER_TAP = 1e50  # keeps the variance of ψ inside the range of a double


class Equalized(Constellation):
    """The schemes that decide on a linear equalizer's output."""

    equalizer: Floats
    delay: int

    def _equalizer_length(self) -> int:
        return len(self.equalizer)

    def _check_link(self, link: Link) -> None:
        """A decision must see the symbol that it decides."""
        statistics, delay = statistics_of(link.channel), self.delay
        length, taps = len(self.equalizer), len(statistics.powers)
        if delay > length + taps - 2:
            raise ValueError(
                f"the scheme's delay must be from 0 to {length + taps - 2} with {length} equalizer "
                f"taps on a channel of {taps}, got {delay}"
            )
        if not statistics.is_pulse_shaped:
            return
        response = np.convolve(self.equalizer, statistics.powers)
        if abs(response[delay]) < _FAINT_RESPONSE * response.max():
            warn(
                f"at the scheme's delay of {delay} it decides a symbol that hardly reaches it, "
                f"while a delay of {response.argmax()} would fit this channel: delays count from "
                "the first tap, and a pulse puts faint taps before the strong ones",
                NcsimoWarning,
            )


class Scheme(Equalized):
    """A constellation of energies, and the receiver that tells them apart.

    The receiver averages the energy over the antennas, z(t) = ‖y(t)‖²/M, equalizes it,
    ψ(t) = Σ_j w_j·z(t−j), and takes the number of thresholds strictly below ψ(t) as the index of
    symbol t − delay.

    Args:
        energies: K ascending energies, 2 to 64 of them, with a mean of 1 at most.
        equalizer: The taps w_j, up to 512.
        thresholds: K − 1 ascending thresholds on ψ, the noise's offset included.
        delay: The decision delay, in symbols.

    >>> scheme = Scheme(energies=[0, 2], equalizer=[1], thresholds=[1])
    >>> sent = scheme.modulate([1, 0, 1])
    >>> scheme.detect(np.outer(sent, [1, 1j, -1]), noise_power=0)
    array([1, 0, 1])
    """

    thresholds: Floats
    _DEFAULTS = (("delay", 0),)
    _FIELDS = scheme_file.FIELDS
    _ABILITIES = Abilities(exact_ser=True, scheme_file=True, soft=True)

    def __init__(
        self, energies: ArrayLike, equalizer: ArrayLike, thresholds: ArrayLike, *, delay: int = 0
    ) -> None:
        levels = checked_energies(energies)
        taps = _checks.vector("equalizer", equalizer, 1, _checks.MAX_EQUALIZER_TAPS)
        _checks.require_each(
            "equalizer", taps, abs(taps) <= _LARGEST_EQUALIZER_TAP, "at most 1e50 in size"
        )
        if not taps.any():
            raise ValueError(f"equalizer must not be all zeros, got {_checks.shown(taps)}")
        edges = _checks.vector("thresholds", thresholds, 0, _checks.MAX_LEVELS)
        if len(edges) != len(levels) - 1:
            raise ValueError(
                f"thresholds must number {len(levels) - 1} for {len(levels)} energies, "
                f"got {len(edges)}"
            )
        _checks.require_ascending("thresholds", edges)
        lag = _checks.whole("delay", delay, 0, len(taps) + _checks.MAX_TAPS - 2)
        self._set(energies=levels, equalizer=taps, thresholds=edges, delay=lag)

    def detect(self, samples: ArrayLike, *, noise_power: float, gain: float = 1.0) -> Ints:
        """The indices of symbols 0 … T − delay − 1, from samples that follow silence.

        The thresholds are fixed, so **the scale matters**. A long record that this scheme could
        hardly have produced gets a warning.

        Args:
            samples: Complex, of shape (time, antennas). They are amplitudes, not energies.
            noise_power: At one antenna, in the samples' own unit. Before the first sample, z is
                taken to be this.
            gain: The samples' unit of energy: the mean energy at which a symbol of energy 1
                arrives, on a normalized channel.
        """
        # An equalizer's taps add up to about the inverse of the channel's power.
        power = 1 / total if (total := float(self.equalizer.sum())) > 0 else math.inf
        expected = Expected(self.energies, (min(1, power), max(1, power)))
        energy, silence = sample_energies(samples, noise_power, gain, expected)
        if not len(energy):
            return np.empty(0, np.int64)
        padded = np.concatenate([np.full(len(self.equalizer) - 1, silence), energy])
        metric = np.convolve(padded, self.equalizer, mode="valid")[self.delay :]
        return np.searchsorted(self.thresholds, metric, side="left").astype(np.int64)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the scheme as versioned JSON. `load` gives back an equal one."""
        self._refuse_fields_beyond(self._FIELDS)
        scheme_file.write(checked_path(path), dict(self._DEFAULTS) | self._record())

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Scheme | AdaptiveScheme":
        """Read a scheme of either kind that `save` wrote, in this release or an earlier one."""
        document = scheme_file.read(checked_path(path))
        try:
            scheme: Scheme | AdaptiveScheme = scheme_from(scheme_file.arguments_in(document), cls)
        except (TypeError, ValueError) as error:
            raise ValueError(f"{os.fspath(path)!r} holds no valid scheme: {error}") from None
        return scheme


def scheme_from(fields: dict[str, Any], linear: type[Scheme] = Scheme) -> Any:
    """The scheme that has the record `fields`."""
    if "kind" in fields:
        return KINDS[fields["kind"]](**{name: fields[name] for name in fields if name != "kind"})
    return AdaptiveScheme(**fields) if "frame_length" in fields else linear(**fields)


def check_pair(link: Link, scheme: Constellation) -> None:
    """Refuse anything but a link and a scheme that can serve it."""
    statistics_of(_checks.instance("link", link, Link).channel)  # which refuses unknown fields
    if not isinstance(scheme, Constellation):
        raise TypeError(f"scheme must be a Scheme, got {_checks.shown(scheme)}")
    scheme._refuse_fields_beyond(scheme._FIELDS)
    scheme._check_link(link)
