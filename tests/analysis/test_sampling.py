"""`ser` where the patterns are sampled."""

import math
import tracemalloc

import numpy as np
import pytest
from scipy import stats

import ncsimo as nc
from ncsimo.analysis import exact
from ncsimo.analysis.sampling import ImportanceSampler
from ncsimo.analysis.tails import approx_tail
from ncsimo.analysis.window import Events, Window

LONG = nc.Link(nc.Channel.exponential(16, 0.7), 600, 6)


exponential = nc.Channel.exponential


def shaped(**options):
    pulse = nc.RaisedCosine(0.25, span=2)
    return nc.Channel.from_paths([0, 4e-7], [0.7, 0.3], symbol_rate=1e6, pulse=pulse, **options)


SCATTERING = nc.Correlation.local_scattering(10)
# Channel, antennas, SNR, levels, equalizer length, method. All can be enumerated.
COUNTABLE = {
    "common errors": (exponential(4, 1), 100, 6, 4, 4, "pam"),
    "one antenna": (exponential(4, 2), 1, 20, 3, 5, "paper"),
    "1e-9": (exponential(4, 2), 400, 6, 4, 4, "optimal"),
    "1e-60, several worst cases": (exponential(4, 1), 10_000, 6, 4, 5, "optimal"),
    "1e-825": (exponential(4, 1), 10**6, 6, 4, 5, "paper"),
    "symbol fading": (exponential(5, 1, fading="symbol"), 5000, 10, 3, 6, "optimal"),
    "a floor": (exponential(3, 0), 10**6, math.inf, 3, 7, "pam"),
    "no noise": (exponential(6, 0.3), 20_000, math.inf, 2, 9, "optimal"),
    "a pulse": (shaped(), 3000, 10, 4, 4, "optimal"),
    "all effects": (
        shaped(k_factor_db=6, correlation=SCATTERING, doppler=0.02),
        256,
        10,
        3,
        4,
        "optimal",
    ),
}


def sampled_sum(*arguments):
    return ImportanceSampler(*arguments).estimate()


def errors_in_half_widths(name, seeds):
    channel, antennas, snr_db, levels, length, method = COUNTABLE[name]
    link = nc.Link(channel, antennas, snr_db)
    scheme = nc.design(link, levels, method, equalizer_length=length)
    counted = nc.ser(link, scheme, precision=1e-6)
    assert counted.low == counted.high
    truth = counted.log10_ser * math.log(10) + math.log(levels)
    window, events = Window.of(link, scheme).with_nodes(6), Events.errors(scheme.thresholds)
    found = np.array(
        [
            sampled_sum(
                window, events, 0.02, np.random.default_rng([antennas, seed]), exact.no_progress
            )[:2]
            for seed in range(seeds)
        ]
    )
    assert found[:, 1].max() <= 0.02
    return np.expm1(found[:, 0] - truth) / found[:, 1]


@pytest.mark.spec("SER-7")
@pytest.mark.parametrize("name", ["one antenna", "1e-9", "a floor", "all effects"])
def test_sampling_agrees_with_enumeration(name):
    # Twice the half-width is 4σ: a false alarm in about 1,000 runs of all the cases.
    assert abs(errors_in_half_widths(name, 2)).max() < 2


@pytest.mark.spec("SER-7")
def test_several_unlike_worst_patterns_are_all_found():
    link = nc.Link(nc.Channel.exponential(4, 1), 10_000, 6)
    scheme = nc.design(link, 4, equalizer_length=4)
    sampled = sampled_sum(
        Window.of(link, scheme),
        Events.errors(scheme.thresholds),
        0.003,
        np.random.default_rng(0),
        exact.no_progress,
    )
    # 4σ again.
    assert math.exp(sampled.log) / 4 == pytest.approx(nc.ser(link, scheme).ser, rel=0.006, abs=0)


@pytest.mark.slow
@pytest.mark.spec("SER-7")
@pytest.mark.parametrize("name", COUNTABLE)
def test_the_interval_covers(name):
    errors = errors_in_half_widths(name, 100)
    covered = int(np.sum(abs(errors) <= 1))
    print(f"{name}: {covered} of 100 covered, worst {abs(errors).max():.2f} half-widths")
    assert covered >= stats.binom.ppf(1e-3, 100, 0.95)  # a false alarm in 1,000 runs
    assert abs(errors).max() < 2.5


@pytest.mark.spec("SER-7")
def test_a_long_channel_reaches_its_precision_and_agrees_with_simulation():
    scheme = nc.design(LONG, 4, "pam", equalizer_length=32)
    result = nc.ser(LONG, scheme)
    assert 0.99 * result.ser <= result.low < result.ser < result.high <= result.ser / 0.99
    assert "95 % interval" in repr(result)
    stop = nc.Stop(symbols=200_000)
    counted = nc.simulate(LONG, scheme, stop=stop, block_length=1, seed=1, threads=1)
    # Binomial, with an error of 2 %, beside which ours is small. False alarms: about 1e-4.
    assert stats.binomtest(counted.errors, counted.symbols, result.ser).pvalue > 1e-4


def test_the_seed_fixes_the_sample():
    link = nc.Link(nc.Channel.exponential(4, 2), 5000, 6)
    scheme = nc.design(link, 16, "paper")
    first, again, other = (nc.ser(link, scheme, precision=0.05, seed=seed) for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.spec("SER-7")
def test_a_precision_out_of_reach_warns(monkeypatch):
    monkeypatch.setattr(exact, "BUDGET", 3e5)
    scheme = nc.design(LONG, 4, "pam", equalizer_length=16)
    with pytest.warns(nc.PrecisionWarning, match="not 1e-05"):
        result = nc.ser(LONG, scheme, precision=1e-5)
    assert result.high / result.ser - 1 > 1e-3


@pytest.mark.slow
@pytest.mark.spec("SER-8")
def test_a_sparse_channel_of_101_taps_takes_little_memory():
    link = nc.Link(nc.Channel.standard("ETU", symbol_rate=20e6), 300, 6)
    scheme = nc.design(link, 2, "pam", equalizer_length=202)
    tracemalloc.start()
    try:
        result = nc.ser(link, scheme, precision=0.02)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 200e6
    counted = nc.simulate(link, scheme, stop=nc.Stop(symbols=50_000), block_length=1, seed=1)
    assert stats.binomtest(counted.errors, counted.symbols, result.ser).pvalue > 1e-4


def test_patterns_too_many_for_a_double_are_sampled():
    window = Window(LONG, np.linspace(0, 2, 16), np.ones(512), 0)
    assert not exact.plan(window, Events.errors(np.arange(15.0)), 0.01)[1]


def test_both_phases_of_a_ringing_equalizer_are_sampled():
    channel = nc.Channel.standard("TDL-C", symbol_rate=20e6, delay_spread=300e-9)
    link = nc.Link(channel, 470, 6)
    scheme = nc.design(link, 2, equalizer_length=106)
    window, events = Window.of(link, scheme), Events.errors(scheme.thresholds)
    sampler = ImportanceSampler(window, events, 0.01, np.random.default_rng(0), exact.no_progress)
    weights = sampler._scaled(sampler._log_values(sampler._draw(5000, 1), approx_tail))
    assert weights.std() < 1.5 * weights.mean()  # with one component for each event it is 3 to 9
