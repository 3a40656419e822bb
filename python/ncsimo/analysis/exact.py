"""The exact error rates: by enumeration where that is quick, and by sampling where it is not."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import softmax

from ncsimo._checks import Floats
from ncsimo.analysis.blas import one_blas_thread
from ncsimo.analysis.on_draws import ser_on_draws
from ncsimo.analysis.patterns import every_term, extra_bits, log_sum, log_tails, pattern_count
from ncsimo.analysis.proposal import Proposal
from ncsimo.analysis.sampling import BUDGET, ImportanceSampler, LogEstimate
from ncsimo.analysis.tails import approx_tail, exact_tail
from ncsimo.analysis.window import Events, Window
from ncsimo.model.channel import draws_of
from ncsimo.model.link import Link
from ncsimo.model.scheme import Scheme

# Of `ser`. Designs and sizing judge by it too, so that a user's own check agrees with theirs.
DEFAULT_PRECISION = 0.01
# What enumeration may cost, in the units of Window.exact_cost, where sampling would be quicker.
_QUICK = 3e4
_WORTH_THE_WAIT = 3e5  # for a precision of 1 % or better
_RULE_ERROR = 2e-8  # that the rule on the antennas' spectrum may leave in an enumerated SER
_RULE_SHARE = 0.01  # the same for a sampled one, over its precision
_RULE_PATTERNS = 96


def no_progress(fraction: float) -> None:
    """A report of progress that goes nowhere."""


def exact_ser(
    link: Link,
    scheme: Scheme,
    precision: float,
    seed: int = 0,
    report: Callable[[float], None] = no_progress,
    *,
    with_bits: bool = False,
) -> LogEstimate:
    """The natural logarithm of the SER. The arguments are not checked, and nothing warns."""
    events, thresholds = Events.errors(scheme.thresholds), scheme.thresholds
    with_bits &= len(thresholds) > 1
    with one_blas_thread():
        if draws_of(link.channel) is not None:
            return ser_on_draws(link, scheme, precision, seed, report, with_bits)
        window, is_enumerated = plan(Window.of(link, scheme), events, precision)
        if is_enumerated:
            total, extra = _enumerated(window, thresholds, with_bits, report)
        else:
            rng = np.random.default_rng(seed)
            sampler = ImportanceSampler(window, events, precision, rng, report, BUDGET)
            total, extra = sampler.estimate(), 0.0
            if with_bits and total.log > -math.inf:
                extra = sampler.mean_in_error(partial(extra_bits, window, thresholds))
    log = min(total.log - math.log(len(scheme.energies)), 0.0)
    return LogEstimate(log, total.half_width, 1 + extra)


def plan(window: Window, events: Events, precision: float) -> tuple[Window, bool]:
    """The window with enough antenna modes, and whether to enumerate its patterns."""
    if _is_enumerated(window, events, precision):
        finest = _converged(window, events, _RULE_ERROR)
        if _is_enumerated(finest, events, precision):
            return finest, True
    return _converged(window, events, max(_RULE_SHARE * precision, _RULE_ERROR)), False


def _is_enumerated(window: Window, events: Events, precision: float) -> bool:
    """Whether counting every pattern is quick, or no slower than sampling to `precision`."""
    sampled = min(window.exact_cost * (1 / max(precision, 1e-9)) ** 2, BUDGET)
    allowed = max(_WORTH_THE_WAIT if precision <= 0.01 else _QUICK, sampled)
    return pattern_count(window) * len(events.sent) <= int(allowed / window.exact_cost)


def _converged(window: Window, events: Events, tolerance: float) -> Window:
    """With a rule whose log tails agree with a finer rule's, on patterns that cause the events."""
    if window.has_exact_rule:
        return window
    proposal = Proposal(window, events, approx_tail, tails=0)
    terms = proposal.stratified(_RULE_PATTERNS, proposal.allocation(), np.random.default_rng(0))
    nodes, log = 2, np.full(len(terms.event), np.inf)
    while True:
        finer = window.with_nodes(nodes)
        finer_log = np.maximum(log_tails(exact_tail, finer, events, terms), -1e300)
        shares = softmax(terms.log_weight + finer_log)
        if shares @ np.minimum(abs(finer_log - log), 1) <= tolerance:
            return window
        if finer.has_exact_rule:
            return finer
        window, log, nodes = finer, finer_log, nodes + max(nodes // 3, 1)


def _enumerated(
    window: Window, thresholds: Floats, with_bits: bool, report: Callable[[float], None]
) -> tuple[LogEstimate, float]:
    """The sum of the error events' probabilities, and their mean of `extra_bits`."""
    log_total, extra = -math.inf, 0.0
    for terms in every_term(window, Events.errors(thresholds), report):
        before, log_total = log_total, float(np.logaddexp(log_total, log_sum(terms.log_values)))
        if with_bits and log_total > -math.inf:
            extra *= math.exp(before - log_total)
            shares = np.exp(terms.log_values - log_total)
            extra += float(shares @ extra_bits(window, thresholds, terms))
    return LogEstimate(log_total, 0.0), extra
