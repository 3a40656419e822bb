"""Both Rust engines against the exact SER, over generated real channels."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings

import ncsimo as nc
from cases import REAL_CORNERS, RUST_ENGINES, real_cases
from simulation_statistics import assert_count, critical_value, standard_error

pytestmark = [pytest.mark.statistical, pytest.mark.spec("ENG-9")]


def check(case, symbols, precision):
    """Returns the largest relative bias that could have passed."""
    exact = nc.ser(case.link, case.scheme, precision=precision)
    exact_error = (exact.high - exact.low) / (2 * 1.96)
    tolerances = []
    for engine in RUST_ENGINES:
        arguments = {"engine": engine, "block_length": case.block_length, "seed": case.seed}
        result = nc.simulate(case.link, case.scheme, stop=nc.Stop(symbols=symbols), **arguments)
        # One more spoilt block keeps the bound true where few errors are seen.
        error = np.hypot(standard_error(result), case.block_length / result.symbols * 3)
        tolerances.append(critical_value(2) * np.hypot(error, exact_error))
        assert abs(result.errors / result.symbols - exact.ser) <= tolerances[-1], (engine, exact)
    return max(tolerances) / exact.ser


@pytest.mark.filterwarnings("ignore:at the scheme's delay")  # any delay is to be served
@settings(phases=[Phase.generate])  # shrinking is slow
@given(real_cases())
def test_generated_real_channels(case):
    check(case, symbols=1e5, precision=0.02)


def is_slow(case):
    """The exact SER can take many seconds on correlated antennas without noise."""
    return case.link.channel.correlation is not None and case.link.noise_power == 0


@pytest.mark.parametrize(
    "case", [pytest.param(case, marks=[pytest.mark.slow] * is_slow(case)) for case in REAL_CORNERS]
)
def test_corners(case):
    assert check(case, symbols=4e5, precision=0.01) < 0.04


MANY_MODES = [nc.Correlation.local_scattering(10), nc.Correlation.exponential(0.8)]


@pytest.mark.spec("ENG-11")
@pytest.mark.parametrize("correlation", MANY_MODES)
@pytest.mark.parametrize("threshold", [1.35, 2.9])
def test_the_tails_of_z_on_many_correlated_antennas(correlation, threshold):
    """Without noise, and a block a symbol, the errors are one tail of the Gram matrix."""
    link = nc.Link(nc.Channel([1], correlation=correlation), 400, np.inf)
    scheme = nc.Scheme([0, 2], [1], [threshold])
    result = nc.simulate(link, scheme, stop=nc.Stop(symbols=1e7), block_length=1, seed=1)
    exact = nc.ser(link, scheme).ser
    tail, count = (exact, result.errors) if threshold < 2 else (0.5 - exact, result.confusion[1, 1])
    assert 3e-6 < tail < 1e-3
    assert_count(count, result.symbols, tail)


@pytest.mark.spec("ENG-11")
@pytest.mark.parametrize("correlation", MANY_MODES)
@pytest.mark.parametrize("doppler", [0, 1e-3])
def test_the_ser_on_many_correlated_antennas(correlation, doppler):
    link = nc.Link(nc.Channel([5, 2, 1], correlation=correlation, doppler=doppler), 300, 12)
    scheme = nc.design(link, 4, "pam", equalizer_length=3)
    exact = nc.ser(link, scheme, precision=1e-3).ser
    result = nc.simulate(link, scheme, stop=nc.Stop(symbols=1e7), block_length=8, seed=1)
    assert abs(result.ser - exact) < critical_value(4) * standard_error(result) < 0.02 * exact
