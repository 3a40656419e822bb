"""A scheme's levels and thresholds, over the densities that they have to tell apart."""

from typing import cast

import numpy as np
from matplotlib.axes import Axes

from ncsimo._checks import Floats
from ncsimo.analysis.conditional import densities
from ncsimo.analysis.tails import moments
from ncsimo.analysis.window import Window
from ncsimo.model.constellation import Constellation, abilities_of
from ncsimo.model.link import Link
from ncsimo.model.scheme import Scheme, check_pair
from ncsimo.model.statistics import statistics_of
from ncsimo.plot import style
from ncsimo.plot.legend import add_legend
from ncsimo.plot.phrases import phrase

_MOST_NAMED_LEVELS = 16
_PATTERNS = 256  # of symbols, to judge the densities' widths
_TALLEST = 5  # times the median peak; a taller one is cut, or it would flatten the rest


def scheme(link: Link, scheme: Constellation, *, ax: Axes | None = None) -> Axes:
    """Draw the density of the equalized energy ψ given each level sent, and the thresholds.

    Each level's marker stands on the axis at the mean of its ψ, and the legend gives its energy.
    The area of a density beyond its two thresholds is that level's error rate. An adaptive or
    custom scheme has no equalizer and no thresholds, so for it the densities are those of the
    energy z at the strongest tap: the overlap that its detector has to undo.

    Args:
        link: The link, which need not be the one that the scheme was designed for.
        scheme: The scheme.
        ax: The axes to draw on. The default is a new pyplot figure, 3.5 inches wide.

    >>> import ncsimo as nc
    >>> link = nc.Link(nc.Channel([1]), antennas=50, snr_db=6)
    >>> nc.plot.scheme(link, nc.Scheme([0, 2], [1], [0.7])).get_title()
    'M = 50, SNR 6 dB, K = 2'
    """
    check_pair(link, scheme)
    if is_linear := abilities_of(scheme).exact_ser:
        linear = cast(Scheme, scheme)
    elif abilities_of(scheme).uses_phases:
        raise ValueError(
            "scheme has no energy levels to draw: a baseline's symbols differ in phase"
        )
    else:  # the same energies, read at the strongest tap
        strongest = int(statistics_of(link.channel).powers.argmax())
        linear = Scheme(scheme.energies, [1], scheme.energies[1:], delay=strongest)
    thresholds = linear.thresholds if is_linear else np.empty(0)
    centres, spreads = _moments(link, linear)
    means, grid = centres[0], _grid(centres.ravel(), spreads.ravel(), thresholds)
    curves = densities(link, linear, grid)
    ax, count = style.axes_or_new(ax), len(means)
    for level, (energy, density) in enumerate(zip(scheme.energies, curves, strict=True)):
        look = style.look(level)
        ax.fill_between(grid, density, color=look.color, alpha=0.15, linewidth=0)
        ax.plot(grid, density, color=look.color, linewidth=look.linewidth, gid="density")
        named = count <= _MOST_NAMED_LEVELS or level in (0, count - 1)
        label = f"level {level}, energy {energy:.3g}" if named else None
        look = look._replace(linestyle="none", markersize=5 if count <= _MOST_NAMED_LEVELS else 3)
        ax.plot(means[level], 0, label=label, clip_on=False, zorder=3, **look._asdict())
    for index, threshold in enumerate(thresholds):
        label = None if index else "thresholds" if count > 2 else "threshold"
        ax.axvline(threshold, color=style.GUIDE_COLOR, ls="--", lw=0.9, label=label)
    peaks = curves.max(axis=1)
    usual = np.median(peaks[peaks > 0][-max(count - 1, 1) :]) if peaks.any() else 1.0
    shown = np.hstack([grid[(curves > 1e-3 * peaks[:, None]).any(axis=0)], means, thresholds])
    margin = 0.04 * np.ptp(shown) or 1.0
    ax.set_xlim(max(shown.min() - margin, grid[0]), min(shown.max() + margin, grid[-1]))
    ax.set_ylim(0, 1.06 * min(peaks.max() or 1.0, _TALLEST * usual))
    settings = {"antennas": link.antennas, "snr_db": link.snr_db, "levels": count}
    title = ", ".join(phrase(name, float(value)) for name, value in settings.items())
    name = "Equalized energy, ψ" if is_linear else "Received energy, z"
    style.label_axes(ax, name, "Probability density", title)
    ax.grid(False, axis="x")  # it would pass for thresholds
    add_legend(ax)
    return ax


def _moments(link: Link, scheme: Scheme) -> tuple[Floats, Floats]:
    """Means and rough deviations of ψ by level: over all patterns, and then amid the lowest level.

    The second has the narrowest peak, which the grid must not step over.
    """
    window, powers = Window.of(link, scheme), statistics_of(link.channel).powers
    amplitudes = window.amplitudes
    patterns = np.random.default_rng(0).choice(amplitudes, (_PATTERNS, window.size))
    patterns[:2] = [amplitudes.mean()], [amplitudes[0]]
    # E z is quadratic in the amplitudes, so the others' variance adds to that of their mean.
    others = np.delete(np.convolve(scheme.equalizer, powers), scheme.delay).sum() * amplitudes.var()
    means, variances = [], []
    for amplitude in amplitudes:
        patterns[:, window.cursor] = amplitude
        mean, deviation, _ = moments(window, patterns)
        means.append((mean[0] + others, mean[1]))
        variances.append((mean.var() + np.mean(deviation**2), deviation[1] ** 2))
    return np.transpose(means), np.sqrt(variances).T


def _grid(means: Floats, spreads: Floats, thresholds: Floats) -> Floats:
    """Points across the picture, and more under each peak, however narrow."""
    ends = np.hstack([means - 4 * spreads, means + 4 * spreads, thresholds])
    low, high = ends.min(), ends.max()
    margin = 0.03 * (high - low) or 1.0
    across = np.linspace(low - margin, high + margin, 300)
    narrow = (spreads > 0) & (spreads < 6 * (across[1] - across[0]))
    under = means[narrow, None] + spreads[narrow, None] * np.linspace(-6, 6, 61)
    step = np.array([-1e-9, 1e-9]) * margin  # with one antenna, a density jumps at zero
    return np.unique(np.hstack([across, under.ravel(), step]).clip(across[0], across[-1]))
