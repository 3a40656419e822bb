"""The adaptive receiver, which decides a frame at a time."""

import itertools

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ncsimo import _kernel
from ncsimo._checks import Floats, Ints
from ncsimo.coding.labels import bits_per_symbol
from ncsimo.model.adaptive_prior import ADAPTIVE_VERSION
from ncsimo.model.adaptive_scheme import AdaptiveScheme, by_frames, prior_of
from ncsimo.model.link import Link
from ncsimo.simulation.receivers.adaptive_soft_twin import frame_llrs
from ncsimo.simulation.receivers.adaptive_twin import detect_frame
from ncsimo.simulation.receivers.receiver import Receiver


class AdaptiveReceiver(Receiver):
    version = ADAPTIVE_VERSION

    def __init__(self, scheme: AdaptiveScheme) -> None:
        self.scheme, self.prior = scheme, prior_of(scheme)
        self.frame = scheme.frame_length
        self.memory, self.delay = 2 * self.prior.margin, self.prior.margin
        # A rare frame that locks on falsely has about this many errors, and a run may see none.
        self.possible_burst = self.frame // 3
        taps = len(scheme.covariance)
        self.symbol_ns = 150 + 15 * min(taps, 32) + taps**2 / 4

    def in_kernel(self) -> _kernel.Receiver:
        return _kernel.Receiver.adaptive(self.prior)

    def soft(self, link: Link) -> "_Soft":
        return _Soft(self.scheme, link.noise_power)

    def decide(self, z: Floats) -> Ints:
        frames = sliding_window_view(z, self.frame + self.memory, axis=-1)[:, :: self.frame]
        decided = np.array([[detect_frame(self.prior, frame) for frame in row] for row in frames])
        return decided[..., self.delay : -self.delay].reshape(len(z), -1)


class _Soft:
    """It assumes what the scheme does. Only `demodulate` is told the noise, as `detect` is."""

    def __init__(self, scheme: AdaptiveScheme, noise_power: float) -> None:
        self.scheme, self.prior, self.noise_power = scheme, prior_of(scheme), noise_power
        taps, branches = len(scheme.covariance), len(scheme.energies) ** self.prior.trellis.taps
        self.symbol_ns = 600 + 8 * branches + 150 * min(taps, 32) + 4 * taps**2

    def in_kernel(self) -> _kernel.Receiver:
        return _kernel.Receiver.adaptive(self.prior)

    def llrs(self, z: Floats) -> Floats:
        margin, length = self.prior.margin, self.prior.trellis.frame_length
        times = z.shape[1] - 2 * margin
        frames = max((times + length // 2) // length, 1)
        ends = itertools.pairwise(np.arange(frames + 1) * times // frames)
        parts = [
            [frame_llrs(self.prior, row[first : end + 2 * margin])[margin:-margin] for row in z]
            for first, end in ends
        ]
        return np.concatenate(parts, axis=1)

    def demodulate(self, z: Floats) -> Floats:
        prior = prior_of(self.scheme, self.noise_power)
        llrs = by_frames(prior, z, prior.trellis.frame_length, _kernel.Receiver.frame_llrs)
        return llrs.astype(np.float64).reshape(len(z), bits_per_symbol(len(self.scheme.energies)))
