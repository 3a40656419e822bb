"""From a user's complex gains or frequency responses to draws of taps."""

import hashlib
import json
import math
from decimal import ROUND_DOWN, Context
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncsimo import _checks
from ncsimo._checks import Floats
from ncsimo._errors import Message
from ncsimo._value import record
from ncsimo._warnings import NcsimoWarning, warn
from ncsimo.formats.profile_doubts import noise_floor_advice
from ncsimo.model import data_axes, profile
from ncsimo.model.draws import LARGE, GivenDraws, chunks, precision_for, real_parts
from ncsimo.model.paths import checked_taps
from ncsimo.model.pulse import TIMING_STEPS, RaisedCosine, amplitude, check_pulse, spectrum

_MAX_GRAM_ENTRIES = 2**29  # of all draws together: 2 GB in single precision
_COARSE = 8  # instants in a symbol at first: the best of them is within 2 % of the peak
_TABLE_STEPS = 4096  # in a symbol, of the pulse that the search looks up
_DEFAULT_FLOOR_DB = 40


def fields_of_gains(
    gains: object, delays: object, rate: object, pulse: RaisedCosine | None, normalize: object
) -> dict[str, Any]:
    """The fields of the channel of `Channel.from_draws`."""
    check_pulse(pulse)
    values, seconds = data_axes.arranged("gains", gains), None
    if delays is not None:
        if rate is None:
            raise ValueError(Message("{delays} are times, so they need a {symbol_rate}, in hertz"))
        seconds = data_axes.arranged_delays(delays, values.shape)
    elif pulse is not None:
        raise ValueError(Message("a {pulse} needs {delays}: without them the paths are taps"))
    elif rate is not None:
        warn(Message("{symbol_rate} has no effect without {delays}"), NcsimoWarning)
    hertz = 0 if seconds is None else profile.checked_quantity("symbol_rate", rate)
    sha256, powers = _scanned("gains", values, seconds, normalize, hertz, pulse and record(pulse))
    data_axes.check_order(powers, len(values), are_taps=seconds is None)
    pulses = () if seconds is None else _pulses(values, _in_symbols(seconds, hertz, pulse), pulse)
    return _fields(GivenDraws(sha256, values.mT, *pulses), pulse, normalize)


def fields_of_responses(
    responses: object,
    spacing: float,
    rate: float,
    pulse: RaisedCosine | None,
    floor_db: float | None,
    normalize: object,
) -> dict[str, Any]:
    """The fields of the channel of `Channel.from_frequency_responses`."""
    check_pulse(pulse)
    if pulse is None:
        raise ValueError(Message("responses need a {pulse}, which sets the signal's band"))
    spacing = profile.checked_quantity("subcarrier_spacing", spacing)
    rate = profile.checked_quantity("symbol_rate", rate)
    floor_db = None if floor_db is None else _checks.real("floor_db", floor_db)
    values = data_axes.arranged("responses", responses)
    count, antennas, subcarriers = values.shape
    period = rate / spacing  # of the impulse response, in symbols
    band = _band(subcarriers, period, spacing, pulse)
    frequencies = (np.arange(subcarriers)[band] - subcarriers // 2) / period  # of the symbol rate
    weights = spectrum(pulse, frequencies) / period
    settings = normalize, spacing, rate, record(pulse), floor_db
    sha256, powers = _scanned("responses", values, None, *settings)
    data_axes.check_carrier(values, powers, band)
    lags = np.arange(int(period)) - int(period / 4)  # the strongest tap has most echoes after it
    instants, mean = _timed_responses(values[..., band], weights, period, lags, pulse.timing)
    lags = lags[_kept_taps(mean, pulse, floor_db)]
    transform = weights * np.exp(2j * np.pi * lags[:, None] * frequencies)
    _check_size(count, len(lags))
    shape = count, len(lags), antennas
    taps = np.empty(shape, np.complex128 if math.prod(shape) <= LARGE else np.complex64)
    for some in chunks(count, values[0].size):
        shift = np.exp(2j * np.pi * instants[some, None, None] * frequencies)
        taps[some] = transform @ (values[some, :, band] * shift).mT
    return _fields(GivenDraws(sha256, taps), pulse, normalize)


def _scanned(
    name: str, values: NDArray[Any], delays: Floats | None, normalize: object, *settings: object
) -> tuple[str, Floats]:
    """The hash of all that was given, and the mean power at each antenna and path.

    The `delays` of padding are NaN, and paths of no gain join them.
    """
    if isinstance(normalize, str):
        _checks.choice("normalize", normalize, ["draw"])
    else:
        _checks.flag("normalize", normalize)
    digest = hashlib.sha256(json.dumps([values.shape, str(normalize).lower(), *settings]).encode())
    powers = np.zeros(values.shape[1:])
    for some in chunks(len(values), values[0].size):
        chunk = np.ascontiguousarray(values[some])
        digest.update(chunk.view(np.uint8).data)
        squares = np.square(abs(chunk), dtype=np.float64)
        if delays is not None:
            squares[np.broadcast_to(np.isnan(delays[some, None]), chunk.shape)] = 0
        of_paths = squares.sum(axis=1)
        if not np.isfinite(of_paths).all():
            draw, antenna, path = np.argwhere(~np.isfinite(squares))[0]
            raise ValueError(
                f"{name} must be finite, got {chunk[draw, antenna, path]} in draw {some[draw]}, at "
                f"antenna {antenna} and entry {path}: drop that draw, or mend it"
            )
        _require_power(of_paths.sum(axis=1), some.start)
        if delays is not None:
            delays[some] = np.where(of_paths > 0, delays[some], math.nan)
            digest.update(np.nan_to_num(delays[some], nan=-1).tobytes())
        powers += squares.sum(axis=0)
    return digest.hexdigest(), powers / len(values)


def _require_power(powers: Floats, first: int = 0) -> None:
    if not powers.all():
        raise ValueError(
            f"draw {first + np.argmin(powers != 0):,} has no power, as for a user whom no ray "
            "reaches: drop such draws, and count them as outages"
        )


def _in_symbols(seconds: Floats, rate: float, pulse: RaisedCosine | None) -> Floats:
    """Each draw's delays after its own earliest. A profile of the longest meets the same checks."""
    late = seconds - np.nanmin(seconds, axis=1, keepdims=True)
    longest = seconds[np.argmax(np.nanmax(late, axis=1))]
    ends = np.array([np.nanmin(longest), np.nanmax(longest)])
    paths = profile.profile_of_arrays(ends, [1, 1], rate)._replace(may_have_noise_floor=False)
    profile.paths_of(paths, pulse, None)
    slack = profile.slack_of(ends * rate)
    # Sionna's delays are singles, whose rounding is enough to move a half.
    if np.array_equal(ends, ends.astype(np.float32)):
        slack += min(2**-23 * abs(ends).max() * rate, 1e-3)
    return profile.snapped(late * rate, slack, pulse)


def _pulses(
    values: NDArray[Any], delays: Floats, pulse: RaisedCosine | None
) -> tuple[NDArray[Any], NDArray[np.int64]]:
    """The distinct matrices from paths to taps, and the number of each draw's."""
    if pulse is not None:
        timing = _best_instants(values, delays, pulse) if pulse.timing is None else pulse.timing
        delays = delays - np.reshape(timing, (-1, 1))
    span, synchronized = (pulse.span, pulse.timing is None) if pulse else (0, False)
    first = min(math.ceil(np.nanmin(delays)), 0) if synchronized else 0
    last = math.ceil(np.nanmax(delays) + ((pulse and pulse.timing) or 0))
    lags: Floats = np.arange(first - span, max(last, 0) + span + 1, dtype=np.float64)
    _check_size(len(values), len(lags))
    rows, numbers = np.unique(np.nan_to_num(delays, nan=math.inf), axis=0, return_inverse=True)
    shape = len(rows), len(lags), rows.shape[1]
    pulses: NDArray[Any] = np.empty(shape, precision_for(math.prod(shape)))
    for some in chunks(len(rows), pulses[0].size):
        real = np.isfinite(rows[some, None])
        offsets = lags[:, None] - np.where(real, rows[some, None], 0)
        pulses[some] = real * (amplitude(pulse, offsets) if pulse else offsets == 0)
    heard = np.flatnonzero(pulses.any(axis=(0, 2)))
    if not heard.size:
        raise ValueError(Message("no tap has any power with {}: give a larger {span}", pulse))
    return pulses[:, heard[0] : heard[-1] + 1], numbers.ravel()


def _best_instants(values: NDArray[Any], delays: Floats, pulse: RaisedCosine) -> Floats:
    """For each draw, the multiple of 1/64 symbol at which a sample has most power."""
    extent = math.ceil(np.nanmax(delays)) + 2
    table = amplitude(
        pulse, np.arange(-extent * _TABLE_STEPS, extent * _TABLE_STEPS) / _TABLE_STEPS
    )
    step, stride = _TABLE_STEPS // TIMING_STEPS, TIMING_STEPS // _COARSE
    best = np.zeros(len(values), np.intp)
    for some in chunks(len(values), max(values[0].size, extent * _COARSE * max(values.shape[1:]))):
        real = ~np.isnan(delays[some])
        parts = real_parts(values[some].mT)
        parts *= real[..., None]
        places = np.rint((extent - np.nan_to_num(delays[some])) * _TABLE_STEPS).astype(np.intp)
        latest = (np.nanmax(delays[some]) + 0.5) * TIMING_STEPS
        tried = (
            np.arange(-TIMING_STEPS // 2, int(latest) + 1, stride),
            np.arange(1 - stride, stride),
        )
        for offsets in tried:
            instants = best[some, None] + offsets
            samples = table[places[:, None] + step * instants[..., None]] @ parts
            best[some] += offsets[np.argmax(np.vecdot(samples, samples), axis=1)]
    return best / TIMING_STEPS


def _band(subcarriers: int, period: float, spacing: float, pulse: RaisedCosine) -> slice:
    """The subcarriers that the signal covers."""
    half, middle = (1 + pulse.roll_off) / 2 * period, subcarriers // 2
    if half > subcarriers / 2 * (1 + 1e-9):
        rule = "the signal's {:.4g} Hz must fit in the {:.4g} Hz of the {:,} subcarriers: check "
        advice = "that {subcarrier_spacing} is in hertz, or give a {symbol_rate} of {:.6g} at most"
        widths = 2 * half * spacing, subcarriers * spacing
        exact = f"{widths[1] / (1 + pulse.roll_off):.12g}"
        most = float(Context(6, ROUND_DOWN).create_decimal(exact))  # rounded up, it would not fit
        raise ValueError(Message(rule + advice, *widths, subcarriers, most))
    if period < 4:
        rule = "a {symbol_rate} of {:g} covers too few subcarriers to tell its taps apart: both it "
        raise ValueError(Message(rule + "and {subcarrier_spacing} are in hertz", period * spacing))
    return slice(middle - int(half + 1e-9), middle + int(half + 1e-9) + 1)


def _timed_responses(
    values: NDArray[Any], weights: Floats, period: float, lags: NDArray[Any], timing: float | None
) -> tuple[Floats, Floats]:
    """Each draw's instant for the tap of lag 0, and the draws' mean share of power at each lag."""
    from scipy import fft

    # The power has twice the response's band, so that many samples give all between them.
    samples = fft.next_fast_len(2 * len(weights))
    fine = fft.next_fast_len(math.ceil(period * TIMING_STEPS * 2))
    instants, mean = np.empty(len(values)), np.zeros(len(lags))
    for some in chunks(len(values), max(values[0].size, fine)):
        parts = fft.ifft(values[some] * weights, samples).view(np.float64)
        coarse = np.einsum("dat,dat->dt", parts, parts).reshape(-1, samples, 2).sum(axis=2)
        _require_power(coarse.sum(axis=1), some.start)
        power = np.maximum(fft.irfft(fft.rfft(coarse), fine), 0)
        if timing is None:
            peaks = power.argmax(axis=1) / fine * period
            peaks -= period * (peaks > period / 2)
            instants[some] = np.rint(peaks * TIMING_STEPS) / TIMING_STEPS
        else:
            instants[some] = timing
        places = np.rint((instants[some, None] + lags) / period * fine).astype(np.intp) % fine
        taps = np.take_along_axis(power, places, axis=1)
        mean += np.sum(taps / taps.sum(axis=1, keepdims=True), axis=0)
    return instants, mean / len(values)


def _kept_taps(powers: Floats, pulse: RaisedCosine, floor_db: float | None) -> slice:
    """From the first tap above the floor to the last, and the pulse's span on either side."""
    depth = _DEFAULT_FLOOR_DB if floor_db is None else floor_db
    strong = np.flatnonzero(profile.within_floor(powers, depth))
    kept = slice(max(strong[0] - pulse.span, 0), strong[-1] + pulse.span + 1)
    advice = noise_floor_advice(powers[kept], "taps") if floor_db is None else ""
    if len(powers) >= 16 and np.median(powers) > powers.max() / 10:
        advice = "it is spread over every delay, so check that the last axis is the subcarriers'"
    if len(powers[kept]) > _checks.MAX_TAPS:
        limit = "the impulse response spans {:,} taps, and a channel has {} at most: {}"
        advice = advice or Message("give a {floor_db} under {:g}", depth)
        raise ValueError(Message(limit, len(powers[kept]), _checks.MAX_TAPS, advice))
    if advice:
        warn(Message("the impulse response may mislead: {}", advice), NcsimoWarning)
    return kept


def _check_size(draws: int, taps: int) -> None:
    if taps > _checks.MAX_TAPS:
        raise ValueError(f"the draws span {taps:,} taps, over the limit of {_checks.MAX_TAPS}")
    if draws * taps**2 > _MAX_GRAM_ENTRIES:
        raise ValueError(
            f"a channel of {taps} taps holds {_MAX_GRAM_ENTRIES // taps**2:,} draws at most, got "
            f"{draws:,}: take a part of them"
        )


def _fields(draws: GivenDraws, pulse: RaisedCosine | None, normalize: object) -> dict[str, Any]:
    _check_size(draws.count, draws.taps)
    grams = draws.all_grams(draws.antennas)
    powers = np.trace(grams, axis1=1, axis2=2, dtype=np.float64)
    _require_power(powers)
    if isinstance(normalize, str):
        draws.scale(1 / powers)
        draws.notes["normalize"] = "power control"
    else:
        _warn_of_deep_fades(10 * np.log10(powers / powers.mean()))
        draws.scale(np.full_like(powers, 1 / powers.mean() if normalize else 1))
    draws.mean = grams.mean(axis=0, dtype=np.float64)
    taps = checked_taps(draws.mean.diagonal())
    return {"powers": taps, "pulse": pulse, "_paths": None, "_draws": draws.key, "_data": draws}


def _warn_of_deep_fades(levels_db: Floats) -> None:
    """Fading alone seldom leaves a whole array this far down. Path loss and shadowing do."""
    if np.quantile(levels_db, 0.01, method="lower") < -10 or levels_db.min() < -20:
        problem = (
            f"the draws' powers span {np.ptp(levels_db):.0f} dB, and the weakest is "
            f"{-levels_db.min():.0f} dB below their mean, so a few deep fades will be the whole SER"
        )
        warn(Message("{}: for power control give {normalize='draw'}", problem), NcsimoWarning)
