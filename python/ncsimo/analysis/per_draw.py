"""The exact SER of each draw of a channel that holds still, from its Gram matrix."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy.special import log_ndtr, softmax

from ncsimo._checks import MAX_SEED, Floats, Ints
from ncsimo._progress import checkpoint
from ncsimo.analysis.blas import one_blas_thread
from ncsimo.analysis.patterns import (
    ExactTerms,
    WeightedPatterns,
    every_term,
    exact_terms,
    extra_bits,
    log_sums,
    pattern_count,
)
from ncsimo.analysis.window import Events, Window
from ncsimo.model.channel import draws_of
from ncsimo.model.draws import Indices
from ncsimo.model.link import Link
from ncsimo.model.scheme import Scheme
from ncsimo.model.statistics import statistics_of

Report = Callable[[float], None]
PATTERNS = 32  # in a visit to a draw
_ENTRIES = 2**20  # of Gram matrices, or symbols of patterns, in memory at once
_PIECE_COST = 5e4  # bounds the wait for Ctrl-C, in the units of Window.exact_cost
_PER_DRAW_COST = 1.5e6  # that all the draws share
_PATTERNS_PER_DRAW = (2**8, 2**15)


def exact_ser_per_draw(
    link: Link, scheme: Scheme, draws: int, seed: int, report: Report = lambda _: None
) -> Floats:
    """A user's draws, all and in order, or so many new ones. The arguments are not checked."""
    source, rates = draws_of(link.channel), DrawRates(link, scheme, seed)
    new_grams = partial(source.grams, link.antennas) if source else partial(_gaussian, link)
    logs = np.empty(draws := (source and source.count) or draws)
    affordable = _PER_DRAW_COST / draws / rates.window.exact_cost
    each = 2 ** round(math.log2(np.clip(affordable, *_PATTERNS_PER_DRAW)))
    step = min(rates.batch, 32 * math.ceil(draws / 640))
    with one_blas_thread():
        for first in range(0, draws, step):
            report(first / draws)
            grams = new_grams(some := range(first, min(first + step, draws)), seed)
            if rates.terms <= 2 * each:
                logs[some] = rates.counted(grams, lambda _: None)[0]
            else:
                logs[some] = rates.sampled(grams, np.arange(len(some)), each)[0]
    return np.exp(np.minimum(logs, 0), out=logs)


def some_grams(link: Link) -> Floats | None:
    """Draws enough to design on or to draw, which `ser` does not generate. None if Gaussian."""
    if (draws := draws_of(link.channel)) is None:
        return None
    most = int(np.clip(4 * _ENTRIES / draws.taps**2, 256, 8192))
    return draws.grams(link.antennas, draws.sample(most), MAX_SEED)


class DrawRates:
    """The logs of a scheme's symbol errors and of its wrong bits, for each decision on a draw."""

    def __init__(self, link: Link, scheme: Scheme, seed: int, with_bits: bool = False) -> None:
        self._link, self._scheme, self._with_bits = link, scheme, with_bits
        self._events, self.rng = Events.errors(scheme.thresholds), np.random.default_rng(seed)
        self.taps = taps = len(link.channel.powers)
        self.window = Window.of(link, scheme, np.zeros((1, taps, taps)))
        self.terms = pattern_count(self.window) * len(self._events.sent)
        self.batch = int(np.clip(_ENTRIES / taps**2 // 32, 1, 128)) * 32

    def guess(self, grams: Floats) -> Floats:
        """Each draw's share of a sample."""
        parts = (grams[first : first + self.batch] for first in range(0, len(grams), self.batch))
        return shares_of(np.concatenate([guess(self.window, self._events, g) for g in parts]))

    def counted(self, grams: Floats, report: Report) -> Floats:
        """Over every pattern. Shape (2, draws)."""
        sums = np.full((2, len(grams)), -np.inf)
        for part in self._pieces(len(grams), self.terms):
            report(part.start / len(grams))
            window = Window.of(self._link, self._scheme, grams[part])
            for terms in every_term(window, self._events, lambda _: None):
                draws = np.arange(len(grams[part])).repeat(len(terms.hazards) // len(grams[part]))
                sums[:, part] = np.logaddexp(sums[:, part], self._summed(window, terms, draws))
        return sums

    def sampled(self, grams: Floats, visits: Ints, each: int = PATTERNS) -> Floats:
        """Unbiased and independent, from `each` patterns. Shape (2, visits to draws)."""
        sums = np.empty((2, len(visits)))
        for part in self._pieces(len(visits), each):
            kept, draws = np.unique(visits[part], return_inverse=True)
            window = Window.of(self._link, self._scheme, grams[kept])
            terms = tilted(window, self._events, draws, each, self.rng)
            exact = exact_terms(window, self._events, terms)
            sums[:, part] = self._summed(window, exact, np.arange(len(draws)).repeat(each))
        return sums

    def _pieces(self, draws: int, each: int) -> Iterator[slice]:
        patterns = min(_PIECE_COST / self.window.exact_cost, _ENTRIES / self.window.size)
        step = max(int(patterns / each), 1)
        for first in range(0, draws, step):
            checkpoint()
            yield slice(first, first + step)

    def _summed(self, window: Window, terms: ExactTerms, group: Ints) -> Floats:
        errors = bits = terms.log_values
        if self._with_bits and errors.max() > -math.inf:
            bits = errors + np.log1p(extra_bits(window, self._scheme.thresholds, terms))
        sums = [log_sums(values, group, group[-1] + 1) for values in (errors, bits)]
        return np.subtract(sums, math.log(len(window.amplitudes)))


def tilted(
    window: Window, events: Events, draws: Ints, each: int, rng: np.random.Generator
) -> WeightedPatterns:
    """For each of the window's `draws`, `each` terms that sum to the events' probabilities."""
    asked = events.sent.tolist(), events.threshold.tolist(), events.sign.tolist(), window.cursor
    seed = int(rng.integers(2**63))
    symbols, event, log_weight = window.kernel.tilted(asked, draws.astype(np.uint32), each, seed)
    return WeightedPatterns(symbols, event.astype(np.int64), log_weight)


def guess(window: Window, events: Events, grams: Floats) -> Floats:
    """The log of each draw's summed probability of the events, if ψ were Gaussian.

    Its moments are as in `SampleMoments`, but for one Γ.
    """
    weights, noise = window.weights, window.noise
    levels = np.array([window.amplitudes**2, window.amplitudes])
    (energy, amplitude), joint = levels.mean(axis=1), np.cov(levels, bias=True)
    sent = levels[:, events.sent] - [[energy], [amplitude]]
    powers = np.einsum("dll->dl", grams)
    cross = np.einsum("dlm->dl", grams) - powers
    # What a symbol's energy and its amplitude, less their means, add to z through each tap.
    gains = np.array([powers, 2 * amplitude * cross])
    signal = (energy * powers.sum(axis=1) + amplitude**2 * cross.sum(axis=1))[:, None]
    responses = gains @ window.response(weights)
    mean = (signal + noise) * weights.sum() + responses[:, :, window.cursor].T @ sent
    responses[:, :, window.cursor] = 0
    weighted = np.tensordot(joint, responses, 1)
    variance = np.einsum("adi,adi->d", responses, weighted)
    products = np.einsum("dlm,dlm->d", grams, grams) - np.einsum("dl,dl->d", powers, powers)
    variance += 2 * joint[1, 1] ** 2 * (weights @ weights) * products
    # The products with the sent symbol, whose amplitude is known, are linear in the others.
    first, second = np.indices(grams.shape[1:]).reshape(2, -1, 1)
    is_pair = (second - first == np.arange(window.size) - window.cursor) & (first != second)
    pairs = window.response(weights)[first, window.cursor] * is_pair
    linear = 2 * grams.reshape(len(grams), -1) @ pairs
    variance = variance[:, None] + np.outer(np.sum(linear * weighted[1], axis=1), 2 * sent[1])
    variance += np.outer(np.sum(linear**2, axis=1), joint[1, 1] * (sent[1] ** 2 - joint[1, 1]))
    faded = (gains @ window.response(weights**2)[:, window.cursor]).T @ sent
    of_noise = noise * ((noise + 2 * signal) * (weights @ weights) + 2 * faded) / window.antennas
    deviation = np.sqrt(abs(variance) + abs(of_noise)) + 1e-100
    return np.asarray(log_ndtr(events.sign * (mean - events.threshold) / deviation).max(axis=1))


def shares_of(log_guesses: Floats) -> Floats:
    """A defensive mixture, since the guesses are poor far out in the tails."""
    flatter = 0.08 * softmax(log_guesses / 2) + 0.02 / len(log_guesses)
    return np.asarray(0.9 * softmax(log_guesses) + flatter)


def stratified(shares: Floats, visits: int, rng: np.random.Generator) -> Ints:
    """A draw from each of so many equally likely strata, which are in the order of `shares`."""
    order = np.argsort(shares, kind="stable")
    steps = (np.arange(visits) + rng.random(visits)) / visits
    return order[np.searchsorted(np.cumsum(shares[order[:-1]]), steps)]


def _gaussian(link: Link, indices: Indices, seed: int) -> Floats:
    """Gram matrices of a Gaussian channel. Each antenna mode is two real ones."""
    draws, rng = len(indices), np.random.default_rng([seed, 1, indices[0]])
    statistics, antennas = statistics_of(link.channel), link.antennas
    factor, direct = statistics.factor, statistics.line_of_sight
    if statistics.has_independent_antennas:
        return wishart_grams(factor, direct, antennas, draws, rng)
    values, counts, los = statistics.antenna_modes(antennas)
    spreads = np.sqrt(np.append(values, np.repeat(values, 2 * counts.astype(int) - 1)) / 2)
    gains = factor @ (rng.normal(size=(draws, factor.shape[1], len(spreads))) * spreads)
    gains[:, :, : len(los)] += np.outer(direct, np.sqrt(los))
    return np.asarray(gains @ gains.mT / antennas)


def wishart_grams(
    factor: Floats, direct: Floats, antennas: float, draws: int, rng: np.random.Generator
) -> Floats:
    """By Bartlett's decomposition, with the line of sight in one real component of the 2M."""
    rank = factor.shape[1]
    freedom = 2 * antennas - 1 - np.arange(rank)
    bartlett = np.tril(rng.standard_normal((draws, rank, rank + 1)), -1)
    bartlett[..., rank] = rng.standard_normal((draws, rank))
    diagonal = np.arange(rank)
    bartlett[:, diagonal, diagonal] = np.sqrt(rng.chisquare(np.maximum(freedom, 1), (draws, rank)))
    bartlett[..., :rank] *= freedom > 0
    taps = factor @ bartlett / np.sqrt(2 * antennas)
    taps[..., rank] += direct
    return np.asarray(taps @ taps.transpose(0, 2, 1))
