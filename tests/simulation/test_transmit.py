"""`transmit`, and with it the samples of the reference engine."""

import math

import numpy as np
import pytest
from scipy import stats
from scipy.special import j0

import ncsimo as nc
from ncsimo.model.correlation import correlation_matrix
from ncsimo.simulation import reference

FALSE_ALARM = 1e-7  # of the test of moments, by Student's t and Bonferroni's bound


def test_a_record_starts_from_silence_on_one_channel():
    link = nc.Link(nc.Channel([1, 0, 1]), antennas=5, snr_db=math.inf)
    y = nc.transmit(link, [1, 0, 0, 0, 2, 0, 0], seed=3)
    assert y.shape == (7, 5)
    assert not y[[1, 3, 5]].any()
    assert y[[4, 6]] == pytest.approx(2 * y[[0, 2]])
    assert np.array_equal(y, nc.transmit(link, [1, 0, 0, 0, 2, 0, 0], seed=3))
    assert not np.array_equal(y, nc.transmit(link, [1, 0, 0, 0, 2, 0, 0], seed=4))


@pytest.mark.spec("CHA-8")
def test_the_samples_have_the_covariance_of_the_model():
    matrix = np.array([[1, 0.6j], [-0.6j, 1]])
    channel = nc.Channel.from_paths(
        [0, 0.4e-6],
        [2, 1],
        symbol_rate=1e6,
        pulse=nc.RaisedCosine(0.3, span=1, timing=0.1),
        k_factor_db=0,
        correlation=nc.Correlation.matrix(matrix),
        doppler=0.07,
    )
    link, times, blocks = nc.Link(channel, 2, snr_db=6), np.arange(4), 40_000
    s = np.array([1, 0.5, 0, 1.5, 1, 0, 2])
    y, _ = reference.received(link, np.tile(s, (blocks, 1)), np.random.default_rng(1))
    seen = np.lib.stride_tricks.sliding_window_view(s, 4)[:, ::-1]
    scattered = seen @ channel.covariance @ seen.T * j0(0.14 * np.pi * (times[:, None] - times))
    direct = np.kron(seen @ channel.line_of_sight, [1, -1j])  # with the phases of the matrix
    expected = np.kron(scattered, matrix) + np.outer(direct, direct.conj())
    expected += link.noise_power * np.eye(8)
    y = y.reshape(blocks, 8)
    errors = (y[:, :, None] * y[:, None].conj() - expected).view(float)
    bound = stats.t.isf(FALSE_ALARM / 2 / errors[0].size, blocks - 1) * stats.sem(errors)
    assert np.all(abs(errors.mean(axis=0)) <= bound + 1e-12)
    assert bound.max() < 0.05 * abs(expected).max()


@pytest.mark.spec("CHA-8")
@pytest.mark.parametrize(("doppler", "times"), [(1e-6, 40), (1e-3, 600), (0.5, 3), (0.3, 700)])
def test_the_sinusoids_have_the_bessel_correlation_at_every_lag(doppler, times):
    shifts = reference._doppler_shifts(doppler, times)
    waves = reference._sum_of_sinusoids(np.eye(len(shifts))[None], shifts, times)[0]
    expected = j0(2 * np.pi * doppler * np.arange(times))
    assert waves @ waves[0].conj() == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize(
    ("channel", "amplitudes", "error", "message"),
    [
        (nc.Channel([1]), [1j], TypeError, "amplitudes must be a sequence of real numbers"),
        (nc.Channel([1]), [[1]], ValueError, "one-dimensional"),
        (nc.Channel([1]), range(10**8), ValueError, "amplitudes must have 1 to"),
        (nc.Channel([1], doppler=0.5), np.ones(5000), ValueError, "is 4,000 symbols here"),
    ],
)
def test_bad_input(channel, amplitudes, error, message):
    with pytest.raises(error, match=message):
        nc.transmit(nc.Link(channel, 4, 6), amplitudes)


@pytest.mark.parametrize(("doppler", "times"), [(0.3, 701), (0.5, 300), (0.02, 5000)])
def test_many_waves_sum_by_fft_as_they_do_one_by_one(doppler, times):
    shifts = reference._doppler_shifts(doppler, times)
    assert len(shifts) > reference._FEW_WAVES
    gains = np.random.default_rng(1).normal(size=(2, len(shifts), 3, 2)) @ [1, 1j]
    plain = np.exp(2j * np.pi * np.outer(np.arange(times), shifts)) @ gains / len(shifts) ** 0.5
    assert abs(reference._sum_of_sinusoids(gains, shifts, times) - plain).max() < 1e-8


def test_a_large_singular_correlation_has_its_root():
    scattering = nc.Correlation.local_scattering(5, angle_deg=20)
    root = reference._square_root(scattering, 1100)
    assert abs(root @ root.conj().T - correlation_matrix(scattering, 1100)).max() < 1e-8
