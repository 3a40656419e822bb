import io
import math
import subprocess
import sys

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread

from ncsimo import NcsimoWarning, plot
from ncsimo.plot.saving import check_figure_path, save_figure
from ncsimo.plot.style import detached_axes
from plot.support import artists, draw, labels, table


def test_curves_are_sorted_and_named_by_what_sets_them_apart():
    ax = draw(table().iloc[::-1], table((-2, -4, -6), method="paper"))
    assert labels(ax) == ["PAM", "Algorithm 1"]
    assert (ax.get_title(), ax.get_yscale()) == ("SNR 6 dB, K = 4, exact", "log")
    expected = [[50, 0.1], [100, 0.01], [150, 0.001]]
    np.testing.assert_allclose(artists(ax, "curve")[0].get_xydata(), expected)
    assert not artists(ax, "intervals")


def test_x_is_the_setting_with_most_values_unless_given():
    rows = table(antennas=[10, 10, 20], levels=[2, 4, 8])
    assert draw(rows).get_xlabel() == "Levels, K"
    assert labels(draw(rows, x="antennas")) == ["K = 2", "K = 4", "K = 8"]


def test_intervals_and_bounds():
    rows = table(estimator="statistic", errors=[90, 9, 0], low=[0.08, 0.004, 0])
    rows["high"] = [0.13, 0.03, 0.001]
    for given in (rows, rows.drop(columns="errors")):
        ax = draw(given)
        bars = artists(ax, "intervals")[0].get_segments()
        np.testing.assert_allclose(bars, [[[50, 0.08], [50, 0.13]], [[100, 0.004], [100, 0.03]]])
        np.testing.assert_allclose(artists(ax, "bounds")[0].get_xydata(), [[150, 0.001]])
        assert np.isnan(artists(ax, "curve")[0].get_ydata()[2])
        assert labels(ax)[-1] == "upper bound (no errors seen)"


def test_infinite_snr_stands_apart():
    ax = draw(table(antennas=50, snr_db=[0, math.inf, 10]))
    x, y = artists(ax, "curve")[0].get_data()
    np.testing.assert_allclose(y, [0.1, 0.001, np.nan, 0.01])
    assert 10 < x[-1] == ax.get_xticks()[-1] < ax.get_xlim()[1]
    assert ax.get_xticklabels()[-1].get_text() == "∞"
    assert len(draw(table(antennas=50, snr_db=math.inf).head(1), x="snr_db").get_xticks()) == 1


def test_an_ser_that_underflows_is_drawn_from_its_logarithm():
    ax = draw(table((-3, -400.5, -2000)))
    np.testing.assert_allclose(artists(ax, "curve")[0].get_ydata(), [-3, -400.5, -2000])
    assert ax.yaxis.get_major_formatter()(-1000) == "$10^{-1000}$"
    assert ax.get_ylim()[0] < -2000
    with pytest.raises(ValueError, match="draw this table first"):
        plot.ser(table((-3, -400.5, -2000)), ax=draw(table()))


def test_an_ser_of_zero_is_noted():
    assert "SER = 0 at 1 of 3 points" in labels(draw(table((-1, -2, -math.inf))))[0]


def test_the_approximation_is_labelled_and_does_not_stretch_the_axis():
    hopeful = table((-20, -400, -900), estimator="paper")
    both = draw(table(), hopeful)
    assert both.get_ylim() == draw(table()).get_ylim()
    assert labels(both) == ["exact", "paper's approximation (12) (below the axis)"]
    assert plot.ser(hopeful, ax=draw(table())).get_ylim() == pytest.approx(both.get_ylim())
    wordy = draw(table(), hopeful.assign(method="long " * 200))
    assert "paper's approximation" in labels(wordy)[1].replace("\n", " ")
    assert labels(draw(hopeful)) == ["paper's approximation (12)"]


def test_curves_differ_without_colour():
    estimators = ("exact", "statistic", "waveform", "reference", "paper")
    ax = draw(
        *(table(snr_db=snr, estimator=name) for snr in range(11) for name in estimators),
        x="antennas",
    )
    looks = {(c.get_marker(), c.get_linestyle(), c.get_fillstyle()) for c in artists(ax, "curve")}
    assert len(looks) == 55


def test_extra_columns_separate_curves_unless_they_are_measured():
    hall, street = table(channel="hall"), table(channel="street", antennas=[200, 250, 300])
    assert labels(draw(hall, street)) == ["hall", "street"]
    assert labels(draw(table(decay=1.0), table(decay=2.0))) == ["decay = 1", "decay = 2"]
    assert (
        len(labels(draw(table(seconds=[0.1, 0.2, 0.4], tag=["a", "b", "c"], Notes=["a", "", ""]))))
        == 1
    )
    assert labels(draw(table(), table((-1.1, -2.1, -3.1)))) == ["run = 1", "run = 2"]


def test_a_second_table_on_the_same_axes():
    ax = plot.ser(table((-5, -6, -7), snr_db=9.0), ax=draw(table()))
    assert ax.get_title() == ""
    assert ["SNR 6 dB" in labels(ax)[0], "SNR 9 dB" in labels(ax)[1]] == [True, True]
    assert len({curve.get_marker() for curve in artists(ax, "curve")}) == 2
    assert ax.get_ylim()[0] < 1e-7 < 0.1 < ax.get_ylim()[1]


def test_labels_stay_text():
    names = [r"$\notacommand$", "_hidden", "a\x1b[2J"]
    ax = draw(*(table(method=name, channel="$x^$") for name in names))
    with mpl.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(picture := io.StringIO(), format="svg")
    for text in (r"$\notacommand$", "_hidden", r"a\x1b[2J", "$x^$"):
        assert f"{text}</text>" in picture.getvalue() or f"{text}, exact<" in picture.getvalue()


def test_the_table_is_left_as_it_was_and_may_be_indexed():
    rows = table(tags=[[1], [2], [3]])
    before = rows.copy()
    plot.ser(rows, ax=detached_axes())
    pd.testing.assert_frame_equal(rows, before)
    assert draw(rows.set_index(["method", "antennas"])).get_xlabel() == "Receive antennas, M"


@pytest.mark.parametrize(
    ("rows", "x", "error", "message"),
    [
        ("results.csv", None, TypeError, "table must be a DataFrame"),
        (table()[["antennas"]], None, ValueError, "must have a column ser"),
        (table().head(0), None, ValueError, "no row"),
        (table(), "snr", ValueError, "x must be one of 'antennas', 'snr_db', 'levels'"),
        (table()[["ser"]], None, ValueError, "x must name one of"),
        (table()[["antennas"]].assign(target_ser=0.1), None, ValueError, "plot.antennas"),
        (table(ser="low"), None, TypeError, "column ser of table must hold numbers"),
        (table(ser=3.0), None, ValueError, "from 0 to 1"),
        (table(antennas=[1, 2, math.nan]), None, ValueError, "cannot hold nan"),
        (pd.DataFrame({"levels": 2, "snr_db": range(126), "ser": 1}), "levels", ValueError, "126"),
    ],
)
def test_bad_input(rows, x, error, message):
    with pytest.raises(error, match=message):
        plot.ser(rows, x)


@pytest.mark.parametrize(("name", "start"), [("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF")])
def test_saving(tmp_path, name, start):
    save_figure(lambda ax: plot.ser(table(), ax=ax), tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


def test_the_format_is_checked_before_the_work():
    with pytest.raises(ValueError, match="must end in"):
        check_figure_path("a.csv")


def test_no_display_is_needed_and_no_setting_changes(tmp_path, monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "MPLBACKEND"):
        monkeypatch.delenv(name, raising=False)
    script = """
import sys, matplotlib, pandas, ncsimo
from ncsimo.plot.saving import save_figure
def settings():
    return {name: matplotlib.rcParams[name] for name in matplotlib.rcParams if name != "backend"}
before, rows = settings(), pandas.DataFrame({"antennas": [1, 2], "ser": [0.1, 0.01]})
save_figure(lambda ax: ncsimo.plot.ser(rows, ax=ax), sys.argv[1] + "/a.svg")
assert "matplotlib.pyplot" not in sys.modules
ax = ncsimo.plot.ser(rows)
assert sys.modules["matplotlib.pyplot"].gca() is ax and settings() == before
"""
    subprocess.run([sys.executable, "-c", script, str(tmp_path)], check=True)


@pytest.mark.spec("FIG-3")
def test_one_deep_curve_does_not_set_the_axis_unless_asked():
    deep, deeper = table((-2, -12, -30), method="optimal"), table((-20, -40, -60), method="mine")
    rows = pd.concat([table(), deep, deeper])
    ax = draw(rows)
    assert 1e-11 < ax.get_ylim()[0] < 1e-10
    assert labels(ax)[-1] == "mine (below the axis)"
    assert artists(ax, "curve")[1].get_ydata()[-1] == pytest.approx(1e-30, rel=1e-12, abs=0)
    asked = draw(rows, ylim=(1e-30, 1))
    assert asked.get_ylim() == pytest.approx((1e-30, 1), rel=1e-12, abs=0)
    assert labels(asked)[-1] == "mine"
    assert 1e-33 < draw(deep, deeper).get_ylim()[0] < 1e-30


@pytest.mark.parametrize("ylim", [(1, 1e-3), (0, 1), (1e-3,), (1e-3, math.inf), "low"])
def test_bad_limits(ylim):
    with pytest.raises((ValueError, TypeError), match="ylim"):
        draw(table(), ylim=ylim)


@pytest.mark.parametrize("ylim", [(0.02, 0.07), (1e-3, 0.1), (1e-9, 1), (1e-150, 1)])
def test_the_ticks_follow_limits_that_are_set_later(ylim):
    ax = draw(table())
    ax.set_ylim(ylim)
    assert 3 <= sum(ylim[0] <= tick <= ylim[1] for tick in ax.get_yticks()) <= 10


@pytest.mark.spec("FIG-4")
def test_the_ber_has_the_intervals_and_bounds_of_its_rows():
    rows = table(estimator="statistic", errors=[90, 9, 0], low=[0.08, 0.004, 0])
    ax = draw(rows.assign(high=[0.13, 0.03, 0.001], ber=[0.06, 0.005, 0.001]), y="ber")
    assert ax.get_ylabel() == "Bit error rate"
    np.testing.assert_allclose(artists(ax, "curve")[0].get_ydata(), [0.06, 0.005, np.nan])
    np.testing.assert_allclose(artists(ax, "intervals")[0].get_segments()[1][:, 1], [0.002, 0.015])
    np.testing.assert_allclose(artists(ax, "bounds")[0].get_xydata(), [[150, 0.001]])
    deep = draw(table((-1, -400, -500), ber=[0.05, 0, 0]), y="ber")
    assert artists(deep, "curve")[0].get_ydata()[1] == pytest.approx(-400 - math.log10(2))


@pytest.mark.spec("FIG-4")
def test_rows_without_a_ber_are_left_out_aloud():
    with pytest.warns(NcsimoWarning, match="3 of the 6 rows are left out"):
        ax = draw(table(ber=0.01), table(levels=3, ber=math.nan), y="ber")
    assert len(artists(ax, "curve")) == 1
    with pytest.raises(ValueError, match="no BER"):
        draw(table(), y="ber")


def test_a_size_and_a_title_for_the_file(tmp_path):
    def drawing(ax):
        plot.ser(pd.concat(table(snr_db=snr) for snr in range(30)), "antennas", ax=ax)
        drawn.append(ax)

    drawn = []
    save_figure(drawing, tmp_path / "a.png", size=(4, 3.5), title="$5 each")
    assert imread(tmp_path / "a.png").shape[:2] == (1400, 1600)
    assert drawn[0].get_title() == r"\$5 each"
    with pytest.raises(ValueError, match=r"at least \d\.\d inches high"):
        save_figure(drawing, tmp_path / "b.png", size=(3.5, 2))
    for size in (89, (3.5, 0), math.nan):
        with pytest.raises(ValueError, match="size"):
            save_figure(drawing, tmp_path / "b.png", size=size)
    assert not (tmp_path / "b.png").exists()


def coded(**columns):
    rates = {
        "bler": [0.5, 0.01, 0.003],
        "bler_low": [0.4, 0.008, 0],
        "bler_high": [0.6, 0.02, 3e-3],
    }
    bits = {"ber": [0.1, 1e-3, 3e-3], "ber_low": [0.07, 5e-4, 0], "ber_high": [0.2, 3e-3, 3e-3]}
    counts = {"estimator": "statistic", "errors": [100, 30, 0], "codewords": [200, 3000, 1000]}
    return table([math.nan] * 3, **rates, **bits, **counts, **{"code": "LDPC"} | columns)


@pytest.mark.spec("FIG-4")
def test_codes_part_curves_and_each_rate_has_its_own_interval():
    ax = draw(coded(), coded(code="packets"), y="bler")
    assert (labels(ax)[:2], ax.get_ylabel()) == (["LDPC", "packets"], "Block error rate")
    np.testing.assert_allclose(artists(ax, "intervals")[0].get_segments()[1][:, 1], [0.008, 0.02])
    np.testing.assert_allclose(artists(ax, "bounds")[0].get_xydata(), [[150, 0.003]])
    plain = table(estimator="statistic", errors=99, ber=0.01, ber_low=0.009, ber_high=0.012)
    ax = draw(plain, coded(), y="ber")
    assert labels(ax)[:2] == ["uncoded", "LDPC"]
    ends = [bars.get_segments()[0][:, 1] for bars in artists(ax, "intervals")]
    np.testing.assert_allclose(ends, [[0.009, 0.012], [0.07, 0.2]])
    with pytest.warns(NcsimoWarning, match="3 of the 6 rows are left out, having no BLER"):
        draw(plain, coded(), y="bler")
    with pytest.raises(ValueError, match=r"no SER to draw: give y as 'bler' or 'ber'"):
        draw(coded())


def test_achievable_rates_are_on_a_linear_axis_from_zero():
    rates = {"achievable_rate": [1, 1.5, 1.9], "rate_low": [0.9, 1.4, 1.8], "rate_high": 2}
    rows = table([math.nan] * 3, **rates, outage_rate_10=[0.5, 1.2, 1.7])
    ax = draw(rows, y="achievable_rate")
    assert (ax.get_yscale(), ax.get_ylabel()) == ("linear", "Achievable rate (bit/symbol)")
    assert ax.get_ylim() == (0, 2.1)
    np.testing.assert_allclose(artists(ax, "intervals")[0].get_segments()[1][:, 1], [1.4, 2])
    ax = draw(rows, y="outage_rate_10", ylim=(0, 3))
    assert list(artists(ax, "curve")[0].get_ydata()) == [0.5, 1.2, 1.7]
    assert (ax.get_ylim(), artists(ax, "intervals")) == ((0, 3), [])


@pytest.mark.spec("FIG-8")
def test_a_curve_ends_at_its_last_known_point_and_a_bound_has_no_marker():
    ser = np.array([1e-2, 1e-4, 2e-6, 5e-6, 9e-4])
    ends = {"low": ser * [0.9, 0.7, 0.12, 0.1, 0], "high": ser * [1.1, 1.4, 2.9, 100, 1]}
    counts = {"antennas": [50, 100, 150, 200, 250], "errors": [400, 100, 2, 5, 0]}
    ax = draw(table(np.log10(ser), estimator="statistic", **counts, **ends))
    np.testing.assert_allclose(artists(ax, "curve")[0].get_ydata(), [1e-2, 1e-4, *[np.nan] * 3])
    (rough,), (bound,) = artists(ax, "rough"), artists(ax, "bounds")
    assert (list(rough.get_xdata()), rough.get_linestyle()) == ([150, 200], "None")
    assert len(artists(ax, "intervals")[0].get_segments()) == 4
    at_bound = [line for line in ax.lines if np.isclose(line.get_ydata(), 9e-4).any()]
    assert (at_bound, bound.get_marker()) == ([bound], "_")
    assert ax.collections[-1].get_segments()[0][0, 1] < ax.get_ylim()[0]


@pytest.mark.spec("FIG-5")
def test_no_line_joins_two_codes_against_eb_n0():
    rows = coded(antennas=50, code=["nr:512,1024", "uncoded:512", None], ebn0_db=[6, 3, 3]).head(2)
    assert labels(draw(rows, x="ebn0_db", y="bler")) == ["5G LDPC (512, 1024)", "uncoded, 512 bits"]
