"""`ser` where the patterns are enumerated."""

import math
import pickle

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import ncsimo as nc
import residues
from known_values import CASES, case_name, link_of, scheme_of
from ncsimo._warnings import ApproximationWarning
from ncsimo.analysis.conditional import log10_crossings

LINK = nc.Link(nc.Channel([0.8, 0.2]), 20, 10)
SCHEME = nc.Scheme([0, 2], [1.25, -0.3], [0.8])


def six_digits(value):
    return pytest.approx(value, abs=0.51 * 10 ** (math.floor(math.log10(value)) - 5), rel=0)


@pytest.mark.spec("SER-1")
@pytest.mark.parametrize("case", CASES, ids=case_name)
def test_known_values(case):
    result = nc.ser(link_of(case), scheme_of(case))
    assert result.ser == six_digits(case["ser_exact"])
    assert result.low == result.ser == result.high == float(result)
    assert nc.ser(link_of(case), scheme_of(case), "paper").ser == six_digits(case["ser_paper"])


@pytest.mark.spec("SER-3")
@pytest.mark.parametrize("levels", [2, 4, 16, 64])
@pytest.mark.parametrize("antennas", [1, 2, 30, 1000, 6000])
@pytest.mark.parametrize("snr_db", [-20, 3])
def test_flat_channel_is_a_gamma_distribution(levels, antennas, snr_db):
    link = nc.Link(nc.Channel([1]), antennas, snr_db)
    scheme = nc.design(link, levels, "pam")
    gamma = stats.gamma(antennas, scale=(scheme.energies[:, None] + link.noise_power) / antennas)
    up, down = gamma.sf(scheme.thresholds), gamma.cdf(scheme.thresholds)
    expected = (np.trace(up) + np.trace(down, -1)) / levels
    assert nc.ser(link, scheme).ser == pytest.approx(expected, rel=1e-7, abs=0)


@pytest.mark.spec("SER-4")
@pytest.mark.parametrize("threshold", [1.01, 1.7, 2.98])
def test_a_million_antennas_do_not_underflow(threshold):
    antennas = 10**6
    result = nc.ser(nc.Link(nc.Channel([1]), antennas, 0), nc.Scheme([0, 2], [1], [threshold]))

    def poisson_tail(mean, first, way):  # a gamma's tail is a Poisson's
        counts = range(first, first + way * 8000, way)
        log = stats.poisson.logpmf(counts, mean)
        return mp.exp(log.max()) * np.exp(log - log.max()).sum()

    up = poisson_tail(antennas * threshold, antennas - 1, -1)
    down = poisson_tail(antennas * threshold / 3, antennas, 1)
    assert result.log10_ser == pytest.approx(float(mp.log10((up + down) / 2)), abs=1e-7)
    assert f"e{math.floor(result.log10_ser):+03d} (exact)" in repr(result)


CORNERS = {
    "one antenna": ([3, 1], 1, 6, [0, 0.7, 2.3], [1.3, -0.4], [0.5, 1.4], 0),
    "no noise": ([3, 1], 2, math.inf, [0, 2], [1.3, -0.4, 0.1], [0.4], 0),
    "no noise, threshold on the atom": ([3, 1], 2, math.inf, [0, 2], [1.3, -0.4], [0], 0),
    "no noise, threshold below the atom": ([3, 1], 1, math.inf, [0, 2], [1.3, -0.4], [-0.1], 0),
    "no noise, more taps than rows": ([3, 1, 1], 2, math.inf, [0, 2], [1.3, -0.4], [0.4], 0),
    "faint noise": ([3, 1], 3, 90, [0, 2], [1.3, -0.4, 0.1], [0.4], 0),
    "loud noise": ([3, 1], 5, -20, [0, 2], [1.3, -0.4], [91], 0),
    "ties": ([3, 1], 4, 6, [0, 0, 1.5, 1.5], [1.3, -0.4], [0.7, 0.7, 1.9], 0),
    "zero taps": ([0, 1, 0, 0.3], 3, 10, [0, 2], [1.3, 0, -0.4], [0.8], 1),
    "a symbol that is never seen": ([1, 0, 0.3], 3, 10, [0, 2], [1], [0.8], 1),
    "all taps negative": ([3, 1], 8, 10, [0, 2], [-1, -0.2], [-1], 0),
    "mismatch": ([1, 9], 12, 20, [0.1, 0.9, 2], [-1, 1], [0.2, 0.3], 0),
}


@pytest.mark.spec("SER-2")
@pytest.mark.parametrize("fading", ["block", "symbol"])
@pytest.mark.parametrize("corner", CORNERS)
def test_corners_match_a_plain_loop_over_patterns(corner, fading):
    powers, antennas, snr_db, energies, equalizer, thresholds, delay = CORNERS[corner]
    link = nc.Link(nc.Channel(powers, fading=fading), antennas, snr_db)
    scheme = nc.Scheme(energies, equalizer, thresholds, delay=delay)
    expected = residues.confusion(link, scheme)
    assert nc.ser(link, scheme).ser == pytest.approx(1 - np.diag(expected).mean(), rel=1e-7)
    sides = np.sum([np.tril(expected, -1), np.triu(expected, 1)], axis=2)
    assert 10 ** log10_crossings(link, scheme) == pytest.approx(sides, rel=1e-6, abs=1e-9)


@pytest.mark.spec("SER-5")
@pytest.mark.parametrize("fading", ["block", "symbol"])
@pytest.mark.parametrize(("power", "gain"), [(1e-9, 1), (1e8, 1), (1, 1e-120), (1e9, 1e45)])
def test_units_do_not_matter(fading, power, gain):
    def scaled(power, gain):
        channel = nc.Channel([0.8 * power, 0.2 * power], fading=fading, normalize=False)
        link = nc.Link(channel, 300, 10 - 10 * math.log10(power))
        scheme = nc.Scheme([0, 2], SCHEME.equalizer * gain, SCHEME.thresholds * gain * power)
        return nc.ser(link, scheme).log10_ser

    assert scaled(power, gain) == pytest.approx(scaled(1, 1), abs=1e-8)


def test_certainty_at_both_ends():
    link = nc.Link(nc.Channel([1]), 1000, math.inf)
    perfect = nc.ser(link, nc.Scheme([0, 2], [1], [0]))
    assert (perfect.ser, perfect.log10_ser) == (0, -math.inf)
    assert nc.ser(link, nc.Scheme([0, 2], [-1], [-1])).ser == pytest.approx(1, abs=1e-12)
    for threshold in (-1e308, 1e308):
        assert nc.ser(LINK, nc.Scheme([0, 2], [1, -0.1], [threshold])).ser == pytest.approx(0.5)


@st.composite
def operating_points(draw):
    tenths = st.integers(0, 10).map(lambda count: count / 10)
    powers = [1.0, *draw(st.lists(tenths, max_size=2))]
    channel = nc.Channel(
        draw(st.permutations(powers)), fading=draw(st.sampled_from(["block", "symbol"]))
    )
    link = nc.Link(channel, draw(st.integers(1, 40)), draw(st.sampled_from([-5, 5, 20, math.inf])))
    levels = draw(st.integers(2, 4))
    energies = np.sort([*draw(st.lists(tenths, min_size=levels - 1, max_size=levels - 1)), 1])
    equalizer = [1, *(draw(tenths) - 0.7 for _ in range(draw(st.integers(0, 2))))]
    thresholds = np.sort([2 * draw(tenths) + 0.03 for _ in range(levels - 1)])
    delay = draw(st.integers(0, len(powers) + len(equalizer) - 2))
    return link, nc.Scheme(energies / energies.mean(), equalizer, thresholds, delay=delay)


@pytest.mark.spec("SER-6")
@pytest.mark.parametrize("engine", ["statistic", "waveform"])
@given(operating_points())
def test_engines_agree(engine, point):
    # Blocks of one decision make the count binomial. False alarms: 1e-6 for each case.
    stop = nc.Stop(symbols=10_000)
    counted = nc.simulate(*point, stop=stop, engine=engine, block_length=1, seed=1, threads=1)
    assert stats.binomtest(counted.errors, counted.symbols, nc.ser(*point).ser).pvalue > 1e-6


@pytest.mark.slow
@pytest.mark.spec("SER-6")
def test_simulation_confirms_a_ser_near_1e_8():
    link = nc.Link(nc.Channel.exponential(4, 2), 380, 6)
    scheme = nc.design(link, 4, equalizer_length=4)
    exact = nc.ser(link, scheme).ser
    assert 5e-9 < exact < 2e-8
    counted = nc.simulate(link, scheme, stop=nc.Stop(symbols=6e9), seed=1)
    # A 95 % interval, so one seed in twenty would miss.
    assert counted.low < exact < counted.high < 4 * counted.low


def test_a_result_pickles_and_says_what_it_is():
    result = nc.ser(LINK, SCHEME)
    assert pickle.loads(pickle.dumps(result)) == result
    with pytest.warns(ApproximationWarning):
        assert "approximation" in repr(nc.ser(LINK, SCHEME, "paper"))


def test_a_result_acts_as_its_ser():
    result = nc.ser(LINK, SCHEME)
    assert result.ser / 2 < result < 1
    assert f"{result:.2e}" == f"{result.ser:.2e}"
    assert np.log10(result) == result.log10_ser


@pytest.mark.spec("SER-15")
@pytest.mark.parametrize("model", ["exact", "paper"])
def test_other_kinds_of_scheme_are_sent_to_simulate(model):
    for scheme in (nc.design(LINK, 2, "adaptive"), nc.CustomScheme([0, 2], np.zeros_like)):
        with pytest.raises(ValueError, match=f"{type(scheme).__name__} is not one: use `simulate`"):
            nc.ser(LINK, scheme, model)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"model": "gauss"}, ValueError, "model must be one of 'exact', 'paper', got 'gauss'"),
        ({"model": None}, TypeError, "model must be one of"),
        ({"precision": 0}, ValueError, "precision must be above 0 and below 1, got 0"),
        ({"precision": 5}, ValueError, "precision must be above 0 and below 1, got 5"),
        ({"precision": math.nan}, ValueError, "precision"),
        ({"precision": "1%"}, TypeError, "precision must be a number"),
        ({"seed": -1}, ValueError, "seed must be a whole number"),
        ({"seed": None}, TypeError, "seed must be a number"),
        ({"progress": "yes"}, TypeError, "progress must be True or False"),
        ({"link": SCHEME}, TypeError, "link must be a Link"),
        ({"scheme": [0, 2]}, TypeError, "scheme must be a Scheme"),
        ({"scheme": nc.Scheme([0, 2], [1], [1], delay=2)}, ValueError, "delay must be from 0 to 1"),
    ],
)
def test_bad_input(arguments, error, message):
    with pytest.raises(error, match=message):
        nc.ser(**{"link": LINK, "scheme": SCHEME, **arguments})
