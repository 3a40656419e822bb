"""From a power delay profile, with paths at any delay, to paths in symbols."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncsimo import _checks
from ncsimo._checks import Floats
from ncsimo._errors import Message
from ncsimo._warnings import NcsimoWarning, warn
from ncsimo.formats.profile_doubts import noise_floor_advice
from ncsimo.formats.profile_file import Profile
from ncsimo.model.paths import MAX_PATHS, Paths, checked_taps, sampled, sums_to_one
from ncsimo.model.pulse import RaisedCosine, best_timing, check_pulse

_MAX_K_FACTOR_DB = 100
_HALF_SLACK = 1e-9  # of a symbol: far above rounding error, far below any delay that is meant
_LEAST_LIKELY_RATE = 1e4  # the widest radio channels, written in MHz, stay below it
_LEAST_SPAN = 1e-12  # in seconds: a third of a millimetre
_MAX_SHAPED_PATHS = 4096


def checked_quantity(name: str, value: object) -> float:
    """A positive rate or time, as the decimal number that the user wrote."""
    number = _checks.positive(name, value)
    # Widening a float32 would keep its rounding error, which is enough to move a half.
    return float(str(value)) if isinstance(value, np.float32) else number


def checked_powers(powers: object, most: int) -> Floats:
    if isinstance(powers, np.ndarray) and np.iscomplexobj(powers):
        raise TypeError("powers must be real numbers, got complex ones: give abs(amplitudes) ** 2")
    values = _checks.vector("powers", powers, 1, most)
    if (values < 0).any():
        raise ValueError(
            f"powers must be linear (not dB) and not negative, got powers[{np.argmax(values < 0)}] "
            f"= {values[values < 0][0]:g}: convert decibels with 10 ** (np.array(powers) / 10)"
        )
    if not values.any():
        raise ValueError(f"powers must not all be zero, got {_checks.shown(values)}")
    return values


def profile_of_arrays(delays: object, powers: object, symbol_rate: object) -> Profile:
    seconds = _checks.vector("delays", delays, 1, MAX_PATHS)
    if getattr(delays, "dtype", None) == np.float32:  # as in checked_quantity
        seconds = seconds.astype(np.float32).astype(str).astype(np.float64)
    strengths = checked_powers(powers, MAX_PATHS)
    if len(seconds) != len(strengths):
        raise ValueError(
            f"delays and powers must be equally long, got {len(seconds)} and {len(strengths)}"
        )
    seconds, strengths = seconds[strengths > 0], strengths[strengths > 0]  # ray tracers pad with 0
    if 0 < np.ptp(seconds) < _LEAST_SPAN:
        raise ValueError(
            f"delays are in seconds, but these span only {np.ptp(seconds):.2g}: "
            "check that they were not converted twice"
        )
    rate = checked_quantity("symbol_rate", symbol_rate)
    return Profile(seconds, strengths, rate, may_have_noise_floor=True)


def above_floor(profile: Profile, floor_db: object) -> Profile:
    """Without the paths that are more than `floor_db` below the strongest."""
    if floor_db is None:
        return profile
    return profile.only(within_floor(profile.powers, floor_db))._replace(may_have_noise_floor=False)


def within_floor(powers: Floats, floor_db: object) -> NDArray[np.bool_]:
    depth = math.inf if floor_db is None else _checks.real("floor_db", floor_db)
    if depth < 0:
        rule = "counts down from the strongest path, so it is positive"
        meant = f"for paths within {-depth:g} dB of it write {-depth:g}"
        raise ValueError(_checks.about("floor_db", f"{rule}, got {depth:g}: {meant}"))
    return np.asarray(powers >= powers.max() * 10 ** (-depth / 10) * (1 - 1e-12))


def tap_fields(
    profile: Profile, pulse: RaisedCosine | None, k_factor_db: object, normalize: object
) -> dict[str, Any]:
    """The fields of the channel that `profile` makes."""
    paths = paths_of(profile, pulse, k_factor_db)
    if pulse and pulse.timing is None:
        timing = best_timing(pulse, *paths.with_line_of_sight())
        pulse = RaisedCosine(pulse.roll_off, span=pulse.span, timing=timing)
    plain = pulse is None and not paths.sight_power
    powers = paths.powers if plain else sampled(paths, pulse).powers
    # A sum of 1 is left alone, so that Channel(channel.powers) == channel.
    if _checks.flag("normalize", normalize) and not sums_to_one(powers):
        relative = powers / powers.max()  # the plain sum could overflow
        paths = paths.over(powers.max()).over(math.fsum(relative))
        powers = relative / math.fsum(relative)
    return {"powers": checked_taps(powers), "pulse": pulse, "_paths": None if plain else paths}


def paths_of(profile: Profile, pulse: RaisedCosine | None, k_factor_db: object) -> Paths:
    """The paths in symbols after the earliest. Without a pulse, each joins the nearest tap."""
    check_pulse(pulse)
    delays, powers, rate, los, measured = profile
    floor_advice = noise_floor_advice(powers) if measured else ""
    advice = "if these are times, head them delay_ns or the like"
    if rate is not None:
        advice = Message(
            "check the unit of the delays, and that {symbol_rate} = {:g} is in hertz", rate
        )
        with np.errstate(over="ignore"):
            delays = delays * rate
    if measured:
        advice = floor_advice or Message("{}; {floor_db} drops faint paths", advice)
    delays, slack = _after_earliest(delays, advice)
    if rate and rate < _LEAST_LIKELY_RATE and np.ptp(profile.delays) and delays.max() < 0.5 - slack:
        slip = f"is in hertz, got {rate:g}, which puts every path on one tap"
        raise ValueError(_checks.about("symbol_rate", f"{slip}: for {rate:g} MHz write {rate:g}e6"))
    paths = Paths(delays, powers) if los is None else _with_marked_path(delays, powers, los)
    if k_factor_db is not None:
        paths = _with_k_factor(paths, k_factor_db)
    paths = _merged(paths, slack, pulse)
    if floor_advice:
        warn(Message("the profile may mislead: {}", floor_advice), NcsimoWarning)
    return paths


def slack_of(delays: Floats) -> float:
    """A bound on the rounding error of delays in symbols."""
    # Delays far from zero, such as times of arrival, lose digits when the earliest is subtracted.
    return _HALF_SLACK + min(4 * math.ulp(float(np.abs(delays).max())), 1e-3)


def snapped(delays: Floats, slack: float, pulse: RaisedCosine | None) -> Floats:
    """With no pulse the nearest taps, where a half rounds up. Else whole delays made exact."""
    if pulse is None:
        return np.floor(delays + 0.5 + slack)
    return np.where(abs(delays - delays.round()) <= slack, delays.round(), delays)


def rms_delay_spread(powers: Floats) -> float:
    """The standard deviation of the taps' delays, weighted by their powers, in symbols.

    >>> rms_delay_spread(np.array([1, 0, 1]))
    1.0
    """
    delays = np.arange(len(powers))
    mean = np.average(delays, weights=powers)
    return math.sqrt(np.average((delays - mean) ** 2, weights=powers))


def _after_earliest(delays: Floats, advice: str) -> tuple[Floats, float]:
    """The delays from the earliest, and a bound on their rounding error."""
    slack = slack_of(delays)
    with np.errstate(over="ignore", invalid="ignore"):
        excess = delays - delays.min()
    count = np.nan_to_num(np.floor(excess.max() + 0.5 + slack) + 1, nan=math.inf, posinf=math.inf)
    if count > _checks.MAX_TAPS:
        limit = "the paths span {:,.9g} taps, and a channel has {} at most: {}"
        raise ValueError(Message(limit, count, _checks.MAX_TAPS, advice))
    return excess, slack


def _with_marked_path(delays: Floats, powers: Floats, los: int) -> Paths:
    scattered = np.where(np.arange(len(powers)) == los, 0.0, powers)
    if scattered.sum() < powers[los] * 10 ** (-_MAX_K_FACTOR_DB / 10):
        problem = "the profile has a line of sight and no scattered path"
        remedy = "{}: give that path unmarked, with a {k_factor_db} of up to {}"
        raise ValueError(Message(remedy, problem, _MAX_K_FACTOR_DB))
    return Paths(delays, scattered, delays[los] if powers[los] else 0, powers[los])


def _with_k_factor(paths: Paths, k_factor_db: object) -> Paths:
    """Split the power that arrives first between a line of sight and scattering, as k : 1."""
    decibels = _checks.real("k_factor_db", k_factor_db)
    if decibels > _MAX_K_FACTOR_DB:
        limit = "{k_factor_db} must be {} dB at most, got {:g}"
        raise ValueError(Message(limit, _MAX_K_FACTOR_DB, decibels))
    if paths.sight_power:
        clash = "the profile has a line of sight of its own, so leave {k_factor_db} out"
        raise ValueError(Message(clash))
    k = math.pow(10, decibels / 10)
    if k == 0:
        return paths
    delay = paths.delays[paths.powers > 0].min()
    first = paths.delays == delay
    scattered = np.where(first, paths.powers / (1 + k), paths.powers)
    return Paths(paths.delays, scattered, delay, k * math.fsum(scattered[first]))


def _merged(paths: Paths, slack: float, pulse: RaisedCosine | None) -> Paths:
    """The paths in order, with those merged whose `snapped` delays are equal."""
    delays = snapped(paths.with_line_of_sight()[0], slack, pulse)
    if pulse is None:
        powers = np.bincount(delays[:-1].astype(np.intp), paths.powers)
        return Paths(np.arange(len(powers)), powers, delays[-1], paths.sight_power)
    if (taps := math.ceil(delays.max()) + 2 * pulse.span + 1) > _checks.MAX_TAPS:
        problem = f"the pulse, with its span of {pulse.span}, takes the channel to {taps} taps"
        remedy = "{}, and a channel has {} at most: give a shorter {span}, or drop the latest paths"
        raise ValueError(Message(remedy, problem, _checks.MAX_TAPS))
    distinct, places = np.unique(delays[:-1], return_inverse=True)
    if len(distinct) > _MAX_SHAPED_PATHS:
        limit = "a pulse serves {:,} paths at most, got {:,}: drop the faint ones with {floor_db}"
        raise ValueError(Message(limit, _MAX_SHAPED_PATHS, len(distinct)))
    return Paths(distinct, np.bincount(places, paths.powers), delays[-1], paths.sight_power)
