"""The receivers that use phases, against closed forms and plain linear algebra."""

import math
import pickle

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import comb, j0

import ncsimo as nc
from ncsimo._value import record
from ncsimo.baselines import coherent, pilots
from ncsimo.model.scheme import scheme_from
from ncsimo.simulation import reference

BASELINES = ("dpsk", "coherent", "pilots")
EXPONENTIAL = nc.Channel.exponential(4, 1)
SHAPED = {"symbol_rate": 5e6, "delay_spread": 1e-7, "pulse": nc.RaisedCosine(0.25)}


def simulated(link, levels, method, precision=0.04, code=None, **options):
    scheme = nc.design(link, levels, method, **options)
    return nc.simulate(link, scheme, stop=nc.Stop(precision=precision), seed=1, code=code)


def assert_covers(result, truth, slack=0.0):
    """Twice the 95 % interval, which fails once in 10,000 times."""
    assert abs(result.ser - truth) <= result.high - result.low + slack * truth


def binary_diversity(mu, branches):
    """The error rate of a binary decision on so many Rayleigh branches of correlation mu."""
    k = np.arange(branches)
    return ((1 - mu) / 2) ** branches * np.sum(comb(branches - 1 + k, k) * ((1 + mu) / 2) ** k)


def craig(gain, snr, branches, end):
    return quad(lambda a: (1 + gain * snr / np.sin(a) ** 2) ** -branches, 0, end)[0] / np.pi


@pytest.mark.spec("BAS-1")
@pytest.mark.parametrize("fading", ["block", "symbol"])
@pytest.mark.parametrize(("levels", "antennas"), [(2, 1), (4, 2), (7, 3), (16, 4), (64, 12)])
def test_coherent_has_the_closed_form_of_diversity(levels, antennas, fading):
    link, snr = nc.Link(nc.Channel([1], fading=fading), antennas, 6), 10**0.6
    if levels in (16, 64):
        edge, gain = 1 - levels**-0.5, 1.5 / (levels - 1)
        truth = 4 * edge * craig(gain, snr, antennas, np.pi / 2)
        truth -= 4 * edge**2 * craig(gain, snr, antennas, np.pi / 4)
    else:
        truth = craig(np.sin(np.pi / levels) ** 2, snr, antennas, np.pi * (1 - 1 / levels))
    assert_covers(simulated(link, levels, "coherent"), truth)


@pytest.mark.spec("BAS-1")
@pytest.mark.parametrize(("antennas", "doppler"), [(1, 0), (4, 0), (4, 0.15)])
def test_binary_dpsk_has_the_closed_form_of_diversity(antennas, doppler):
    link = nc.Link(nc.Channel([1], doppler=doppler), antennas, 0)
    truth = binary_diversity(j0(2 * np.pi * doppler) / 2, antennas)
    assert_covers(simulated(link, 2, "dpsk"), truth)


@pytest.mark.spec("BAS-1")
@pytest.mark.parametrize(("antennas", "count"), [(1, 1), (3, 2)])
def test_binary_pilots_have_the_closed_form_of_diversity(antennas, count):
    link, noise = nc.Link(nc.Channel([1]), antennas, 0), 1.0
    truth = binary_diversity(((1 + noise) * (1 + noise / count)) ** -0.5, antennas)
    assert_covers(simulated(link, 2, "pilots", pilots=count, frame_length=12), truth)


@pytest.mark.spec("BAS-2")
@pytest.mark.parametrize(
    ("method", "antennas", "prototype"),
    [
        ("dpsk", 16, 2.9e-2),
        ("dpsk", 24, 8.2e-3),
        ("coherent", 4, 1.7e-3),
        ("pilots", 4, 4.3e-3),
        pytest.param("dpsk", 32, 2.5e-3, marks=pytest.mark.slow),
        pytest.param("dpsk", 40, 8.2e-4, marks=pytest.mark.slow),
        pytest.param("coherent", 5, 3.3e-4, marks=pytest.mark.slow),
        pytest.param("coherent", 6, 8e-5, marks=pytest.mark.slow),
        pytest.param("pilots", 5, 1.3e-3, marks=pytest.mark.slow),
        pytest.param("pilots", 6, 3.8e-4, marks=pytest.mark.slow),
    ],
)
def test_on_four_taps_they_agree_with_independent_prototypes(method, antennas, prototype):
    options = {"equalizer_length": 8, "delay": 0} if method == "dpsk" else {}
    result = simulated(nc.Link(EXPONENTIAL, antennas, 6), 4, method, 0.1, **options)
    print(method, antennas, prototype, result)
    assert_covers(result, prototype, slack=0.05)  # the prototypes' figures have two digits


@pytest.mark.spec("BAS-3")
@pytest.mark.parametrize(
    "effects", [{}, {"doppler": 0.1}, {"fading": "symbol"}, {"k_factor_db": 3}], ids=str
)
@pytest.mark.parametrize("levels", [8, 16])
def test_the_banded_equalizer_is_the_dense_unbiased_mmse(effects, levels):
    link = nc.Link(nc.Channel([2, 0, 3, 1], **effects), 2, 8)
    rng, points, times = np.random.default_rng(1), coherent.points(levels), 20
    sent = points[rng.integers(levels, size=(5, times + 3))]
    y, taps = reference.received(link, sent, rng, with_taps=True)
    decided = coherent.detect(y, taps, link.noise_power, levels)
    for block, h in enumerate(np.broadcast_to(taps, (5, times, 4, 2))):
        matrix = np.zeros((times, 2, times + 3), complex)
        for t in range(times):
            matrix[t, :, t : t + 4] = h[t, ::-1].T
        matrix = matrix.reshape(2 * times, -1)
        noise = y[block].ravel() - matrix @ sent[block]
        assert np.mean(abs(noise) ** 2) < 2 * link.noise_power  # so the taps are the true ones
        gram = matrix.conj().T @ matrix + link.noise_power * np.eye(times + 3)
        weights = np.linalg.solve(gram, matrix.conj().T)
        estimates = weights @ y[block].ravel() / np.diag(weights @ matrix)
        assert decided[block].tolist() == abs(estimates[3:, None] - points).argmin(axis=1).tolist()


@pytest.mark.spec("BAS-3")
@pytest.mark.parametrize("levels", [4, 8, 16, 64])
def test_nearest_points_differ_in_one_bit(levels):
    points, labels = coherent.points(levels), np.arange(levels) ^ np.arange(levels) >> 1
    distances = abs(points[:, None] - points) + 9 * np.eye(levels)
    one, other = np.nonzero(distances < 1.001 * distances.min())
    assert set(np.bitwise_count(labels[one] ^ labels[other])) == {1}
    assert np.mean(abs(points) ** 2) == pytest.approx(1)


@pytest.mark.spec("BAS-3")
def test_the_estimate_of_the_taps_is_the_dense_lmmse():
    across = np.array([[1, 0.6j, -0.3], [-0.6j, 1, 0.6j], [-0.3, -0.6j, 1]])
    channel = nc.Channel.standard("TDL-A", **SHAPED, correlation=nc.Correlation.matrix(across))
    link, count, rng = nc.Link(channel, 3, 0), 7, np.random.default_rng(1)
    length = len(channel.powers)
    sequence = pilots._zadoff_chu(count, np.arange(1 - length, count))
    y, taps = reference.received(link, np.tile(sequence, (4000, 1)), rng)
    sent = np.array([sequence[t : t + length][::-1] for t in range(count)])
    prior, seen = np.kron(channel.covariance, across), np.kron(sent, np.eye(3))
    weights = prior @ seen.conj().T @ np.linalg.inv(seen @ prior @ seen.conj().T + np.eye(21))
    estimator = pilots._Estimator(link, count)
    estimates = estimator.taps(y)
    assert estimates.reshape(4000, -1) == pytest.approx(y.reshape(4000, -1) @ weights.T, abs=1e-9)
    error = np.sum(abs(estimates - taps[:, 0]) ** 2, axis=1).mean()
    assert error == pytest.approx(estimator.error_power, rel=0.04)  # over 5 standard errors


@pytest.mark.spec("BAS-4")
@pytest.mark.parametrize(
    ("channel", "levels"),
    [
        (EXPONENTIAL, 16),
        (nc.Channel.exponential(4, 1, doppler=1e-3, k_factor_db=0), 4),
        (nc.Channel.standard("TDL-C", **SHAPED), 4),
        (nc.Channel.standard("CDL-C", **SHAPED, array=nc.AntennaArray.planar(2)), 4),
    ],
    ids=lambda value: getattr(value, "name", value),
)
def test_pilots_are_never_better_than_knowing_the_taps(channel, levels):
    link, precision = nc.Link(channel, 4, 0), 0.02 if levels == 16 else 0.08
    known, estimated = (simulated(link, levels, name, precision) for name in ("coherent", "pilots"))
    assert known.high < estimated.low < 0.9 * (1 - 1 / levels)


@pytest.mark.spec("BAS-5")
@pytest.mark.parametrize("method", ["dpsk", "pilots"])
def test_under_symbol_fading_phases_tell_nothing(method):
    channel = nc.Channel.exponential(4, 1, fading="symbol")
    assert_covers(simulated(nc.Link(channel, 16, 6), 4, method, 0.01), 0.75)
    with pytest.raises(ValueError, match=r"out of reach .* 4,096, the SER is 0\.7"):
        nc.required_antennas(channel, 6, 4, 1e-4, method)


@pytest.mark.parametrize("method", BASELINES)
def test_a_packet_of_one_symbol_errs_as_a_symbol_does(method):
    link = nc.Link(EXPONENTIAL, 2, 0)
    symbols = simulated(link, 4, method, 0.05)
    packets = simulated(link, 4, method, 0.05, code=nc.Code.uncoded(2))
    assert_covers(symbols, packets.bler, slack=0.1)
    assert symbols.ser / 2 < symbols.ber < symbols.ser


@pytest.mark.parametrize("method", BASELINES)
def test_without_noise_enough_antennas_make_no_error(method):
    link = nc.Link(nc.Channel([9, 1]), 64, math.inf)
    result = nc.simulate(link, nc.design(link, 4, method), stop=nc.Stop(symbols=2000), seed=1)
    assert result.errors == 0


@pytest.mark.parametrize("method", BASELINES)
def test_a_baseline_is_a_value_with_no_file(method, tmp_path):
    scheme = nc.design(nc.Link(EXPONENTIAL, 8, 6), 16, method)
    assert scheme == scheme_from(record(scheme)) == pickle.loads(pickle.dumps(scheme))
    with pytest.raises(ValueError, match=f"'{method}' is a baseline"):
        scheme.save(tmp_path / "scheme.json")


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("dpsk", {"pilots": 8}, "pilots does not apply to method 'dpsk'"),
        ("coherent", {"equalizer_length": 4}, "equalizer_length does not apply"),
        ("pilots", {"delay": 0}, "delay does not apply"),
        ("pilots", {"frame_length": 19}, "frame_length must be above 19"),
        ("pilots", {"pilots": 0}, "pilots must be a whole number"),
    ],
)
def test_what_a_baseline_cannot_use_is_refused(method, options, message):
    with pytest.raises(ValueError, match=message):
        nc.design(nc.Link(EXPONENTIAL, 8, 6), 4, method, **options)


def test_too_few_pilots_are_named_with_a_number_that_does():
    link = nc.Link(nc.Channel(np.ones(24)), 8, 6)
    with pytest.warns(nc.NcsimoWarning, match="give 24 pilots"):
        nc.design(link, 4, "pilots")
    nc.design(link, 4, "pilots", pilots=24)
