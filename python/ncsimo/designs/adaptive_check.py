"""A warning for the links on which the linear receiver does better than the adaptive one.

Its beam may be too narrow to wait for a strong late tap, it may learn from its own wrong decisions,
or Doppler may swing the gain within a frame. No rule tells those links, so both receivers are run.
"""

import math
from collections.abc import Collection, Sequence

from ncsimo._warnings import NcsimoWarning, gathered, warn
from ncsimo.analysis.exact import exact_ser
from ncsimo.designs.linear import Report, optimal
from ncsimo.model.adaptive_scheme import AdaptiveScheme
from ncsimo.model.link import Link
from ncsimo.simulation.run import Run
from ncsimo.simulation.simulate import finish
from ncsimo.simulation.stop import Stop
from ncsimo.simulation.task import make_task

_FIRST_ERRORS = 20  # that the linear receiver would make in the first, short run
_ERRORS = 2000  # tell rates apart that differ by `_CLEARLY`
_CLEARLY = 1.1
# The work, by the task's formula. Doppler makes rare errors, where a static channel makes many.
_SECONDS, _SECONDS_UNDER_DOPPLER = 0.1, 0.6


def warn_if_linear_is_better(
    links: Sequence[Link], scheme: AdaptiveScheme, given: Collection[str], report: Report
) -> None:
    (link,), levels = links, len(scheme.energies)
    kept = scheme.energies if "energies" in given else None
    try:
        with gathered():  # the rival's warnings are of a scheme that nobody asked for
            rival = optimal(links, levels, report, energies=kept)
    except ValueError:
        return  # the link has no linear design

    task = make_task(link, scheme, "statistic", seed=0)
    seconds = _SECONDS_UNDER_DOPPLER if 0 < scheme.coherence < 1 else _SECONDS
    most = task.block_length * math.ceil(seconds / task.block_seconds)
    for precision, errors in (0.3, _FIRST_ERRORS), (0.02, _ERRORS):
        linear = max(math.exp(exact_ser(link, rival, precision, 0, report).log), 1e-300)
        # A short run still has frames enough for a false lock in one of ten.
        symbols = min(max(errors / linear, 16 * task.block_length), most)
        run = Run(task, Stop(symbols=round(symbols), errors=_ERRORS))
        adaptive = finish(run, 1, lambda *_: report(1))
        if adaptive.errors <= linear * adaptive.symbols / 2:
            return
        if symbols == most:
            break
    if adaptive.low > linear and adaptive.ser > _CLEARLY * linear:
        warn(
            f"the adaptive receiver loses to the linear one on this link: its simulated SER is "
            f"about {adaptive.ser:.2g}, where method 'optimal' has about {linear:.2g}. Use that",
            NcsimoWarning,
        )
