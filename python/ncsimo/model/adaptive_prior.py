"""What the adaptive receiver assumes before it sees a frame, derived from what its scheme holds.

While the channel holds still, z(t) = s(t)ᵀ·Γ·s(t) + σ² + e(t), where Γ = Re(HᴴH)/M is this draw's
Gram matrix and s(t) the amplitudes on the taps. The receiver's parameters are Γ's gain, the noise
power, and some entries of Γ in a basis of directions. docs/adaptive.md has the method.
"""

from dataclasses import dataclass

import numpy as np

from ncsimo._checks import Floats, Ints

# Stores key counts and sizings on it. Raise it with any change that can move a decision.
ADAPTIVE_VERSION = 1

COMMON = 2  # the parameters before those of the pairs: the gain and the noise power
NEAR = 8  # the taps, from the cursor on, whose symbols each survivor holds for itself

_MOST_PAIRS = 62
_SETTLING_TIMES = 16  # at each end of a frame, beyond the channel's length
_PRECURSOR_SHARE = 0.1  # of the strongest tap's influence, for all taps before the cursor
_MOST_PENDING = 6  # sequences that wait for the strongest tap to tell them apart
_STATE_SHARE = 1e-4  # likewise, for all taps beyond a state
_POWER_ERROR = 0.3  # of a tap's power or its neighbours', on a link that is not as assumed
_SHAPE_ERROR = 0.15  # likewise, of an entry of Γ where the taps are correlated
_START_GAINS = (0.9, 1.1, 0.8, 1.22, 0.68, 1.4)
_DRAWN_STARTS = 60  # fewer on a channel of more than ten taps


@dataclass(frozen=True, eq=False)
class AdaptivePrior:
    """Energy is in units of `unit`, the signal's mean energy."""

    unit: float
    amplitudes: Floats
    frame_length: int
    margin: int
    """The times at each end of a frame that are seen and not counted."""
    gram: Floats
    """The mean of Γ."""
    noise_power: float
    antennas: int
    cursor: int
    """The tap on which a symbol is decided. Those before it are precursors."""
    state_length: int
    """Survivors that agree in this many last symbols are merged."""
    reach: float
    """The nats by which a survivor may trail the best."""
    guess: float
    """The amplitude that stands in for a symbol that is not known."""
    guess_variances: Floats
    """The mean squared error in z that a guess causes, on each tap."""
    basis: Floats
    """One row a direction u."""
    pairs: list[tuple[int, int]]
    """The parameter of (i, j) is the coefficient of (u_i·s)·(u_j·s) in z."""
    narrow: Floats
    """Each parameter's standard deviation, on the link that was assumed."""
    wide: Floats
    """The same, on another link."""
    starts: Floats
    """One row a start: parameters relative to the gain that the frame's moments suggest."""
    spread: float
    """The relative variance of the signal's energy, from frame to frame."""
    misfit: float
    """The part of `spread` that cannot be learned."""
    chance: float
    """The residuals' χ², over its mean, that a true fit seldom exceeds."""
    tolerance: float
    """The relative variance that a fit may leave unexplained, and yet be no false lock."""
    signal_variance: float
    """The variance of the signal's energy, from time to time."""
    mean_error: float
    """The standard error of the mean of z, times the root of the number of times."""


def margin_of(taps: int) -> int:
    return taps + _SETTLING_TIMES


def derive_prior(
    energies: Floats,
    *,
    frame_length: int,
    covariance: Floats,
    line_of_sight: Floats,
    noise_power: float,
    antennas: int,
    effective_antennas: float,
    coherence: float,
) -> AdaptivePrior:
    amplitudes = np.sqrt(energies)
    gram = covariance + np.outer(line_of_sight, line_of_sight)
    unit = _mean_energy(gram, amplitudes)
    gram, sight, noise = gram / unit, line_of_sight / np.sqrt(unit), noise_power / unit
    margin = margin_of(len(gram))
    times = frame_length + 2 * margin

    spread = max(0.0, 1 - _mean_energy(np.outer(sight, sight), amplitudes) ** 2)
    spread /= effective_antennas
    noise_variance = noise * (2 + noise) / antennas + (1 - coherence) * spread
    pairs = _Pairs(gram, sight, amplitudes, effective_antennas)
    learned_share = pairs.keep(noise_variance / times, coherence, min(_MOST_PAIRS, times // 4))
    misfit = spread * (1 - coherence * learned_share)

    guess, influence = _best_guess(gram, amplitudes, spread)
    cursor = _cursor(influence, noise_variance, len(energies))
    remaining = np.cumsum(influence[::-1])[::-1][cursor + 1 : cursor + NEAR]
    signal_variance, mean_variance = _signal_variances(gram, amplitudes)
    # Fading that is not learned changes slowly, so its share of χ² averages out less than noise.
    moving = (1 - coherence) * spread
    slow = (coherence * moving**2 + (misfit - moving) ** 2 / 16) / (
        noise_variance + misfit - moving + 1e-12
    ) ** 2
    scatter = (1 / times + slow) * (2 + 6 * max(misfit, 1 / antennas))
    return AdaptivePrior(
        unit=unit,
        amplitudes=amplitudes,
        frame_length=frame_length,
        margin=margin,
        gram=gram,
        noise_power=noise,
        antennas=antennas,
        cursor=cursor,
        state_length=int(np.count_nonzero(remaining > _STATE_SHARE * influence.max())),
        # A path recovers by what its echoes tell, so a strong cursor needs less.
        reach=min(6 + 20 * (1 - influence[cursor] / influence.sum()), 16),
        guess=guess,
        guess_variances=influence,
        basis=pairs.basis,
        pairs=list(zip(pairs.first.tolist(), pairs.second.tolist(), strict=True)),
        narrow=np.sqrt([0, 0, *(coherence * pairs.fading)]),
        wide=np.sqrt([1, (noise + 0.01) ** 2, *pairs.wide(coherence)]),
        starts=_starts(gram, amplitudes, pairs, coherence),
        spread=spread - misfit,
        misfit=misfit,
        chance=1 + 2.5 * float(np.sqrt(scatter)),
        # A false lock leaves residuals of about a quarter of the levels' spacing. This is a 20th.
        tolerance=12 * signal_variance / (len(energies) ** 2 - 1) / 20**2 / 2,
        signal_variance=signal_variance + misfit * (1 + signal_variance),
        mean_error=float(np.sqrt(mean_variance + noise_variance)),
    )


class _Pairs:
    """The entries of Γ in its mean's eigenvectors, where they fade independently of one another."""

    first: Ints
    second: Ints

    def __init__(self, gram: Floats, sight: Floats, amplitudes: Floats, antennas: float) -> None:
        # On another link, power may appear beside any tap that has some.
        nearby = np.convolve(np.diag(gram), [0.25, 0, 0.25])[1:-1]
        independent = not (gram - np.diag(np.diag(gram))).any()
        if independent:
            basis = np.eye(len(gram))[np.argsort(-np.diag(gram), kind="stable")]
        else:
            basis = np.linalg.eigh(gram + 0.03 * np.diag(nearby))[1].T[::-1]
            basis *= np.sign(basis[np.arange(len(basis)), abs(basis).argmax(axis=1)])[:, None]
        i, j = self.first, self.second = np.triu_indices(len(gram))
        self.basis = basis
        powers = np.maximum(np.sum(basis @ gram * basis, axis=1), 0)
        steady, beside = (basis @ sight) ** 2, basis**2 @ nearby
        entries = np.where(i == j, 1, 2)
        self.fading = entries * np.maximum(powers[i] * powers[j] - steady[i] * steady[j], 0)
        self.fading /= antennas
        if independent:
            self.mismatch = (i == j) * (_POWER_ERROR * np.maximum(powers, beside)[i]) ** 2
        else:
            reach = powers + 0.1 * beside
            self.mismatch = _SHAPE_ERROR**2 * entries * reach[i] * reach[j]
        drive = amplitudes.var() + (amplitudes.mean() * basis.sum(axis=1)) ** 2
        self.weights = drive[i] * drive[j]

    def wide(self, coherence: float) -> Floats:
        return np.asarray(2 * coherence * self.fading + self.mismatch)

    def keep(self, resolution: float, coherence: float, most: int) -> float:
        """Drop the pairs that a frame cannot show, and return the share of fading that is kept."""
        fading = self.fading * self.weights
        worth = 10 * coherence * fading + self.mismatch * self.weights
        # Rounded, so that equal pairs keep their order on every CPU.
        kept = np.argsort(-worth.astype(np.float32), kind="stable")[:most]
        kept = kept[worth[kept] > max(resolution, 1e-9)]
        share = fading[kept].sum() / fading.sum() if fading.any() else 1.0
        used, index = np.unique([self.first[kept], self.second[kept]], return_inverse=True)
        self.basis, (self.first, self.second) = self.basis[used], index.reshape(2, -1)
        self.fading, self.mismatch = self.fading[kept], self.mismatch[kept]
        self.weights = self.weights[kept]
        return min(float(share), 1.0)

    def parameters(self, change: Floats) -> Floats:
        """Those that come nearest to this change in Γ."""
        entries = (self.basis @ change @ self.basis.T)[self.first, self.second]
        return np.asarray(entries * np.where(self.first == self.second, 1, 2))


def _cursor(influence: Floats, noise_variance: float, levels: int) -> int:
    """The first tap that matters, or a later one if the beam could not wait for the strongest."""
    strongest = int(influence.argmax())
    cursor = int(np.argmax(np.cumsum(influence) >= _PRECURSOR_SHARE * influence.max()))
    while cursor < strongest:
        # The levels that a symbol may still have, after each tap from the cursor on.
        disturbance = noise_variance + 0.1 * influence[:cursor].sum() + 1e-12
        plausible = levels / np.sqrt(1 + np.cumsum(influence[cursor:strongest]) / disturbance)
        if np.log(np.maximum(plausible, 1)).sum() <= np.log(_MOST_PENDING):
            break
        cursor += 1
    return cursor


def _starts(gram: Floats, amplitudes: Floats, pairs: _Pairs, coherence: float) -> Floats:
    """The measured gain, other gains, other delay spreads and timings, and then draws of Γ."""

    def row(gain: float = 1.0, changes: Floats | float = 0.0) -> Floats:
        return np.concatenate([[gain - 1, 0], changes + np.zeros(len(pairs.first))])

    lags = np.arange(len(gram))
    powers = np.diag(gram) / np.trace(gram)
    offsets = lags - powers @ lags
    scores = np.clip(offsets / max(np.sqrt(powers @ offsets**2), 0.3), -2, 2)
    maps = [np.diag(np.exp(tilt * scores)) for tilt in (0.15, -0.25)]
    if (gram - np.diag(np.diag(gram))).any():
        maps += [np.sinc(lags[:, None] - lags + timing) for timing in (0.08, -0.08)]
    others = [linear @ gram @ linear.T for linear in maps]
    reshaped = [
        pairs.parameters(other / _mean_energy(other, amplitudes) - gram) for other in others
    ]
    rows = [row(), *map(row, _START_GAINS[:2]), *(row(1, changes) for changes in reshaped)]
    rows += map(row, _START_GAINS[2:])
    if (deviations := np.sqrt(coherence * pairs.fading)).any():
        # This generator's numbers are the same in every release of numpy.
        shape = _DRAWN_STARTS * 10 // max(len(gram), 10), len(deviations)
        rows += [row(1, draw) for draw in np.random.RandomState(0).normal(0, deviations, shape)]
    return np.array(rows)


def _mean_energy(gram: Floats, amplitudes: Floats) -> float:
    return float(amplitudes.mean() ** 2 * gram.sum() + amplitudes.var() * np.trace(gram))


def _signal_variances(gram: Floats, amplitudes: Floats) -> tuple[float, float]:
    """The variance of sᵀΓs, and that of its sum over n times, over n."""
    own, cross = np.diag(gram), gram - np.diag(np.diag(gram))
    effects = np.outer(own, amplitudes**2)
    effects += np.outer(2 * amplitudes.mean() * cross.sum(axis=1), amplitudes)
    products = 2 * amplitudes.var() ** 2 * np.sum(cross**2)
    return effects.var(axis=1).sum() + products, effects.sum(axis=0).var() + products


def _best_guess(gram: Floats, amplitudes: Floats, spread: float) -> tuple[float, Floats]:
    """The amplitude that best stands in for an unknown one, and its error in z on each tap."""
    own, cross = np.diag(gram)[:, None], gram - np.diag(np.diag(gram))
    cross_mean = amplitudes.mean() * cross.sum(axis=1, keepdims=True)
    cross_variance = amplitudes.var() * np.sum(cross**2, axis=1, keepdims=True) + own * spread / 2

    def errors(guess: float) -> Floats:
        step = amplitudes - guess
        mean = own * (amplitudes**2 - guess**2) + 2 * step * cross_mean
        return np.asarray(np.mean(mean**2 + 4 * step**2 * cross_variance, axis=1))

    guesses = np.linspace(amplitudes.mean(), np.sqrt(np.mean(amplitudes**2)), 5).tolist()
    best = min(guesses, key=lambda guess: errors(guess).sum())
    return best, errors(best)
