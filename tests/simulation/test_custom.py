"""A user's own detector, on each engine."""

import numpy as np
import pytest
from scipy.signal import lfilter

import ncsimo as nc

ENGINES = ["statistic", "waveform", "reference"]
LINK = nc.Link(nc.Channel([0.2, 0.7, 0.1]), antennas=24, snr_db=6)
LINEAR = nc.design(LINK, 3, "pam", equalizer_length=5)


def as_linear(z):
    psi = lfilter(LINEAR.equalizer, 1, z, axis=1)
    return np.roll(np.searchsorted(LINEAR.thresholds, psi), -LINEAR.delay, axis=1)


@pytest.mark.spec("CHA-10")
@pytest.mark.parametrize("engine", ENGINES)
def test_the_linear_receiver_written_by_a_user_has_its_exact_ser(engine):
    """Three half-widths of a 95 % interval: a false alarm has a chance below 1e-7."""
    assert LINEAR.delay > 0
    mine = nc.CustomScheme(LINEAR.energies, as_linear, margin=5)
    result = nc.simulate(LINK, mine, engine=engine, stop=nc.Stop(precision=0.03), seed=1)
    assert abs(result.ser - nc.ser(LINK, LINEAR).ser) < 1.5 * (result.high - result.low)


@pytest.mark.spec("CHA-10")
@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("margin", [0, 3])
def test_the_margins_are_given_and_not_counted(engine, margin):
    widths = set()

    def decide(z):
        widths.add(z.shape[1])
        decided = (z > 0).astype(float)
        decided[:, :margin] = decided[:, z.shape[1] - margin :] = np.nan
        return decided

    link, scheme = (
        nc.Link(nc.Channel([1]), 2, np.inf),
        nc.CustomScheme([0, 2], decide, margin=margin),
    )
    result = nc.simulate(link, scheme, engine=engine, block_length=50, stop=nc.Stop(symbols=5000))
    assert (result.errors, result.symbols, widths) == (0, 5000, {50 + 2 * margin})


def test_two_detectors_get_the_same_energies_from_one_seed():
    seen = [], []
    for record in seen:
        scheme = nc.CustomScheme([0, 2], lambda z, record=record: record.append(z.copy()) or z > 1)
        nc.simulate(LINK, scheme, stop=nc.Stop(symbols=5000), seed=2)
    assert np.array_equal(np.concatenate(seen[0]), np.concatenate(seen[1]))


@pytest.mark.parametrize(
    ("decide", "message"),
    [
        (lambda z: 1 / 0, "detector '<lambda>' raised ZeroDivisionError on z of shape"),
        (lambda z: None, "indices of z's shape .* got None"),
        (lambda z: (z > 1)[:, 1:], r"z's shape \(\d+, 320\), got the shape \(\d+, 319\)"),
        (lambda z: np.full(z.shape, 2), "whole indices from 0 to 1, got 2 at time 32"),
        (lambda z: np.full(z.shape, -1), "got -1"),
        (lambda z: np.full(z.shape, 0.5), "got 0.5"),
        (lambda z: np.full(z.shape, "1"), "got '1'"),
    ],
)
def test_a_faulty_detector_gets_a_clear_error(decide, message):
    with pytest.raises(ValueError, match=message):
        nc.simulate(LINK, nc.CustomScheme([0, 2], decide), seed=1)


def test_a_detector_is_a_function():
    with pytest.raises(TypeError, match="decide must be a function"):
        nc.CustomScheme([0, 2], [1])


@pytest.mark.spec("BAS-6")
def test_a_detector_of_samples_has_the_exact_ser_and_a_bounded_input():
    link = nc.Link(nc.Channel([3, 1]), 24, 3)
    linear, sizes = nc.Scheme([0, 2], [1], [1.4]), []

    def on_off(y):
        assert y.dtype == complex
        assert y.shape[1:] == (36, 24)
        sizes.append(y.size)
        return np.mean(abs(y) ** 2, axis=2) > 1.4

    scheme = nc.CustomScheme([0, 2], on_off, margin=2, input="samples")
    result = nc.simulate(link, scheme, block_length=32, stop=nc.Stop(symbols=3e5), seed=1)
    # Twice the 95 % interval, which fails once in 10,000 times.
    assert abs(result.ser - nc.ser(link, linear).ser) < result.high - result.low < 0.1 * result.ser
    assert max(sizes) <= 2**17 < sum(sizes) / 10


def test_a_detector_of_samples_refuses_what_it_cannot_be_given():
    scheme = nc.CustomScheme([0, 2], lambda y: y.real > 0, input="samples")
    with pytest.raises(ValueError, match="must return indices"):
        nc.simulate(nc.Link(nc.Channel([1]), 4, 3), scheme)
    with pytest.raises(ValueError, match="give fewer antennas"):
        nc.simulate(nc.Link(nc.Channel([1]), 10**6, 3), scheme)
    with pytest.raises(ValueError, match="waveform"):
        nc.simulate(nc.Link(nc.Channel([1]), 4, 3), scheme, engine="waveform")
    with pytest.raises(ValueError, match="input must be one of 'energy', 'samples'"):
        nc.CustomScheme([0, 2], abs, input="y")
