import math
from contextlib import suppress
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import ncsimo as nc
from ncsimo.cli import units, values
from ncsimo.cli.channel_options import channels_of
from ncsimo.cli.given import Given
from ncsimo.cli.messages import InputError


def snrs(texts):
    return Given({"--snr": texts}).numbers("--snr")


@pytest.mark.spec("CMD-2")
@pytest.mark.filterwarnings("ignore:.*since a range is start")
@given(st.integers(-9999, 9999), st.integers(-999, 999).filter(bool), st.integers(1, 300))
def test_a_range_includes_its_end_and_does_not_drift(start, step, steps):
    text = f"{start / 100}:{(start + steps * step) / 100}:{step / 100}"
    exact = [float(Fraction(start + index * step, 100)) for index in range(steps + 1)]
    assert values.many("--snr", [text], units.DECIBELS, float) == exact


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        (["-6:0:2,inf"], [-6, -4, -2, 0, math.inf]),
        (["2:5"], [2, 3, 4, 5]),
        (["6:6:2"], [6]),
        (["6:0:-3"], [6, 3, 0]),
        ([" 6 dB, −3dB ,"], [6, -3]),
        (["6", "0,6", "INF"], [6, 0, math.inf]),
    ],
)
def test_lists_as_people_type_them(texts, expected):
    assert snrs(texts) == expected


@pytest.mark.spec("CMD-2")
@pytest.mark.parametrize(
    ("text", "ours", "meant"),
    [
        ("-5:5:10", [-5, 5], "-5:10:5"),
        ("10:-2:-10", [10, 0], "10:-10:-2"),
        ("-6:2:4", [-6, -2, 2], "-6:4:2"),
    ],
)
def test_a_range_that_matlab_would_make_longer_states_our_order(text, ours, meant):
    with pytest.warns(nc.NcsimoWarning, match=f"a range is start:end:step; .* write {meant}$"):
        assert snrs([text]) == ours


@pytest.mark.spec("CMD-3")
@pytest.mark.parametrize("text", ["0:100:50ns", "0:0.1us:50ns", "0,50,100 ns,", "0,50ns,0.1us"])
def test_the_last_unit_holds_for_the_bare_numbers(text):
    assert values.many("--delay-spread", [text], units.DELAY, float) == [0, 50e-9, 100e-9]


def test_a_range_that_misses_its_end_says_so():
    with pytest.warns(nc.NcsimoWarning, match="ends at 9: steps of 3 do not land on 10"):
        assert snrs(["0:10:3"]) == [0, 3, 6, 9]


@pytest.mark.spec("CMD-2")
def test_a_huge_range_is_refused_unexpanded():
    with pytest.raises(InputError, match="more than 1,000,000 values"):
        snrs(["0:1:1e-200"])


@pytest.mark.spec("CMD-3")
@pytest.mark.parametrize(
    ("text", "kind", "expected"),
    [
        ("20MHz", units.RATE, 20e6),
        ("30.72 mhz", units.RATE, 30.72e6),
        ("15kBd", units.RATE, 15e3),
        ("1.1G", units.RATE, 1.1e9),
        ("30.72MS/s", units.RATE, 30.72e6),
        ("2e7", units.RATE, 2e7),
        ("100ns", units.DELAY, 100e-9),
        ("0.3us", units.DELAY, 0.3e-6),
        ("0.3\N{MICRO SIGN}s", units.DELAY, 0.3e-6),
        ("0.3 \N{GREEK SMALL LETTER MU}s", units.DELAY, 0.3e-6),
        ("1e-7", units.DELAY, 1e-7),
        ("7%", units.SHARE, 0.07),
        ("1.5min", units.DURATION, 90),
        ("1e8", units.COUNT, 10**8),
        ("9223372036854775807", units.COUNT, 2**63 - 1),
    ],
)
def test_units(text, kind, expected):
    assert values.number("--option", text, kind) == expected


_PIECES = [
    *"0159:,.-+e_ %[]",
    "inf",
    "nan",
    "exp:",
    "dB",
    "1e308",
    "e99999999999999999999",
    "٣",
    "\0",
]


@pytest.mark.filterwarnings("ignore::ncsimo.NcsimoWarning")
@given(st.lists(st.sampled_from(_PIECES), max_size=7).map("".join) | st.text(max_size=8))
def test_any_text_is_read_or_refused(text):
    with suppress(InputError):
        assert all(-100 <= value <= 300 or value == math.inf for value in snrs([text]))
    with suppress(InputError):
        assert channels_of(Given({"--channel": [text]})).each[0].powers.sum() == pytest.approx(1)
    for option in ("--correlation", "--doppler", "--k-factor", "--delay-spread", "--speed"):
        with suppress(InputError):
            assert channels_of(Given({option: [text]})).each
