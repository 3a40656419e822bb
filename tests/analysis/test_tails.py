"""The contour integral, against residues in high precision and against the gamma distribution."""

import math

import numpy as np
import pytest
from scipy import stats

import ncsimo as nc
from ncsimo.analysis.tails import exact_gradient, exact_tail
from ncsimo.analysis.window import Events, Window
from residues import log_tail


def one(spectrum, antennas, threshold, sign, gradient=False):
    """Unit symbols on a flat channel that fades by the symbol: the taps are the eigenvalues."""
    link = nc.Link(nc.Channel([1], fading="symbol"), antennas, math.inf)
    window = Window(link, np.ones(2), np.array(spectrum, float), 0, np.arange(len(spectrum)))
    events = Events(np.zeros(1, int), np.array([float(threshold)]), np.array([float(sign)]))
    ones = np.ones((1, len(spectrum)))
    return exact_gradient(window, ones, events) if gradient else exact_tail(window, events, ones)[0]


@pytest.mark.spec("SER-2")
@pytest.mark.parametrize(
    ("antennas", "cases"),
    [
        *[(1, 60), (2, 40), (3, 20), (10, 15), (60, 3)],
        *(pytest.param(count, 600, marks=pytest.mark.slow) for count in (1, 2, 5, 20)),
    ],
)
def test_random_spectra_of_either_sign_match_the_residues(antennas, cases):
    rng = np.random.default_rng(antennas + cases)
    for _ in range(cases):
        size = rng.integers(1, 7)
        spectrum = rng.normal(0.3, size=size) * 10 ** (-rng.choice([0, 2, 8]) * rng.random(size))
        spread = np.linalg.norm(spectrum) / math.sqrt(antennas)
        distance = rng.normal() * rng.choice([0.01, 1, 5, 100])
        threshold = rng.choice(
            [spectrum.sum() + distance * spread, 1e-5 * distance, 0], p=[0.8, 0.1, 0.1]
        )
        for sign in (1, -1):
            expected = log_tail(spectrum, antennas, threshold, sign)
            found = one(spectrum, antennas, threshold, sign)
            assert found == pytest.approx(expected, abs=1e-7, rel=1e-13), (
                spectrum,
                threshold,
                sign,
            )


@pytest.mark.parametrize("antennas", [1, 2, 4])
@pytest.mark.parametrize("threshold", [-0.5, 0.01, 0.3, 1.0, 9.0])
def test_many_small_eigenvalues_beside_a_large_one(antennas, threshold):
    # They shift the sum like a constant, and so work against the bend of the path.
    spectrum = [1, -0.3, *np.linspace(0.005, 0.02, 40)]
    sign = 1 if threshold > 1 else -1
    expected = log_tail(spectrum, antennas, threshold, sign)
    assert one(spectrum, antennas, threshold, sign) == pytest.approx(expected, abs=1e-7)


@pytest.mark.spec("SER-2")
@pytest.mark.parametrize("antennas", [1, 2, 7, 100, 10**4, 10**6])
@pytest.mark.parametrize("repeats", [1, 3, 512])
def test_equal_eigenvalues_give_a_gamma_distribution(antennas, repeats):
    gamma = stats.gamma(antennas * repeats, scale=2.5 / antennas)
    for depth in (0.49, 0.1, 1e-3, 1e-20, 1e-90):
        threshold = gamma.isf(depth)
        found = one([2.5] * repeats, antennas, threshold, 1)
        assert found == pytest.approx(gamma.logsf(threshold), abs=3e-7)
        if antennas * repeats <= 10**5:  # beyond that scipy's own lower tail loses its digits
            threshold = gamma.ppf(depth)
            found = one([2.5] * repeats, antennas, threshold, -1)
            assert found == pytest.approx(gamma.logcdf(threshold), abs=3e-7)


@pytest.mark.parametrize("antennas", [1, 2, 50, 10**4])
def test_a_difference_of_two_gammas_at_zero_is_an_f_distribution(antennas):
    for ratio in (1.001, 1.3):
        expected = stats.f.logsf(ratio, 2 * antennas, 2 * antennas)
        assert one([1, -ratio], antennas, 0, 1) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(
    ("spectrum", "threshold", "above"),
    [([0, 0], 0, 0), ([0, 0], -1, 1), ([0], 1e-300, 0), ([1, 2], 0, 1), ([-1, 0], 0, 0)],
)
def test_atoms_and_the_ends_of_the_support(spectrum, threshold, above):
    assert np.exp(one(spectrum, 3, threshold, 1)) == above
    assert np.exp(one(spectrum, 3, threshold, -1)) == 1 - above


@pytest.mark.parametrize("antennas", [1, 40])
@pytest.mark.parametrize(("threshold", "sign"), [(2.0, 1), (0.2, 1), (0.2, -1), (-0.3, -1)])
def test_gradients_match_differences(antennas, threshold, sign):
    spectrum, step = np.array([1.0, -0.4, 0.1]), 1e-4
    found = one(spectrum, antennas, threshold, sign, gradient=True)
    for move, slope in zip(np.eye(4) * step, [*found.d_weights.T, found.d_threshold], strict=True):
        up, down = (
            log_tail(spectrum + way * move[:3], antennas, threshold + way * move[3], sign)
            for way in (1, -1)
        )
        assert slope[0] == pytest.approx((up - down) / (2 * step), rel=1e-4)


@pytest.mark.spec("SER-2")
@pytest.mark.filterwarnings("ignore::ncsimo.PrecisionWarning")  # the value is the test
@pytest.mark.parametrize("depth", [1e-3, 1e-30])
def test_a_fraction_of_an_antenna_follows_the_determinant_round_the_origin(depth):
    link, gamma = (
        nc.Link(nc.Channel([1], fading="symbol"), 1, math.inf),
        stats.gamma(12, scale=1 / 0.3),
    )
    window = Window(link, np.ones(2), np.ones(40), 0, fraction=0.3)
    events = Events(np.zeros(1, int), np.array([gamma.isf(depth)]), np.ones(1))
    assert exact_tail(window, events, np.ones((1, 40)))[0] == pytest.approx(
        math.log(depth), abs=1e-7
    )
