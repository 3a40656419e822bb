"""The rough tails' moments, and both kinds of analytic derivative against differences."""

import math

import numpy as np
import pytest

import ncsimo as nc
from ncsimo.analysis.moments import Moments
from ncsimo.analysis.slopes import exact_slopes
from ncsimo.analysis.terms import exact_tail
from ncsimo.analysis.window import Events, Window

POWERS = [0.6, 0, 0.3, 0.1]
EVENTS = Events(np.zeros(2, int), np.array([2.0, 0.4]), np.array([1.0, -1.0]))
pytestmark = [
    pytest.mark.parametrize("fading", ["block", "symbol"]),
    pytest.mark.parametrize("snr_db", [3, 90, math.inf]),
    pytest.mark.parametrize("equalizer", [[1.5, -0.4], [1.5, 0.1, -0.6, 0.2]]),
]


def setting(fading, snr_db, equalizer):
    link = nc.Link(nc.Channel(POWERS, fading=fading), 30, snr_db)
    window = Window(link, np.array([0, 2.0]), np.array(equalizer), 0)
    return window, np.random.default_rng(0).uniform(0.6, 1.3, (2, window.size))


def test_moments_are_the_power_sums_of_the_spectrum(fading, snr_db, equalizer):
    window, patterns = setting(fading, snr_db, equalizer)
    moments, spectrum = Moments(window, patterns), window.spectrum(patterns)
    found = [moments.mean, moments.spread**2, moments.skew * moments.spread**3]
    assert np.array(found) == pytest.approx(np.array([(spectrum**n).sum(0) for n in (1, 2, 3)]))


@pytest.mark.parametrize("exact", [True, False])
def test_slopes_match_differences(fading, snr_db, equalizer, exact):
    window, patterns = setting(fading, snr_db, equalizer)
    skew, rng = Moments(window, patterns).skew, np.random.default_rng(1)
    taps, amplitudes, edge = (rng.normal(size=n) for n in (len(equalizer), window.size, 1))

    def moved(step):
        other, _ = setting(fading, snr_db, equalizer + step * taps)
        events, shifted = (
            EVENTS._replace(edge=EVENTS.edge + step * edge),
            patterns + step * amplitudes,
        )
        if exact:
            return exact_tail(other, events, shifted)
        return Moments(other, shifted).slopes(events, skew).log

    if exact:
        found = exact_slopes(window, patterns, EVENTS)
    else:
        found = Moments(window, patterns).slopes(EVENTS, skew)
    slope = found.by_weights @ taps + found.by_pattern @ amplitudes + found.by_edge * edge
    assert slope == pytest.approx((moved(1e-4) - moved(-1e-4)) / 2e-4, rel=1e-3)
