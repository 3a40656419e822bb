"""The claims of Section V: Algorithm 1 against PAM in Figures 8 to 10 and Table I."""

import math
from typing import NamedTuple

import numpy as np

from ncsimo._checks import MAX_ANTENNAS
from ncsimo._text import scientific
from ncsimo.designs.methods import METHODS
from ncsimo.reproduction.claims.verdict import Finding, Verdict, by_share, claim
from ncsimo.reproduction.error_rates import FIG07, FIG08, FIG10_ANTENNAS
from ncsimo.reproduction.sizing import PUBLISHED, TARGET_SER, saving_percent
from ncsimo.reproduction.wording import count, sentence, snr_ranges
from ncsimo.reproduction.workbench import LEVELS, PAPERS_METHODS, Point, Target, Workbench

_COUNT_TOLERANCE = 0.1
_SAVING_TOLERANCE = 5  # percentage points
_ABOUT_A_THIRD = 0.4


def _wins(bench: Workbench, model: str, antennas: int, levels: int) -> list[bool]:
    """At each SNR, whether Algorithm 1 with `levels` beats PAM with four."""
    return [
        bench.ser(Point(antennas, snr_db, "paper", levels), model).log10_ser
        < bench.ser(Point(antennas, snr_db, "pam"), model).log10_ser
        for snr_db in bench.effort.snr_db
    ]


@claim(
    "Algorithm 1 has a lower SER than PAM",
    "Section V, Figure 8",
    "We compare the two at every point of Figure 8.",
)
def beats_pam(bench: Workbench, model: str) -> Finding:
    wins = {antennas: _wins(bench, model, antennas, LEVELS) for antennas in FIG08.panels(bench)}
    parts = [
        f"with M = {antennas}, Algorithm 1 is the better {snr_ranges(bench.effort.snr_db, row)}"
        for antennas, row in wins.items()
    ]
    return Finding(by_share(np.ravel(list(wins.values()))), sentence(parts))


@claim(
    "Algorithm 1's error floor is lower than PAM's",
    "Section V, Figure 8",
    "We compare the two without noise, each designed for that.",
)
def lower_floor(bench: Workbench, model: str) -> Finding:
    if not bench.channel.powers[1:].any():
        return Finding(Verdict.UNDECIDED, "Algorithm 1 has no answer on a flat, noiseless channel.")
    outcomes, parts = [], []
    for antennas in FIG08.panels(bench):
        pam, own = (
            bench.ser(Point(antennas, math.inf, method), model).log10_ser
            for method in PAPERS_METHODS
        )
        outcomes.append(own < pam)
        parts.append(
            f"with M = {antennas}, {scientific(own)} for Algorithm 1 and {scientific(pam)} for PAM"
        )
    return Finding(by_share(outcomes), sentence(parts))


class Cell(NamedTuple):
    name: str
    published: str
    computed: str
    agrees: bool


def cells(bench: Workbench, model: str) -> list[Cell]:
    """The nine cells of Table I, column by column."""
    found = []
    for target, published in PUBLISHED.items():
        setting = f"SER 10^{math.log10(target.target_ser):g} at {target.snr_db} dB"
        counts = {method: bench.need(target, method, model)[0] for method in PAPERS_METHODS}
        for method, antennas in counts.items():
            near = abs((antennas or math.inf) / published[method] - 1) <= _COUNT_TOLERANCE
            name = f"{setting}: {METHODS[method].label}"
            found.append(Cell(name, count(published[method]), count(antennas), near))
        theirs = saving_percent(published["paper"], published["pam"])
        ours = saving_percent(counts["paper"], counts["pam"])
        shown = "none" if math.isnan(ours) else f"{ours:.1f} %".replace("-", "−")
        near = abs(ours - theirs) <= _SAVING_TOLERANCE
        found.append(Cell(f"{setting}: saving", f"{theirs:.1f} %", shown, near))
    return found


@claim(
    "The nine cells of Table I",
    "Table I",
    f"A count agrees if it is within {100 * _COUNT_TOLERANCE:g} % of the paper's, and a saving if "
    f"it is within {_SAVING_TOLERANCE} percentage points. They depend strongly on the channel's "
    "decay, which we had to assume. The cells are listed under Table I below.",
)
def table(bench: Workbench, model: str) -> Finding:
    outcomes = [cell.agrees for cell in cells(bench, model)]
    return Finding(by_share(outcomes), f"Cells that agree: {sum(outcomes)} of {len(outcomes)}.")


@claim(
    "Algorithm 1 needs about a third of PAM's antennas at K = 4 and an SER of 1e-4",
    "Section V, Figure 9",
    f"The claim holds at an SNR where the ratio is {_ABOUT_A_THIRD} or less. The text names no "
    "SNR, so we take those of Figure 7.",
)
def a_third(bench: Workbench, model: str) -> Finding:
    outcomes, parts = [], []
    for snr_db in FIG07.panels(bench):
        target = Target(snr_db, TARGET_SER)
        pam, own = (bench.need(target, method, model)[0] for method in PAPERS_METHODS)
        # Out of reach says only that PAM needs more than the most that were tried.
        outcomes.append(own is not None and own <= _ABOUT_A_THIRD * (pam or MAX_ANTENNAS))
        ratio = f", a ratio of {own / pam:.2f}" if own and pam else ""
        parts.append(
            f"at {snr_db} dB, {count(own)} for Algorithm 1 and {count(pam)} for PAM{ratio}"
        )
    return Finding(by_share(outcomes), sentence(parts))


@claim(
    "Algorithm 1 with K = 5 beats PAM with K = 4 at M = 400",
    "Section V, Figure 10",
    "We compare the two at every SNR of Figure 10.",
)
def one_more_level(bench: Workbench, model: str) -> Finding:
    wins = _wins(bench, model, FIG10_ANTENNAS, LEVELS + 1)
    own, pam = (
        scientific(bench.ser(Point(FIG10_ANTENNAS, 6, *design), model).log10_ser)
        for design in (("paper", LEVELS + 1), ("pam", LEVELS))
    )
    parts = [
        f"Algorithm 1 is the better {snr_ranges(bench.effort.snr_db, wins)}",
        f"at 6 dB its SER is {own} and PAM's is {pam}",
    ]
    return Finding(by_share(wins), sentence(parts))


CLAIMS = (beats_pam, lower_floor, table, a_third, one_more_level)
