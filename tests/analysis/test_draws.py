"""The exact SER on a user's draws and on rays, and that of each draw."""

import itertools
import math

import numpy as np
import pytest
from scipy import integrate, stats

import ncsimo as nc
from ncsimo.analysis import on_draws as mean_over_draws
from ncsimo.analysis.conditional import densities
from ncsimo.analysis.patterns import on_draws
from ncsimo.analysis.per_draw import DrawRates, exact_ser_per_draw
from ncsimo.analysis.tails import approx_gradient, exact_gradient
from ncsimo.analysis.window import Events, Window
from ncsimo.model.draws import few_draws_note

pytestmark = pytest.mark.filterwarnings("ignore::ncsimo.PrecisionWarning", "ignore:.*deep fades")
POWERS = np.array([0.7, 0.22, 0.08])
SCHEME = nc.Scheme([0, 0.4, 1.2, 2.4], [1.43, -0.45, 0.02], [0.45, 1.02, 1.98])
FLAT = nc.Scheme([0, 0.4, 1.2, 2.4], [1], [0.4, 1, 2])


def gaussian_gains(draws, antennas, powers=POWERS, seed=0):
    white = np.random.default_rng(seed).normal(size=(draws, antennas, len(powers), 2)) @ [1, 1j]
    return white * np.sqrt(np.divide(powers, 2))


def link_on(gains, snr_db=6):
    return nc.Link(nc.Channel.from_draws(gains, normalize=False), gains.shape[1], snr_db)


def flat_confusion(energies, antennas, noise, thresholds):
    """P(decided | sent) for the `energies` that arrive, whose last axis is the level's."""
    scale = noise / (2 * antennas)
    law, edges = (
        stats.ncx2(2 * antennas, energies[..., None] / scale, scale=scale),
        [0, *thresholds, 1e9],
    )
    return np.triu(-np.diff(law.sf(edges)), 1) + np.tril(np.diff(law.cdf(edges)), -1)


@pytest.mark.spec("SER-17")
@pytest.mark.parametrize(("antennas", "snr_db"), [(1, 6), (3, 20), (64, 6), (700, 8)])
def test_flat_draws_are_noncentral_chi_squares(antennas, snr_db):
    gains = gaussian_gains(19, antennas, [1])
    link, received = link_on(gains, snr_db), np.mean(abs(gains) ** 2, axis=1) * FLAT.energies
    confusion = flat_confusion(received, antennas, link.noise_power, FLAT.thresholds)
    each, labels = confusion.sum(axis=(1, 2)) / 4, np.array([0, 1, 3, 2])
    result, wrong = nc.ser(link, FLAT), np.bitwise_count(labels[:, None] ^ labels)
    assert result.low == result.high == pytest.approx(each.mean(), rel=1e-7, abs=0)
    assert result.ber == pytest.approx(np.mean(confusion * wrong) * 2, rel=1e-6, abs=0)
    assert exact_ser_per_draw(link, FLAT, 1000, 0) == pytest.approx(each, rel=1e-7, abs=0)


@pytest.mark.spec("SER-17")
def test_two_taps_match_a_convolution_of_noncentral_chi_squares():
    gains, scheme = gaussian_gains(1, 6, [0.7, 0.3]), nc.Scheme([0.1, 1.9], [1.4, -0.5], [1.1])
    link, total = link_on(gains), 0
    scale = link.noise_power / 12
    for sent in map(np.sqrt, itertools.product(scheme.energies, repeat=3)):
        now, before = (
            stats.ncx2(12, np.mean(abs(gains[0] @ sent[j : j + 2]) ** 2) / scale, scale=scale)
            for j in (0, 1)
        )
        z = np.linspace(0, 8, 2001)
        tail = (now.sf if sent[0] < 1 else now.cdf)((1.1 + 0.5 * z) / 1.4)
        total += integrate.simpson(before.pdf(z) * tail, x=z) / 8
    assert nc.ser(link, scheme).ser == pytest.approx(total, rel=1e-6)


@pytest.mark.spec("SER-18")
@pytest.mark.parametrize(("antennas", "snr_db"), [(2, 6), (100, 6), (300, 25), (12, math.inf)])
@pytest.mark.parametrize("mixing", [0, 0.4])
def test_sampled_patterns_agree_with_all_of_them_on_each_draw(antennas, snr_db, mixing):
    gains = gaussian_gains(3, antennas) @ (np.eye(3) - mixing * np.eye(3, k=1))
    rates = DrawRates(link_on(gains, snr_db), SCHEME, 0, with_bits=True)
    grams = (gains.mT @ gains.conj()).real / antennas
    sampled = rates.sampled(grams, np.arange(3).repeat(200)).reshape(2, 3, 200)
    ratios = np.exp(sampled - rates.counted(grams, lambda _: None)[..., None])
    # Five standard errors, 48 times: a false alarm in 10,000 runs.
    errors = ratios.std(axis=2) / math.sqrt(200)
    assert (abs(ratios.mean(axis=2) - 1) < 5 * errors + 1e-6).all()
    assert errors.max() < 0.1


@pytest.mark.spec("SER-18")
@pytest.mark.parametrize(("draws", "snr_db"), [(40, 6), (40, 20), (2500, 6)])
def test_sampled_draws_agree_with_all_of_them(draws, snr_db, monkeypatch):
    link = link_on(gaussian_gains(draws, 200, [0.8, 0.2]), snr_db)
    scheme = nc.Scheme([0, 0.5, 1.2, 2.3], [1.25, -0.3], np.add([0.2, 0.8, 1.7], link.noise_power))
    counted = nc.ser(link, scheme, precision=1e-6)
    monkeypatch.setattr(mean_over_draws, "_WORTH_COUNTING", 0)
    sampled = nc.ser(link, scheme)
    assert counted.low == counted.high
    assert sampled.ser < sampled.high < 1.011 * sampled.ser
    # Twice the half-width is 4σ: a false alarm in 5,000 runs.
    assert sampled.ser == pytest.approx(counted.ser, rel=0.02, abs=0)
    assert sampled.ber == pytest.approx(counted.ber, rel=0.02, abs=0)


@pytest.mark.spec("SER-19")
def test_gaussian_draws_as_data_have_the_gaussian_ser():
    link = link_on(gaussian_gains(20_000, 24))
    expected = nc.ser(nc.Link(nc.Channel(POWERS), 24, 6), SCHEME)
    found = nc.ser(link, SCHEME, precision=0.005)
    # The draws' SERs spread by 0.35 of their mean. With the sampling, this is 4σ.
    assert [found.ser, found.ber] == pytest.approx([expected.ser, expected.ber], rel=0.015)


@pytest.mark.spec("SER-19")
@pytest.mark.parametrize("antennas", [1, 30])
@pytest.mark.parametrize("k_factor_db", [None, 5])
@pytest.mark.parametrize("correlation", [None, nc.Correlation.exponential(0.8)])
def test_the_draws_of_a_gaussian_channel_average_to_its_ser(antennas, k_factor_db, correlation):
    channel = nc.Channel(POWERS, k_factor_db=k_factor_db, correlation=correlation)
    link, scheme = nc.Link(channel, antennas, 6), nc.Scheme([0, 2], [1.4], [1.5])
    each = exact_ser_per_draw(link, scheme, 5000, 0)
    # A false alarm in 2,000 runs.
    assert abs(each.mean() - nc.ser(link, scheme).ser) < 4 * each.std() / math.sqrt(5000)
    assert each.std() > 0.1 * each.mean()


def three_rays(antennas):
    """A flat link, and its SER by quadrature over the two phases that matter."""
    powers, azimuths = np.array([0.5, 0.3, 0.2]), np.array([0, 4, -7])
    array = nc.AntennaArray.linear()
    channel = nc.Channel.from_rays(
        [0] * 3, powers, azimuths, [90] * 3, array=array, symbol_rate=1e6
    )
    steering = np.exp(1j * np.pi * np.outer(np.sin(np.radians(azimuths)), np.arange(antennas)))
    turns = np.exp(2j * np.pi * np.arange(40) / 40)
    gains = np.array([(1, a, b) for a in turns for b in turns]) * np.sqrt(powers) @ steering
    link, scheme = nc.Link(channel, antennas, 3), nc.Scheme([0, 2], [1], [1.1])
    received = np.mean(abs(gains) ** 2, axis=1)[:, None] * scheme.energies
    confusion = flat_confusion(received, antennas, link.noise_power, scheme.thresholds)
    return link, scheme, confusion.sum(axis=(1, 2)).mean() / 2


@pytest.mark.spec("SER-20")
@pytest.mark.parametrize("antennas", [8, 100])
def test_rays_have_the_mean_over_their_phases(antennas):
    link, scheme, expected = three_rays(antennas)
    found = nc.ser(link, scheme, precision=0.02)
    assert found.low < found.ser < found.high < 1.03 * found.ser
    assert found.ser == pytest.approx(expected, rel=0.04)  # 4σ
    assert (
        nc.ser(link, scheme, precision=0.02)
        == found
        != nc.ser(link, scheme, precision=0.02, seed=1)
    )


@pytest.mark.spec("SER-20")
def test_simulation_confirms_the_ser_on_a_cdl():
    pulse, array = nc.RaisedCosine(0.25), nc.AntennaArray.planar(4, pattern="38.901")
    channel = nc.Channel.standard(
        "CDL-D", symbol_rate=5e6, delay_spread=1e-7, pulse=pulse, array=array
    )
    link = nc.Link(channel, 32, 6)
    scheme = nc.design(link, 4, "pam")
    exact = nc.ser(link, scheme, precision=0.02)
    counted = nc.simulate(link, scheme, stop=nc.Stop(precision=0.02), seed=1)
    # Each half-width is 2 %, so this is 4σ of their difference.
    assert [exact.ser, exact.ber] == pytest.approx([counted.ser, counted.ber], rel=0.057)


def forty_rays():
    rng = np.random.default_rng(0)
    delays, azimuths = rng.integers(3, size=40), rng.normal(0, 30, 40)
    array, paths = nc.AntennaArray.linear(), (delays * 1e-6, np.exp(-1.5 * delays))
    return nc.Channel.from_rays(*paths, azimuths, [90] * 40, array=array, symbol_rate=1e6)


@pytest.mark.spec("SER-20")
@pytest.mark.slow
@pytest.mark.parametrize(("antennas", "levels"), [(16, 4), (16, 2), (48, 2)])
def test_the_interval_on_rays_covers(antennas, levels):
    link = nc.Link(forty_rays(), antennas, 6)
    scheme = nc.design(link, levels, equalizer_length=3)
    truth = nc.ser(link, scheme, precision=0.004, seed=999).ser
    runs = [nc.ser(link, scheme, precision=0.3, seed=seed) for seed in range(200)]
    covered = sum(run.low <= truth <= run.high for run in runs)
    print(f"SER {truth:.1e}: {covered} of 200")
    assert covered >= 183  # at a rate of 96 %, a false alarm in 800 runs


@pytest.mark.spec("SER-20")
def test_rays_that_seldom_err_get_a_wide_interval_and_a_warning():
    link = nc.Link(forty_rays(), 200, 6)
    scheme = nc.design(link, 2, "pam", equalizer_length=3)
    with pytest.warns(nc.PrecisionWarning, match="sampling the draws"):
        found = nc.ser(link, scheme, precision=0.3)
    assert found.high > 2 * found.ser > 4 * found.low


@pytest.mark.spec("SER-21")
@pytest.mark.parametrize("draws", [30, 3000])
def test_a_few_draws_that_hold_the_errors_are_named(draws):
    gains = gaussian_gains(draws, 200)
    gains /= np.sqrt(np.mean(abs(gains) ** 2, axis=1, keepdims=True) / POWERS)
    scheme = nc.Scheme([0, 2], SCHEME.equalizer, [1])
    gains[17] *= 0.5
    with pytest.warns(nc.PrecisionWarning, match=r"in 1 of the [\d,]+ draws \(index 17\)"):
        assert nc.ser(link_on(gains), scheme).ser == pytest.approx(0.5 / draws, rel=0.03)
    assert (
        few_draws_note(np.ones(30)) == few_draws_note([1, 0, 0]) == few_draws_note([0] * 30) == ""
    )


@pytest.mark.parametrize(
    "gradient", [exact_gradient, lambda *a: approx_gradient(*a, np.zeros(3))[0]]
)
def test_gradients_on_draws_match_differences(gradient):
    gains, events = (
        gaussian_gains(3, 20),
        Events.errors(SCHEME.thresholds).take(np.array([1, 3, 5])),
    )
    link, grams = link_on(gains), (gains.mT @ gains.conj()).real / 20
    symbols = np.random.default_rng(0).integers(4, size=(3, 5), dtype=np.uint8)

    def at(place):
        window = Window(link, place[:4] ** 2, place[4:], 0, grams=grams)
        return gradient(window, on_draws(symbols, np.array([2, 0, 1])), events)

    place = np.array([0.2, 0.6, 1.1, 1.5, *SCHEME.equalizer])
    expected = [(at(place + step).log - at(place - step).log) / 2e-5 for step in 1e-5 * np.eye(7)]
    found = np.hstack([at(place).d_amplitudes, at(place).d_weights])
    assert found == pytest.approx(np.transpose(expected), rel=2e-3, abs=1e-4)


def test_densities_on_draws_integrate_to_their_ser():
    link, grid = link_on(gaussian_gains(2, 40)), np.linspace(-1, 6, 700)
    mass = integrate.cumulative_trapezoid(densities(link, SCHEME, grid), grid, initial=0)
    cells = np.diff([np.interp([-9, *SCHEME.thresholds, 9], grid, row) for row in mass])
    assert 1 - np.trace(cells) / 4 == pytest.approx(nc.ser(link, SCHEME).ser, rel=0.04)


def test_the_papers_approximation_on_draws_says_what_it_ignores():
    link = link_on(gaussian_gains(50, 40))
    with pytest.warns(UserWarning, match="ignore .*draws"):
        assert "approximation" in repr(nc.ser(link, nc.design(link, 4, "pam"), "paper"))


def test_rays_that_never_err_are_said_to_have_shown_no_error():
    channel = nc.Channel.from_rays(
        [0], [1], [0], [90], array=nc.AntennaArray.linear(), symbol_rate=1e7
    )
    with pytest.warns(nc.PrecisionWarning, match="sampling the draws found no error within"):
        result = nc.ser(nc.Link(channel, 8, np.inf), nc.Scheme([0, 2], [1], [1]), precision=0.1)
    assert result.ser == 0 < result.high
