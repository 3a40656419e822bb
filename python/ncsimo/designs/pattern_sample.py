"""A small weighted sample of symbol patterns, whose SER is that of all near one candidate.

An importance sample is thinned by systematic sampling (Madow, Ann. Math. Statist. 20, 1949).
"""

import math
from functools import lru_cache

import numpy as np

from ncsimo._checks import Floats, Ints
from ncsimo.analysis.patterns import WeightedPatterns, log_sum, log_sums, log_tails
from ncsimo.analysis.per_draw import guess, shares_of, stratified, tilted
from ncsimo.analysis.proposal import Proposal
from ncsimo.analysis.tails import approx_tail, exact_tail
from ncsimo.analysis.window import Events, Window
from ncsimo.designs.candidate import Candidate, Target

_SORTED_POSITIONS = 6
_TEMPERED_DEPTH = 30.0  # a greater −log SER is tempered to this, to sample near misses too
_PROPOSAL_COST = 1.5e4  # of making one, in the units of Window.exact_cost: enumeration may be less
_EXACT_COST_EACH = 4.0  # what an estimate spends on exact tails, for each pattern of its pool
_PILOT = 1500  # patterns that adapt a proposal
# A longer equalizer may ring, and then two opposite groups of patterns cause each event.
_RINGING_TAPS = 20
_WIDENING = 300  # patterns for each event, in which those groups are found
_MAX_ROUNDS = 4  # of adapting a proposal
_VISIT = 16  # patterns on one draw
_PLAIN_SHARE = 0.05  # the effective share at which patterns may be taken at random
_GOOD_SHARE = 0.4  # the effective share of a sample, above which its proposal needs no more work


class PatternSampler:
    """Deterministic: the patterns come from a fixed seed."""

    def __init__(self) -> None:
        self._rng = np.random.default_rng(0)
        self._proposals: dict[tuple[int, int, float], Proposal] = {}

    def sample(
        self, target: Target, candidate: Candidate, size: int, pool: int
    ) -> list[WeightedPatterns]:
        """For each link, about `size` terms of the SER, chosen by their share from about `pool`."""
        events, samples = Events.errors(candidate.thresholds), []
        for number, window in enumerate(target.windows(candidate)):
            if window.grams is not None:
                terms = self._on_draws(window, window.grams, events, pool)
            elif is_enumerated(window, pool):
                terms = self._enumerated(window, events, pool)
            else:
                key = (number, candidate.delay, window.antennas)
                terms = self._drawn(key, window, events, pool)
            samples.append(self._thinned(window, events, terms, size))
        return samples

    def log_ser(self, target: Target, candidate: Candidate, pool: int) -> float:
        """The worst link's, to about 2/√pool: approximate tails, scaled by a few exact ones."""
        events, windows = Events.errors(candidate.thresholds), target.windows(candidate)
        size = max(5 * len(events.sent), int(_EXACT_COST_EACH * pool / windows[0].exact_cost))
        samples = self.sample(target, candidate, size, pool)
        return max(
            log_sum(terms.log_weight + log_tails(exact_tail, window, events, terms))
            for window, terms in zip(windows, samples, strict=True)
        )

    def _enumerated(self, window: Window, events: Events, pool: int) -> WeightedPatterns:
        """Every pattern, or a random part where a small pool is wanted and no few dominate."""
        every = _every_pattern(len(window.amplitudes), window.size, window.cursor)
        count = len(every.event)
        if count < 12 * pool:
            return every
        rows = self._rng.choice(count, 3 * pool, replace=False)
        log_weight = every.log_weight[rows] + math.log(count / len(rows))
        part = WeightedPatterns(every.symbols[rows], every.event[rows], log_weight)
        return part if _effective_share(window, events, part) > _PLAIN_SHARE else every

    def _on_draws(
        self, window: Window, grams: Floats, events: Events, size: int
    ) -> WeightedPatterns:
        shares, visits = shares_of(guess(window, events, grams)), max(size // _VISIT, 1)
        draws = stratified(shares, visits, self._rng)
        terms = tilted(window, events, draws, _VISIT, self._rng)
        scale = shares[draws].repeat(_VISIT) * (visits * len(grams) * len(window.amplitudes))
        return terms._replace(log_weight=terms.log_weight - np.log(scale))

    def _drawn(
        self, key: tuple[int, int, float], window: Window, events: Events, size: int
    ) -> WeightedPatterns:
        def draw(count: int) -> WeightedPatterns:
            proposal = self._proposals[key]
            terms = proposal.stratified(count, proposal.allocation(by_event=True), self._rng)
            return terms._replace(log_weight=terms.log_weight - math.log(len(window.amplitudes)))

        pilot = max(_PILOT, 100 * len(events.sent))
        # A large sample repays a better proposal.
        rounds = int(np.clip(size / (5 * pilot), 1, _MAX_ROUNDS))
        known = key in self._proposals
        if not known or _effective_share(window, events, draw(pilot // 2)) < _GOOD_SHARE / 2:
            count = min(size // 2, pilot)
            self._proposals[key] = proposal = Proposal(window, events, approx_tail, count)
            if len(window.weights) > _RINGING_TAPS:
                proposal.widen(min(_WIDENING, count // len(events.sent)), self._rng)
            for _ in range(rounds):
                if proposal.adapt(approx_tail, count, self._rng) > _GOOD_SHARE:
                    break
        return draw(size)

    def _thinned(
        self, window: Window, events: Events, terms: WeightedPatterns, size: int
    ) -> WeightedPatterns:
        if len(terms.event) <= size:
            return terms
        log_values = terms.log_weight + log_tails(approx_tail, window, events, terms)
        kinds = len(events.sent)
        totals = log_sums(log_values, terms.event, kinds)
        # Minor events and patterns are sampled too, or the search would let them grow unseen.
        power = _TEMPERED_DEPTH / max(-log_sum(totals), 2 * _TEMPERED_DEPTH)
        tempered = power * log_values + (1 - power) * terms.log_weight
        tempered -= log_sums(tempered, terms.event, kinds)[terms.event]
        event_shares = np.exp(totals - log_sum(totals)) + 1 / (2 * kinds)
        shares = np.exp(log_values - totals[terms.event]) * event_shares[terms.event]
        shares += np.exp(tempered) / (2 * kinds) + 0.02 / len(shares)
        # Even steps through sorted patterns stratify the sample far better than independent draws.
        strongest = np.argsort(window.influence, kind="stable")[-_SORTED_POSITIONS:]
        order = np.lexsort([*terms.symbols.T[strongest], terms.event.astype(np.uint8)])
        places, gain = resampled(shares[order], size, self._rng.random())
        kept, log_gain = order[places], np.log(gain)
        event = terms.event[kept]
        # Each event's approximate total is known, and matching it takes out most of the noise.
        log_gain += totals[event] - log_sums(log_values[kept] + log_gain, event, kinds)[event]
        return WeightedPatterns(terms.symbols[kept], event, terms.log_weight[kept] + log_gain)


def is_enumerated(window: Window, pool: int) -> bool:
    """Whether every pattern costs less than a proposal and a `pool` from it."""
    levels = len(window.amplitudes)
    count: int = levels ** (window.size - 1) * 2 * (levels - 1)
    return window.grams is None and count <= 2 * pool + _PROPOSAL_COST / window.approx_cost


def resampled(shares: Floats, size: int, offset: float = 0.5) -> tuple[Ints, Floats]:
    """About `size` rows, each with a probability that follows its share, and one over that."""
    if len(shares) <= size:
        kept = np.flatnonzero(shares)
        return kept, np.ones(len(kept))
    inclusion = shares * (size / shares.sum())
    for _ in range(3):
        if inclusion.max() <= 1:
            break
        inclusion = np.minimum(inclusion, 1)
        inclusion *= size / inclusion.sum()
    inclusion = np.minimum(inclusion, 1)
    kept = np.flatnonzero(np.diff(np.floor(np.cumsum(inclusion) + offset), prepend=0))
    return kept, 1 / inclusion[kept]


def pooled(first: WeightedPatterns, second: WeightedPatterns) -> WeightedPatterns:
    """The mean of two samples."""
    symbols = np.vstack([first.symbols, second.symbols])
    log_weight = np.append(first.log_weight, second.log_weight) - math.log(2)
    return WeightedPatterns(symbols, np.append(first.event, second.event), log_weight)


@lru_cache(maxsize=8)
def _every_pattern(levels: int, size: int, cursor: int) -> WeightedPatterns:
    shape = [levels] * size
    shape[cursor] = 2 * (levels - 1)
    every = np.indices(shape, np.uint8).reshape(size, -1)
    event = every[cursor].astype(np.int64)
    every[cursor] = Events.errors(np.zeros(levels - 1)).sent[event]
    log_weight = np.full(len(event), -size * math.log(levels))
    return WeightedPatterns(np.ascontiguousarray(every.T), event, log_weight)


def _effective_share(window: Window, events: Events, terms: WeightedPatterns) -> float:
    """Kish's effective sample size over the true one, within each event, averaged by their SER."""
    log_values = terms.log_weight + log_tails(approx_tail, window, events, terms)
    first, second = (log_sums(n * log_values, terms.event, len(events.sent)) for n in (1, 2))
    variances = np.exp(second - 2 * first) * np.bincount(terms.event, minlength=len(first))
    return 1 / float(variances @ np.exp(first - log_sum(first)))
