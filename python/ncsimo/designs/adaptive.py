"""The adaptive design: the frame's length, the energies, the prior, and a check of the result."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from ncsimo._checks import Floats
from ncsimo._errors import Message
from ncsimo._warnings import NcsimoWarning, gathered, warn
from ncsimo.analysis.exact import exact_ser
from ncsimo.designs.adaptive_energies import best_energies
from ncsimo.designs.linear import Report, optimal
from ncsimo.model.adaptive_prior import margin_of
from ncsimo.model.adaptive_scheme import AdaptiveScheme, check_level_count, checked_frame_length
from ncsimo.model.channel import Channel
from ncsimo.model.link import Link
from ncsimo.model.statistics import ChannelStatistics, statistics_of
from ncsimo.simulation.engines import time_factor
from ncsimo.simulation.run import Run
from ncsimo.simulation.simulate import finish
from ncsimo.simulation.stop import Stop
from ncsimo.simulation.task import make_task

_FRAME_LENGTHS = (256, 128, 64, 32)
_USUAL_PARAMETERS = 12  # what a frame learns of a usual channel
_FIRST_ERRORS = 20  # that the linear receiver would make in the first, short run
_ERRORS = 2000  # tell rates apart that differ by `_CLEARLY`
_CLEARLY = 1.1
# The work, by the task's formula. Doppler makes rare errors, where a static channel makes many.
_SECONDS, _SECONDS_UNDER_DOPPLER = 0.1, 0.6


def design_adaptive(
    links: Sequence[Link],
    levels: int,
    report: Report,
    *,
    energies: Floats | None = None,
    frame_length: int | None = None,
) -> AdaptiveScheme:
    """None lets the design choose. `report` takes the share of the work that is done."""
    (link,) = links
    check_level_count(levels)
    check_frame(link.channel, frame_length)
    frame_length = frame_length or _best_frame_length(link, levels)
    if energies is None:
        static_fraction = _static_fraction(statistics_of(link.channel), frame_length)
        energies = best_energies(link, levels, static_fraction, report)
    return scheme_for(link, energies, frame_length)


def warn_if_linear_is_better(
    links: Sequence[Link], scheme: AdaptiveScheme, given: Collection[str], report: Report
) -> None:
    """Its beam may be too narrow to wait for a strong late tap, it may learn from its own wrong
    decisions, or Doppler may swing the gain in a frame. No rule tells those links, so both are run.
    """
    (link,), levels = links, len(scheme.energies)
    kept = scheme.energies if "energies" in given else None
    try:
        with gathered():  # the rival's warnings are of a scheme that nobody asked for
            rival = optimal(links, levels, report, energies=kept)
    except ValueError:
        return  # the link has no linear design

    task = make_task(link, scheme, "statistic", seed=0)
    seconds = _SECONDS_UNDER_DOPPLER if 0 < scheme.coherence < 1 else _SECONDS
    most = task.block_length * math.ceil(seconds / task.block_seconds)
    for precision, errors in (0.3, _FIRST_ERRORS), (0.02, _ERRORS):
        linear = max(math.exp(exact_ser(link, rival, precision, 0, report).log), 1e-300)
        # A short run still has frames enough for a false lock in one of ten.
        symbols = min(max(errors / linear, 16 * task.block_length), most)
        run = Run(task, Stop(symbols=round(symbols), errors=_ERRORS))
        adaptive = finish(run, 1, lambda *_: report(1))
        if adaptive.errors <= linear * adaptive.symbols / 2:
            return
        if symbols == most:
            break
    if adaptive.low > linear and adaptive.ser > _CLEARLY * linear:
        warn(
            f"the adaptive receiver loses to the linear one on this link: its simulated SER is "
            f"about {adaptive.ser:.2g}, where method 'optimal' has about {linear:.2g}. Use that",
            NcsimoWarning,
        )


def check_frame(channel: Channel, frame_length: int | None = None) -> None:
    """Refuses a length that is out of range, or over which the kernel cannot follow the Doppler."""
    if frame_length is None:
        return
    margins = 2 * margin_of(len(channel.powers))
    length = frame_length = checked_frame_length(frame_length)
    while channel.doppler and time_factor(statistics_of(channel), length + margins) is None:
        length //= 2
    if length < frame_length:
        complaint = "{frame_length} {:,} is too long for this {doppler}: give {:,} or less"
        raise ValueError(Message(complaint, frame_length, length))


def scheme_for(link: Link, energies: Floats, frame_length: int) -> AdaptiveScheme:
    statistics = statistics_of(link.channel)
    return AdaptiveScheme(
        energies,
        frame_length=frame_length,
        covariance=statistics.covariance,
        line_of_sight=statistics.line_of_sight,
        noise_power=link.noise_power,
        antennas=link.antennas,
        effective_antennas=min(max(statistics.effective_antennas(link.antennas), 1), link.antennas),
        coherence=_static_fraction(statistics, frame_length),
    )


def _static_fraction(statistics: ChannelStatistics, frame_length: int) -> float:
    """The mean of ρ² over a frame and its margins: the share of Γ's variance that stays still."""
    if statistics.is_static or statistics.is_memoryless:
        return float(statistics.is_static)
    times = frame_length + 2 * margin_of(len(statistics.powers))
    lags = np.arange(1 - times, times)
    return min(float(statistics.time_correlation(lags) ** 2 @ (times - abs(lags))) / times**2, 1.0)


def _best_frame_length(link: Link, levels: int) -> int:
    """A long frame learns Γ more precisely, and under Doppler a short one follows it better."""
    statistics = statistics_of(link.channel)
    noise = link.noise_power / statistics.powers.sum()
    direct_share = statistics.line_of_sight @ statistics.line_of_sight / statistics.powers.sum()
    fading = (1 - direct_share**2) / statistics.effective_antennas(link.antennas)
    # Far below the levels' spacing a variance does no harm, and a long frame locks on more surely.
    harmless = (2 / levels / 25) ** 2

    def variance(frame_length: int) -> float:
        """That of z about the mean which the receiver learns, relative to the signal."""
        static_fraction = _static_fraction(statistics, frame_length)
        times = frame_length + 2 * margin_of(len(statistics.powers))
        unlearned = noise * (2 + noise) / link.antennas + (1 - static_fraction) * fading + harmless
        error, static = unlearned * _USUAL_PARAMETERS / times, static_fraction * fading
        return float(unlearned + error * static / (error + static))

    return min(_FRAME_LENGTHS, key=variance)
