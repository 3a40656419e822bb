"""Designs and sizing with a pulse, a line of sight, correlated antennas and Doppler."""

import math
import re

import numpy as np
import pytest
from scipy import stats

import ncsimo as nc
from ncsimo.designs.limits import floor_cause
from ncsimo.designs.linear_sizing import size_exactly
from ncsimo.designs.mmse import SampleMoments
from ncsimo.designs.simulated_sizing import Goal
from ncsimo.model.zero_forcing import default_length

PULSE = nc.RaisedCosine(0.25)
TDL_A = nc.Channel.standard("TDL-A", symbol_rate=5e6, delay_spread=100e-9, pulse=PULSE)
SHORT_PULSE = nc.RaisedCosine(0.5, span=1)
EFFECTS = {
    "pulse": {"pulse": SHORT_PULSE},
    "sight": {"k_factor_db": 6},
    "correlation": {"correlation": nc.Correlation.exponential(0.8)},
    "doppler": {"doppler": 0.1},
}
EFFECTS["all"] = {name: value for one in EFFECTS.values() for name, value in one.items()}


def two_paths(**effects):
    return nc.Channel.from_paths([0, 0.7e-6], [3, 1], symbol_rate=1e6, **effects)


@pytest.mark.spec("DES-14")
def test_shaped_tdl_a_reaches_about_1e_5_with_230_antennas_and_simulation_agrees():
    link = nc.Link(TDL_A, 230, 6)
    scheme = nc.design(link, 4)
    calculated = nc.ser(link, scheme)
    assert calculated.high < 1.2e-5
    counted = nc.simulate(link, scheme, stop=nc.Stop(symbols=4e7), seed=1, threads=1)
    # About 300 errors. Twice the 95 % interval gives a false alarm once in 10,000.
    assert abs(counted.ser - calculated.ser) < counted.high - counted.low


@pytest.mark.spec("DES-7", "DES-14")
@pytest.mark.parametrize("effect", EFFECTS)
def test_no_nudge_improves_the_design(effect):
    link = nc.Link(two_paths(**EFFECTS[effect]), 60, 8)
    scheme = nc.design(link, 3, equalizer_length=3)
    found, rng = nc.ser(link, scheme).ser, np.random.default_rng(0)
    assert found < nc.ser(link, nc.design(link, 3, "paper", equalizer_length=3)).ser
    for _ in range(15):
        energies = (np.sqrt(scheme.energies) + rng.normal(0, 0.005, 3)) ** 2
        equalizer = scheme.equalizer + rng.normal(0, 0.005, 3)
        thresholds = scheme.thresholds + rng.normal(0, 0.005, 2)
        nudged = nc.Scheme(energies / energies.mean(), equalizer, thresholds, delay=scheme.delay)
        assert nc.ser(link, nudged).ser > 0.995 * found


@pytest.mark.parametrize("effect", EFFECTS)
def test_the_starts_moments_are_those_of_transmitted_samples(effect):
    link, energies = nc.Link(two_paths(**EFFECTS[effect]), 20, 3), np.array([0.0, 0.6, 2.4])
    taps, rng, equalizer = len(link.channel.powers), np.random.default_rng(0), np.array([-0.3, 1])
    delay = int(np.argmax(link.channel.powers)) + 1
    means, variances = SampleMoments(link, 2, energies, 1).decision_moments(
        equalizer, delay, energies
    )
    metrics = []
    for seed in range(400):
        amplitudes = np.sqrt(rng.choice(energies, (4, taps + 1)))
        amplitudes[:, -1 - delay] = math.sqrt(energies[1])
        z = np.mean(abs(nc.transmit(link, amplitudes.ravel(), seed=seed)) ** 2, axis=1)
        metrics.append(z.reshape(4, -1)[:, :-3:-1] @ equalizer)
    # The mean is exact (false alarms: 1e-4). The variance is taken at mean neighbours.
    assert stats.ttest_1samp(np.mean(metrics, axis=1), means[1]).pvalue > 1e-4
    assert variances[1] == pytest.approx(np.var(metrics), rel=0.2)


def test_fit_receiver_on_a_shaped_channel_matches_the_design_with_its_energies():
    link = nc.Link(TDL_A, 100, 6)
    designed = nc.design(link, 4)
    fitted = nc.fit_receiver(link, designed.energies)
    assert nc.ser(link, fitted).ser == pytest.approx(nc.ser(link, designed).ser, rel=0.04)


def test_a_correlation_matrix_is_designed_for_but_not_sized():
    matrix = 0.5 ** abs(np.subtract.outer(np.arange(200), np.arange(200)))
    given, model = (
        nc.Link(nc.Channel([3, 1], correlation=correlation), 200, 10)
        for correlation in (nc.Correlation.matrix(matrix), nc.Correlation.exponential(0.5))
    )
    ours, theirs = (
        nc.ser(model, nc.design(link, 2, equalizer_length=3)) for link in (given, model)
    )
    assert ours.log10_ser == pytest.approx(theirs.log10_ser, abs=1e-3)
    with pytest.raises(ValueError, match="matrix serves only its own 200 antennas"):
        nc.required_antennas(given.channel, 10, 2, 1e-3)


@pytest.mark.spec("ZF-3")
def test_the_default_length_leaves_out_a_pulse_s_faint_tails():
    longer = nc.RaisedCosine(0.25, span=12)
    same = nc.Channel.standard("TDL-A", symbol_rate=5e6, delay_spread=100e-9, pulse=longer)
    assert default_length(TDL_A) == default_length(same) < len(TDL_A.powers) / 2


@pytest.mark.spec("SIZ-2")
def test_a_pulse_s_floor_is_given_and_named():
    channel = nc.Channel.from_paths(
        [0.0], [1], symbol_rate=1e6, pulse=nc.RaisedCosine(0.1, timing=0.4)
    )
    sizing = size_exactly(
        Goal("optimal", channel, 20, 8, 1e-6, options={"equalizer_length": 8}), "exact"
    )
    assert sizing.antennas is None
    assert f"floor of {sizing.result.ser:.2e}" in sizing.note
    assert "residual interference" in sizing.note
    link = nc.Link(channel, 10**6, 20)
    counted = nc.simulate(link, sizing.scheme, stop=nc.Stop(symbols=1e5), seed=1, threads=1)
    assert counted.ser == pytest.approx(sizing.result.ser, rel=0.1)


@pytest.mark.slow
@pytest.mark.spec("SIZ-2")
def test_the_limit_of_correlated_antennas_is_named():
    channel = nc.Channel([1], correlation=nc.Correlation.exponential(0.5))
    with pytest.raises(ValueError, match=r"still .* at 4,096 antennas, the most that correlation"):
        nc.required_antennas(channel, -15, 2, 1e-6)


@pytest.mark.spec("SIZ-2")
@pytest.mark.parametrize(
    ("channel", "snr_db", "levels", "advice"),
    [
        (nc.Channel([1]), -30, 2, "try a higher snr_db$"),
        (
            nc.Channel([1], correlation=nc.Correlation.exponential(0.9999)),
            60,
            4,
            "fading: try fewer levels, or method 'adaptive'$",
        ),
        (
            nc.Channel([1], correlation=nc.Correlation.exponential(0.9999)),
            80,
            32,
            "try fewer levels$",
        ),
    ],
)
def test_the_advice_on_a_floor_can_be_followed(channel, snr_db, levels, advice):
    link = nc.Link(channel, 100, snr_db)
    assert re.search(advice, floor_cause(link, nc.design(link, levels, "pam"), False, "exact"))
