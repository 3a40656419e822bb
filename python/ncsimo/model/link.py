"""One operating point."""

import math

from ncsimo import _checks
from ncsimo._errors import Message
from ncsimo._value import Value
from ncsimo.model.channel import Channel
from ncsimo.model.correlation import antenna_range

# Below this range the signal rounds away beside the noise; above it the noise leaves float32.
SNR_RANGE_DB = (-100, 300)


class Link(Value):
    """A channel, a number of receive antennas and an SNR.

    Args:
        channel: The channel from the transmitter to each antenna.
        antennas: M, from 1 to 10⁶, or to 4,096 if they are correlated.
        snr_db: The mean transmit energy, which is 1, over the noise power at one antenna.
            From −100 to 300 dB, or ``inf``, which shows the error floor.

    >>> Link(Channel([1]), antennas=200, snr_db=10).noise_power
    0.1
    """

    channel: Channel
    antennas: int
    snr_db: float

    def __init__(self, channel: Channel, antennas: int, snr_db: float) -> None:
        self._set(channel=_checks.instance("channel", channel, Channel))
        self._set(antennas=checked_antennas(antennas), snr_db=checked_snr_db(snr_db))
        if channel.correlation is not None:
            least, most = antenna_range(channel.correlation)
            if not least <= self.antennas <= most:
                served = f"matrix is for {most:,}" if least == most else f"serves up to {most:,}"
                raise ValueError(
                    f"the channel's correlation {served} antennas, got antennas = {self.antennas:,}"
                )
        if channel._draws and self.antennas > (most := channel._draws.antennas):
            limit = "{antennas} must be {:,} at most, which is all that the channel has, got {:,}"
            raise ValueError(Message(limit, most, self.antennas))

    @property
    def noise_power(self) -> float:
        """σ² = 1/SNR, at each antenna."""
        return math.pow(10, -self.snr_db / 10)


def checked_antennas(antennas: object) -> int:
    return _checks.whole("antennas", antennas, 1, _checks.MAX_ANTENNAS)


def checked_snr_db(snr_db: object) -> float:
    value = _checks.real("snr_db", snr_db)
    low, high = SNR_RANGE_DB
    if not (low <= value <= high or value == math.inf):
        allowed = f"from {low} to {high} dB, or inf"
        raise ValueError(_checks.about("snr_db", f"must be {allowed}, got {value:g}"))
    return value + 0.0
