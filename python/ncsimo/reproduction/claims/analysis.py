"""The claims of Section IV: where PAM's errors lie, and how the SER falls with M and the SNR.

The paper states the cases of Figures 5 and 6 in normalised distances. Each stands for the
probability of crossing one threshold, and in that form the cases carry over to the exact model.
"""

import math

import numpy as np
from scipy.special import erfc

from ncsimo.designs.methods import METHODS
from ncsimo.paper.core import INFLECTION
from ncsimo.reproduction.claims.verdict import Finding, Trials, claim, snr_ranges, without_exception
from ncsimo.reproduction.error_rates import FIG07
from ncsimo.reproduction.workbench import LEVELS, PAPERS_METHODS, Point, Workbench

_PAM = Point(400, 6, "pam")
_TOLERANCE = 2  # percentage points
_CRITERION = (
    f"At M = 400, K = 4 and 6 dB, the claim holds if the share is within {_TOLERANCE} percentage "
    "points. It depends on the channel's decay, which we had to assume."
)
_STRAIGHT = 0.05
_MASSIVE = (50, 100, 400)
_USABLE_SNRS_DB = (-6, 0, 6)


def _share(bench: Workbench, model: str, *, published: float, of_pair: bool) -> Trials:
    crossings = np.array(bench.crossings(_PAM, model))
    downward, upward = shares = 10 ** (crossings - crossings.max())
    percent = 100 * (downward[1] + upward[0 if of_pair else 1]) / shares.sum()
    yield abs(percent - published) <= _TOLERANCE, f"the share is {percent:.4g} %"


@claim("99.1 % of PAM's errors lie between p₁ and p₂", "Section IV-A", _CRITERION)
def pair_share(bench: Workbench, model: str) -> Trials:
    return _share(bench, model, published=99.1, of_pair=True)


@claim("77.64 % of PAM's errors occur when p₂ is sent", "Section IV-A", _CRITERION)
def level_share(bench: Workbench, model: str) -> Trials:
    return _share(bench, model, published=77.64, of_pair=False)


@claim(
    "PAM's lowest pair of levels is always its weakest",
    "Appendix D",
    "The weakest pair is the one whose upper level is most often decided too low, which in the "
    "paper's model is the one of least d²/ζ. We try K = 4 and M = 400 at every SNR of Figure 8.",
)
def weakest_pair(bench: Workbench, model: str) -> Finding:
    snrs_db = bench.effort.snr_db
    lowest = [
        bench.crossings(_PAM._replace(snr_db=snr_db), model)[0].argmax() == 1 for snr_db in snrs_db
    ]
    evidence = f"It is the weakest {snr_ranges(snrs_db, lowest)}."
    if not all(lowest):
        evidence += f" Another pair is weaker {snr_ranges(snrs_db, [not each for each in lowest])}."
    return Finding(without_exception(lowest), evidence)


def _fit(bench: Workbench, model: str, snr_db: float, method: str) -> tuple[float, float]:
    """A line's fall in decades for each 100 antennas, and the curve's relative distance from it."""
    antennas = bench.effort.antennas
    curve = [bench.ser(Point(count, snr_db, method), model).log10_ser for count in antennas]
    line = np.polyfit(antennas, curve, 1)
    distance = np.abs(np.polyval(line, antennas) - curve).max()
    return -100 * line[0], distance / max(np.ptp(curve), 1e-300)


@claim(
    "log SER is nearly linear in M",
    "equations (48) and (49), Figure 7",
    "We fit a line to each curve of Figure 7. The claim holds for a curve whose largest distance "
    f"from the line is at most {100 * _STRAIGHT:g} % of its whole fall.",
)
def linear(bench: Workbench, model: str) -> Trials:
    for snr_db in FIG07.panels(bench):
        for method in PAPERS_METHODS:
            bend = _fit(bench, model, snr_db, method)[1]
            yield bend <= _STRAIGHT, f"{METHODS[method].label} at {snr_db} dB, {100 * bend:.1f} %"


@claim(
    "Algorithm 1's slope in M is steeper than PAM's",
    "equation (50), Figure 7",
    "We compare the slopes of lines fitted to Figure 7, in decades for each 100 antennas.",
)
def steeper(bench: Workbench, model: str) -> Trials:
    for snr_db in FIG07.panels(bench):
        pam, own = (_fit(bench, model, snr_db, method)[0] for method in PAPERS_METHODS)
        yield own > pam, f"at {snr_db} dB, {own:.2f} for Algorithm 1 and {pam:.2f} for PAM"


def _baseline(bench: Workbench, model: str, antennas: int, snr_db: float) -> float:
    """log10 of Algorithm 1's mean probability of a crossing: erfc(T_max)/2 in the paper's model."""
    log10_ser = bench.ser(Point(antennas, snr_db, "paper"), model).log10_ser
    return log10_ser + math.log10(LEVELS / (2 * (LEVELS - 1)))


def separation_case(bench: Workbench, model: str, snr_db: float) -> int:
    downward = bench.crossings(_PAM._replace(snr_db=snr_db), model)[0][1:]
    better = downward < _baseline(bench, model, _PAM.antennas, snr_db)
    return 1 + int(better.any()) + int(better.all())


def descent_case(bench: Workbench, model: str, antennas: int, snr_db: float) -> int:
    pam = bench.crossings(Point(antennas, snr_db, "pam"), model)[0][1]
    rates = np.array([pam, _baseline(bench, model, antennas, snr_db)])
    return 1 + int(np.sum(rates < math.log10(erfc(INFLECTION) / 2)))


@claim(
    "Of Figure 5's cases, only Case 2 occurs",
    "Section IV-B",
    "In Case 1 none of PAM's upper three levels is decided too low more rarely than Algorithm 1 "
    "crosses a threshold on average, in Case 2 some are, and in Case 3 all are. In the paper's "
    "model this is its comparison of d²/ζ. We try K = 4 and M = 400 at every SNR of Figure 8.",
    rule=without_exception,
)
def only_case_2(bench: Workbench, model: str) -> Trials:
    snrs_db = bench.effort.snr_db
    cases = [separation_case(bench, model, snr_db) for snr_db in snrs_db]
    for case in dict.fromkeys(cases):
        where = snr_ranges(snrs_db, [each == case for each in cases])
        yield case == 2, f"Case {case} occurs {where}"


@claim(
    "Figure 6's Cases 1 and 2 need M < 50 and an SNR below −6 dB",
    "Section IV-C",
    "A distance x below 0.707 means a threshold that is crossed more than 15.9 % of the time, "
    "which can be asked in both models. We try K = 4 at −6, 0 and 6 dB with 50, 100 and 400 "
    "antennas, where the claim leaves Case 3 alone.",
    rule=without_exception,
)
def only_case_3(bench: Workbench, model: str) -> Trials:
    for antennas in _MASSIVE:
        early = [descent_case(bench, model, antennas, snr_db) < 3 for snr_db in _USABLE_SNRS_DB]
        where = snr_ranges(_USABLE_SNRS_DB, early)
        yield not any(early), f"with M = {antennas}, Case 1 or 2 occurs {where}"
