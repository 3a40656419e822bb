"""How each kind of scheme is simulated: one file a kind."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, Protocol

from ncsimo import _kernel
from ncsimo._checks import Floats, Ints
from ncsimo.model.adaptive_scheme import AdaptiveScheme
from ncsimo.model.constellation import Constellation
from ncsimo.model.custom_scheme import CustomScheme
from ncsimo.model.link import Link
from ncsimo.model.scheme import Scheme
from ncsimo.simulation.receivers import custom
from ncsimo.simulation.receivers.adaptive import AdaptiveReceiver
from ncsimo.simulation.receivers.linear import LinearReceiver
from ncsimo.simulation.receivers.samples import SampleReceiver


class SoftReceiver(Protocol):
    """A receiver's likelihoods, over the same window. An LLR is ln P(0)/P(1), and finite.

    The last axis of each answer has the log₂K bits of a Gray label, the most significant first.
    """

    @property
    def symbol_ns(self) -> float:
        """A rough cost of one symbol's LLRs, by a formula."""

    def in_kernel(self) -> _kernel.Receiver: ...

    def llrs(self, z: Floats) -> Floats:
        """In numpy: blocks × decisions × bits, for the z that `Receiver.decide` takes."""

    def demodulate(self, z: Floats) -> Floats:
        """T × bits for a whole record of T values of z after silence. Row t is for symbol t."""


class Receiver(Protocol):
    """The decision made at time t sees z from t − `memory` on, and is on symbol t − `delay`."""

    memory: int
    delay: int
    frame: int
    """The decisions that are made together."""
    possible_burst: int
    """The errors that a rare frame may hold."""
    version: int
    """Raised with any change to its decisions, so that a store never mixes two."""

    @property
    def symbol_ns(self) -> float:
        """A rough cost of one decision. It is a formula, since chunk sizes must never vary."""

    def default_block_length(self, link: Link) -> int: ...

    def in_kernel(self) -> _kernel.Receiver | None:
        """None if it runs only in Python."""

    def soft(self, link: Link) -> SoftReceiver | None:
        """Its likelihoods, assuming `link`. None if it only decides."""

    def decide(self, z: Floats) -> Ints:
        """In numpy. Each row of z is a block, with `memory` more times than it has decisions."""


_RECEIVERS: dict[type[Constellation], Callable[[Any], Receiver | SampleReceiver]] = {
    Scheme: LinearReceiver,
    AdaptiveScheme: AdaptiveReceiver,
    CustomScheme: custom.receiver_of,
}


@lru_cache(maxsize=16)
def receiver_of(scheme: Constellation) -> Receiver | SampleReceiver:
    if isinstance(scheme, SampleReceiver):
        return scheme
    for kind, receiver in _RECEIVERS.items():
        if isinstance(scheme, kind):
            return receiver(scheme)
    raise TypeError(f"no engine has a receiver for a scheme of the kind {type(scheme).__name__}")
