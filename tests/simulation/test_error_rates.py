"""Simulated error rates against independent values, out to the far tails."""

import pytest
from scipy import stats

import ncsimo as nc
from cases import RUST_ENGINES
from known_values import CASES, case_name, link_of, scheme_of
from simulation_statistics import assert_count, critical_value, standard_error

pytestmark = pytest.mark.statistical

REACHABLE = [case for case in CASES if case["ser_exact"] > 1e-6]
# The largest bias that may go unnoticed on any case, and on the most sensitive one.
SENSITIVITY = {"statistic": (0.02, 0.003), "waveform": (0.25, 0.01), "reference": (1.0, 0.06)}


def symbols_for(engine, case):
    if engine == "statistic":
        return 1e8
    return (2e8 if engine == "waveform" else 1e7) // case["antennas"]


@pytest.mark.spec("ENG-2")
@pytest.mark.parametrize("engine", SENSITIVITY)
def test_known_error_rates(engine):
    tolerances = []
    for case in REACHABLE:
        stop = nc.Stop(symbols=symbols_for(engine, case))
        result = nc.simulate(link_of(case), scheme_of(case), engine=engine, stop=stop, seed=1)
        tolerance = critical_value(len(REACHABLE)) * standard_error(result) / case["ser_exact"]
        assert result.ser == pytest.approx(case["ser_exact"], rel=tolerance), case_name(case)
        tolerances.append(tolerance)
    print(f"{engine}: a bias of {min(tolerances):.2%} to {max(tolerances):.2%} is detected")
    assert max(tolerances) < SENSITIVITY[engine][0]
    assert min(tolerances) < SENSITIVITY[engine][1]


def flat_tail(engine, fading, antennas, tail, symbols):
    """On a flat channel z is gamma: each level crosses the one threshold with a known chance."""
    law = stats.gamma(antennas, scale=1 / antennas)
    link = nc.Link(nc.Channel([1], fading=fading), antennas, snr_db=0)
    for threshold, cell in ((law.isf(tail), (0, 1)), (3 * law.ppf(tail), (1, 0))):
        scheme = nc.Scheme([0, 2], [1], [threshold])
        # Under block fading only the silent level is independent from symbol to symbol.
        length = 1 if fading == "block" and cell == (1, 0) else 1024
        stop = nc.Stop(symbols=symbols // (4 if length == 1 else 1))
        result = nc.simulate(link, scheme, engine=engine, block_length=length, stop=stop, seed=2)
        assert_count(result.confusion[cell], result.confusion[cell[0]].sum(), tail)


@pytest.mark.spec("ENG-3")
@pytest.mark.parametrize("fading", ["block", "symbol"])
@pytest.mark.parametrize("antennas", [1, 3, 400, 10**6])
def test_tails_of_the_statistic_engine(fading, antennas):
    flat_tail("statistic", fading, antennas, 4e-6, symbols=4e7)


@pytest.mark.spec("ENG-3")
def test_tails_of_the_waveform_engine():
    flat_tail("waveform", "symbol", 1, 5e-6, symbols=1.6e7)


@pytest.mark.spec("ENG-4")
@pytest.mark.parametrize("engine", RUST_ENGINES)
@pytest.mark.parametrize("levels", [2, 3, 7, 16, 64])
def test_symbols_are_equally_likely(engine, levels):
    link = nc.Link(nc.Channel([1]), 1, 10)
    scheme = nc.design(link, levels, "pam")
    result = nc.simulate(link, scheme, engine=engine, stop=nc.Stop(symbols=1e6), seed=3)
    assert stats.chisquare(result.confusion.sum(axis=1)).pvalue > 1e-7
