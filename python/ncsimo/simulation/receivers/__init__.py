"""How each kind of scheme is simulated: one file a kind."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

from ncsimo.model.adaptive_scheme import AdaptiveScheme
from ncsimo.model.constellation import Constellation
from ncsimo.model.custom_scheme import CustomScheme
from ncsimo.model.scheme import Scheme
from ncsimo.simulation.receivers.adaptive import AdaptiveReceiver
from ncsimo.simulation.receivers.custom import CustomReceiver, CustomSampleReceiver
from ncsimo.simulation.receivers.linear import LinearReceiver
from ncsimo.simulation.receivers.receiver import Receiver

_CUSTOM = {"energy": CustomReceiver, "samples": CustomSampleReceiver}
_RECEIVERS: dict[type[Constellation], Callable[[Any], Receiver]] = {
    Scheme: LinearReceiver,
    AdaptiveScheme: AdaptiveReceiver,
    CustomScheme: lambda scheme: _CUSTOM[scheme.input](scheme),
}


@lru_cache(maxsize=16)
def receiver_of(scheme: Constellation) -> Receiver:
    if isinstance(scheme, Receiver):
        return scheme
    for kind, receiver in _RECEIVERS.items():
        if isinstance(scheme, kind):
            return receiver(scheme)
    raise TypeError(f"no engine has a receiver for a scheme of the kind {type(scheme).__name__}")
