"""The adaptive receiver's LLRs in plain numpy and doubles, a frame at a time."""

import numpy as np

from ncsimo._checks import Floats, Ints
from ncsimo._progress import checkpoint
from ncsimo.coding.labels import label_bits
from ncsimo.model.adaptive_prior import AdaptivePrior
from ncsimo.simulation.receivers.adaptive_twin import Estimate, Fit, Frame

_FIRST_EXCESS, _STRETCH, _MOST_STRETCH = 0.3, 3, 0.8
_ROUND, _MOST_ROUNDS, _SETTLED, _DRAWN_EXCESS = 4, 6, 0.01, 0.1
_LEAST, _MOST_LLR = 1e-14, 30
_GOLDEN_RATIO, _ROOT_OF_TWO = 0x9E37_79B9, 0x6A09_E667


def frame_llrs(prior: AdaptivePrior, energy: Floats, after_silence: bool = False) -> Floats:
    """Times × bits, margins included."""
    frame, least = Frame(prior, energy, after_silence), np.inf
    labels = label_bits(len(prior.model.amplitudes))
    posteriors = np.ones((len(energy), len(labels)))
    for number, start in enumerate(frame.starts(), 1):
        trellis = _Trellis(frame)
        estimate, fit = trellis.converge(start)
        if fit.cost < least:
            least, found = fit.cost, trellis.backward(trellis.forward(estimate))
            posteriors[: len(found)] = found
        if frame.suffices(number, fit):
            break
    llrs = np.log(posteriors @ (1 - labels) / (posteriors @ labels))
    return np.asarray(np.clip(llrs, -_MOST_LLR, _MOST_LLR))


class _Trellis:
    """A branch is the levels on the trellis's taps, the newest first."""

    def __init__(self, frame: Frame) -> None:
        self.frame, self.prior = frame, frame.prior
        self.past, self.levels = len(self.prior.model.gram) - 1, len(self.prior.model.amplitudes)
        self.soft, self.guessed = frame.guesses(), np.zeros(len(frame.z))
        self.uncertainty = np.ones(len(self.soft))
        self.uncertainty[: self.past] = not frame.after_silence

    def converge(self, start: Floats) -> tuple[Estimate, Fit]:
        """Stochastic EM."""
        prior, sent, history = self.prior, self.frame.guesses(), []
        estimate = Estimate.of(prior, start, _FIRST_EXCESS * prior.start.gain_variance)
        for number in range(_ROUND * _MOST_ROUNDS):
            checkpoint()
            joint = self.forward(estimate)
            if prior.trellis.first_tap:
                self.backward(joint)
            before, last = sent.copy(), estimate.parameters
            sent[self.past :][: len(joint)] = prior.model.amplitudes[self.sample(joint, number)]
            estimate, fit = self.frame.regress(
                estimate, sent, prior.trellis.first_tap, self.guessed
            )
            changed, excess = np.sum(sent != before) / len(self.frame.z), fit.excess
            q = np.asarray(estimate.gain)
            noise = estimate._replace(excess=0).variance(q) / estimate.excess_shape(q)
            fit = fit._replace(excess=excess - _DRAWN_EXCESS * float(noise))
            if number and changed <= _SETTLED:
                return estimate, fit
            stretch = min(_STRETCH * changed, _MOST_STRETCH) if number else 0
            estimate = estimate.stretched(prior, last, stretch)
            history.append(estimate.parameters)
            rounds, rest = divmod(len(history), _ROUND)
            if not rest and rounds >= max(np.log2(self.levels), 2) and fit.excess <= 0:
                break
        return Estimate.of(prior, np.mean(history[-_ROUND:], axis=0), excess), fit

    def forward(self, estimate: Estimate) -> Floats:
        """α times the likelihood, by step, state after the branch, and oldest level."""
        (first, taps, _), past, levels = self.prior.trellis, self.past, self.levels
        amplitudes, inside = self.prior.model.amplitudes, np.arange(first, first + taps)
        branches = amplitudes[np.indices((levels,) * taps).reshape(taps, -1).T][:, inside <= past]
        inside = inside[inside <= past]
        outside = np.delete(np.arange(past + 1), inside)
        alpha = np.ones(levels ** (taps - 1))
        if self.frame.after_silence and amplitudes[0] == 0:
            alpha[1:] = _LEAST
        joint = np.zeros((max(len(self.frame.z) - first, 0), len(alpha), levels))
        for step in range(len(joint)):
            at = past + step + first - np.arange(past + 1)
            s = np.tile(self.soft[at], (len(branches), 1))
            s[:, inside] = branches
            variances = self.prior.search.guess_variances[outside]
            self.guessed[step + first] = guessed = float(variances @ self.uncertainty[at[outside]])
            costs = self.frame.costs(estimate, step + first, s, guessed)
            joint[step] = (np.tile(alpha, levels) * np.exp(-costs)).reshape(-1, levels)
            alpha = joint[step].sum(axis=1) / joint[step].sum() + _LEAST
            if step + 1 >= taps and first + taps <= past:
                self.decide_softly(step + 1 - taps, joint[step].sum(axis=0))
        return joint

    def backward(self, joint: Floats) -> Floats:
        """Each level's probability, by step."""
        posteriors, beta = np.zeros((len(joint), self.levels)), np.ones(joint.shape[1])
        for step in reversed(range(len(joint))):
            branches = (joint[step] * beta[:, None]).reshape(self.levels, -1)
            posteriors[step] = branches.sum(axis=1)
            self.decide_softly(step, posteriors[step])
            beta = branches.sum(axis=0) / branches.sum() / joint[step - 1].sum(axis=1) + _LEAST
        return posteriors

    def sample(self, joint: Floats, number: int) -> Ints:
        def pick(weights: Floats, step: int) -> int:
            uniform = (step * _GOLDEN_RATIO + number * _ROOT_OF_TWO) % 2**32 / 2**32
            return int(np.sum(np.cumsum(weights[:-1]) <= uniform * weights.sum()))

        drawn = np.zeros(len(joint), np.int64)
        state = pick(joint[-1].sum(axis=1), len(joint)) if len(joint) else 0
        for step in reversed(range(len(joint))):
            branch = state * self.levels + pick(joint[step, state], step)
            drawn[step], state = divmod(branch, joint.shape[1])
        return drawn

    def decide_softly(self, symbol: int, weights: Floats) -> None:
        energies = self.prior.model.amplitudes**2
        mean = np.average(energies, weights=weights)
        variance = np.average((energies - mean) ** 2, weights=weights)
        self.soft[self.past + symbol] = np.sqrt(mean)
        self.uncertainty[self.past + symbol] = variance / energies.var()
