"""A warning for the links on which the linear receiver does better than the adaptive one.

They have many levels or many errors. Its beam may be too narrow to wait for a strong late tap, and
it learns from its own wrong decisions. Or Doppler swings the gain of a few antennas within a frame.
"""

import math
from collections.abc import Collection, Sequence

from ncsimo._warnings import NcsimoWarning, warn
from ncsimo.analysis.exact import exact_ser
from ncsimo.designs.linear import Report, optimal
from ncsimo.model.adaptive_scheme import AdaptiveScheme
from ncsimo.model.link import Link
from ncsimo.simulation.simulate import run_to_end
from ncsimo.simulation.stop import Stop
from ncsimo.simulation.task import make_task

_SYMBOLS = 2**13  # fewer on a channel of more than 16 taps
_POOR_SER = 0.02
_CLEARLY = 1.1
_PRECISION = 0.02
_STATIC_ENOUGH = 0.9
_MANY_ANTENNAS = 16


def warn_if_linear_is_better(
    links: Sequence[Link], scheme: AdaptiveScheme, given: Collection[str], report: Report
) -> None:
    (link,) = links
    swings = 0 < scheme.coherence < _STATIC_ENOUGH and scheme.effective_antennas < _MANY_ANTENNAS
    symbols = _SYMBOLS * (32 if swings else 1) * 16 // max(len(scheme.covariance), 16)
    task = make_task(link, scheme, "statistic", seed=0)
    adaptive = run_to_end(task, Stop(symbols=symbols, errors=1000), 1, lambda done, _: report(done))
    if adaptive.low <= (0 if swings else _POOR_SER):
        return
    kept = scheme.energies if "energies" in given else None
    rival = optimal(links, len(scheme.energies), report, energies=kept)
    linear = math.exp(exact_ser(link, rival, _PRECISION, 0, report).log)
    if adaptive.low > linear * (1 + _PRECISION) and adaptive.ser > _CLEARLY * linear:
        warn(
            f"the adaptive receiver loses its way on this link: "
            f"its simulated SER is about {adaptive.ser:.2g}, where method 'optimal' has about "
            f"{linear:.2g}. Use that, or more antennas or fewer levels",
            NcsimoWarning,
        )
