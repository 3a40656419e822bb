"""`required_antennas`: the least array that meets a target."""

from ncsimo import _checks
from ncsimo._errors import Message, UnreachableTargetError
from ncsimo._progress import Progress
from ncsimo._warnings import PrecisionWarning, ResidualInterferenceWarning, warn
from ncsimo.analysis.ser import MODELS
from ncsimo.coding.code import Code
from ncsimo.designs.linear_sizing import size_exactly
from ncsimo.designs.methods import checked_method
from ncsimo.designs.simulated_sizing import Goal, size_by_simulation
from ncsimo.model.channel import Channel
from ncsimo.model.constellation import checked_levels
from ncsimo.model.link import Link
from ncsimo.model.statistics import statistics_of
from ncsimo.simulation.engines import checked_threads


class AntennaCount(int):
    """A number of antennas found by simulation, whose 95 % interval allows `low` to `high`."""

    low: int
    high: int


def required_antennas(
    channel: Channel,
    snr_db: float,
    levels: int,
    target_ser: float | None = None,
    method: str = "optimal",
    *,
    model: str = "exact",
    equalizer_length: int | None = None,
    progress: bool | None = None,
    seed: int | None = None,
    precision: float | None = None,
    code: Code | None = None,
    target_bler: float | None = None,
    frame_length: int | None = None,
) -> int:
    """The least number of antennas M at which a scheme, designed for M, meets `target_ser`.

    ``ser(link, design(link, levels, method), model)`` is at most the target with M antennas, and
    above it with M − 1. Where `ser` samples patterns, that holds to within its precision, and
    the search stops at an M that it cannot tell from its neighbours. `size` gives their range.

    A coded link, and a method that has no exact SER, are sized by simulation. That M has the
    attributes ``low`` and ``high``: the range that the simulations' 95 % interval allows.

    Args:
        channel: The channel to each antenna.
        snr_db: The SNR at each antenna.
        levels: K, from 2 to 64.
        target_ser: Above 0 and below 1.
        method: As for `design`.
        model: As for `ser`. ``"paper"`` asks for far too few antennas on a multipath channel.
        equalizer_length: As for `design`.
        progress: None shows it on a terminal or in a notebook.
        seed: Fixes the sampled patterns or the simulation.
        precision: Of the SER that decides, as its interval's half-width over it. The default is
            0.01, or 0.1 on rays and by simulation.
        code: Sizes the coded link, for `target_bler` in place of `target_ser`.
        target_bler: The share of codewords that may be wrong.
        frame_length: As for `design`.

    Raises:
        ValueError: If the most antennas allowed miss the target: 10⁶, or 4,096 if they are
            correlated. The message gives the SER there and its cause.

    >>> import ncsimo as nc
    >>> channel = nc.Channel.exponential(taps=4, decay=2)
    >>> nc.required_antennas(channel, snr_db=6, levels=4, target_ser=1e-4, method="pam")
    328
    """
    check_sizable(channel)
    link, levels, chosen = Link(channel, 1, snr_db), checked_levels(levels), checked_method(method)
    model, target = _checks.choice("model", model, MODELS), _target(target_ser, target_bler, code)
    chosen.check(link, levels)
    options = chosen.given(equalizer_length=equalizer_length, frame_length=frame_length)
    if precision is not None:
        precision = _checks.positive("precision", precision, below=1)
    seed = 0 if seed is None else _checks.whole("seed", seed, 0, _checks.MAX_SEED)
    goal = Goal(chosen.name, channel, link.snr_db, levels, target, precision, code, options)
    with Progress(progress, f"Sizing {chosen.name}") as display:
        if goal.is_simulated:
            goal.check(model)
            sizing = size_by_simulation(goal, seed, checked_threads(None), display.update)
        else:
            sizing = size_exactly(goal, model, seed, display.update)
    antennas, low, high, _, _, note = sizing
    if antennas is None or low is None or high is None:
        raise UnreachableTargetError(note)
    if note and (goal.is_simulated or equalizer_length is None):
        warn(note, PrecisionWarning if goal.is_simulated else ResidualInterferenceWarning)
    if not goal.is_simulated:
        return antennas
    count = AntennaCount(antennas)
    count.low, count.high = low, high
    return count


def _target(target_ser: object, target_bler: object, code: object) -> float:
    if code is None and target_bler is None:
        return _checks.positive("target_ser", target_ser, below=1)
    if code is None or target_bler is None or target_ser is not None:
        advice = (
            "give {target_ser} alone, or {code} and {target_bler}: Code.uncoded(k) is for packets "
            "of plain bits"
        )
        raise ValueError(Message(advice))
    _checks.instance("code", code, Code)
    return _checks.positive("target_bler", target_bler, below=1)


def check_sizable(channel: Channel) -> None:
    least, most = statistics_of(_checks.instance("channel", channel, Channel)).antenna_range
    if least > 1:
        complaint = (
            "a correlation matrix serves only its own {:,} antennas, so it cannot be sized: "
            "give an exponential or a scattering {correlation}"
        )
        raise ValueError(Message(complaint, most))
