"""Claims on the SNR: Section IV-C and Figures 4, 8 and 10."""

import math

import numpy as np

from ncsimo import paper
from ncsimo._text import scientific
from ncsimo.reproduction import fig08, fig10
from ncsimo.reproduction.claims.verdict import Claim, Finding, Verdict, by_share
from ncsimo.reproduction.claims.wording import listed, sentence, snr_ranges
from ncsimo.reproduction.layout import decibels
from ncsimo.reproduction.workbench import LEVELS, PAPERS_METHODS, Point, Workbench

_HIGH_SNR_DB = 40
_CLOSE = 0.1


def _wins(bench: Workbench, model: str, antennas: int, levels: int) -> list[bool]:
    """At each SNR, whether Algorithm 1 with `levels` beats PAM with four."""
    return [
        bench.ser(Point(antennas, snr_db, "paper", levels), model).log10_ser
        < bench.ser(Point(antennas, snr_db, "pam"), model).log10_ser
        for snr_db in bench.effort.snr_db
    ]


def _beats_pam(bench: Workbench, model: str) -> Finding:
    wins = {antennas: _wins(bench, model, antennas, LEVELS) for antennas in fig08.ANTENNAS}
    parts = [
        f"with M = {antennas}, Algorithm 1 is the better {snr_ranges(bench.effort.snr_db, row)}"
        for antennas, row in wins.items()
    ]
    return Finding(by_share(np.ravel(list(wins.values()))), sentence(parts))


def _one_more_level(bench: Workbench, model: str) -> Finding:
    wins = _wins(bench, model, fig10.ANTENNAS, LEVELS + 1)
    own, pam = (
        scientific(bench.ser(Point(fig10.ANTENNAS, 6, *design), model).log10_ser)
        for design in (("paper", LEVELS + 1), ("pam", LEVELS))
    )
    parts = [
        f"Algorithm 1 is the better {snr_ranges(bench.effort.snr_db, wins)}",
        f"at 6 dB its SER is {own} and PAM's is {pam}",
    ]
    return Finding(by_share(wins), sentence(parts))


def _lower_floor(bench: Workbench, model: str) -> Finding:
    if not bench.channel.powers[1:].any():
        return Finding(Verdict.UNDECIDED, "Algorithm 1 has no answer on a flat, noiseless channel.")
    outcomes, parts = [], []
    for antennas in fig08.ANTENNAS:
        pam, own = (
            bench.ser(Point(antennas, math.inf, method), model).log10_ser
            for method in PAPERS_METHODS
        )
        outcomes.append(own < pam)
        parts.append(
            f"with M = {antennas}, {scientific(own)} for Algorithm 1 and {scientific(pam)} for PAM"
        )
    return Finding(by_share(outcomes), sentence(parts))


def _tends_to_pam(bench: Workbench, model: str) -> Finding:
    method = "paper" if model == "paper" else "optimal"
    own, pam = (bench.scheme(Point(100, _HIGH_SNR_DB, name)).energies for name in (method, "pam"))
    distance = np.abs(own[1:] / pam[1:] - 1).max()
    name = "Algorithm 1" if model == "paper" else "The optimal design"
    evidence = (
        f"{name} has the energies {listed(own.tolist())}, and PAM has {listed(pam.tolist())}: "
        f"they differ by up to {100 * distance:.0f} %."
    )
    if model == "paper":
        snrs_db = np.arange(-10, _HIGH_SNR_DB + 1)
        path = paper.algorithm1(bench.channel, antennas=100, snr_db=snrs_db, gain=1).energies
        gaps = np.abs(path[:, 1:] / pam[1:] - 1).max(axis=1)
        nearest = decibels(snrs_db[gaps.argmin()])
        evidence += f" It comes nearest, within {100 * gaps.min():.0f} %, at {nearest}."
    return Finding(by_share([distance <= _CLOSE]), evidence)


BEATS_PAM = Claim(
    "Algorithm 1 has a lower SER than PAM",
    "Section V, Figure 8",
    "We compare the two at every point of Figure 8.",
    _beats_pam,
)
LOWER_FLOOR = Claim(
    "Algorithm 1's error floor is lower than PAM's",
    "Section V, Figure 8",
    "We compare the two without noise, each designed for that.",
    _lower_floor,
)
TENDS_TO_PAM = Claim(
    "The design tends to PAM at high SNR",
    "Section III-B, Figure 4",
    f"The claim holds if each energy above the lowest is within {100 * _CLOSE:g} % of PAM's at "
    f"{_HIGH_SNR_DB} dB and M = 100. Algorithm 1 is the same in both models, so in the exact one "
    "we ask it of the design that is optimal there.",
    _tends_to_pam,
)
ONE_MORE_LEVEL = Claim(
    "Algorithm 1 with K = 5 beats PAM with K = 4 at M = 400",
    "Section V, Figure 10",
    "We compare the two at every SNR of Figure 10.",
    _one_more_level,
)
