"""Claims on where PAM's errors lie: Section IV-A and Appendix D."""

from functools import partial

import numpy as np

from ncsimo.reproduction.claims.verdict import Claim, Finding, by_share, without_exception
from ncsimo.reproduction.claims.wording import snr_ranges
from ncsimo.reproduction.workbench import Point, Workbench, log10_sum

_POINT = Point(400, 6, "pam")
_TOLERANCE = 2  # percentage points
_CRITERION = (
    f"At M = 400, K = 4 and 6 dB, the claim holds if the share is within {_TOLERANCE} percentage "
    "points. It depends on the channel's decay, which we had to assume."
)


def _share(bench: Workbench, model: str, *, published: float, of_pair: bool) -> Finding:
    downward, upward = bench.crossings(_POINT, model)
    part = np.array([downward[1], upward[0] if of_pair else upward[1]])
    percent = 100 * 10 ** (log10_sum(part) - log10_sum(np.concatenate([downward, upward])))
    verdict = by_share([abs(percent - published) <= _TOLERANCE])
    return Finding(verdict, f"The share is {percent:.4g} %.")


def _weakest_pair(bench: Workbench, model: str) -> Finding:
    snrs_db = bench.effort.snr_db
    lowest = [
        bench.crossings(_POINT._replace(snr_db=snr_db), model).downward.argmax() == 1
        for snr_db in snrs_db
    ]
    evidence = f"It is the weakest {snr_ranges(snrs_db, lowest)}."
    if not all(lowest):
        evidence += f" Another pair is weaker {snr_ranges(snrs_db, [not each for each in lowest])}."
    return Finding(without_exception(lowest), evidence)


PAIR_SHARE = Claim(
    "99.1 % of PAM's errors lie between p₁ and p₂",
    "Section IV-A",
    _CRITERION,
    partial(_share, published=99.1, of_pair=True),
)
LEVEL_SHARE = Claim(
    "77.64 % of PAM's errors occur when p₂ is sent",
    "Section IV-A",
    _CRITERION,
    partial(_share, published=77.64, of_pair=False),
)
WEAKEST_PAIR = Claim(
    "PAM's lowest pair of levels is always its weakest",
    "Appendix D",
    "The weakest pair is the one whose upper level is most often decided too low, which in the "
    "paper's model is the one of least d²/ζ. We try K = 4 and M = 400 at every SNR of Figure 8.",
    _weakest_pair,
)
