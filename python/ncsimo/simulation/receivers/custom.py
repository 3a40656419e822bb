"""A user's own detector, which runs in Python: on the z of any engine, or on the samples."""

import numpy as np

from ncsimo import _checks
from ncsimo._checks import Floats, Ints
from ncsimo._progress import checkpoint
from ncsimo.model.custom_scheme import CustomScheme
from ncsimo.model.link import Link
from ncsimo.simulation.receivers.receiver import Receiver, SampleReceiver
from ncsimo.simulation.reference import Samples

_VALUES_AT_ONCE = 2**18  # enough to repay a loop over time in Python; few enough to cancel


class CustomReceiver(Receiver):
    """The decision on a symbol may see z from `margin` times before it to as many after it."""

    symbol_ns = 8.0

    def __init__(self, scheme: CustomScheme) -> None:
        self.scheme = scheme
        self.memory, self.delay = 2 * scheme.margin, scheme.margin

    def default_block_length(self, link: Link) -> int:
        """Long enough to repay the margins, and for a detector to learn from a block."""
        return max(256, 4 * self.scheme.margin)

    def decide(self, z: Floats) -> Ints:
        rows = max(1, _VALUES_AT_ONCE // z.shape[1])
        starts = range(0, len(z), rows)
        return np.concatenate([self._checked("z", z[at : at + rows]) for at in starts])

    def _checked(self, name: str, given: Floats | Samples) -> Ints:
        checkpoint()
        scheme, levels, shape = self.scheme, len(self.scheme.energies), given.shape[:2]
        detector = (
            f"the detector {_checks.shown(getattr(scheme.decide, '__name__', scheme.decide))}"
        )
        try:
            answer = scheme.decide(given)
            decided = np.asarray(answer)
        except Exception as error:
            raise ValueError(
                f"{detector} raised {type(error).__name__} on {name} of shape {given.shape}: "
                f"{error}"
            ) from error
        if decided.shape != shape:
            got = f"the shape {decided.shape}" if decided.ndim else _checks.shown(answer)
            raise ValueError(f"{detector} must return indices of z's shape {shape}, got {got}")
        counted = decided[:, scheme.margin : shape[1] - scheme.margin]
        valid = np.zeros(counted.shape, bool)
        if counted.dtype.kind in "biuf":
            valid = (counted >= 0) & (counted < levels) & (counted == np.floor(counted))
        if not valid.all():
            block, time = np.argwhere(~valid)[0]
            raise ValueError(
                f"{detector} must return whole indices from 0 to {levels - 1}, "
                f"got {_checks.shown(counted[block, time])} at time {time + scheme.margin}"
            )
        return counted.astype(np.int64)


class CustomSampleReceiver(CustomReceiver, SampleReceiver):
    def amplitudes(self, link: Link, symbols: Ints) -> Floats:
        return np.asarray(np.sqrt(self.scheme.energies)[symbols])

    def decide_samples(self, link: Link, y: Samples, taps: Samples) -> Ints:
        return self._checked("y", y)
