"""The asv suite. It uses public names only, so that it runs on any commit."""

import ncsimo as nc


def link_of(antennas: int = 400, taps: int = 4, fading: str = "block") -> nc.Link:
    """An exponential profile whose last tap has about e⁻⁴ of the first one's power, at 6 dB."""
    return nc.Link(nc.Channel.exponential(taps, 4 / taps, fading=fading), antennas, snr_db=6)
