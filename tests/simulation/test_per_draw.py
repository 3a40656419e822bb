"""Each draw's own SER."""

import numpy as np
import pytest
from scipy.stats import ks_2samp

import ncsimo as nc

LINEAR = nc.Scheme([0, 2], [1], [1.2])
SIMULATED = nc.CustomScheme([0, 2], lambda z: z > 1.2, margin=2)
STOP = nc.Stop(symbols=8192)


def given(antennas=6):
    gains = np.random.default_rng(1).normal(size=(12, antennas, 3, 2)) @ [1, 1j]
    return nc.Link(nc.Channel.from_draws(gains * [1, 0.6, 0.3]), 4, 3)


def test_a_user_s_draws_come_in_their_order_by_either_way():
    exact = nc.ser_per_draw(given(), LINEAR)
    counted = nc.ser_per_draw(given(), SIMULATED, seed=1, stop=STOP)
    # Six standard errors of independent decisions, or over four with their bursts.
    assert np.all(abs(counted - exact) < 6 * np.sqrt(exact / 8192))
    assert np.ptp(exact) > 0.1


@pytest.mark.parametrize(
    "channel",
    [
        nc.Channel([3, 1], k_factor_db=0, correlation=nc.Correlation.exponential(0.8)),
        nc.Channel.standard(
            "CDL-B", symbol_rate=5e6, delay_spread=1e-7, array=nc.AntennaArray.planar(2)
        ),
    ],
    ids=["Gaussian", "rays"],
)
def test_simulated_draws_are_distributed_like_the_exact_ones(channel):
    """False alarms: 1e-4."""
    link = nc.Link(channel, 4, 0)
    exact = nc.ser_per_draw(link, LINEAR, draws=2000, seed=1)
    counted = nc.ser_per_draw(link, SIMULATED, draws=150, seed=2, stop=STOP)
    assert ks_2samp(exact, counted).pvalue > 1e-4


def test_a_draw_without_errors_has_a_bound_and_a_warning():
    link = nc.Link(nc.Channel([1]), 400, 20)
    with pytest.warns(nc.PrecisionWarning, match="3 of 3 draws saw no error"):
        rates = nc.ser_per_draw(link, SIMULATED, draws=3, seed=1, stop=STOP)
    assert rates == pytest.approx([3.7 / 8192] * 3)


@pytest.mark.parametrize(
    ("link", "keywords", "message"),
    [
        (nc.Link(nc.Channel([1], doppler=0.01), 4, 3), {}, "without doppler"),
        (nc.Link(nc.Channel([1], fading="symbol"), 4, 3), {}, "block fading"),
        (given(), {"draws": 5}, "draws must be left out"),
        (given(), {"stop": STOP}, "stop must be left out"),
    ],
)
def test_what_cannot_be_served_is_refused(link, keywords, message):
    with pytest.raises(ValueError, match=message):
        nc.ser_per_draw(link, LINEAR, **keywords)
