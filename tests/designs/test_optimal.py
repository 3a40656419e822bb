"""The optimal design and `fit_receiver`."""

import math
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import optimize, stats
from threadpoolctl import threadpool_info, threadpool_limits

import ncsimo as nc
from ncsimo.analysis.exact import no_progress
from ncsimo.designs.candidate import Candidate, Target
from ncsimo.designs.linear import best_of
from ncsimo.designs.refinement import Solution

LINK = nc.Link(nc.Channel.exponential(4, 1), 400, 6)
merging = pytest.mark.filterwarnings("ignore::ncsimo.MergedLevelsWarning")


def link_for(powers, fading, antennas, snr_db):
    return nc.Link(nc.Channel(powers, fading=fading), antennas, snr_db)


def log_ser(link, scheme):
    return nc.ser(link, scheme).log10_ser * math.log(10)


@pytest.mark.spec("DES-6")
@pytest.mark.parametrize(("decay", "best_known"), [(1, 1.203e-4), (2, 3.446e-9)])
def test_it_beats_the_best_known_designs(decay, best_known):
    link = nc.Link(nc.Channel.exponential(4, decay), 400, 6)
    assert nc.ser(link, nc.design(link, 4, equalizer_length=4)).ser < best_known


@pytest.mark.spec("DES-6")
def test_simulation_confirms_the_design():
    scheme = nc.design(LINK, 4, equalizer_length=4)
    stop = nc.Stop(symbols=4e6)
    counted = nc.simulate(LINK, scheme, stop=stop, block_length=1, seed=1, threads=1)
    # About 450 independent errors. False alarms: 1e-3.
    assert stats.binomtest(counted.errors, counted.symbols, nc.ser(LINK, scheme).ser).pvalue > 1e-3


@merging
@pytest.mark.spec("DES-7", "DES-8")
@pytest.mark.parametrize(
    ("powers", "fading", "antennas", "snr_db", "levels", "length"),
    [
        ([1], "block", 1, 0, 2, 1),
        ([1], "block", 10**6, 3, 16, 1),
        ([1], "symbol", 2, 300, 3, 2),
        ([3, 1], "block", 1, 10, 4, 2),
        ([3, 1], "symbol", 2, math.inf, 3, 3),
        ([3, 1], "block", 50, math.inf, 4, 3),
        ([3, 1], "block", 1000, -20, 4, 3),
        ([3, 1], "symbol", 10, -100, 2, 2),
        ([1, 1, 1], "block", 10**6, 10, 3, 3),
        ([1, 7, 2], "block", 300, 10, 3, 4),
        ([9, 0, 0, 1], "symbol", 20_000, 6, 16, 4),
    ],
)
def test_it_is_normalised_and_never_worse(powers, fading, antennas, snr_db, levels, length):
    link = link_for(powers, fading, antennas, snr_db)
    optimal, pam, paper = (
        nc.design(link, levels, method, equalizer_length=length)
        for method in ("optimal", "pam", "paper")
    )
    assert optimal.energies.mean() == pytest.approx(1, abs=1e-12)
    assert np.convolve(optimal.equalizer, link.channel.powers)[optimal.delay] == pytest.approx(1)
    assert log_ser(link, optimal) <= min(log_ser(link, pam), log_ser(link, paper)) + 1e-9


@pytest.mark.spec("DES-7")
@pytest.mark.parametrize("shift", [0.01, 0.3])
def test_a_better_baseline_replaces_the_search_s_result(shift):
    link = link_for([3, 1], "block", 100, 6)
    good = nc.design(link, 3, equalizer_length=2)
    spoilt = Candidate.of(good)._replace(thresholds=good.thresholds + shift)
    spoilt = Solution(log_ser(link, spoilt.scheme()), spoilt)
    assert best_of(Target((link,)), spoilt, [good], no_progress).thresholds == pytest.approx(
        good.thresholds
    )


@pytest.mark.parametrize(("antennas", "snr_db"), [(1, 10), (1, 80), (30, 0), (10**5, -10)])
def test_on_off_keying_on_a_flat_channel_has_the_likelihood_threshold(antennas, snr_db):
    link = link_for([1], "block", antennas, snr_db)
    off, on = link.noise_power, link.noise_power + 2
    best = nc.Scheme([0, 2], [1], [off * on / 2 * math.log(on / off)])
    assert log_ser(link, nc.design(link, 2)) == pytest.approx(log_ser(link, best), abs=0.01)


@pytest.mark.spec("DES-9")
def test_levels_merge_at_low_snr_with_a_warning():
    with pytest.warns(nc.MergedLevelsWarning, match="cannot carry 4 levels.* 3 distinct"):
        scheme = nc.design(link_for([1], "block", 100, -10), 4)
    assert scheme.energies == pytest.approx([0, 0, 0.65, 3.35], abs=0.03)


@merging
@pytest.mark.spec("DES-10")
@pytest.mark.parametrize(
    ("powers", "fading", "antennas", "snr_db", "length"),
    [
        ([2, 7, 1], "block", 64, 10, 4),
        ([0, 1, 3], "symbol", 40, 0, 3),
        ([4, 3, 5], "block", 2000, 15, 3),
        pytest.param([3, 1], "block", 200, 6, 7, marks=pytest.mark.slow),
        pytest.param([1, 2, 2], "symbol", 500, 10, 6, marks=pytest.mark.slow),
    ],
)
def test_no_other_delay_is_clearly_better(powers, fading, antennas, snr_db, length):
    link = link_for(powers, fading, antennas, snr_db)
    chosen = log_ser(link, nc.design(link, 3, equalizer_length=length))
    for delay in range(np.flatnonzero(powers)[0], length + len(powers) - 1):
        scheme = nc.design(link, 3, equalizer_length=length, delay=delay)
        assert scheme.delay == delay
        assert log_ser(link, scheme) > chosen - 0.05


@pytest.mark.spec("DES-11")
def test_the_same_on_any_thread_and_with_any_blas():
    def work(_=None):
        return nc.design(link_for([9, 3, 1], "block", 300, 6), 3, equalizer_length=9)

    with threadpool_limits(1):
        alone = work()
    with threadpool_limits(2):
        before = threadpool_info()
        with ThreadPoolExecutor(3) as pool:
            assert set(pool.map(work, range(3))) == {alone}
        assert threadpool_info() == before


@pytest.mark.spec("DES-12")
@pytest.mark.parametrize("energies", [[0, 1, 2], [0.1, 0.2, 0.9], [0, 0, 3], [1, 1], [0, 1e-9]])
def test_fit_receiver_keeps_the_energies_and_no_nudge_improves_it(energies):
    link = link_for([3, 1], "block", 60, 6)
    scheme = nc.fit_receiver(link, energies, equalizer_length=3)
    assert scheme.energies.tolist() == energies
    found, rng = log_ser(link, scheme), np.random.default_rng(0)
    for _ in range(20):
        equalizer = scheme.equalizer + rng.normal(0, 0.02, 3)
        thresholds = np.sort(scheme.thresholds + rng.normal(0, 0.02, len(energies) - 1))
        nudged = nc.Scheme(energies, equalizer, thresholds, delay=scheme.delay)
        assert log_ser(link, nudged) > found - 0.005


def test_fit_receiver_finds_the_perfect_one_where_there_is_one():
    link = link_for([1], "block", 4, math.inf)
    assert nc.ser(link, nc.fit_receiver(link, [0, 2])).ser < 1e-100


@pytest.mark.parametrize(
    ("energies", "message"),
    [([2, 0], "ascending"), ([0, 3], "mean"), ([1], "2 to 64"), ([-1, 1], "0 or more")],
)
def test_fit_receiver_refuses_bad_energies(energies, message):
    with pytest.raises(ValueError, match=message):
        nc.fit_receiver(LINK, energies)


@pytest.mark.parametrize(
    ("method", "option"),
    [("optimal", "frame_length"), ("adaptive", "equalizer_length"), ("adaptive", "delay")],
)
def test_an_option_that_the_method_would_ignore_is_refused(method, option):
    for call, second in ((nc.design, 2), (nc.fit_receiver, [0, 2])):
        with pytest.raises(ValueError, match=f"{option} does not apply to method '{method}'"):
            call(LINK, second, method=method, **{option: 64})


def generic_minimum(link, levels, start):
    """The least that SLSQP meets, with numerical gradients on the public `ser`, from `start`."""
    seen = [log_ser(link, start)]
    unit = 10 * max(1, -seen[0])  # or its first steps leave the valley of a deep SER

    def cost(x):
        energies, thresholds, equalizer = np.split(x, [levels, 2 * levels - 1])
        energies = np.sort(energies**2) / np.mean(energies**2)
        scheme = nc.Scheme(energies, equalizer, np.sort(thresholds), delay=start.delay)
        seen.append(log_ser(link, scheme))
        return seen[-1] / unit

    x = np.concatenate([np.sqrt(start.energies) + 0.01, start.thresholds, start.equalizer])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        options = {"maxiter": 60, "ftol": 1e-5 / unit, "eps": 1e-6}
        optimize.minimize(cost, x, method="SLSQP", options=options)
    return min(seen[1:])


@merging
@pytest.mark.slow
@pytest.mark.spec("DES-6")
@pytest.mark.parametrize(
    ("powers", "fading", "antennas", "snr_db", "levels", "length"),
    [
        ([1], "block", 100, -10, 4, 1),
        ([1], "block", 300, 10, 8, 1),
        ([3, 1], "block", 1, 10, 2, 3),
        ([3, 1], "symbol", 4, 20, 3, 2),
        ([9, 1], "block", 150, math.inf, 4, 3),
        ([9, 1], "symbol", 3000, -12, 4, 2),
        ([2, 7, 1], "block", 64, 10, 3, 3),
        ([2, 7, 1], "symbol", 500, 3, 2, 4),
        ([5, 0, 2], "block", 800, 0, 3, 3),
        ([1, 1], "block", 100, 6, 2, 4),
        ([20, 1], "block", 2000, 15, 6, 2),
    ],
)
def test_a_generic_optimiser_finds_nothing_better(powers, fading, antennas, snr_db, levels, length):
    link = link_for(powers, fading, antennas, snr_db)
    ours = nc.design(link, levels, equalizer_length=length)
    starts = [ours] + [
        nc.design(link, levels, method, equalizer_length=length, delay=delay)
        for method in ("pam", "paper")
        for delay in range(length + len(powers) - 1)
    ]
    gap = log_ser(link, ours) - min(generic_minimum(link, levels, start) for start in starts)
    print(f"the generic optimiser is {gap:.2%} better")
    assert abs(gap) < math.log(1.02)  # far behind us, it would have checked nothing


@pytest.mark.slow
@pytest.mark.spec("DES-7")
def test_a_long_channel():
    link = nc.Link(nc.Channel.exponential(16, 1), 1000, 6)
    optimal, paper = (nc.design(link, 4, m, equalizer_length=32) for m in ("optimal", "paper"))
    short = nc.design(link, 4, equalizer_length=6)
    assert nc.ser(link, optimal).high < min(nc.ser(link, paper).low / 100, nc.ser(link, short).low)
