"""Figures of sweeps, sizes, schemes and channels.

Each function draws on the matplotlib axes `ax`, or on a new pyplot figure one journal column
wide, and returns the axes. None needs a display or changes matplotlib's settings.
"""

from ncsimo.plot._channel import channel
from ncsimo.plot._outage import outage
from ncsimo.plot._scheme import scheme
from ncsimo.plot._tables import antennas, ser

__all__ = ["antennas", "channel", "outage", "scheme", "ser"]


def __dir__() -> list[str]:
    return list(__all__)
