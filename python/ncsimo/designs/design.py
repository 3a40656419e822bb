"""`design`: a scheme for a link."""

from ncsimo import _checks
from ncsimo.model.link import Link
from ncsimo.model.scheme import Scheme, checked_levels
from ncsimo.model.zero_forcing import zero_forcing
from ncsimo.paper import _core

METHODS = ("pam", "paper")


def design(
    link: Link,
    levels: int,
    method: str = "optimal",
    *,
    equalizer_length: int | None = None,
    delay: int | None = None,
    progress: bool | None = None,
) -> Scheme:
    """A scheme of `levels` energies for `link`."""
    _checks.instance("link", link, Link)
    levels = checked_levels(levels)
    rule = _core.pam if _checks.choice("method", method, METHODS) == "pam" else _core.algorithm1
    receiver = zero_forcing(link.channel, equalizer_length, delay)
    energies, thresholds = rule(link, levels, float(receiver.equalizer.sum()))
    return Scheme(energies, receiver.equalizer, thresholds, delay=receiver.delay)
