"""Patterns of symbols with weights, their enumeration, and sums of their probabilities."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ncsimo._checks import Floats, Ints
from ncsimo.analysis.tails import Symbols, Tail, exact_tail_and_hazard
from ncsimo.analysis.window import Events, Window
from ncsimo.coding.labels import bit_distances

_MAX_PATTERNS = 2**14  # in memory at once
_LOG_NEGLIGIBLE = math.log(1e-7)  # the tails that are left out at one distance, over the sum


class WeightedPatterns(NamedTuple):
    """An event's probability is the weighted sum of its tails, over the rows that name it."""

    symbols: Symbols
    event: Ints
    log_weight: Floats


class ExactTerms(NamedTuple):
    """Patterns with the logs of their weighted exact tails, and those tails' hazard rates."""

    patterns: WeightedPatterns
    log_values: Floats
    hazards: Floats


def log_tails(tail: Tail, window: Window, events: Events, terms: WeightedPatterns) -> Floats:
    return tail(window, events.take(terms.event), terms.symbols)


def exact_terms(window: Window, events: Events, terms: WeightedPatterns) -> ExactTerms:
    log, hazards = exact_tail_and_hazard(window, events.take(terms.event), terms.symbols)
    return ExactTerms(terms, terms.log_weight + log, hazards)


def log_sums(log_values: Floats, group: Ints, groups: int) -> Floats:
    """The logarithm of the sum of each group's values."""
    top = np.full(groups, np.finfo(float).min)
    np.maximum.at(top, group, log_values)
    sums = np.bincount(group, np.exp(log_values - top[group]), groups)
    with np.errstate(divide="ignore"):
        return np.add(top, np.log(sums))


def log_normalised(logits: Floats) -> Floats:
    """As scipy's log_softmax on the last axis, which takes several times as long."""
    shifted = logits - logits.max(axis=-1, keepdims=True)
    return np.asarray(shifted - np.log(np.exp(shifted) @ np.ones(logits.shape[-1]))[..., None])


def log_sum(log_values: Floats) -> float:
    """As scipy's logsumexp, whose overhead would be a tenth of a design's time."""
    top = float(log_values.max(initial=-np.inf))
    return top if top == -np.inf else top + float(np.log(np.exp(log_values - top).sum()))


def pattern_count(window: Window) -> int:
    """The patterns around one sent symbol. Tied levels interfere alike, and count once."""
    return int(len(np.unique(window.amplitudes)) ** (window.size - 1))


def pattern_blocks(window: Window) -> Iterator[tuple[Symbols, Floats]]:
    """All patterns and their log probabilities, a block at a time, with the sent symbol unset."""
    _, levels, ties = np.unique(window.amplitudes, return_index=True, return_counts=True)
    log_priors = np.log(ties / ties.sum())
    others = np.delete(np.arange(window.size), window.cursor)
    symbols, log_weight, inner = np.zeros((1, window.size), np.uint8), np.zeros(1), 0
    while inner < len(others) and len(symbols) * len(levels) <= _MAX_PATTERNS:
        symbols = np.tile(symbols, (len(levels), 1))
        symbols[:, others[inner]] = np.repeat(levels, len(log_weight))
        log_weight, inner = np.add.outer(log_priors, log_weight).ravel(), inner + 1
    for digits in map(list, np.ndindex(*[len(levels)] * (len(others) - inner))):
        symbols[:, others[inner:]] = levels[digits]
        yield symbols.copy(), log_weight + log_priors[digits].sum()


def every_term(
    window: Window, events: Events, report: Callable[[float], None]
) -> Iterator[ExactTerms]:
    """The terms of all the events in pieces."""
    done, total = 0, pattern_count(window) * len(events.sent)
    for symbols, log_weight in pattern_blocks(window):
        if window.grams is not None:
            draws, rows = np.divmod(np.arange(len(window.grams) * len(symbols)), len(symbols))
            symbols, log_weight = on_draws(symbols[rows], draws), log_weight[rows]
        for level in np.unique(events.sent):
            report(done / total)
            own = np.flatnonzero(events.sent == level)
            symbols[:, window.cursor] = level
            # One level's events share the costly part of their tails.
            event = np.tile(own, (len(symbols), 1))
            log, hazards = exact_tail_and_hazard(window, events.take(event), symbols)
            weights = log_weight.repeat(len(own))
            terms = WeightedPatterns(symbols.repeat(len(own), 0), event.ravel(), weights)
            yield ExactTerms(terms, weights + log, hazards)
            done += len(log)


def extra_bits(window: Window, thresholds: Floats, terms: ExactTerms) -> Floats:
    """For each term of `Events.errors`, the mean number of wrong bits in an error, less the first.

    Each further threshold that ψ passes changes one bit of the label, which then becomes wrong, or
    right again. Given a pattern, ψ is a sum of noncentral chi-squares, whose densities are
    log-concave. So a tail's tangent bounds the next tail, and most need no calculation.
    """
    (symbols, event, log_weight), log, hazard = terms
    extra, live = np.zeros(len(event)), np.arange(len(event))
    least = log_sum(log) + _LOG_NEGLIGIBLE - math.log(len(event))
    sent, passed, sign = Events.errors(thresholds).take(event)
    beyond = np.concatenate([[-np.inf], thresholds, [np.inf]])
    wrong_bits = bit_distances(len(thresholds) + 1)
    for distance in range(2, len(thresholds) + 1):
        before = sent + sign.astype(np.int64) * (distance - 1)
        threshold = beyond[before + (sign > 0)]
        with np.errstate(invalid="ignore"):
            matters = np.flatnonzero(log - hazard * abs(threshold - passed) > least)
        if not len(matters):
            break
        live, before = live[matters], before[matters]
        sent, passed, sign = events = Events(sent, threshold, sign).take(matters)
        log, hazard = exact_tail_and_hazard(window, events, symbols[live])
        log += log_weight[live]
        decided = before + sign.astype(np.int64)
        share = np.exp(np.minimum(log - terms.log_values[live], 0))
        extra[live] += share * (wrong_bits[sent, decided] - wrong_bits[sent, before])
    return extra


def hypercube(window: Window, count: int) -> Symbols:
    """A Latin one: each position has each level equally often. Any draws take turns."""
    levels = (np.arange(count) % len(window.amplitudes)).astype(np.uint8)
    symbols = np.random.default_rng(0).permuted(np.tile(levels[:, None], window.size), axis=0)
    if window.grams is None:
        return symbols
    return on_draws(symbols, np.arange(count) % len(window.grams))


def on_draws(symbols: Symbols, draws: Ints) -> Symbols:
    """Each pattern with its draw's index, for a window that has Gram matrices."""
    return np.hstack([symbols, draws.astype("<u4")[:, None].view(np.uint8)])
