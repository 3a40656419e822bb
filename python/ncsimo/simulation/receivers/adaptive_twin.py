"""The adaptive receiver in plain numpy and doubles, a frame at a time: the kernel's reference.

docs/adaptive.md has the method. rust/kernel/src/receivers/adaptive/ has each constant's reason.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ncsimo._checks import Floats, Ints
from ncsimo._progress import checkpoint
from ncsimo.model.adaptive_prior import COMMON, NEAR, OUTLIER_NATS, AdaptivePrior, SignalModel

_DEPTH = 16
_THOROUGH, _QUICK, _FIRST = (64, 1.0), (16, 0.35), (16, 0.15)  # width, and share of the threshold
_WARY_ATTEMPTS, _MOST_PASSES, _FIRST_HOP, _UNLOCKED_STRETCH = 8, 12, 4, 1
_DECIDED_SHARE = 0.02
_NOISE_ERROR, _VARIANCE_ERROR = 0.4, 0.1
_SILENT_GAIN, _SILENT_VARIANCE, _LEAST_GAIN = 0.1, 4, 1e-3
_PEDESTAL, _NOISE_RANGE = 0.3, 2.5
_LEAST_EXCESS = 1e-7
_NEWTON_STEPS, _NEWTON_TOLERANCE = 8, 1.01
_MOST_FITS, _MEDIAN_SQUARE, _DAMPING = 3, 0.455, 2e-6


class Estimate(NamedTuple):
    model: SignalModel
    parameters: Floats
    gram: Floats
    offset: float
    gain: float
    noise: float
    excess: float

    @classmethod
    def of(cls, prior: AdaptivePrior, parameters: Floats, excess: float) -> Self:
        model, basis = prior.model, prior.learning.basis
        entries = np.zeros((len(basis), len(basis)))
        for pair, parameter in zip(prior.learning.pairs, parameters[COMMON:], strict=True):
            entries[pair] = parameter
        gram = (1 + parameters[0]) * model.gram + basis.T @ (entries + entries.T) @ basis / 2
        gain = max(np.trace(gram) / np.trace(model.gram), _LEAST_GAIN)
        offset = model.noise_power + parameters[1]
        noise = min(max(offset, model.noise_power / _NOISE_RANGE), model.noise_power * _NOISE_RANGE)
        return cls(model, parameters, gram, offset, gain, noise, max(excess, _LEAST_EXCESS))

    def stretched(self, prior: AdaptivePrior, last: Floats, stretch: float) -> Self:
        return self.of(prior, self.parameters + stretch * (self.parameters - last), self.excess)

    def excess_shape(self, q: Floats) -> Floats:
        return np.square(q + _PEDESTAL * self.gain)

    def variance(self, q: Floats, guessed: Floats | float = 0) -> Floats:
        noise = self.noise * (2 * q + self.noise) / self.model.antennas
        fading = self.model.model_variance * q**2 + self.excess * self.excess_shape(q)
        return noise + fading + guessed * self.gain**2

    def slope(self, q: Floats) -> Floats:
        fading = self.model.model_variance * q + self.excess * (q + _PEDESTAL * self.gain)
        return 2 * (self.noise / self.model.antennas + fading)


class Fit(NamedTuple):
    cost: float  # −ln evidence
    excess: float
    outliers: int


class Frame:
    """A frame's energies, and the steps that hard and soft detection share."""

    def __init__(self, prior: AdaptivePrior, energy: Floats, after_silence: bool) -> None:
        z, noise = energy / prior.model.unit, prior.model.noise_power
        louder = max(np.sort(z)[len(z) * 3 // 4] / (1 + noise), 1)
        self.kept = (prior.start.floor <= z) & (z <= louder * prior.start.ceiling)
        self.prior, self.z, self.after_silence = prior, z * self.kept, after_silence

    def starts(self) -> list[Floats]:
        """The gain and noise that the moments of z suggest, the assumed ones, and draws of Γ."""
        prior, z = self.prior, self.z[self.kept] if self.kept.any() else np.zeros(1)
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

    def suffices(self, number: int, fit: Fit) -> bool:
        share = min(number / _WARY_ATTEMPTS, 1)
        fits = fit.excess <= share * self.prior.learning.lock_variance
        return fits and (not fit.outliers or share == 1)

    def guesses(self) -> Floats:
        """The amplitudes before any is decided, from L − 1 times before z."""
        past, guess = len(self.prior.model.gram) - 1, self.prior.search.guess
        return np.repeat([0 if self.after_silence else guess, guess], [past, len(self.z)])

    def guess_variances(self, cursor: int, precursors: float, after_silence: bool) -> Floats:
        """The variance that guessed symbols add to each z."""
        variances = self.prior.search.guess_variances
        taps = np.arange(len(variances))
        symbol = np.arange(len(self.z))[:, None] - taps
        unknown = ((symbol < 0) & (not after_silence)) | (symbol >= len(self.z) - cursor)
        return np.asarray((unknown + precursors * (taps < cursor)) @ variances)

    def costs(self, estimate: Estimate, time: int, s: Floats, guessed: float) -> Floats:
        """−ln likelihood of one z, as a shifted gamma variate, for each row of amplitudes."""
        seen = self.z[time] - estimate.offset
        q = np.maximum(seen, 0)
        shift = np.maximum(2 * estimate.variance(q) / estimate.slope(q) - q, estimate.noise)
        shape = self.kept[time] * (q + shift) ** 2 / estimate.variance(q, guessed)
        mean = np.maximum(np.sum(s @ estimate.gram * s, axis=1) + shift, 1e-9)
        ratio = np.maximum((seen + shift) / mean, 1e-9)
        return np.asarray(np.minimum(shape * (ratio - 1 - np.log(ratio)), OUTLIER_NATS))

    def regress(
        self, estimate: Estimate, sent: Floats, cursor: int, guessed: Floats | float = 0
    ) -> tuple[Estimate, Fit]:
        z, kept, model, learning = self.z, self.kept, self.prior.model, self.prior.learning
        guessed = 2 * guessed + self.guess_variances(cursor, 0, after_silence=False)
        s = sliding_window_view(sent, len(model.gram))[:, ::-1]
        assumed, x = np.sum(s @ model.gram * s, axis=1), learning.basis @ s.T
        features = np.array([assumed, np.ones(len(z)), *(x[i] * x[j] for i, j in learning.pairs)])
        departures = z - assumed - model.noise_power
        weights, trusted = 1 / estimate.variance(assumed * estimate.gain, guessed), kept
        wide = learning.wide * np.where(np.arange(len(features)) < COMMON, 1, estimate.gain)
        for fits in range(1, _MOST_FITS + 1):
            weighted = features * weights * trusted
            normal, moments = weighted @ features.T, weighted @ departures
            posteriors = (_solve(normal, moments, each) for each in (learning.narrow, wide))
            _, penalty, parameters = min(posteriors, key=lambda posterior: posterior[0])
            squares = (departures - parameters @ features) ** 2
            median = np.sort((squares * weights)[kept])[kept.sum() // 2] if kept.any() else 0
            plausible = squares * weights <= 2 * OUTLIER_NATS * max(median / _MEDIAN_SQUARE, 1)
            if fits == _MOST_FITS or np.array_equal(trusted, kept & plausible):
                break
            trusted = kept & plausible

        estimate, squares = Estimate.of(self.prior, parameters, 0), squares * trusted
        q = np.maximum(assumed + parameters @ features - parameters[1], 0)
        allowed = trusted.sum() * learning.chi_square_limit
        for step in range(_NEWTON_STEPS + 1):
            weights = 1 / estimate.variance(q, guessed)
            chi_square = squares @ weights
            if chi_square <= _NEWTON_TOLERANCE * allowed or step == _NEWTON_STEPS:
                break
            slope = squares @ (weights**2 * estimate.excess_shape(q))
            change = chi_square * (chi_square / allowed - 1) / slope
            estimate = estimate._replace(excess=estimate.excess + change)
        outliers = int(kept.sum() - trusted.sum())
        cost = penalty + (chi_square - np.log(weights[kept]).sum()) / 2 + outliers * OUTLIER_NATS
        return estimate, Fit(cost, estimate.excess, outliers)


def _solve(normal: Floats, moments: Floats, deviations: Floats) -> tuple[float, float, Floats]:
    """−ln evidence up to a constant, its part outside the residuals, and the posterior mean."""
    precision = np.eye(len(normal)) + normal * np.outer(deviations, deviations)
    precision += _DAMPING * np.diag(np.diag(precision) - 1)
    solution = np.linalg.solve(precision, moments * deviations)
    base = np.linalg.slogdet(precision)[1] / 2
    explained = solution @ (moments * deviations)
    return base - explained / 2, base + solution @ solution / 2, solution * deviations


def detect_frame(prior: AdaptivePrior, energy: Floats, after_silence: bool = False) -> Ints:
    """The level of the symbol sent at each time of a frame, margins included."""
    frame, least = Frame(prior, energy, after_silence), np.inf
    best_fit, *others = frame.starts()
    for number, start in enumerate([best_fit, best_fit, *others], 1):
        if number >= _FIRST_HOP and number % 2 == 0:
            start = best_fit + np.r_[np.zeros(COMMON), start[COMMON:]]
        decided, estimate, fit = _converge(frame, start, thorough=number == 2)
        if fit.cost < least:
            least, best, best_fit = fit.cost, decided, estimate.parameters
        if frame.suffices(number, fit):
            break
    return best


def _converge(frame: Frame, start: Floats, thorough: bool) -> tuple[Ints, Estimate, Fit]:
    prior, sent, before = frame.prior, frame.guesses(), np.inf
    estimate = Estimate.of(prior, start, prior.start.gain_variance)
    decided = _search(frame, estimate, _THOROUGH if thorough else _FIRST, 1, sent)
    for number in range(1, _MOST_PASSES):
        checkpoint()
        last = estimate.parameters
        estimate, fit = frame.regress(estimate, sent, prior.search.cursor)
        is_locked = fit.excess <= prior.learning.lock_variance
        if number > 1 and not is_locked:
            estimate = estimate.stretched(prior, last, _UNLOCKED_STRETCH)
        beam = _THOROUGH if thorough or is_locked else _QUICK
        previous, decided = decided, _search(frame, estimate, beam, _DECIDED_SHARE, sent)
        if np.array_equal(decided, previous) or fit.cost >= before:
            break
        before = fit.cost
    return decided, estimate, fit


def _search(
    frame: Frame, estimate: Estimate, beam: tuple[int, float], precursors: float, sent: Floats
) -> Ints:
    """The likeliest levels. Their amplitudes go into `sent`."""
    width, share = beam
    amplitudes, (cursor, threshold, *_) = frame.prior.model.amplitudes, frame.prior.search
    past, levels = len(estimate.gram) - 1, len(amplitudes)
    state_length = min(NEAR - 1, past - cursor)
    guessed = frame.guess_variances(cursor, precursors, frame.after_silence)

    steps, decided = max(len(frame.z) - cursor, 0), np.zeros(len(frame.z), np.int64)
    paths, costs = np.zeros((1, _DEPTH), np.int64), np.zeros(1)  # the latest symbol first
    for step in range(steps):
        time, own = step + cursor, min(step, state_length) + 1
        newest = np.tile(np.arange(levels), len(paths))
        paths = np.column_stack([newest, np.repeat(paths[:, :-1], levels, axis=0)])
        s = np.tile(sent[time : time + past + 1][::-1], (len(paths), 1))
        s[:, cursor : cursor + own] = amplitudes[paths[:, :own]]
        costs = np.repeat(costs, levels) + frame.costs(estimate, time, s, guessed[time])
        costs -= costs.min()
        order = np.argsort(costs, kind="stable")[: np.count_nonzero(costs <= share * threshold)]
        states = paths[order, :state_length] @ levels ** np.arange(state_length)
        kept = order[np.sort(np.unique(states, return_index=True)[1])][:width]
        paths, costs = paths[kept], costs[kept]
        decided[max(step + 1 - _DEPTH, 0) : step + 1] = paths[0, : step + 1][::-1]
        if step >= NEAR - 1:
            sent[past + step - NEAR + 1] = amplitudes[paths[0, NEAR - 1]]
    sent[past : past + steps] = amplitudes[decided[:steps]]
    return decided
