"""The three ways to a linear scheme: two closed forms with zero forcing, and the search."""

import math
from collections.abc import Callable, Collection, Sequence
from functools import lru_cache

import numpy as np

from ncsimo._checks import Floats
from ncsimo._errors import Message
from ncsimo._warnings import MergedLevelsWarning, ResidualInterferenceWarning, warn
from ncsimo.analysis.blas import one_blas_thread
from ncsimo.analysis.exact import DEFAULT_PRECISION, exact_ser
from ncsimo.analysis.patterns import log_sum
from ncsimo.analysis.per_draw import some_grams
from ncsimo.analysis.tails import approx_tail
from ncsimo.analysis.window import Events
from ncsimo.designs.candidate import Candidate, Target
from ncsimo.designs.limits import length_note
from ncsimo.designs.mmse import MmseReceivers
from ncsimo.designs.multi_start import fit_to_draws, multi_start
from ncsimo.designs.pattern_sample import PatternSampler
from ncsimo.designs.refinement import Solution
from ncsimo.model.link import Link
from ncsimo.model.scheme import Scheme
from ncsimo.model.statistics import statistics_of
from ncsimo.model.zero_forcing import zero_forcing
from ncsimo.paper import core as paper_core

Report = Callable[[float], None]
Rule = Callable[[Link, int, float], tuple[Floats, Floats]]
_SMALL, _LARGE = 1500, 10_000  # samples of patterns
_PRECISION_ON_DRAWS = 0.05
_PLAIN = 40  # patterns for each event
_AMPLE_MARGIN = 8.0  # standard deviations, for a SER near 1e-15
_scheme = lru_cache(maxsize=64)(Scheme)  # PAM's is the same for every number of antennas


def by_rule(
    rule: Rule,
    links: Sequence[Link],
    levels: int,
    report: Report,
    *,
    equalizer_length: int | None = None,
    delay: int | None = None,
) -> Scheme:
    """Zero forcing, with the energies and thresholds of one of the paper's rules."""
    with one_blas_thread():
        receiver = zero_forcing(links[0].channel, equalizer_length, delay)
    energies, thresholds = rule(links[0], levels, float(receiver.equalizer.sum()))
    arrays = energies, receiver.equalizer, thresholds
    return _scheme(*(tuple(array.tolist()) for array in arrays), delay=receiver.delay)


def optimal(
    links: Sequence[Link],
    levels: int,
    report: Report,
    *,
    energies: Floats | None = None,
    equalizer_length: int | None = None,
    delay: int | None = None,
) -> Scheme:
    """The search's scheme, unless zero forcing does better on the noisiest link."""
    length, delay = checked_receiver(links, equalizer_length, delay)
    target, link = Target(tuple(links)), min(links, key=lambda link: link.snr_db)
    with one_blas_thread():
        if energies is None:
            powers = statistics_of(link.channel).powers
            has_first_tap = powers[paper_core.wanted_tap(link.channel)] > 0
            rules = [paper_core.pam, paper_core.algorithm1] if has_first_tap else [paper_core.pam]
            baselines = [
                by_rule(rule, [link], levels, report, equalizer_length=length, delay=delay)
                for rule in rules
            ]
        else:
            equalizer, lag, _ = zero_forcing(link.channel, length, delay)
            midway = (energies[:-1] + energies[1:]) / 2 + link.noise_power * equalizer.sum()
            baselines = [Scheme(energies, equalizer, midway, delay=lag)]
        grams = tuple(map(some_grams, links))
        share = 1 if all(each is None for each in grams) else 0.5
        refinement, shortlist = multi_start(
            target, levels, length, delay, energies, lambda done: report(share * done)
        )
        found = refinement.fine(target, [each.candidate for each in shortlist])
        scheme = best_of(target, found, baselines, lambda done: report(share * done))
        if share == 1:
            return scheme
        target, start = target._replace(grams=grams), Candidate.of(scheme)
        fitted = fit_to_draws(
            target, start, energies is not None, lambda done: report(0.5 + done / 2)
        )
        # Where a few draws hold the errors the fit may be to them alone, so other draws judge it.
        return _least_ser(target, [fitted, start], _PRECISION_ON_DRAWS, report)


def check_optimal(link: Link, levels: int) -> None:
    if link.noise_power == 0 and np.count_nonzero(statistics_of(link.channel).powers) == 1:
        raise ValueError(
            Message(
                "the optimal design (method 'optimal') has no answer on a flat channel without "
                "noise, where ever wider ratios between the energies are always better: give a "
                "finite {snr_db}"
            )
        )


def review(
    is_optimal: bool, links: Sequence[Link], scheme: Scheme, given: Collection[str], report: Report
) -> None:
    """Warn of what limits the scheme, unless the user chose it: those options are `given`."""
    if "equalizer_length" not in given and (note := length_note(links, scheme, is_optimal)):
        receivers = MmseReceivers(links, len(scheme.equalizer), scheme.energies)
        if receivers.least_margin(Candidate.of(scheme)) < _AMPLE_MARGIN:
            warn(note, ResidualInterferenceWarning)
    if is_optimal and "energies" not in given:
        _warn_of_merged_levels(links, scheme)


def checked_receiver(
    links: Sequence[Link], length: int | None, delay: int | None
) -> tuple[int, int | None]:
    """The equalizer's length, the default filled in and warned of, and a delay within reach."""
    channels = dict.fromkeys(link.channel for link in links)
    with one_blas_thread():
        length = max(len(zero_forcing(channel, length).equalizer) for channel in channels)
        delays = [zero_forcing(channel, length, delay).delay for channel in channels]
    return length, None if delay is None else delays[0]


def best_of(target: Target, solution: Solution, baselines: list[Scheme], report: Report) -> Scheme:
    """The search's `solution`, unless a baseline has a lower exact SER.

    Only a close call is worked out in full.
    """
    found, length = solution.candidate, len(solution.candidate.equalizer)
    contenders = [
        Candidate.of(scheme).with_unit_gain(target.cursor_gains(length, scheme.delay))
        for scheme in baselines
        if all(scheme.delay < length + len(link.channel.powers) - 1 for link in target.links)
    ]
    # Each bar is well beyond the errors of the estimates, and the search's own is a little low.
    bar = 0.95 * solution.log_ser + 0.35
    contenders = [each for each in contenders if _typical_log_ser(target, each) < bar]
    report(0.95)
    bar = 0.99 * solution.log_ser + 0.2
    contenders = [c for c in contenders if PatternSampler().log_ser(target, c, _SMALL) < bar]
    if contenders:
        bar = PatternSampler().log_ser(target, found, _LARGE) + 0.05
        contenders = [c for c in contenders if PatternSampler().log_ser(target, c, _LARGE) < bar]
    if not contenders:
        return found.scheme()
    return _least_ser(target, [found, *contenders], DEFAULT_PRECISION, report)


def _least_ser(target: Target, rivals: list[Candidate], precision: float, report: Report) -> Scheme:
    def worst(scheme: Scheme) -> float:
        found = (
            exact_ser(one, scheme, precision, 0, lambda _: report(0.97)) for one in target.links
        )
        return max(estimate.log for estimate in found)

    return min((candidate.scheme() for candidate in rivals), key=worst)


def _typical_log_ser(target: Target, candidate: Candidate) -> float:
    """From a few plain random patterns, less the worst for each event: it errs on the low side."""
    levels, errors = len(candidate.energies), Events.errors(candidate.thresholds)
    events = errors.take(np.tile(np.arange(len(errors.sent)), _PLAIN))
    rng, logs = np.random.default_rng(0), []
    for window in target.windows(candidate):
        symbols = rng.integers(levels, size=(len(events.sent), window.size), dtype=np.uint8)
        symbols[:, window.cursor] = events.sent
        tails = np.sort(approx_tail(window, events, symbols).reshape(_PLAIN, -1), axis=0)
        logs.append(log_sum(tails[:-1].ravel()) - math.log(levels * _PLAIN))
    return max(logs)


def _warn_of_merged_levels(links: Sequence[Link], scheme: Scheme) -> None:
    levels, distinct = len(scheme.energies), len(np.unique(scheme.energies))
    if distinct == levels:
        return
    cause = f"one linear receiver cannot carry {levels} levels on all {len(links)} links"
    if len(links) == 1:
        antennas, snr_db = links[0].antennas, links[0].snr_db
        cause = (
            f"{antennas:,} antennas at {snr_db:g} dB cannot carry {levels} levels on this channel"
        )
    warn(
        f"{cause}: the best design has only {distinct} distinct energies, so its SER is at least "
        f"{1 - distinct / levels:.2g}; use {'fewer levels or ' * (levels > 2)}more antennas",
        MergedLevelsWarning,
    )
