"""Numbers as the titles and the report's sentences give them."""

from collections.abc import Sequence
from itertools import groupby


def decibels(snr_db: float) -> str:
    """
    >>> decibels(-6.0)
    '−6 dB'
    """
    return f"{snr_db:g} dB".replace("-", "−")


def snr_ranges(snrs_db: Sequence[float], outcomes: Sequence[object]) -> str:
    """The SNRs of a grid at which something is so.

    >>> snr_ranges([-3, 0, 3, 6, 9], [True, True, True, False, True])
    'from −3 dB to 3 dB and at 9 dB'
    """
    phrases = []
    for is_so, run in groupby(zip(snrs_db, outcomes, strict=True), lambda pair: bool(pair[1])):
        first, *rest = (decibels(snr_db) for snr_db, _ in run)
        if is_so:
            phrases.append(f"from {first} to {rest[-1]}" if rest else f"at {first}")
    return " and ".join(phrases) or "at none of the SNRs"


def count(antennas: int | None) -> str:
    return "out of reach" if antennas is None else f"{antennas:,}"


def listed(values: Sequence[float]) -> str:
    return ", ".join(f"{value:.3f}" for value in values)


def sentence(parts: Sequence[str]) -> str:
    text = "; ".join(parts)
    return f"{text[0].upper()}{text[1:]}."
