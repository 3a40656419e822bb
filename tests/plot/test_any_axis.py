"""Any column may be the x axis, and what only follows from it parts no curve."""

import math

import numpy as np
import pandas as pd
import pytest

import ncsimo as nc
from ncsimo.plot.style import detached_axes
from plot.support import artists, draw, labels, table

pytestmark = pytest.mark.spec("FIG-5")
EB_N0 = r"$E_\mathrm{b}/N_0$"
SPREADS = [3e-8, 1e-7, 1e-6]


def swept(channel, **grid):
    """By the paper's formula, which is instant. The figure does not care."""
    grid = {"antennas": 20, "method": "pam", "estimator": "paper", **grid}
    return nc.sweep(channel, **grid, threads=1).assign(estimator="exact")


def profiles(*names):
    return [
        nc.Channel.standard(name, symbol_rate=1e6, delay_spread=spread)
        for name in names
        for spread in SPREADS
    ]


def places(ax):
    return [list(line.get_xdata()) for line in artists(ax, "curve")]


def test_against_the_delay_spread_a_profile_is_one_curve():
    rows = swept(profiles("TDL-A", "TDL-C"), snr_db=6)
    assert rows["equalizer_length"].nunique() > 1
    for given, first in ((rows, SPREADS), (rows.iloc[1:], SPREADS[1:])):
        ax = draw(given)
        assert (labels(ax), places(ax)) == (["TDL-A", "TDL-C"], [first, SPREADS])
    assert (ax.get_xlabel(), ax.get_title()) == (
        "Delay spread (ns)",
        "PAM, M = 20, SNR 6 dB, K = 4, 1 MBd, exact",
    )
    assert ax.xaxis.get_major_formatter()(1e-7) == "100"


def test_no_line_joins_two_profiles():
    rows = swept(profiles("TDL-A", "TDL-C")[::5], snr_db=6)
    assert places(draw(rows, x="delay_spread")) == [SPREADS[:1], SPREADS[2:]]


def test_channels_are_named_by_the_parts_that_differ():
    ax = draw(swept(profiles("TDL-A", "TDL-C"), snr_db=[0, 3, 6, 9]))
    assert labels(ax) == ["30 ns", "100 ns", "1 µs", "TDL-A", "TDL-C"]
    named = {"hall": nc.Channel([3, 1]), "street": nc.Channel([9, 1])}
    rows = swept(named, snr_db=[0, 6])
    assert labels(draw(rows)) == ["hall", "street"]
    assert labels(draw(rows.assign(channel=["a", "a", "b", "b"]))) == ["a", "b"]


def test_the_snr_and_eb_n0_are_one_setting():
    by_bit = swept(nc.Channel([1]), ebn0_db=[0, 2, 4, 6], levels=[2, 4, 8])
    ax = draw(by_bit)
    assert (ax.get_xlabel(), labels(ax)) == (f"{EB_N0} (dB)", ["K = 2", "K = 4", "K = 8"])
    assert labels(draw(by_bit, x="levels"))[1] == f"{EB_N0} 2 dB"
    by_symbol = swept(nc.Channel([1]), snr_db=[0, 2, 4, 6], levels=[2, 4, 8])
    assert draw(by_symbol).get_xlabel() == "SNR (dB)"
    assert [len(each) for each in places(draw(by_symbol, x="ebn0_db"))] == [4, 4, 4]
    assert draw(by_bit.query("levels == 4")).get_xlabel() == f"{EB_N0} (dB)"


def test_a_row_that_has_no_x_is_a_level_line():
    linear = table(antennas=50, equalizer_length=[2, 4, 8])
    adaptive = table((-4, -4, -4), antennas=50, method="adaptive", equalizer_length=pd.NA)
    ax = draw(linear, adaptive)
    assert ax.get_xlabel() == "Equalizer length, J"
    assert labels(ax) == ["PAM", "adaptive, no equalizer length"]
    np.testing.assert_allclose(artists(ax, "curve")[1].get_xydata(), [[2, 1e-4], [8, 1e-4]])


def test_an_effect_that_starts_from_zero():
    shifts = [0, 1e-4, 1e-3, 1e-2]
    names = [nc.Channel([3, 1], doppler=shift).name for shift in shifts]
    rows = table((-4, -3, -2, -1), antennas=50, doppler=shifts, channel_name=names)
    ax = draw(rows)
    assert (places(ax), ax.get_xscale()) == ([shifts], "symlog")
    assert labels(draw(rows.head(2), x="antennas")) == ["tap powers 0.75, 0.25", "Doppler 0.0001"]


def test_a_column_of_the_users_own():
    rows = pd.concat([table(), table(snr_db=9.0)])
    ax = draw(rows.assign(**{"cost in $": rows["antennas"] * rows["snr_db"]}), x="cost in $")
    assert (ax.get_xlabel(), labels(ax)) == (r"cost in \$", ["SNR 6 dB", "SNR 9 dB"])
    assert places(ax) == [[300, 600, 900], [450, 900, 1350]]


def test_labels_on_the_x_axis():
    ax = draw(table(antennas=50, channel_name=["hall", "$x^$", "street"]), x="channel_name")
    ax.figure.draw_without_rendering()
    assert [text.get_text() for text in ax.get_xticklabels()] == ["hall", r"\$x^\$", "street"]
    assert places(ax) == [[0, 1, 2]]


def sizes(antennas, **columns):
    settings = {"snr_db": [0, 3, 6], "levels": 4, "target_ser": 1e-4, "method": "pam"}
    counts = {"model": "exact", "antennas": pd.array(antennas, "Int64"), "saved": [1, 2, 3]}
    return pd.DataFrame(settings | counts | columns)


def test_antennas_with_their_ranges_and_gaps():
    ranges = {"antennas_low": [290, 140, 85], "antennas_high": [310, 160, 95]}
    adaptive = sizes([300, 150, 90], method="adaptive", model="simulated", **ranges)
    ax = nc.plot.antennas(pd.concat([sizes([None, 900, 400]), adaptive]), ax=detached_axes())
    assert labels(ax) == ["PAM, exact (out of reach at 1 of 3 points)", "adaptive, simulated"]
    assert (ax.get_xlabel(), ax.get_title()) == ("SNR (dB)", "K = 4, target SER 0.0001")
    np.testing.assert_allclose(artists(ax, "curve")[0].get_ydata(), [math.nan, 900, 400])
    np.testing.assert_allclose(artists(ax, "intervals")[0].get_segments()[0], [[0, 290], [0, 310]])
    assert ax.get_ylim()[0] < 85 < 900 < ax.get_ylim()[1]


def test_antennas_from_size_itself():
    found = nc.size(
        nc.Channel([1]),
        snr_db=6,
        levels=2,
        target_ser=[1e-2, 1e-4, 1e-6],
        method="pam",
        model="paper",
    )
    ax = nc.plot.antennas(found, ax=detached_axes())
    assert (ax.get_xlabel(), ax.get_xscale()) == ("Target SER", "log")
    assert labels(ax) == ["paper's approximation (12)"]
    assert list(artists(ax, "curve")[0].get_ydata()) == list(found["antennas"][::-1])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (table(), "plot.ser draws"),
        (sizes([1, 2, 3]).head(0), "no row"),
        (sizes([1, 0, 3]), "hold 0"),
    ],
)
def test_antennas_refuses_other_tables(rows, message):
    with pytest.raises(ValueError, match=message):
        nc.plot.antennas(rows)


def test_a_users_column_may_have_a_name_that_other_tables_use():
    assert labels(draw(table(model="a"), table(model="b"))) == ["a", "b"]
    assert labels(draw(table(speed="slow"), table(speed="fast"))) == [
        "speed = slow",
        "speed = fast",
    ]


def test_a_rayleigh_channel_among_rician_ones():
    factors = [-math.inf, 0, 10]
    names = [nc.Channel([1], k_factor_db=factor).name for factor in factors]
    ax = draw(table(antennas=50, k_factor_db=factors, channel_name=names))
    assert (labels(ax), places(ax)) == (["no line of sight", "flat"], [[0, 10], [0, 10]])
