"""The share of a slow channel's draws on which a scheme fails."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from ncsimo import _checks
from ncsimo.model.channel import draws_of
from ncsimo.model.constellation import Constellation, abilities_of
from ncsimo.model.link import Link
from ncsimo.plot import style, ticks
from ncsimo.plot.chart import beside_earlier
from ncsimo.plot.curves import CURVE, curves_on
from ncsimo.plot.legend import add_legend
from ncsimo.plot.phrases import channel_in_words, joined, phrase
from ncsimo.simulation.interval import binomial_rate
from ncsimo.simulation.per_draw import rates_per_draw
from ncsimo.simulation.task import checked_seed

_LEAST = 1e-100  # for an exact SER that underflows
_FEW = 10  # draws, which have markers
_DECADES = 8  # in view, below the worst draw of the best scheme


def outage(
    link: Link,
    schemes: Constellation | Mapping[str, Constellation],
    *,
    draws: int = 1000,
    seed: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the share of the channel's draws whose own SER is above x.

    On a slow channel that is the share of users who miss the target x. A band is the 95 % interval
    that so few draws leave. A user's draws come all, and have none. A simulated curve starts
    above the upper bound of the draws that had no errors.

    Args:
        link: The link. Its channel must be static over a block.
        schemes: A scheme, or several by their labels.
        draws: How many to generate, as for `ser_per_draw`.
        seed: Of the draws.
        ax: The axes to draw on. The default is a new pyplot figure, 3.5 inches wide.

    >>> import ncsimo as nc
    >>> link = nc.Link(nc.Channel([1]), antennas=16, snr_db=6)
    >>> nc.plot.outage(link, nc.Scheme([0, 2], [1], [0.8]), draws=100, seed=1).get_title()
    'flat, M = 16, SNR 6 dB, 100 draws'
    """
    labelled = dict(schemes) if isinstance(schemes, Mapping) else {"": schemes}
    if not labelled:
        raise ValueError(_checks.about("schemes", "must hold a scheme, and is empty"))
    seed = checked_seed(seed)  # so that the schemes meet the same draws
    found = [rates_per_draw(link, each, draws, seed, None, None) for each in labelled.values()]
    source, count = draws_of(link.channel), len(found[0][0])
    settings = phrase("antennas", float(link.antennas)), phrase("snr_db", float(link.snr_db))
    title = joined(channel_in_words(link.channel), *settings, f"{count:,} draws")
    kinds = ["exact" if abilities_of(each).exact_ser else "simulated" for each in labelled.values()]
    ax = style.axes_or_new(ax)
    labels, title = beside_earlier(ax, list(map(joined, map(str, labelled), kinds)), title)
    earlier = len(curves_on(ax))
    bottom = min(0.7 / count, ax.get_ylim()[0] if earlier else 1)
    for number, (label, (rates, is_bound)) in enumerate(zip(labels, found, strict=True), earlier):
        x = np.sort(np.maximum(rates[rates > rates[is_bound].max(initial=0)], _LEAST))
        shown = style.plain(label if x.size else f"{label} (too few errors seen)")
        look = style.look(number)._replace(linestyle=style.DASHES[number % len(style.DASHES)])
        look = look._replace(marker="none") if len(x) > _FEW else look
        above = np.arange(len(x), 0, -1)  # just to the left of each x
        ax.step(x, above / count, where="pre", gid=CURVE, label=shown, **look._asdict())
        if not (source and source.count):
            bands = [binomial_rate(n, count) for n in above.tolist()]
            low, high = [band.low for band in bands], [band.high for band in bands]
            ax.fill_between(x, low, high, step="pre", color=look.color, alpha=0.15, linewidth=0)
    _set_limits(ax, bottom)
    style.label_axes(ax, "Symbol error rate", "Share of draws with a higher SER", title)
    add_legend(ax)
    return ax


def _set_limits(ax: Axes, bottom: float) -> None:
    curves = [np.asarray(line.get_xdata()) for line in curves_on(ax)]
    curves = [x for x in curves if x.size] or [np.array([1e-3])]
    left = max(min(x[0] for x in curves), min(x[-1] for x in curves) * 10.0**-_DECADES)
    ticks.logarithmic(ax, "x", ticks.power)
    ticks.logarithmic(ax, "y", lambda share: f"{100 * share:.9g} %")
    ax.set_xlim(left / 1.5, min(1.5 * max(x[-1] for x in curves), 1))
    ax.set_ylim(bottom, 1.2)
