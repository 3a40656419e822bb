"""A channel's taps, and its effects."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ncsimo import _checks
from ncsimo._checks import Floats, Ints
from ncsimo._text import counted
from ncsimo.model.channel import Channel, draws_of
from ncsimo.model.link import Link
from ncsimo.model.profile import rms_delay_spread
from ncsimo.model.statistics import statistics_of
from ncsimo.plot import style
from ncsimo.plot.legend import add_legend
from ncsimo.plot.phrases import channel_in_words

_PULSE_RANGE_DB = 60  # a pulse's tails go on down to rounding
_DRAWS = 512
_TAPS = "taps"  # the gid of a channel's markers


def channel(channel: Channel, *, antennas: int | None = None, ax: Axes | None = None) -> Axes:
    """Draw the mean power of each tap, 10·log₁₀ g_l. A tap of no power has no stem.

    A cross marks the line of sight's part of a tap. Where a pulse correlates the taps, each
    marker's shade gives its correlation with the strongest. On rays and draws a band holds the
    tap's power, over the antennas, in 80 % of the draws. The title states the other effects.

    Args:
        channel: The channel.
        antennas: An M, for the title to say how many independent antennas it is worth.
        ax: The axes to draw on. The default is a new pyplot figure, 3.5 inches wide.

    >>> import ncsimo as nc
    >>> nc.plot.channel(nc.Channel([1, 0, 1])).get_title()
    '3 taps, rms delay spread 1 symbol'
    """
    statistics = statistics_of(_checks.instance("channel", channel, Channel))
    draws, (fewest, most) = draws_of(channel), statistics.antenna_range
    if antennas is None and (fewest == most or (draws and draws.count)):
        antennas = most
    count = None if antennas is None else Link(channel, antennas, 0).antennas
    title = _title(channel, count)
    ax = style.axes_or_new(ax)
    powers, specular = statistics.powers, statistics.line_of_sight**2
    has_tails = statistics.is_pulse_shaped or draws
    least = powers.max() * 10 ** (-_PULSE_RANGE_DB / 10) if has_tails else 0
    taps = np.flatnonzero(powers > least)
    decibels = 10 * np.log10(powers[taps])
    floor = 5 * np.floor(decibels.min() / 5) - 5
    earlier = [line for line in ax.lines if line.get_gid() == _TAPS]
    if ax.has_data():
        floor = min(floor, ax.get_ylim()[0])
    look = style.look(len(earlier))
    look = look._replace(linestyle="none", markersize=4.5 if len(powers) < 40 else 2.5)
    name = style.plain(channel_in_words(channel))
    ax.plot(taps, decibels, gid=_TAPS, label=name, **look._asdict())
    ax.vlines(taps, floor, decibels, color=look.color, linewidth=1)
    if draws and count and draws.count != 1:
        each = draws.grams(count, draws.sample(_DRAWS)).diagonal(axis1=1, axis2=2)[:, taps]
        ends = 10 * np.log10(np.maximum(np.quantile(each, [0.1, 0.9], axis=0), 10 ** (floor / 10)))
        label, width = "80 % of the draws", 1.6 * look.markersize
        ax.vlines(taps, *ends, color=look.color, alpha=0.3, lw=width, label=label, gid="draws")
    if not statistics.has_independent_taps:
        _shade_by_correlation(ax, statistics.covariance, taps, decibels, look)
    if (seen := np.flatnonzero(specular > 10 ** (floor / 10))).size:
        label = f"line of sight: {100 * specular.sum() / powers.sum():.3g} % of the power"
        heights = 10 * np.log10(specular[seen])
        ax.plot(seen, heights, "x", color=style.COLORS[1], ms=7, mew=0.9, label=label, zorder=2.4)
    ax.update_datalim([(-0.5, floor), (len(powers) - 0.5, floor)])
    ax.autoscale()
    ax.set_ylim(bottom=floor)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    if earlier and style.has_our_title(ax):  # which would be true of one channel alone
        ax.set_title("")
    style.label_axes(ax, "Delay (symbols)", "Mean power (dB)", "" if earlier else title)
    if earlier or seen.size or draws:
        add_legend(ax)
    return ax


def _shade_by_correlation(
    ax: Axes, covariance: Floats, taps: Ints, decibels: Floats, look: style.Look
) -> None:
    spreads = np.sqrt(covariance.diagonal())
    strongest = spreads.argmax()
    scale = spreads[taps] * spreads[strongest]
    shades = np.divide(abs(covariance[strongest, taps]), scale, where=scale > 0, out=0 * scale)
    marks = ax.scatter(
        taps, decibels, (look.markersize + 0.5) ** 2, shades, marker=look.marker, cmap="Greys",
        vmin=0, vmax=1, edgecolors=look.color, linewidths=0.7, zorder=2.5, gid="correlation",
    )  # fmt: skip
    if not ax.child_axes:
        points = ax.xaxis.label.get_fontproperties().get_size_in_points() - 1
        bar = ax.figure.colorbar(marks, cax=ax.inset_axes((1.03, 0, 0.035, 1)))
        bar.set_label("Correlation with the strongest tap", fontsize=points)
        bar.ax.tick_params(labelsize=points, width=0.6)


def _title(channel: Channel, antennas: int | None) -> str:
    statistics = statistics_of(channel)
    spread = f"{rms_delay_spread(statistics.powers):.3g}"
    unit = "symbol" if spread == "1" else "symbols"
    parts = [counted(len(statistics.powers), "tap"), f"rms delay spread {spread} {unit}"]
    if channel.pulse:
        parts += [f"roll-off {channel.pulse.roll_off:g}", f"timing {channel.pulse.timing:.3g}"]
    if channel.doppler:
        parts.append(f"Doppler {channel.doppler:.3g}")
    if antennas is not None:
        worth = statistics.effective_antennas(antennas)
        parts.append(f"{round(worth, 1):,g} effective antennas of {antennas:,}")
    elif channel.correlation:
        parts.append("correlated antennas")
    return ", ".join(parts)
