"""The claims of Section V: Algorithm 1 against PAM in Figures 8 to 10 and Table I."""

import math
from typing import NamedTuple

from ncsimo._checks import MAX_ANTENNAS
from ncsimo._text import scientific
from ncsimo.designs.methods import METHODS
from ncsimo.reproduction.claims.verdict import Trials, claim, snr_ranges
from ncsimo.reproduction.error_rates import FIG07, FIG08, FIG10_ANTENNAS
from ncsimo.reproduction.sizing import PUBLISHED, TARGET_SER, saving_percent
from ncsimo.reproduction.workbench import LEVELS, PAPERS_METHODS, Point, Target, Workbench

_COUNT_TOLERANCE = 0.1
_SAVING_TOLERANCE = 5  # percentage points
_ABOUT_A_THIRD = 0.4


def _wins(bench: Workbench, model: str, antennas: int, levels: int) -> tuple[list[bool], str]:
    """At each SNR, whether Algorithm 1 with `levels` beats PAM with four; and the same in words."""
    wins = [
        bench.ser(Point(antennas, snr_db, "paper", levels), model).log10_ser
        < bench.ser(Point(antennas, snr_db, "pam"), model).log10_ser
        for snr_db in bench.effort.snr_db
    ]
    return wins, f"Algorithm 1 is the better {snr_ranges(bench.effort.snr_db, wins)}"


def _count(antennas: int | None) -> str:
    return "out of reach" if antennas is None else f"{antennas:,}"


@claim(
    "Algorithm 1 has a lower SER than PAM",
    "Section V, Figure 8",
    "We compare the two at every point of Figure 8.",
)
def beats_pam(bench: Workbench, model: str) -> Trials:
    for antennas in FIG08.panels(bench):
        wins, where = _wins(bench, model, antennas, LEVELS)
        yield wins, f"with M = {antennas}, {where}"


@claim(
    "Algorithm 1's error floor is lower than PAM's",
    "Section V, Figure 8",
    "We compare the two without noise, each designed for that.",
)
def lower_floor(bench: Workbench, model: str) -> Trials:
    if not bench.channel.powers[1:].any():
        yield [], "Algorithm 1 has no answer on a flat, noiseless channel"
        return
    for antennas in FIG08.panels(bench):
        pam, own = (
            bench.ser(Point(antennas, math.inf, method), model).log10_ser
            for method in PAPERS_METHODS
        )
        floors = f"{scientific(own)} for Algorithm 1 and {scientific(pam)} for PAM"
        yield own < pam, f"with M = {antennas}, {floors}"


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
            found.append(Cell(name, _count(published[method]), _count(antennas), near))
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
def table(bench: Workbench, model: str) -> Trials:
    outcomes = [cell.agrees for cell in cells(bench, model)]
    yield outcomes, f"cells that agree: {sum(outcomes)} of {len(outcomes)}"


@claim(
    "Algorithm 1 needs about a third of PAM's antennas at K = 4 and an SER of 1e-4",
    "Section V, Figure 9",
    f"The claim holds at an SNR where the ratio is {_ABOUT_A_THIRD} or less. The text names no "
    "SNR, so we take those of Figure 7.",
)
def a_third(bench: Workbench, model: str) -> Trials:
    for snr_db in FIG07.panels(bench):
        target = Target(snr_db, TARGET_SER)
        pam, own = (bench.need(target, method, model)[0] for method in PAPERS_METHODS)
        # Out of reach says only that PAM needs more than the most that were tried.
        holds = own is not None and own <= _ABOUT_A_THIRD * (pam or MAX_ANTENNAS)
        ratio = f", a ratio of {own / pam:.2f}" if own and pam else ""
        yield (
            holds,
            f"at {snr_db} dB, {_count(own)} for Algorithm 1 and {_count(pam)} for PAM{ratio}",
        )


@claim(
    "Algorithm 1 with K = 5 beats PAM with K = 4 at M = 400",
    "Section V, Figure 10",
    "We compare the two at every SNR of Figure 10.",
)
def one_more_level(bench: Workbench, model: str) -> Trials:
    wins, where = _wins(bench, model, FIG10_ANTENNAS, LEVELS + 1)
    own, pam = (
        scientific(bench.ser(Point(FIG10_ANTENNAS, 6, *design), model).log10_ser)
        for design in (("paper", LEVELS + 1), ("pam", LEVELS))
    )
    yield wins, f"{where}; at 6 dB its SER is {own} and PAM's is {pam}"
