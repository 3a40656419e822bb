"""What the adaptive receiver assumes before it sees a frame, derived from what its scheme holds.

While the channel holds still, z(t) = s(t)ᵀ·Γ·s(t) + σ² + e(t), where Γ = Re(HᴴH)/M is this draw's
Gram matrix and s(t) the amplitudes on the taps. The receiver's parameters are Γ's gain, the noise
power, and some entries of Γ in a basis of directions. docs/adaptive.md has the method.

A constant's "×" is the factor on the errors of the worst link in `benches/adaptive.py constants`.
"""

from typing import NamedTuple

import numpy as np

from ncsimo._checks import Floats, Ints

# Stores key counts and sizings on it. Raise it with any change that can move a decision.
ADAPTIVE_VERSION = 3

COMMON = 2  # the parameters before those of the pairs: the gain and the noise power
NEAR = 8  # the taps, from the cursor on, whose symbols a survivor holds: one vector of floats
GAIN_ERROR = 2  # the 3 dB that are promised to do no harm
OUTLIER_NATS = 22  # the most that one z counts against a sequence: 6.6 deviations

_SETTLING_TIMES = 16  # at each end of a frame, beyond the channel's length. 4: ×1.05
_PRECURSOR_SHARE = 0.1  # of the strongest tap's influence, for all before the cursor. 0.01: ×5
_BEAM_NATS = (6, 26, 16)  # if the cursor has all influence; if it has none; the most. 12: ×1.7
_BRANCHES = (16, 1024)  # of the trellis: the kernel's group, and a bound on the cost
_TRELLIS_SHARE = 0.995  # of all influence, for the taps of the trellis
_STATIC_FRAMES = 2  # that the trellis takes as one: a code works where learning is hardest
_RESTARTS = 600  # over the number of taps, or over 10 if they are fewer. None: ×2.6
_MOST_PAIRS = 62  # bounds the cost, which grows as their square
_TIMES_FOR_A_PAIR = 4  # so that a regression cannot fit wrong decisions exactly
_STRONG_DRAW = 10  # a pair must show in a draw of 3 deviations, where errors gather. 1: ×1.06
# How another link may depart from the assumed one. An error is a relative standard deviation.
_POWER_ERROR = 0.3  # of an independent tap's power, or its neighbours'. 0: ×1.5
_SHAPE_ERROR = 0.15  # of an entry of Γ where the taps are correlated. 0: ×1.5
_LEAKAGE = 0.1  # the share of its neighbours' power that a correlated tap may gain. 0: ×1.14
_WIDE_FADING = 2  # the variance of its fading, over the assumed. 1: ×1.05
_NOISE_FLOOR = 0.01  # the noise, over the signal, that a link assumed free of it may have. 0: ×2
_CHI_SQUARE_DEVIATIONS = 2.5  # a true fit exceeds them in 1 % of frames. 0: 5 times the work
# A false lock leaves residuals of about a quarter of the levels' spacing, and a true one none.
_LOCK_RESIDUAL = 0.035  # in level spacings. Twice as much does as well.


class SignalModel(NamedTuple):
    """The law of z, which every step uses. Energy is in units of `unit`, the signal's mean."""

    unit: float
    amplitudes: Floats
    gram: Floats  # the mean of Γ
    noise_power: float
    antennas: int
    model_variance: float  # the relative variance of the fading that cannot be learned


class Start(NamedTuple):
    """What turns the mean and the variance of z into a first gain, and where to go from there."""

    floor: float  # a z below it is a lost buffer, and is erased
    ceiling: float  # likewise, a z above it is an impulse
    signal_variance: float  # of the signal's energy, from time to time
    mean_variance: float  # of the mean of z, times the number of times
    gain_variance: float  # the relative variance of the fading that is yet to be learned
    restarts: Floats  # one row a restart: the pairs' parameters at a gain of 1


class Search(NamedTuple):
    cursor: int  # the tap on which a symbol is decided. Those before it are precursors.
    threshold: float  # the nats by which a survivor may trail the best
    guess: float  # the amplitude that stands in for a symbol that is not known
    guess_variances: Floats  # the mean squared error in z that a guess causes, on each tap


class Trellis(NamedTuple):
    """What takes the place of the search, for soft outputs."""

    first_tap: int
    taps: int  # those whose symbols make a branch
    frame_length: int


class Learning(NamedTuple):
    basis: Floats  # one row a direction u
    pairs: list[tuple[int, int]]  # the parameter of (i, j) multiplies (u_i·s)·(u_j·s) in z
    narrow: Floats  # each parameter's standard deviation, on the link that was assumed
    wide: Floats  # the same, on another link
    chi_square_limit: float  # the residuals' χ², over its mean, that a true fit seldom exceeds
    lock_variance: float  # the relative variance beyond that limit which shows a false lock


class AdaptivePrior(NamedTuple):
    frame_length: int
    margin: int  # the times at each end of a frame that are seen and not counted
    model: SignalModel
    start: Start
    search: Search
    trellis: Trellis
    learning: Learning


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
    amplitudes, direct = np.sqrt(energies), np.outer(line_of_sight, line_of_sight)
    unit = _mean_energy(covariance + direct, amplitudes)
    gram, direct, noise = (covariance + direct) / unit, direct / unit, noise_power / unit
    margin = margin_of(len(gram))
    times = frame_length + 2 * margin

    # The relative variance of a Rician power, averaged over the antennas.
    fading = max(0.0, 1 - _mean_energy(direct, amplitudes) ** 2) / effective_antennas
    moving = (1 - coherence) * fading
    noise_variance = noise * (2 + noise) / antennas + moving
    basis, pair_fading, mismatch = _pair_variances(gram, direct)
    pair_fading *= coherence / effective_antennas
    # A pair is learned if it moves z by more than the error with which a frame would measure it.
    drive = amplitudes.var() + (amplitudes.mean() * basis.sum(axis=1)) ** 2
    effects = np.outer(drive, drive)
    worth = (_STRONG_DRAW * pair_fading + mismatch) * effects
    kept = _greatest(worth, noise_variance / times, min(_MOST_PAIRS, times // _TIMES_FOR_A_PAIR))
    static = pair_fading * effects
    learned = coherence * fading * min(static[kept].sum() / max(static.sum(), 1e-300), 1)
    model = SignalModel(unit, amplitudes, gram, noise, antennas, float(fading - learned))

    signal_variance, mean_variance = _signal_variances(gram, amplitudes)
    used, pairs = np.unique(kept, return_inverse=True)
    wide = (_WIDE_FADING * pair_fading + mismatch)[kept]
    # This generator's numbers are the same in every release of numpy.
    draws = np.random.RandomState(0).normal(size=(_RESTARTS // max(len(gram), 10), len(wide)))
    # They come from the two priors by turns.
    draws *= np.sqrt(np.resize([pair_fading[kept], wide], draws.shape))
    # A gamma variate x of mean 1 and shape M costs M·(x − 1 − ln x) nats. These bound its roots.
    spread = OUTLIER_NATS * max(fading, 1 / antennas)
    tail = 1 + (2 * spread) ** 0.5 + spread
    start = Start(
        float(noise / GAIN_ERROR * np.exp(-1 - OUTLIER_NATS / antennas)),
        float(GAIN_ERROR * tail * (energies[-1] / energies.mean() + noise)),
        signal_variance + model.model_variance * (1 + signal_variance),
        mean_variance + noise_variance,
        float(learned),
        draws[draws.any(axis=1)],
    )
    # The noise's share of χ² averages out over the times, and that of slow Doppler hardly does.
    scatter = 2 * (1 / times + coherence * (moving / max(noise_variance, 1e-300)) ** 2)
    learning = Learning(
        basis[used],
        list(zip(*pairs.reshape(2, -1).tolist(), strict=True)),
        narrow=np.sqrt([0, 0, *pair_fading[kept]]),
        wide=np.sqrt([1, (noise + _NOISE_FLOOR) ** 2, *wide]),
        chi_square_limit=1 + _CHI_SQUARE_DEVIATIONS * float(scatter) ** 0.5,
        # K levels that are a spacing d apart have the variance d²·(K² − 1)/12.
        lock_variance=_LOCK_RESIDUAL**2 * 12 * signal_variance / (len(energies) ** 2 - 1),
    )
    search = _search(gram, amplitudes)
    soft_length = frame_length * (_STATIC_FRAMES if coherence == 1 else 1)
    trellis = Trellis(*_trellis_taps(search.guess_variances, len(energies)), soft_length)
    return AdaptivePrior(frame_length, margin, model, start, search, trellis, learning)


def _pair_variances(gram: Floats, direct: Floats) -> tuple[Floats, Floats, Floats]:
    """A basis in which Γ's entries fade independently, and their parameters' variances.

    Those are from the fading at one antenna, and from another link. Both are upper triangles.
    """
    # On another link, power may appear beside any tap that has some: half its neighbours' mean.
    nearby = np.convolve(np.diag(gram), [0.25, 0, 0.25])[1:-1]
    entries = np.triu(2 - np.eye(len(gram)))  # of Γ, for each parameter
    if (gram - np.diag(np.diag(gram))).any():
        leaky_powers, vectors = np.linalg.eigh(gram + _LEAKAGE * np.diag(nearby))
        # The signs of eigenvectors vary with the CPU.
        basis = vectors.T * np.sign(vectors[abs(vectors).argmax(axis=0), range(len(gram))])[:, None]
        mismatch = _SHAPE_ERROR**2 * entries * abs(np.outer(leaky_powers, leaky_powers))
    else:
        basis = np.eye(len(gram))
        mismatch = np.diag(_POWER_ERROR * np.maximum(np.diag(gram), nearby)) ** 2
    # The variances of a noncentral Wishart matrix.
    powers, steady = (np.sum(basis @ matrix * basis, axis=1) for matrix in (gram, direct))
    fading = entries * np.maximum(np.outer(powers, powers) - np.outer(steady, steady), 0)
    return basis, fading, mismatch


def _greatest(worth: Floats, least: float, most: int) -> tuple[Ints, ...]:
    """The rows and the columns of the `most` greatest entries that are above `least`."""
    # Rounded, so that equal pairs keep their order on every CPU.
    order = np.argsort(-worth.astype(np.float32), axis=None, kind="stable")[:most]
    return np.unravel_index(order[worth.flat[order] > max(least, 1e-9)], worth.shape)


def _search(gram: Floats, amplitudes: Floats) -> Search:
    # The root of the mean energy leaves no bias on independent taps.
    guess = float(np.sqrt(np.mean(amplitudes**2)))
    own, cross = np.diag(gram)[:, None], gram - np.diag(np.diag(gram))
    step = amplitudes - guess
    # A guess's error in z has this mean and variance over the symbols on the other taps.
    mean = own * (amplitudes**2 - guess**2) + 2 * amplitudes.mean() * np.outer(cross.sum(1), step)
    variance = 4 * amplitudes.var() * np.outer(np.sum(cross**2, axis=1), step**2)
    influence = np.mean(mean**2 + variance, axis=1)
    cursor = int(np.argmax(np.cumsum(influence) >= _PRECURSOR_SHARE * influence.max()))
    # A survivor can overtake the best one later, by at most the log-likelihood in the delayed taps.
    alone, swamped, most = _BEAM_NATS
    threshold = min(swamped + (alone - swamped) * influence[cursor] / influence.sum(), most)
    return Search(cursor, float(threshold), guess, influence)


def _trellis_taps(influence: Floats, levels: int) -> tuple[int, int]:
    """The first and the number of the fewest taps in a row that have nearly all the influence."""
    least, most = _BRANCHES
    for taps in (count for count in range(2, NEAR + 1) if least <= levels**count <= most):
        # Rounded, so that equal sums keep their order on every CPU.
        sums = np.convolve(influence, np.ones(taps))[taps - 1 :].astype(np.float32)
        if sums.max() >= _TRELLIS_SHARE * influence.sum():
            break
    return int(sums.argmax()), taps


def _mean_energy(gram: Floats, amplitudes: Floats) -> float:
    return float(amplitudes.mean() ** 2 * gram.sum() + amplitudes.var() * np.trace(gram))


def _signal_variances(gram: Floats, amplitudes: Floats) -> tuple[float, float]:
    """The variance of sᵀΓs, and that of its sum over n times, over n."""
    own, cross = np.diag(gram), gram - np.diag(np.diag(gram))
    effects = np.outer(own, amplitudes**2)
    effects += np.outer(2 * amplitudes.mean() * cross.sum(axis=1), amplitudes)
    products = 2 * amplitudes.var() ** 2 * np.sum(cross**2)
    return effects.var(axis=1).sum() + products, effects.sum(axis=0).var() + products
