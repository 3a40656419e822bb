"""The adaptive receiver in plain numpy and doubles, a frame at a time: the kernel's reference.

docs/adaptive.md has the method. rust/kernel/src/receivers/adaptive/ has each constant's reason.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ncsimo._checks import Floats, Ints
from ncsimo._progress import checkpoint
from ncsimo.model.adaptive_prior import COMMON, NEAR, AdaptivePrior, SignalModel

_DEPTH = 16
_WIDEST, _QUICK_WIDTH, _QUICK_THRESHOLD = 64, 16, 0.35
_WARY_ATTEMPTS, _MOST_PASSES = 8, 12
_DECIDED_SHARE = 0.02
_NOISE_ERROR, _VARIANCE_ERROR = 0.4, 0.1
_SILENT_GAIN, _SILENT_VARIANCE, _LEAST_GAIN = 0.1, 4, 1e-3
_PEDESTAL, _NOISE_RANGE = 0.3, 2.5
_LEAST_EXCESS = 1e-7
_NEWTON_STEPS, _NEWTON_TOLERANCE = 8, 1.01


@dataclass(frozen=True)
class _Estimate:
    model: SignalModel
    gram: Floats
    offset: float
    gain: float
    noise: float
    excess: float

    def excess_shape(self, q: Floats) -> Floats:
        return np.square(q + _PEDESTAL * self.gain)

    def variance(self, q: Floats, guessed: Floats | float = 0) -> Floats:
        noise = self.noise * (2 * q + self.noise) / self.model.antennas
        fading = self.model.model_variance * q**2 + self.excess * self.excess_shape(q)
        return noise + fading + guessed * self.gain**2

    def slope(self, q: Floats) -> Floats:
        fading = self.model.model_variance * q + self.excess * (q + _PEDESTAL * self.gain)
        return 2 * (self.noise / self.model.antennas + fading)


def detect_frame(prior: AdaptivePrior, energy: Floats, after_silence: bool = False) -> Ints:
    """The level of the symbol sent at each time of a frame, margins included."""
    z = energy / prior.model.unit
    least, best = np.inf, np.zeros(len(z), np.int64)
    first, *others = _starts(prior, z)
    for attempt, start in enumerate([first, first, *others]):
        decided, cost, excess = _converge(prior, z, start, attempt == 1, after_silence)
        if cost < least:
            least, best = cost, decided
        if excess <= prior.learning.lock_variance * min((attempt + 1) / _WARY_ATTEMPTS, 1):
            break
    return best


def _starts(prior: AdaptivePrior, z: Floats) -> list[Floats]:
    """The gain and noise that the moments of z suggest, the assumed ones, and then draws of Γ."""
    noise, by_mean = prior.model.noise_power, z.mean() - prior.model.noise_power
    noise_variance = noise * max(2 * z.mean() - noise, 0) / prior.model.antennas
    by_variance = np.sqrt(max(z.var() - noise_variance, 0) / prior.start.signal_variance)
    scale, noise_error = max(by_variance, _LEAST_GAIN), (_NOISE_ERROR * noise) ** 2
    mean_error = prior.start.mean_variance * scale**2 / len(z) + noise_error
    variance_error = (_VARIANCE_ERROR * scale) ** 2
    gain = by_mean + (by_variance - by_mean) * mean_error / (mean_error + variance_error)
    assumed = np.zeros(len(prior.learning.narrow))
    if gain < _SILENT_GAIN and z.var() <= _SILENT_VARIANCE * noise_variance:
        return [assumed]
    gain = max(gain, _LEAST_GAIN)
    common = [gain - 1, (by_mean - gain) * noise_error / mean_error]
    drawn = [np.r_[common, gain * pairs] for pairs in prior.start.restarts]
    return [np.r_[common, assumed[COMMON:]], assumed, *drawn]


def _converge(
    prior: AdaptivePrior, z: Floats, start: Floats, thorough: bool, after_silence: bool
) -> tuple[Ints, float, float]:
    past = len(prior.model.gram) - 1
    sent = np.full(past + len(z), prior.search.guess)
    sent[:past] *= not after_silence
    estimate, cost = _estimate(prior, start, prior.start.gain_variance), np.inf
    guessed = _guess_variances(prior, len(z), 1, after_silence)
    decided = _search(prior, estimate, thorough, z, guessed, sent)
    guessed = _guess_variances(prior, len(z), _DECIDED_SHARE, after_silence)
    for _ in range(1, _MOST_PASSES):
        checkpoint()
        before, previous = cost, decided
        estimate, cost = _regress(prior, estimate, z, sent)
        locked = estimate.excess <= prior.learning.lock_variance
        decided = _search(prior, estimate, thorough or locked, z, guessed, sent)
        if np.array_equal(decided, previous) or cost >= before:
            break
    return decided, cost, estimate.excess


def _estimate(prior: AdaptivePrior, parameters: Floats, excess: float) -> _Estimate:
    model, basis = prior.model, prior.learning.basis
    entries = np.zeros((len(basis), len(basis)))
    for pair, parameter in zip(prior.learning.pairs, parameters[COMMON:], strict=True):
        entries[pair] = parameter
    gram = (1 + parameters[0]) * model.gram + basis.T @ (entries + entries.T) @ basis / 2
    gain = max(np.trace(gram) / np.trace(model.gram), _LEAST_GAIN)
    offset = model.noise_power + parameters[1]
    noise = np.clip(offset, model.noise_power / _NOISE_RANGE, model.noise_power * _NOISE_RANGE)
    return _Estimate(model, gram, offset, gain, noise, max(excess, _LEAST_EXCESS))


def _guess_variances(
    prior: AdaptivePrior, times: int, precursors: float, after_silence: bool
) -> Floats:
    """The variance that guessed symbols add to each z."""
    taps, cursor = np.arange(len(prior.model.gram)), prior.search.cursor
    symbol = np.arange(times)[:, None] - taps
    unknown = ((symbol < 0) & (not after_silence)) | (symbol >= times - cursor)
    return np.asarray((unknown + precursors * (taps < cursor)) @ prior.search.guess_variances)


def _search(
    prior: AdaptivePrior,
    estimate: _Estimate,
    thorough: bool,
    z: Floats,
    guessed: Floats,
    sent: Floats,
) -> Ints:
    """The likeliest levels. Their amplitudes go into `sent`, which begins L − 1 times before z."""
    width, share = (_WIDEST, 1) if thorough else (_QUICK_WIDTH, _QUICK_THRESHOLD)
    amplitudes, cursor = prior.model.amplitudes, prior.search.cursor
    past, levels = len(estimate.gram) - 1, len(amplitudes)
    state_length = min(NEAR - 1, past - cursor)
    q = np.maximum(z - estimate.offset, 0)
    shift = np.maximum(2 * estimate.variance(q) / estimate.slope(q) - q, estimate.noise)
    shape = (q + shift) ** 2 / estimate.variance(q, guessed)

    steps, decided = max(len(z) - cursor, 0), np.zeros(len(z), np.int64)
    paths, costs = np.zeros((1, _DEPTH), np.int64), np.zeros(1)  # the latest symbol first
    for step in range(steps):
        time, own = step + cursor, min(step, state_length) + 1
        newest = np.tile(np.arange(levels), len(paths))
        paths = np.column_stack([newest, np.repeat(paths[:, :-1], levels, axis=0)])
        s = np.tile(sent[time : time + past + 1][::-1], (len(paths), 1))
        s[:, cursor : cursor + own] = amplitudes[paths[:, :own]]
        mean = np.maximum(np.sum(s @ estimate.gram * s, axis=1) + shift[time], 1e-9)
        ratio = np.maximum((z[time] - estimate.offset + shift[time]) / mean, 1e-9)
        costs = np.repeat(costs, levels) + shape[time] * (ratio - 1 - np.log(ratio))
        costs -= costs.min()
        near_best = np.count_nonzero(costs <= share * prior.search.threshold)
        order = np.argsort(costs, kind="stable")[:near_best]
        states = paths[order, :state_length] @ levels ** np.arange(state_length)
        kept = order[np.sort(np.unique(states, return_index=True)[1])][:width]
        paths, costs = paths[kept], costs[kept]
        decided[max(step + 1 - _DEPTH, 0) : step + 1] = paths[0, : step + 1][::-1]
        if step >= NEAR - 1:
            sent[past + step - NEAR + 1] = amplitudes[paths[0, NEAR - 1]]
    sent[past : past + steps] = amplitudes[decided[:steps]]
    return decided


def _regress(
    prior: AdaptivePrior, estimate: _Estimate, z: Floats, sent: Floats
) -> tuple[_Estimate, float]:
    """A better estimate, and −ln evidence for these amplitudes."""
    model, learning = prior.model, prior.learning
    guessed = _guess_variances(prior, len(z), 0, after_silence=False)
    s = sliding_window_view(sent, len(model.gram))[:, ::-1]
    assumed, x = np.sum(s @ model.gram * s, axis=1), learning.basis @ s.T
    features = np.array([assumed, np.ones(len(z)), *(x[i] * x[j] for i, j in learning.pairs)])
    departures = z - assumed - model.noise_power
    weighted = features / estimate.variance(assumed * estimate.gain, guessed)
    normal, moments = weighted @ features.T, weighted @ departures
    wide = learning.wide * np.where(np.arange(len(features)) < COMMON, 1, estimate.gain)
    posteriors = (_solve(normal, moments, deviations) for deviations in (learning.narrow, wide))
    _, penalty, parameters = min(posteriors, key=lambda posterior: posterior[0])

    estimate = _estimate(prior, parameters, 0)
    squares = (departures - parameters @ features) ** 2
    q = np.maximum(assumed + parameters @ features - parameters[1], 0)
    allowed = len(z) * learning.chi_square_limit
    for _ in range(_NEWTON_STEPS):
        weights = 1 / estimate.variance(q, guessed)
        if (chi_square := squares @ weights) <= _NEWTON_TOLERANCE * allowed:
            break
        slope = squares @ (weights**2 * estimate.excess_shape(q))
        step = chi_square * (chi_square / allowed - 1) / slope
        estimate = replace(estimate, excess=estimate.excess + step)
    variance = estimate.variance(q, guessed)
    return estimate, penalty + np.sum(squares / variance + np.log(variance)) / 2


def _solve(normal: Floats, moments: Floats, deviations: Floats) -> tuple[float, float, Floats]:
    """−ln evidence up to a constant, its part outside the residuals, and the posterior mean."""
    precision = np.eye(len(normal)) + normal * np.outer(deviations, deviations)
    solution = np.linalg.solve(precision, moments * deviations)
    base = np.linalg.slogdet(precision)[1] / 2
    explained = solution @ (moments * deviations)
    return base - explained / 2, base + solution @ solution / 2, solution * deviations
