"""The adaptive receiver, which decides a frame at a time."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ncsimo import _kernel
from ncsimo._checks import Floats, Ints
from ncsimo.model.adaptive_prior import ADAPTIVE_VERSION
from ncsimo.model.adaptive_scheme import AdaptiveScheme, prior_of
from ncsimo.model.link import Link
from ncsimo.simulation.receivers.adaptive_twin import detect_frame


class AdaptiveReceiver:
    version = ADAPTIVE_VERSION

    def __init__(self, scheme: AdaptiveScheme) -> None:
        self.prior = prior_of(scheme)
        self.frame = scheme.frame_length
        self.memory, self.delay = 2 * self.prior.margin, self.prior.margin
        # A rare frame that locks on falsely has about this many errors, and a run may see none.
        self.possible_burst = self.frame // 3
        taps = len(scheme.covariance)
        self.symbol_ns = 300 + 50 * min(taps, 32) + taps**2 / 2

    def default_block_length(self, link: Link) -> int:
        return self.frame

    def in_kernel(self) -> _kernel.Receiver:
        return _kernel.Receiver.adaptive(self.prior)

    def decide(self, z: Floats) -> Ints:
        frames = sliding_window_view(z, self.frame + self.memory, axis=-1)[:, :: self.frame]
        decided = np.array([[detect_frame(self.prior, frame) for frame in row] for row in frames])
        return decided[..., self.delay : -self.delay].reshape(len(z), -1)
