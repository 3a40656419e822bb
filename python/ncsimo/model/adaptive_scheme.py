"""A constellation, and a receiver that learns the channel from each frame's energies."""

import math
import os
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ncsimo import _checks, _kernel
from ncsimo._checks import Floats, Ints
from ncsimo._errors import Message
from ncsimo._warnings import NcsimoWarning, warn
from ncsimo.formats import scheme_file
from ncsimo.formats.text_file import checked_path
from ncsimo.model.adaptive_prior import GAIN_ERROR, AdaptivePrior, derive_prior
from ncsimo.model.constellation import Abilities, Constellation, checked_energies
from ncsimo.model.link import checked_antennas
from ncsimo.model.recording import Expected, sample_energies

_MAX_LEVELS = 16
_FRAME_LENGTHS = (16, 4096)
_FRAMES_AT_ONCE = 16  # Ctrl-C is heard between batches
_WORTH_LEARNING = 0.1  # fading, over the noise's variance: to learn none of it costs 10 % in M
_ROUNDING = 1e-6  # room in a covariance that was copied from a table


class AdaptiveScheme(Constellation):
    """Energies, and a receiver that needs no pilots and no phases, and survives wrong statistics.

    While the channel holds still, z(t) = s(t)ᵀ·Γ·s(t) + σ² + noise, where s(t) has the amplitudes
    on the taps and Γ is this draw's Gram matrix. For each frame the receiver searches for the
    likeliest sequence and regresses z on it, in turn. All but the energies and the frame's length
    is only its first assumption. ``design(link, levels, "adaptive")`` fills it in from a link.

    Args:
        energies: K strictly ascending energies, 2 to 16 of them, with a mean of 1 at most.
        frame_length: The symbols that are decided together, from 16 to 4,096.
        covariance: The scattered taps' L × L covariance.
        line_of_sight: The line of sight's amplitude on each tap.
        noise_power: σ², at one antenna.
        antennas: M.
        effective_antennas: The number of independent antennas that would fade as little.
        coherence: The share of the fading that holds still over a frame, from 0 to 1.

    >>> import ncsimo as nc
    >>> link = nc.Link(nc.Channel.exponential(taps=4, decay=1), antennas=256, snr_db=6)
    >>> scheme = nc.design(link, 4, "adaptive")
    >>> symbols = np.random.default_rng(1).integers(4, size=1000)
    >>> samples = 0.8 * nc.transmit(link, scheme.modulate(symbols), seed=1)  # 2 dB too weak
    >>> decided = scheme.detect(samples, noise_power=0.8**2 * link.noise_power)
    >>> int(np.sum(decided != symbols))
    0
    """

    frame_length: int
    covariance: Floats
    line_of_sight: Floats
    noise_power: float
    antennas: int
    effective_antennas: float
    coherence: float
    _FIELDS = scheme_file.ADAPTIVE_FIELDS
    _ABILITIES = Abilities(scheme_file=True, soft=True)

    def __init__(
        self,
        energies: ArrayLike,
        *,
        frame_length: int,
        covariance: ArrayLike,
        line_of_sight: ArrayLike,
        noise_power: float,
        antennas: int,
        effective_antennas: float,
        coherence: float,
    ) -> None:
        levels = checked_energies(energies)
        check_level_count(len(levels))
        if not np.all(np.diff(levels) > 0):
            shown = _checks.shown(levels)
            raise ValueError(f"the adaptive receiver cannot tell equal energies apart, got {shown}")
        direct = _checks.vector("line_of_sight", line_of_sight, 1, _checks.MAX_TAPS)
        count = checked_antennas(antennas)
        self._set(
            energies=levels,
            frame_length=checked_frame_length(frame_length),
            covariance=_checked_covariance(covariance, direct),
            line_of_sight=direct,
            noise_power=_within("noise_power", noise_power, 0, 1e100),
            antennas=count,
            effective_antennas=_within("effective_antennas", effective_antennas, 1, count),
            coherence=_within("coherence", coherence, 0, 1),
        )

    def detect(self, samples: ArrayLike, *, noise_power: float, gain: float = 1.0) -> Ints:
        """The index of each of the T symbols sent, from samples that follow silence.

        A record is taken frame by frame, and one of under about half a frame gets a warning. Its
        last few indices are poor, since their echoes are missing. The symbols must be about equally
        frequent, as scrambled data's are.

        Args:
            samples: Complex, of shape (time, antennas). They are amplitudes, not energies.
            noise_power: At one antenna, in the samples' own unit. An error of 2 dB does no harm.
            gain: The samples' unit of energy: the mean energy at which a symbol of energy 1
                arrives, on a normalized channel. An error of 3 dB does no harm.
        """
        power = float(np.trace(self.covariance) + self.line_of_sight @ self.line_of_sight)
        expected = Expected(self.energies, (power / GAIN_ERROR, power * GAIN_ERROR), self.antennas)
        z, noise = sample_energies(samples, noise_power, gain, expected)
        kernel = _kernel.Receiver.detect_frames
        return by_frames(prior_of(self, noise), z, self.frame_length, kernel).astype(np.int64)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the scheme as versioned JSON. `Scheme.load` gives back an equal one."""
        self._refuse_fields_beyond(self._FIELDS)
        scheme_file.write(checked_path(path), self._record())

    def __repr__(self) -> str:
        energies = ", ".join(f"{energy:.6g}" for energy in self.energies)
        return (
            f"AdaptiveScheme(energies=[{energies}], frame_length={self.frame_length}, assuming "
            f"{len(self.covariance)} taps, {self.antennas} antennas and a noise power of "
            f"{self.noise_power:.3g})"
        )


@lru_cache(maxsize=32)
def prior_of(scheme: AdaptiveScheme, noise_power: float | None = None) -> AdaptivePrior:
    """With the scheme's own `noise_power`, unless one is given."""
    scheme._refuse_fields_beyond(scheme._FIELDS)
    fields = scheme._state()
    fields["noise_power"] = scheme.noise_power if noise_power is None else noise_power
    return derive_prior(**fields)


def by_frames(
    prior: AdaptivePrior, z: Floats, length: int, kernel: Callable[..., NDArray[Any]]
) -> NDArray[Any]:
    """The `kernel`'s answers for a record after silence, time by time, in frames of `length`."""
    enough = prior.frame_length // 2 + prior.margin  # half the times that a simulated frame has
    noise_variance = prior.model.noise_power * (2 + prior.model.noise_power) / prior.model.antennas
    if 0 < len(z) < enough and prior.start.gain_variance > _WORTH_LEARNING * noise_variance:
        warn(
            f"the adaptive receiver learns the channel from the record, and with only {len(z)} "
            f"symbols it can make many more errors than simulate finds: send {enough} or more",
            NcsimoWarning,
        )
    width = min(len(z), length + 2 * prior.margin)
    # A frame at an end of the record has its margins on the other side, and so learns as well.
    firsts = np.arange(0, len(z), length)
    starts = np.clip(firsts - prior.margin, 0, len(z) - width)
    answers = [np.zeros(0, np.uint8)]
    for batch in range(0, len(firsts), _FRAMES_AT_ONCE):
        own = slice(batch, batch + _FRAMES_AT_ONCE)
        rows = kernel(prior, z[starts[own, None] + np.arange(width)], (starts[own] == 0).tolist())
        for first, start, row in zip(firsts[own], starts[own], rows, strict=True):
            answers.append(row.reshape(width, -1)[first - start :][:length].ravel())
    return np.concatenate(answers)


def checked_frame_length(frame_length: object) -> int:
    return _checks.whole("frame_length", frame_length, *_FRAME_LENGTHS)


def check_level_count(levels: int) -> None:
    if levels > _MAX_LEVELS:
        complaint = "the adaptive receiver takes 2 to {} {levels}, got {}"
        raise ValueError(Message(complaint, _MAX_LEVELS, levels))


def _within(name: str, value: object, low: float, high: float) -> float:
    number = _checks.real(name, value)
    if not low <= number <= high:
        raise ValueError(f"{name} must be from {low:g} to {high:g}, got {number:g}")
    return number


def _checked_covariance(covariance: ArrayLike, line_of_sight: Floats) -> Floats:
    taps = len(line_of_sight)
    if (shape := np.asarray(covariance, dtype=object).shape) != (taps, taps):
        raise ValueError(
            f"covariance must be {taps} × {taps}, as line_of_sight has {taps} taps, "
            f"got the shape {shape}"
        )
    matrix = _checks.vector("covariance", np.ravel(covariance), 1, taps**2).reshape(taps, taps)
    power = float(np.trace(matrix)) + math.hypot(*line_of_sight) ** 2
    if not 1e-100 <= power <= 1e100:
        raise ValueError(f"covariance and line_of_sight must hold some power, got {power:g}")
    slack = _ROUNDING * power
    if abs(matrix - matrix.T).max() > slack or np.linalg.eigvalsh(matrix)[0] < -slack:
        raise ValueError("covariance must be symmetric and positive semi-definite")
    return matrix
