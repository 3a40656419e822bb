"""Both kinds of result stand in for their SER."""

import math

import numpy as np
import pytest

import ncsimo as nc

LINK = nc.Link(nc.Channel([1]), antennas=8, snr_db=6)
SCHEME = nc.Scheme([0, 2], [1], [0.7])


@pytest.mark.parametrize("estimate", [nc.ser, lambda *pair: nc.simulate(*pair, seed=1)])
def test_a_result_formats_compares_and_converts(estimate):
    result = estimate(LINK, SCHEME)
    ser = result.ser
    assert f"{result:.2e} {result:8.3%} {result}" == f"{ser:.2e} {ser:8.3%} {result!r}"
    assert 1e-3 < result < 0.1
    assert ser <= result <= ser
    assert not result > ser
    assert round(result, 4) == round(ser, 4)
    assert np.float64(0.1) > result
    assert np.log10(result) == pytest.approx(math.log10(result))
    assert np.log10([result, result]) == pytest.approx([math.log10(ser)] * 2)
    assert (1 - result, 2 * result, result / result) == (1 - ser, 2 * ser, 1)


def test_an_ser_that_underflows_is_never_zero():
    deep, deeper = (nc.ser(nc.Link(LINK.channel, m, 6), SCHEME) for m in (3000, 4000))
    assert deep.ser == 0
    assert 0 < deeper < deep < 1e-300
    assert np.log10(deep) == deep.log10_ser
    mantissa, exponent = f"{deep:.5e}".split("e")
    assert math.log10(float(mantissa)) + int(exponent) == pytest.approx(deep.log10_ser, abs=1e-5)


def test_names_take_any_letter_case():
    assert nc.design(LINK, 2, "PAM") == nc.design(LINK, 2, "pam")
    assert nc.design(LINK, 2, "Optimal") == nc.design(LINK, 2)
    assert nc.ser(LINK, SCHEME, "EXACT") == nc.ser(LINK, SCHEME)
    assert nc.Channel([1], fading="Symbol") == nc.Channel([1], fading="symbol")
    assert nc.required_antennas(LINK.channel, 6, 2, 1e-3, "PAM") == nc.required_antennas(
        LINK.channel, 6, 2, 1e-3, "pam"
    )


def test_a_bound_formats_as_one_and_keeps_its_width():
    result = nc.simulate(nc.Link(LINK.channel, 400, 6), SCHEME, stop=nc.Stop(symbols=2**17), seed=1)
    assert f"{result:.0e}|{result:8.0e}|{result:<8.0e}|" == "<9e-04|  <9e-04|<9e-04  |"
