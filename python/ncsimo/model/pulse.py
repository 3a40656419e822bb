"""Pulse shaping: how a path between two sampling instants spreads over the taps."""

import math

import numpy as np

from ncsimo import _checks
from ncsimo._checks import Floats
from ncsimo._errors import Message
from ncsimo._value import Value

TIMING_STEPS = 64
_LIKELY_SECONDS = (1e-12, 1e-4)  # for a timing. Less is a zero with a rounding error.


class RaisedCosine(Value):
    """The transmit and receive filters together: c(x) = sinc(x)·cos(πβx)/(1 − (2βx)²).

    Args:
        roll_off: β, from 0 to 1. At 0 the pulse is the sinc.
        span: The taps kept before the earliest path and after the latest.
        timing: The sampling instant, in symbols after the earliest path, from −1 to 1. None takes
            the multiple of 1/64 in [−½, ½) that makes the strongest tap strongest.

    >>> RaisedCosine(0.25)
    RaisedCosine(roll_off=0.25, span=6, timing=None)
    """

    roll_off: float
    span: int
    timing: float | None

    def __init__(self, roll_off: float, *, span: int = 6, timing: float | None = None) -> None:
        beta = _checks.real("roll_off", roll_off)
        if not 0 <= beta <= 1:
            meant = f": for {beta:g} % write {beta / 100:g}" if 1 < beta <= 100 else ""
            raise ValueError(Message("{roll_off} is a ratio from 0 to 1, got {:g}{}", beta, meant))
        if timing is not None and not abs(timing := _checks.real("timing", timing) + 0.0) <= 1:
            raise ValueError(Message("{timing} is in symbols, from -1 to 1, got {:g}", timing))
        if timing and _LIKELY_SECONDS[0] <= abs(timing) < _LIKELY_SECONDS[1]:
            slip = (
                "{timing} is in symbols, got {:g}: multiply seconds by the symbol rate, or give 0"
            )
            raise ValueError(Message(slip, timing))
        taps = _checks.whole("span", span, 0, _checks.MAX_TAPS // 2 - 1)
        self._set(roll_off=beta + 0.0, span=taps, timing=timing)


def check_pulse(pulse: object) -> None:
    _checks.effect("pulse", pulse, RaisedCosine, "RaisedCosine(0.25)")


def tap_amplitudes(pulse: RaisedCosine, delays: Floats, timing: float) -> Floats:
    """c(l + timing − τ), of shape (taps, paths), for l from −span to ⌈max τ⌉ + span."""
    taps = np.arange(-pulse.span, math.ceil(delays.max()) + pulse.span + 1)
    return amplitude(pulse, taps[:, None] + timing - delays)


def amplitude(pulse: RaisedCosine, x: Floats) -> Floats:
    """c(x), for x in symbols."""
    # As two sincs, the cosine's factor has no 0/0 at 2βx = ±1.
    taper = np.pi / 4 * (np.sinc(pulse.roll_off * x + 0.5) + np.sinc(pulse.roll_off * x - 0.5))
    amplitudes = np.where(x == 0, 1.0, np.sinc(x) * taper)
    return np.where(abs(amplitudes) < 1e-13, 0.0, amplitudes)  # the zero crossings, less rounding


def spectrum(pulse: RaisedCosine, frequencies: Floats) -> Floats:
    """The Fourier transform of c, for frequencies in units of the symbol rate."""
    beyond = (abs(frequencies) - 0.5) / max(pulse.roll_off, 1e-9)
    return np.asarray((1 - np.sin(np.pi * np.clip(beyond, -0.5, 0.5))) / 2)


def best_timing(pulse: RaisedCosine, delays: Floats, powers: Floats) -> float:
    """The earliest of the instants that make the strongest tap strongest."""
    instants = np.arange(TIMING_STEPS) / TIMING_STEPS - 0.5
    peaks = np.array([np.max(tap_amplitudes(pulse, delays, at) ** 2 @ powers) for at in instants])
    return float(instants[np.argmax(peaks >= peaks.max() * (1 - 1e-12))])
