import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ncsimo import Channel
from ncsimo.model.profile import rms_delay_spread
from ncsimo.model.standard_profiles import CLUSTERED_NAMES, NAMES, is_standard_name, paths


def spread_of(name):
    return {"delay_spread": 100e-9} if name.upper()[1:].startswith("DL-") else {}


@pytest.mark.spec("PRO-1")
@pytest.mark.parametrize(
    ("name", "count", "spread", "tolerance"),
    [
        ("TDL-A", 23, 1, 1e-3),
        ("TDL-B", 23, 1, 1e-3),
        ("TDL-C", 24, 1, 1e-3),
        ("TDL-D", 14, 1, 0.01),
        ("TDL-E", 15, 1, 1e-3),
        ("CDL-A", 23, 1, 1e-3),
        ("CDL-B", 23, 1, 1e-3),
        ("CDL-C", 24, 1, 1e-3),
        ("CDL-D", 14, 1, 0.01),
        ("CDL-E", 15, 1, 1e-3),
        ("TDLA30", 12, 30, 0.5),
        ("TDLB100", 12, 100, 0.5),
        ("TDLC300", 12, 300, 0.5),
        ("TDLD30", 11, 30, 0.5),
        ("EPA", 7, 43, 0.5),
        ("EVA", 9, 357, 0.5),
        ("ETU", 9, 991, 0.5),
    ],
)
def test_tables_have_their_known_delay_spread(name, count, spread, tolerance):
    delays, powers_db, _ = paths(name)
    assert len(delays) == count
    variance = np.cov(delays, aweights=10 ** (powers_db / 10), ddof=0)
    assert math.sqrt(variance) == pytest.approx(spread, abs=tolerance)


def test_epa_worked_by_hand():
    # At 10 MHz the paths at 0, 30 | 70, 90, 110 | 190 | | 410 ns fall on taps 0, 1, 2 and 4.
    expected = [1 + 10**-0.1, 10**-0.2 + 10**-0.3 + 10**-0.8, 10**-1.72, 0, 10**-2.08]
    channel = Channel.standard("EPA", symbol_rate=10e6, normalize=False, fading="symbol")
    assert channel.powers == pytest.approx(expected, rel=1e-14)
    assert channel.fading == "symbol"
    assert Channel.standard("EPA", symbol_rate=10e6).powers.sum() == pytest.approx(1)


@pytest.mark.spec("PRO-2")
@pytest.mark.parametrize("name", [name for name in NAMES if name not in CLUSTERED_NAMES])
def test_taps_match_exact_arithmetic(name):
    delays, powers_db, _ = paths(name)
    for nanoseconds in (10, 30, 100, 300, 1000) if spread_of(name) else (1,):
        spread = {"delay_spread": nanoseconds * 1e-9} if spread_of(name) else {}
        for megahertz in range(1, 51):
            scale = Fraction(nanoseconds * megahertz, 1000)
            taps = [math.floor(Fraction(str(delay)) * scale + Fraction(1, 2)) for delay in delays]
            if max(taps) < 256:
                got = Channel.standard(name, symbol_rate=megahertz * 1e6, normalize=False, **spread)
                np.testing.assert_allclose(got.powers, np.bincount(taps, 10 ** (powers_db / 10)))


@pytest.mark.spec("PRO-2")
@given(st.integers(0, 10**12), st.integers(0, 254), st.sampled_from([2, 10, 50, 200, 1000]))
def test_a_half_rounds_up_from_any_start(start_ns, tap, period_ns):
    seconds = np.array([start_ns, start_ns + tap * period_ns + period_ns // 2]) * 1e-9
    assert len(Channel.from_paths(seconds, [1, 1], symbol_rate=1e9 / period_ns).powers) == tap + 2


@pytest.mark.spec("PRO-2")
def test_just_under_a_half_rounds_down():
    assert len(Channel.from_paths([0, 0.4999999e-6], [1, 1], symbol_rate=1e6).powers) == 1


def test_single_precision_does_not_move_a_half():
    # The path at 0.575 delay spreads is 11.5 symbols late.
    single = Channel.standard("TDL-A", symbol_rate=2e7, delay_spread=np.float32(1e-6))
    assert single == Channel.standard("TDL-A", symbol_rate=2e7, delay_spread=1e-6)


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("tdl-a", "TDL-A"),
        ("Tdl_B", "TDL-B"),
        ("TDLC", "TDL-C"),
        (" etu ", "ETU"),
        ("TDL-C300", "TDLC300"),
        ("tdl_a_30", "TDLA30"),
        ("TDL D", "TDL-D"),
    ],
)
def test_names_in_any_case(typed, name):
    assert is_standard_name(typed)
    arguments = {"symbol_rate": 20e6, **spread_of(name)}
    assert Channel.standard(typed, **arguments) == Channel.standard(name, **arguments)


def test_line_of_sight_names_are_known_and_file_names_are_not():
    assert is_standard_name("tdl-d")
    assert not is_standard_name("epa.csv")


@pytest.mark.spec("PRO-3")
@pytest.mark.parametrize(
    ("name", "rate", "spread", "message"),
    [
        ("TDL-A", 20e6, 100, "in seconds.*100 nanoseconds write 100e-9"),
        ("TDL-A", 20e6, 0.1, "in seconds"),
        ("TDL-A", 20, 100, "in seconds"),
        ("TDL-A", 20e6, 1e-16, "in seconds"),
        ("TDL-A", 20, 100e-9, "in hertz.*20 MHz write 20e6"),
        ("ETU", 1966.08, None, "in hertz"),
        ("TDL-B", 20e6, None, "TDL-B needs a delay spread"),
        ("TDL-E", 20e6, None, "TDL-E needs a delay spread"),
        ("TDL-C300", 20e6, 300e-9, "TDLC300 has fixed delays"),
        ("TDL-C100", 20e6, None, "give TDL-C with a delay_spread of 100e-9"),
        ("EPA", 20e6, 100e-9, "fixed delays"),
        ("CDL-F", 20e6, None, "one of TDL-A, .*got 'CDL-F'"),
        ("ETU", 100e6, None, "501 taps.*256 at most"),
        ("ETU", 1e308, None, "256 at most"),
        ("ETU", 0, None, "symbol_rate must be above 0"),
        ("ETU", math.inf, None, "symbol_rate must be above 0 and finite"),
    ],
)
def test_slips_are_named(name, rate, spread, message):
    with pytest.raises(ValueError, match=message):
        Channel.standard(name, symbol_rate=rate, delay_spread=spread)


@pytest.mark.parametrize(("name", "rate"), [(None, 20e6), ("EPA", "20MHz"), ("EPA", None)])
def test_wrong_types(name, rate):
    with pytest.raises(TypeError, match="must be a"):
        Channel.standard(name, symbol_rate=rate)


def test_a_narrow_band_is_flat():
    assert Channel.standard("EPA", symbol_rate=15e3) == Channel([1])


def test_rms_delay_spread():
    assert rms_delay_spread(Channel([0, 5], normalize=False).powers) == 0
    assert rms_delay_spread(Channel([1] * 7).powers) == pytest.approx(2)  # √((7² − 1)/12)
    fine = Channel.standard("TDL-C", symbol_rate=250e6, delay_spread=100e-9)
    assert rms_delay_spread(fine.powers) == pytest.approx(25, rel=0.01)
