"""Claims behind Algorithm 1: that the SER is convex, and that the algorithm minimises it."""

import math

import numpy as np
from scipy.optimize import minimize

from ncsimo import paper
from ncsimo._checks import Floats
from ncsimo._text import scientific
from ncsimo.model.scheme import Scheme
from ncsimo.reproduction.claims.verdict import Claim, Finding, Verdict, by_share
from ncsimo.reproduction.claims.wording import listed
from ncsimo.reproduction.workbench import LEVELS, Point, Workbench

_POINT = Point(100, 6, "paper")
_NEGLIGIBLE = 0.01
_PAIRS = 2000
_CANDIDATES = 12


def _setting(bench: Workbench) -> dict[str, float]:
    return {"antennas": _POINT.antennas, "snr_db": _POINT.snr_db, "gain": bench.receiver.gain}


def _thresholds(bench: Workbench, energies: Floats, shifts: Floats | float = 0.0) -> Floats:
    """By (19), as many spreads from the level below as from the one above, or `shifts` from it."""
    means, variances = paper.metric_moments(bench.channel, energies, **_setting(bench))
    below, above = np.sqrt(variances[..., :-1]) * np.exp(shifts), np.sqrt(variances[..., 1:])
    return np.asarray(means[..., :-1] + np.diff(means) * below / (below + above))


def _approximation(bench: Workbench, energies: Floats, shifts: Floats | float = 0.0) -> Floats:
    thresholds = _thresholds(bench, energies, shifts)
    return paper.ser(bench.channel, energies, thresholds, **_setting(bench)).log10_ser


def _convex(bench: Workbench, model: str) -> Finding:
    # A fixed seed, since this is a search and no estimate.
    ends = LEVELS * np.sort(np.random.default_rng(0).dirichlet(np.ones(LEVELS), (_PAIRS, 2)))
    triples = np.stack([ends[:, 0], ends.mean(axis=1), ends[:, 1]], axis=1)
    first, middle, last = _approximation(bench, triples).T
    bulge = middle - np.logaddexp(first * math.log(10), last * math.log(10)) / math.log(10)
    equalizer, delay, _ = bench.receiver
    for triple in triples[np.argsort(-bulge)[:_CANDIDATES]]:
        schemes = [
            Scheme(each, equalizer, _thresholds(bench, each), delay=delay) for each in triple
        ]
        one, between, other = (bench.ser_of(scheme, _POINT, model) for scheme in schemes)
        if between.low > (1 + _NEGLIGIBLE) * (one.high + other.high) / 2:
            evidence = (
                f"The energies {listed(triple[0].tolist())} give an SER of {one.ser:.3g}, and "
                f"{listed(triple[2].tolist())} give {other.ser:.3g}. Midway between them it is "
                f"{between.ser:.3g}, above their mean of {(one.ser + other.ser) / 2:.3g}."
            )
            return Finding(Verdict.FAILS, evidence)
    return Finding(Verdict.UNDECIDED, "The search found no counterexample, which proves nothing.")


def _least_approximation(bench: Workbench) -> float:
    """log10 of the least (12) that a local search from Algorithm 1 finds."""

    def objective(variables: Floats) -> float:
        log_gaps, shifts = np.split(variables, 2)
        energies = np.concatenate([[0], np.cumsum(np.exp(log_gaps))])
        return float(_approximation(bench, energies / energies.mean(), shifts))

    start = np.concatenate([np.log(np.diff(bench.scheme(_POINT).energies)), np.zeros(LEVELS - 1)])
    bounds = [(value - 10, value + 10) for value in start]
    return float(minimize(objective, start, method="L-BFGS-B", bounds=bounds).fun)


def _minimal(bench: Workbench, model: str) -> Finding:
    own = bench.ser(_POINT, model).log10_ser
    if model == "paper":
        best, rival = _least_approximation(bench), "other energies and thresholds give"
    else:
        best = bench.ser(_POINT._replace(method="optimal"), model).log10_ser
        rival = "the optimal design, which also tunes the equalizer's taps, gives"
    evidence = f"Algorithm 1 gives {scientific(own)}, and {rival} {scientific(best)}."
    return Finding(by_share([own - best <= math.log10(1 + _NEGLIGIBLE)]), evidence)


CONVEX = Claim(
    "The SER is convex in the constellation",
    "Proposition 2",
    f"We search {_PAIRS:,} random pairs of constellations of mean energy 1 for one whose midpoint "
    f"has an SER over {100 * _NEGLIGIBLE:g} % above the pair's mean, at M = 100, K = 4 and 6 dB. "
    "The thresholds follow each constellation, by (19).",
    _convex,
)
MINIMAL = Claim(
    "Algorithm 1 minimises the SER",
    "equations (13) to (20)",
    f"The claim holds if we find no design that is {100 * _NEGLIGIBLE:g} % better, at M = 100, "
    "K = 4 and 6 dB.",
    _minimal,
)
