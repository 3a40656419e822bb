"""Curves differ without colour, and the legend is short, true and out of the way."""

import itertools

import pandas as pd
import pytest
from matplotlib.figure import Figure

from ncsimo import plot
from ncsimo.plot.style import detached_axes
from plot.support import artists, draw, labels, table


def grid(**settings):
    combinations = itertools.product(*settings.values())
    return pd.concat(table(**dict(zip(settings, values, strict=True))) for values in combinations)


def usual():
    return grid(snr_db=[0, 3, 6], method=["pam", "paper"], estimator=["exact", "statistic"])


def keys(ax):
    return {line.get_label(): line for line in ax.lines if not len(line.get_xdata())}


def dashes(line):
    return line._unscaled_dash_pattern[1] if line.get_linestyle() != "None" else None


@pytest.mark.spec("FIG-1")
def test_colour_tells_one_setting_and_dashes_another():
    ax = draw(usual())
    snrs = ["SNR 0 dB", "SNR 3 dB", "SNR 6 dB"]
    assert labels(ax) == [*snrs, "PAM", "Algorithm 1", "exact", "simulated"]
    for curve in artists(ax, "curve"):
        method, snr, estimator = (keys(ax)[part] for part in curve.get_label()[1:].split(", "))
        assert (curve.get_color(), curve.get_marker()) == (snr.get_color(), snr.get_marker())
        assert curve.get_fillstyle() == estimator.get_fillstyle()
        assert dashes(curve) == (dashes(method) if estimator.get_label() == "exact" else None)
    assert dashes(keys(ax)["PAM"]) != dashes(keys(ax)["Algorithm 1"])


@pytest.mark.spec("FIG-1")
@pytest.mark.parametrize(
    ("settings", "entries"),
    [
        ({"snr_db": range(11), "levels": [2, 3, 4, 5]}, 15),
        ({"snr_db": range(7), "levels": range(2, 7)}, 12),
        ({"snr_db": range(3), "levels": [2, 4], "method": ["pam", "mine"]}, 8),
        ({"snr_db": [0, 6], "levels": [2, 4], "estimator": ["exact", "paper"]}, 6),
    ],
)
def test_no_two_curves_look_alike_in_greyscale(settings, entries):
    ax = draw(grid(**settings), x="antennas")
    curves = artists(ax, "curve")
    looks = {(line.get_marker(), str(dashes(line)), line.get_fillstyle()) for line in curves}
    assert len(looks) == len(curves)
    assert len(labels(ax)) == entries


def test_a_curve_that_is_only_simulated_does_not_pass_for_exact():
    both = grid(method=["pam", "optimal"], estimator=["exact", "statistic"])
    ax = draw(both, table(method="adaptive", estimator="statistic"))
    adaptive = artists(ax, "curve")[-1]
    assert adaptive.get_fillstyle() == keys(ax)["simulated"].get_fillstyle() == "none"
    assert adaptive.get_linestyle() == keys(ax)["adaptive"].get_linestyle() != "None"


def test_the_approximation_is_named_even_when_it_is_alone():
    rows = grid(snr_db=[0, 3], levels=[2, 4], estimator=["paper"])
    assert "paper's approximation (12)" in labels(draw(rows))


def test_a_method_keeps_its_colour():
    pairs = (["pam", "optimal"], ["optimal", "paper"])
    first, second = (artists(draw(grid(method=pair)), "curve") for pair in pairs)
    assert first[1].get_color() == second[0].get_color()


def test_a_second_table_ends_the_keys_that_would_be_false_of_it():
    ax = plot.ser(table(levels=8), ax=draw(usual()))
    assert len(labels(ax)) == 13
    assert labels(ax)[0] == "PAM, SNR 0 dB, exact, K = 4"
    assert "K = 8" in labels(ax)[-1]
    *earlier, new = artists(ax, "curve")
    assert new.get_marker() not in {line.get_marker() for line in earlier}


def test_many_curves_off_the_axis_are_counted():
    hopeful = usual().query("estimator == 'exact'").assign(estimator="paper", ser=1e-20)
    assert labels(draw(usual(), hopeful))[-1] == "below the axis: 6 of the curves"


def users_axes(width, height, layout, columns=1):
    return Figure((width, height), layout=layout).subplots(1, columns, squeeze=False)[0, -1]


@pytest.mark.spec("FIG-2")
@pytest.mark.parametrize(
    ("make_axes", "least_width", "least_height"),
    [
        (detached_axes, 2.7, 1.9),
        (lambda: detached_axes((3.5, 2.6)), 2.7, 1.4),
        (lambda: users_axes(3.5, 2.6, "constrained"), 2.5, 1.2),
        (lambda: users_axes(3.5, 2.6, "tight"), 2.3, 1.0),
        (lambda: users_axes(3.5, 2.6, None), 2.6, 1.2),
        (lambda: users_axes(7, 3, "constrained", 2), 2.5, 1.5),
        (lambda: users_axes(6.4, 4.8, None), 3.4, 3.5),
    ],
)
def test_the_legend_is_clear_of_the_axes_and_inside_the_figure(
    make_axes, least_width, least_height
):
    ax = draw(usual(), ax=make_axes())
    figure = ax.figure
    figure.draw_without_rendering()
    box = ax.get_legend().get_window_extent()
    assert not any(box.overlaps(other) for other in (ax.bbox, ax.xaxis.get_tightbbox()))
    assert figure.bbox.contains(*box.min)
    assert figure.bbox.contains(*box.max)
    assert (ax.bbox.size / figure.dpi >= (least_width, least_height)).all()


@pytest.mark.spec("FIG-2")
def test_our_own_figure_stays_a_column_wide_however_long_its_words():
    names = [f"a measured hall with a long name, position {number}" for number in range(30)]
    ax = draw(grid(channel=names).assign(method="a long shared label " * 3))
    ax.figure.draw_without_rendering()
    assert ax.figure.get_figwidth() == 3.5
    assert (ax.bbox.size / ax.figure.dpi >= (2.7, 1.7)).all()
    assert ax.figure.bbox.padded(1).contains(*ax.get_tightbbox().min)
    assert ax.figure.bbox.padded(1).contains(*ax.get_tightbbox().max)


def test_an_engine_is_named_only_beside_another_for_the_same_method():
    baseline = table(method="dpsk", estimator="reference")
    assert labels(draw(table(estimator="statistic"), baseline)) == ["PAM", "DPSK"]
    assert "simulated (reference)" in labels(draw(grid(estimator=["statistic", "reference"])))
