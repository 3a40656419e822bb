"""`ser_per_draw`: the SER that each draw of a static channel has by itself."""

from typing import Any

import numpy as np

from ncsimo import _checks
from ncsimo._checks import Floats
from ncsimo._errors import Message
from ncsimo._progress import Progress
from ncsimo._warnings import PrecisionWarning, gathered, warn
from ncsimo.analysis.per_draw import exact_ser_per_draw
from ncsimo.model.channel import Channel, draws_of
from ncsimo.model.constellation import Constellation, abilities_of
from ncsimo.model.link import Link
from ncsimo.model.scheme import check_pair
from ncsimo.model.statistics import statistics_of
from ncsimo.simulation import reference
from ncsimo.simulation.engines import checked_threads
from ncsimo.simulation.run import Run
from ncsimo.simulation.simulate import finish
from ncsimo.simulation.stop import Stop
from ncsimo.simulation.task import checked_seed, make_task

_DRAWS = 1000
_STOP = Stop(errors=200, symbols=2**15)
_UNSEEN_ERRORS = 3.7  # the upper end of a 95 % interval on a Poisson count of 0


def ser_per_draw(
    link: Link,
    scheme: Constellation,
    *,
    draws: int = _DRAWS,
    seed: int | None = None,
    stop: Stop | None = None,
    progress: bool | None = None,
) -> Floats:
    """Each draw's own SER. On a slow channel, the share above a target is the share of users lost.

    It is exact for a linear scheme, and simulated for the others. A draw on which no error was seen
    gets the upper bound 3.7/symbols, with a warning.

    Args:
        link: Its channel must hold still: no Doppler, and no symbol fading.
        scheme: Any scheme.
        draws: How many to make. A user's own come all, and in their order.
        seed: Fixes the draws and the simulations. None draws one.
        stop: Ends each draw's simulation: by default at 200 errors or 32,768 symbols.
        progress: None shows it on a terminal or in a notebook.

    >>> import ncsimo as nc
    >>> link = nc.Link(nc.Channel([1]), antennas=16, snr_db=6)
    >>> rates = nc.ser_per_draw(link, nc.design(link, 2), seed=1)
    >>> print(f"{np.mean(rates > 1e-5):.0%} of the users miss 1e-5")
    1% of the users miss 1e-5
    """
    rates, bounded = rates_per_draw(link, scheme, draws, seed, stop, progress)
    if bounded.any():
        advice = (
            "{:,} of {:,} draws saw no error, and have an upper bound of up to {:.1e} as their "
            "SER: for a lower one give stop=Stop(symbols=...)"
        )
        warn(advice.format(bounded.sum(), len(rates), rates[bounded].max()), PrecisionWarning)
    return rates


def rates_per_draw(
    link: Link, scheme: Any, draws: int, seed: int | None, stop: Stop | None, progress: bool | None
) -> tuple[Floats, Any]:
    """The SERs, and which of them are only upper bounds."""
    check_pair(link, scheme)
    if not statistics_of(link.channel).is_static:
        complaint = "a draw has an SER of its own only without {doppler} and with block {fading}"
        raise ValueError(Message(complaint))
    source, seed = draws_of(link.channel), checked_seed(seed)
    count = _checks.whole("draws", draws, 1, 10**7)
    if source and source.count:
        if count not in (_DRAWS, source.count):
            raise ValueError(f"draws must be left out: this channel's {source.count:,} come all")
        count = source.count
    is_exact = abilities_of(scheme).exact_ser
    if is_exact and stop is not None:
        raise ValueError("stop must be left out for a linear scheme, whose SERs are calculated")
    with Progress(progress, "Drawing channels") as display:
        if is_exact:
            rates = exact_ser_per_draw(link, scheme, count, seed, display.update)
            return np.maximum(rates, np.finfo(float).tiny), np.zeros(count, bool)
        rule = _checks.instance("stop", stop or _STOP, Stop)
        errors, symbols = np.zeros((2, count))
        for draw in range(count):
            display.update(draw / count)
            task = make_task(_frozen(link, draw, seed), scheme, "statistic", seed)
            result = finish(Run(task, rule), checked_threads(None), lambda *_: None)
            errors[draw], symbols[draw] = result.errors, result.symbols
    return np.minimum(np.where(errors, errors, _UNSEEN_ERRORS) / symbols, 1), errors == 0


def _frozen(link: Link, draw: int, seed: int) -> Link:
    """The link whose channel is always its draw of that number."""
    if source := draws_of(link.channel):
        taps = source.gains(link.antennas, range(draw, draw + 1), seed)[0]
    else:
        silence = np.zeros((1, len(link.channel.powers)))
        taps = reference.received(link, silence, np.random.default_rng([seed, draw]))[1][0, 0]
    with gathered():  # the warnings about a user's array do not apply
        return Link(Channel.from_draws(taps.T, normalize=False), link.antennas, link.snr_db)
