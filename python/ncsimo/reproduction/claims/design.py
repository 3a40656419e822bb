"""The claims of Section III: on the SER's formula and its bound, and on Algorithm 1."""

import math

import numpy as np
from scipy.optimize import minimize

from ncsimo import paper
from ncsimo._checks import Floats
from ncsimo._text import scientific
from ncsimo.designs.methods import METHODS
from ncsimo.model.channel import Channel
from ncsimo.model.scheme import Scheme
from ncsimo.reproduction.claims.verdict import (
    Finding,
    Trials,
    Verdict,
    claim,
    decibels,
    without_exception,
)
from ncsimo.reproduction.error_rates import FIG07
from ncsimo.reproduction.workbench import LEVELS, PAPERS_METHODS, Point, Workbench

_FACTOR = 2
_POINT = Point(100, 6, "paper")
_NEGLIGIBLE = 0.01
_PAIRS = 2000
_CANDIDATES = 12
_HIGH_SNR_DB = 40
_CLOSE = 0.1
_BOUND_ANTENNAS = (10, 100, 1000, 5000)
_BOUND_SNR_DB = 3


@claim(
    "Equation (12) predicts the simulation",
    "Proposition 1",
    f"The claim holds if (12) is within a factor of {_FACTOR} of the simulated SER of PAM and "
    "Algorithm 1 at every point of Figure 7 that has errors enough.",
)
def predicts(bench: Workbench, model: str) -> Finding:
    if model == "paper":
        evidence = "A simulation would sample the Gaussian that (12) integrates, and cannot differ."
        return Finding(Verdict.NOT_APPLICABLE, evidence)
    misses = {
        point: abs(bench.simulated(point).log10_ser - bench.ser(point, "paper").log10_ser)
        for point in FIG07.points(bench, PAPERS_METHODS)
        if bench.can_simulate(point) and bench.simulated(point).errors
    }
    if not misses:
        return Finding(Verdict.UNDECIDED, "No point has errors enough to simulate.")
    outcomes = [miss <= math.log10(_FACTOR) for miss in misses.values()]
    worst = max(misses, key=misses.__getitem__)
    run = bench.simulated(worst)
    label = METHODS[worst.method].label
    evidence = (
        f"It is within that factor at {sum(outcomes)} of {len(outcomes)} points. It is furthest "
        f"off for {label} at M = {worst.antennas} and {worst.snr_db} dB, where "
        f"it gives {scientific(bench.ser(worst, 'paper').log10_ser)} and the simulation "
        f"{run.ser:.2e} (95 % interval {run.low:.2e} to {run.high:.2e})."
    )
    return Finding(without_exception(outcomes), evidence)


def _listed(energies: Floats) -> str:
    return ", ".join(f"{energy:.3f}" for energy in energies)


def _thresholds(bench: Workbench, energies: Floats, shifts: Floats | float = 0.0) -> Floats:
    """By (19), as many spreads from the level below as from the one above, or `shifts` from it."""
    means, variances = paper.metric_moments(bench.channel, energies, **bench.setting(_POINT))
    below, above = np.sqrt(variances[..., :-1]) * np.exp(shifts), np.sqrt(variances[..., 1:])
    return np.asarray(means[..., :-1] + np.diff(means) * below / (below + above))


def _approximation(bench: Workbench, energies: Floats, shifts: Floats | float = 0.0) -> Floats:
    thresholds = _thresholds(bench, energies, shifts)
    return paper.ser(bench.channel, energies, thresholds, **bench.setting(_POINT)).log10_ser


@claim(
    "The SER is convex in the constellation",
    "Proposition 2",
    f"We search {_PAIRS:,} random pairs of constellations of mean energy 1 for one whose midpoint "
    f"has an SER over {100 * _NEGLIGIBLE:g} % above the pair's mean, at M = 100, K = 4 and 6 dB. "
    "The thresholds follow each constellation, by (19).",
)
def convex(bench: Workbench, model: str) -> Finding:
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
                f"The energies {_listed(triple[0])} give an SER of {one.ser:.3g}, and "
                f"{_listed(triple[2])} give {other.ser:.3g}. Midway between them it is "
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


@claim(
    "Algorithm 1 minimises the SER",
    "equations (13) to (20)",
    f"The claim holds if we find no design that is {100 * _NEGLIGIBLE:g} % better, at M = 100, "
    "K = 4 and 6 dB.",
)
def minimal(bench: Workbench, model: str) -> Trials:
    own = bench.ser(_POINT, model).log10_ser
    if model == "paper":
        best, rival = _least_approximation(bench), "other energies and thresholds give"
    else:
        best = bench.ser(_POINT._replace(method="optimal"), model).log10_ser
        rival = "the optimal linear design, which also tunes the equalizer's taps, gives"
    evidence = f"Algorithm 1 gives {scientific(own)}, and {rival} {scientific(best)}"
    yield own - best <= math.log10(1 + _NEGLIGIBLE), evidence


@claim(
    "The design tends to PAM at high SNR",
    "Section III-B, Figure 4",
    f"The claim holds if each energy above the lowest is within {100 * _CLOSE:g} % of PAM's at "
    f"{_HIGH_SNR_DB} dB and M = 100. Algorithm 1 is the same in both models, so in the exact one "
    "we ask it of the linear design that is optimal there.",
)
def tends_to_pam(bench: Workbench, model: str) -> Trials:
    method = "paper" if model == "paper" else "optimal"
    own, pam = (bench.scheme(Point(100, _HIGH_SNR_DB, each)).energies for each in (method, "pam"))
    distance = np.abs(own[1:] / pam[1:] - 1).max()
    name = "Algorithm 1" if model == "paper" else "The optimal linear design"
    evidence = (
        f"{name} has the energies {_listed(own)}, and PAM has {_listed(pam)}: "
        f"they differ by up to {100 * distance:.0f} %"
    )
    if model == "paper":
        snrs_db = np.arange(-10, _HIGH_SNR_DB + 1)
        path = paper.algorithm1(bench.channel, antennas=100, snr_db=snrs_db, gain=1).energies
        gaps = np.abs(path[:, 1:] / pam[1:] - 1).max(axis=1)
        nearest = decibels(snrs_db[gaps.argmin()])
        evidence += f". It comes nearest, within {100 * gaps.min():.0f} %, at {nearest}"
    yield distance <= _CLOSE, evidence


@claim(
    "P_U bounds the SER",
    "equations (33) and (40)",
    f"We try Algorithm 1 with K = 4 at {_BOUND_SNR_DB} dB on a flat channel, for which the bound "
    "is stated.",
    rule=without_exception,
)
def bounds(bench: Workbench, model: str) -> Trials:
    flat = Workbench(Channel([1]), bench.effort)
    for antennas in _BOUND_ANTENNAS:
        point = Point(antennas, _BOUND_SNR_DB, "paper")
        scheme, rate = flat.scheme(point), flat.ser(point, model).log10_ser
        printed, chernoff = (
            float(bound(scheme.energies, scheme.thresholds, **point.setting).log10_ser)
            for bound in (paper.rate_function_bound, paper.chernoff_bound)
        )
        beside = f" (Chernoff bound {scientific(chernoff)})" if model == "exact" else ""
        values = f"P_U is {scientific(printed)} and the SER {scientific(rate)}{beside}"
        yield rate <= printed, f"with M = {antennas:,}, {values}"
