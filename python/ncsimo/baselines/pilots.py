"""The coherent receiver, with the taps estimated from pilots and held for a frame.

A frame is a cyclic prefix of L − 1 symbols, a Zadoff–Chu sequence, and data. The estimate is the
LMMSE one for the link's covariances over taps and antennas, and its error counts as noise.
"""

from collections.abc import Collection, Sequence
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ncsimo import _checks
from ncsimo._checks import Floats, Ints
from ncsimo._errors import Message
from ncsimo._warnings import NcsimoWarning, warn
from ncsimo.baselines.baseline import MOST_ANTENNAS, Baseline
from ncsimo.baselines.coherent import detect, least_noise, points
from ncsimo.model.channel import Channel
from ncsimo.model.link import Link
from ncsimo.model.statistics import antenna_covariance, statistics_of
from ncsimo.simulation.reference import Samples

_PILOTS, _FRAME_LENGTH, _LONGEST_FRAME = 16, 256, 2**16
_BLIND_SHARE = 0.01  # of the taps' power: an error that acts like an SNR of 20 dB


class Pilots(Baseline, kind="pilots"):
    pilots: int
    prefix: int
    frame_length: int
    _FIELDS = ("energies", "pilots", "prefix", "frame_length")
    memory = delay = 0

    @property
    def frame(self) -> int:  # type: ignore[override]
        """The data symbols of a frame."""
        return self.frame_length - self.prefix - self.pilots

    def amplitudes(self, link: Link, symbols: Ints) -> Samples:
        """Whole frames after silence, and the next one's start, in which their echoes end."""
        blocks, silence = len(symbols), len(link.channel.powers) - 1
        data = points(len(self.energies))[symbols[:, silence:]].reshape(blocks, -1, self.frame)
        frames = np.pad(data, [(0, 0), (0, 1), (self.prefix + self.pilots, 0)])
        frames[:, :, : -self.frame] = _zadoff_chu(self.pilots, np.arange(-self.prefix, self.pilots))
        return np.pad(frames.reshape(blocks, -1)[:, : -self.frame], [(0, 0), (silence, 0)])

    def decide_samples(self, link: Link, y: Samples, taps: Samples) -> Ints:
        start, length = self.prefix + self.pilots, self.frame_length
        frames = sliding_window_view(y, length + start, axis=1)[:, ::length].mT
        frames = frames.reshape(-1, length + start, link.antennas)
        estimator = _estimator(link, self.pilots)
        estimates = estimator.taps(frames[:, self.prefix : start])[:, None]
        noise = least_noise(link) + estimator.error_power
        decided = detect(frames, estimates, noise, len(self.energies))
        return decided[:, start:length].reshape(len(y), -1)

    def _data_share(self) -> float:
        return self.frame / self.frame_length

    def _check_link(self, link: Link) -> None:
        if (taps := len(link.channel.powers)) > self.prefix + 1:
            raise ValueError(f"this scheme was designed for a channel of fewer than {taps} taps")


def design(links: Sequence[Link], levels: int, report: object, **options: int) -> Pilots:
    return Pilots(energies=abs(points(levels)) ** 2, **_frame(links[0].channel, **options))


def data_share(channel: Channel, **options: int) -> float:
    return Pilots(**_frame(channel, **options))._data_share()


def review(links: Sequence[Link], scheme: Pilots, given: Collection[str], report: object) -> None:
    channel = links[0].channel
    blind = _Estimator(Link(channel, 1, np.inf), scheme.pilots).error_power / channel.powers.sum()
    if blind > _BLIND_SHARE:
        advice = (
            "{} pilots cannot tell this channel's {} taps apart, and miss {:.0%} of their power "
            "even without noise: give {} {pilots}"
        )
        taps = len(channel.powers)
        warn(Message(advice, scheme.pilots, taps, blind, taps), NcsimoWarning)


def _frame(
    channel: Channel, pilots: int = _PILOTS, frame_length: int = _FRAME_LENGTH
) -> dict[str, int]:
    count, prefix = _checks.whole("pilots", pilots, 1, 1024), len(channel.powers) - 1
    length = _checks.whole("frame_length", frame_length, 2, _LONGEST_FRAME)
    if length <= count + prefix:
        complaint = (
            "{frame_length} must be above {}, to hold data beside {} pilots and their cyclic "
            "prefix of {}, got {}"
        )
        raise ValueError(Message(complaint, count + prefix, count, prefix, length))
    return {"pilots": count, "prefix": prefix, "frame_length": length}


def _zadoff_chu(length: int, times: Ints) -> Samples:
    """Its cyclic shifts are orthogonal, and it repeats itself, which makes the prefix."""
    return np.asarray(np.exp(-1j * np.pi * times * (times + length % 2) / length))


class _Estimator:
    """In the eigenvectors of the pilots' and the antennas' covariances, each entry is scaled."""

    def __init__(self, link: Link, pilots: int) -> None:
        statistics = statistics_of(link.channel)
        mean = statistics.line_of_sight
        covariance = statistics.covariance + np.outer(mean, mean)
        sent = _zadoff_chu(pilots, np.subtract.outer(np.arange(pilots), np.arange(len(mean))))
        strengths, self._directions = np.linalg.eigh(sent @ covariance @ sent.conj().T)
        self._to_taps = covariance @ sent.conj().T @ self._directions
        across = antenna_covariance(link) if link.antennas <= MOST_ANTENNAS else None
        self._beams: Samples | None
        powers, self._beams = (np.ones(1), None) if across is None else np.linalg.eigh(across)
        signal = np.outer(strengths, powers).clip(0)
        self._weights: Floats = powers.clip(0) / (signal + least_noise(link))
        explained = np.sum(abs(self._to_taps) ** 2, axis=0) @ (self._weights * powers)
        self.error_power = max(float(np.trace(covariance) - explained.mean()), 0.0)

    def taps(self, y: Samples) -> Samples:
        """Frames × L × antennas, from frames × pilots × antennas."""
        beams = self._beams
        modes = self._directions.conj().T @ (y if beams is None else y @ beams.conj())
        taps = self._to_taps @ (self._weights * modes)
        return np.asarray(taps if beams is None else taps @ beams.T)


_estimator = lru_cache(maxsize=4)(_Estimator)
