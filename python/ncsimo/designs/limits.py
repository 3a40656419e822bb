"""What keeps a linear scheme from a lower SER, judged by the SINR at its equalizer's output."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ncsimo._checks import MAX_EQUALIZER_TAPS
from ncsimo._errors import Message
from ncsimo.analysis.blas import one_blas_thread
from ncsimo.designs.mmse import MmseReceivers
from ncsimo.model.adaptive_scheme import check_level_count
from ncsimo.model.link import Link
from ncsimo.model.scheme import Scheme
from ncsimo.model.statistics import statistics_of
from ncsimo.model.zero_forcing import zero_forcing

_WORTHWHILE = 1.1  # a gain in SINR that is worth twice the taps
_QUICK_TO_DESIGN = 128  # taps; the advice goes beyond this by no more than two doublings


def _better_length(links: Sequence[Link], scheme: Scheme, is_optimal: bool) -> int | None:
    """The length beyond which doubling no longer pays, if the scheme's own is short of that."""

    def sinr(length: int) -> float:
        receivers = MmseReceivers(links, length, scheme.energies)
        if is_optimal:
            return float(receivers.sinr.max())
        equalizer, delay, _ = zero_forcing(links[0].channel, length)
        return receivers.sinr_of(equalizer, delay)

    length = len(scheme.equalizer)
    if not is_optimal and _noise_drowns_residual(links[0], scheme):
        return None
    longest = min(max(4 * length, _QUICK_TO_DESIGN), MAX_EQUALIZER_TAPS)
    with one_blas_thread():
        best = sinr(length)
        while length < longest:
            longer = min(2 * length, longest)
            if (gained := sinr(longer)) < _WORTHWHILE * best:
                break
            length, best = longer, gained
    return length if length > len(scheme.equalizer) else None


def _noise_drowns_residual(link: Link, scheme: Scheme) -> bool:
    """A quick test for zero forcing, whose further taps would remove nothing but that residual."""
    powers, energies, taps = statistics_of(link.channel).powers, scheme.energies, scheme.equalizer
    response, mean = np.convolve(taps, powers), energies.sum() / len(energies)
    response[scheme.delay] = 0
    interference = (energies @ energies / len(energies) - mean**2) * (response @ response)
    noise = link.noise_power * (link.noise_power + 2 * powers.sum() * mean) / link.antennas
    return bool(interference < (_WORTHWHILE - 1) * noise * (taps @ taps))


def length_note(links: Sequence[Link], scheme: Scheme, is_optimal: bool) -> str:
    """Empty unless a longer equalizer would do much better."""
    if (length := _better_length(links, scheme, is_optimal)) is None:
        return ""
    note = "the equalizer's length of {} limits this result: try an {equalizer_length} of {}"
    return Message(note, len(scheme.equalizer), length)


def floor_cause(link: Link, scheme: Scheme, is_optimal: bool, model: str) -> str:
    """Why so many antennas still miss a target, and what to try that would be served."""
    length, levels = len(scheme.equalizer), len(scheme.energies)
    receivers = MmseReceivers([link], length, scheme.energies)
    cures: list[str] = ["fewer levels"] * (levels > 2)
    adaptive = []
    with suppress(ValueError):
        check_level_count(levels)
        adaptive = ["method 'adaptive'"]
    if model != "exact" or receivers.fading_share(scheme.equalizer, scheme.delay) > 0.5:
        quiet = MmseReceivers(
            [Link(link.channel, link.antennas, math.inf)], length, scheme.energies
        )
        if quiet.sinr.max() > _WORTHWHILE * receivers.sinr.max():
            cause = "so many still do not average out the noise and the fading"
            cures.insert(0, Message("a higher {snr_db}"))
        else:
            cause, cures = "so many still do not average out the fading", cures + adaptive
    elif longer := _better_length([link], scheme, is_optimal):
        cause = f"of the residual interference that an equalizer of length {length} leaves"
        cures.append(Message("an {equalizer_length} of {}", longer))
    elif statistics_of(link.channel).is_pulse_shaped:
        cause = (
            "of the residual interference of the pulse, whose products of neighbouring symbols no "
            "linear equalizer removes"
        )
        cures += adaptive
    else:
        cause = "of the residual interference, which a longer equalizer would hardly lower"
        cures += adaptive
    return Message("because {}: try " + ", or ".join(["{}"] * len(cures)), cause, *cures)
