import math

import numpy as np
import pytest
from scipy import stats

from ncsimo import (
    AntennaArray,
    Channel,
    Correlation,
    Link,
    RaisedCosine,
    Scheme,
    design,
    paper,
    plot,
)
from ncsimo.designs.adaptive import scheme_for
from ncsimo.plot.style import detached_axes
from plot.support import artists, labels


def drawn_densities(ax):
    return [line.get_data() for line in ax.lines if line.get_gid() == "density"]


def test_public_names():
    assert [name for name in dir(plot) if not name.startswith("_")] == [
        "antennas",
        "channel",
        "outage",
        "scheme",
        "ser",
    ]


@pytest.mark.parametrize("antennas", [1, 40, 10**6])
def test_a_flat_channel_gives_gamma_densities(antennas):
    link, scheme = Link(Channel([1]), antennas, 10), Scheme([0, 0.5, 2.5], [1], [0.3, 1.2])
    ax = plot.scheme(link, scheme, ax=detached_axes())
    for energy, (x, y) in zip(scheme.energies, drawn_densities(ax), strict=True):
        expected = stats.gamma.pdf(x, antennas, scale=(energy + 0.1) / antennas)
        defined = abs(x) > 1e-12  # one antenna's density jumps at zero
        np.testing.assert_allclose(y[defined], expected[defined], atol=0.01 * expected.max())
        assert np.trapezoid(y, x) == pytest.approx(1, abs=0.02)
    assert [line.get_xdata()[0] for line in ax.lines if line.get_linestyle() == "--"] == [0.3, 1.2]
    assert ax.get_legend().get_texts()[1].get_text() == "level 1, energy 0.5"


def test_a_level_is_marked_at_the_mean_of_its_density():
    link = Link(Channel([0.2, 0.7, 0.1]), antennas=100, snr_db=6)
    ax = plot.scheme(link, design(link, 2, "pam", equalizer_length=3), ax=detached_axes())
    markers = [line.get_xdata()[0] for line in ax.lines if line.get_label().startswith("level")]
    means = [np.trapezoid(x * y, x) for x, y in drawn_densities(ax)]
    assert markers == pytest.approx(means, abs=0.01)


def test_silence_without_noise_has_a_marker_and_no_density():
    ax = plot.scheme(Link(Channel([1]), 50, math.inf), Scheme([0, 2], [1], [1]), ax=detached_axes())
    assert not drawn_densities(ax)[0][1].any()
    assert ax.get_xlim()[0] < 0 < ax.get_ylim()[1] < 2


def test_taps_are_drawn_in_decibels():
    ax = plot.channel(Channel([1, 0, 0.01, 0], normalize=False), ax=detached_axes())
    np.testing.assert_allclose(ax.lines[0].get_xydata(), [[0, 0], [2, -20]])
    assert ax.get_xlim()[1] > 3
    assert ax.get_ylim()[0] < -20
    assert ax.get_title() == "4 taps, rms delay spread 0.198 symbols"  # 2·√0.01/1.01
    assert plot.channel(Channel([1]), ax=ax).get_title() == ""


def test_wrong_arguments():
    with pytest.raises(TypeError, match="channel must be a Channel"):
        plot.channel([1, 0.5])
    with pytest.raises(TypeError, match="ax must be"):
        plot.channel(Channel([1]), ax="left")
    with pytest.raises(TypeError, match="link must be a Link"):
        plot.scheme(Channel([1]), Scheme([0, 2], [1], [1]))


def real_channel(**effects):
    effects = {"pulse": RaisedCosine(0.25, span=2, timing=0.125), "k_factor_db": 6} | effects
    return Channel.from_paths([0, 4e-7], [4, 1], symbol_rate=1e6, **effects)


def test_a_channel_shows_its_effects():
    channel = real_channel(correlation=Correlation.exponential(0.5), doppler=1e-3)
    ax = plot.channel(channel, antennas=2, ax=detached_axes())
    title = ax.get_title().replace("\n", " ")
    assert "roll-off 0.25, timing 0.125, Doppler 0.001, 1.6 effective antennas of 2" in title
    sight = channel.line_of_sight**2
    assert labels(ax)[-1] == f"line of sight: {100 * sight.sum():.3g} % of the power"
    assert ax.lines[1].get_ydata().max() == pytest.approx(10 * np.log10(sight.max()))
    (marks,) = artists(ax, "correlation")
    spreads = np.sqrt(channel.covariance.diagonal())
    expected = abs(channel.covariance / np.outer(spreads, spreads))[spreads.argmax()]
    np.testing.assert_allclose(marks.get_array(), expected[marks.get_offsets()[:, 0].astype(int)])


@pytest.mark.parametrize(
    "channel",
    [
        real_channel(correlation=Correlation.local_scattering(10)),
        real_channel(doppler=0.01),
        Channel([1], k_factor_db=60),
    ],
    ids=["scattering", "Doppler", "hardly any fading"],
)
def test_densities_on_real_channels_are_whole_and_marked_at_their_means(channel):
    equalizer, delay, _ = paper.zero_forcing(channel, equalizer_length=2)
    scheme = Scheme([0, 0.6, 2.4], equalizer, [0.3, 1.4], delay=delay)
    ax = plot.scheme(Link(channel, 100, 20), scheme, ax=detached_axes())
    markers = [line.get_xdata()[0] for line in ax.lines if line.get_label().startswith("level")]
    for marker, (x, y) in zip(markers, drawn_densities(ax), strict=True):
        assert np.trapezoid(y, x) == pytest.approx(1, abs=0.02)
        assert np.trapezoid(x * y, x) == pytest.approx(marker, abs=0.02)


def test_an_adaptive_scheme_is_drawn_before_its_detector():
    link = Link(Channel([1, 3]), 50, 10)
    ax = plot.scheme(link, scheme_for(link, np.array([0, 2.0]), 256), ax=detached_axes())
    means = [np.trapezoid(x * y, x) for x, y in drawn_densities(ax)]
    assert means == pytest.approx([0.35, 1.85], abs=0.01)
    assert ax.get_xlabel() == "Received energy, z"
    assert len(labels(ax)) == 2


def test_draws_show_each_taps_spread():
    amplitudes = np.sqrt(np.linspace(0.5, 1.5, 101))[:, None, None] * np.ones((4, 1)) * [1, 0.1j]
    ax = plot.channel(Channel.from_draws(amplitudes, normalize=False), ax=detached_axes())
    bands = [segment[:, 1] for segment in artists(ax, "draws")[0].get_segments()]
    np.testing.assert_allclose(bands, 10 * np.log10([[0.6, 1.4], [0.006, 0.014]]))
    assert labels(ax)[-1] == "80 % of the draws"


def test_rays_are_named_with_their_array_and_have_whole_densities():
    sampling = {"symbol_rate": 5e6, "delay_spread": 1e-7, "pulse": RaisedCosine(0.25, span=2)}
    channel = Channel.standard("CDL-C", **sampling, array=AntennaArray.planar(4))
    assert "4 rows" in labels(plot.channel(channel, antennas=16, ax=detached_axes()))[0]
    link = Link(channel, 16, 6)
    for x, y in drawn_densities(plot.scheme(link, design(link, 2, "pam"), ax=detached_axes())):
        assert np.trapezoid(y, x) == pytest.approx(1, abs=0.02)


def test_a_baseline_has_no_levels_to_draw():
    link = Link(Channel([1]), 4, 6)
    with pytest.raises(ValueError, match="baseline"):
        plot.scheme(link, design(link, 16, "coherent"))


@pytest.mark.spec("FIG-7")
def test_the_outage_on_a_flat_channel_follows_the_gamma_law_of_its_power():
    """With little noise the SER falls as the draw's power rises. False alarms: under 1e-6."""
    link, scheme = Link(Channel([1]), 4, 20), Scheme([0, 2], [1], [1.5])
    ax = plot.outage(link, {"on-off": scheme}, draws=2000, seed=1, ax=detached_axes())
    x, share = artists(ax, "curve")[0].get_data()
    power = np.linspace(0.6, 1, 9)
    ser = stats.ncx2.cdf(8 * 1.5 / 0.01, 8, 8 * 2 * power / 0.01) / 2
    np.testing.assert_allclose(np.interp(ser, x, share), stats.gamma.cdf(4 * power, 4), atol=0.06)
    assert (labels(ax), len(ax.collections)) == (["on-off, exact"], 1)


@pytest.mark.spec("FIG-7")
def test_the_outage_of_a_users_draws_has_each_once_and_no_band():
    powers = np.array([0.3, 0.5, 1, 2])
    channel = Channel.from_draws(
        np.sqrt(powers + 0j)[:, None, None] * np.ones((8, 1)), normalize=False
    )
    ax = plot.outage(Link(channel, 8, 10), Scheme([0, 2], [1], [0.6]), ax=detached_axes())
    missed = stats.ncx2.cdf(16 * 6, 16, 16 * 20 * powers[::-1])
    x, share = artists(ax, "curve")[0].get_data()
    np.testing.assert_allclose(x, (missed + stats.chi2.sf(16 * 6, 16)) / 2, rtol=1e-5)
    assert (list(share), len(ax.collections)) == ([1, 0.75, 0.5, 0.25], 0)
    with pytest.raises(ValueError, match="schemes must hold"):
        plot.outage(Link(channel, 8, 10), {})


def test_a_second_outage_keeps_the_first_in_view_and_in_the_legend():
    link, scheme = Link(Channel([1]), 4, 10), Scheme([0, 2], [1], [0.6])
    ax = plot.outage(link, scheme, draws=200, seed=1, ax=detached_axes())
    plot.outage(link, scheme, draws=5, seed=1, ax=ax)
    assert ax.get_ylim()[0] == pytest.approx(0.7 / 200)
    shared = "exact, flat, M = 4, SNR 10 dB"
    assert (labels(ax), ax.get_title()) == ([f"{shared}, 200 draws", f"{shared}, 5 draws"], "")
