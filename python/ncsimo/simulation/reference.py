"""The "reference" engine: every path at every antenna, in plain complex128 numpy.

It starts from the paths, the pulse and the matrix R, and takes none of the short cuts that the
analysis and the Rust engines take, so that it can check them. Rays and a user's draws give it their
taps.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np
import scipy  # whose parts load on first use, and would slow every command's start
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ncsimo import _checks
from ncsimo._checks import Floats
from ncsimo._progress import checkpoint
from ncsimo.model.channel import draws_of, taps_of
from ncsimo.model.correlation import Correlation, antenna_range, correlation_matrix
from ncsimo.model.link import Link
from ncsimo.model.statistics import statistics_of

Samples = NDArray[np.complex128]

MAX_BLOCK_LENGTH = 10**6  # this engine holds a whole block in memory
MAX_SAMPLES = 10**8
_TILE_SAMPLES = 2**18  # independent antennas are taken in tiles, to bound the memory
_MAX_DOPPLER_CYCLES = 2000
_TIMES_AT_ONCE, _FEW_WAVES = 256, 200
_SPREAD = 12  # bins on each side of a wave
_MANY_ANTENNAS = 1024


def stream_version(link: Link) -> str:
    """Raise it with any change to the random numbers, as for the Rust engines."""
    return "2.1" if _is_large_model(link.channel.correlation, link.antennas) else "1.1"


def energy(link: Link, s: Floats, rng: np.random.Generator) -> Floats:
    """z of equation (3), for the amplitudes `s` less their first L − 1 times. One row a block."""
    tiles = (y.view(np.float64) for y, _ in _tiles(link, s, rng, with_taps=False))
    return np.asarray(sum(np.einsum("btm,btm->bt", y, y) for y in tiles) / link.antennas)


def received(
    link: Link, s: Floats | Samples, rng: np.random.Generator, with_taps: bool = False
) -> tuple[Samples, Samples]:
    """y for the same, as blocks × times × antennas, and the taps: blocks × times × L × antennas.

    Static taps have one time. Those that vary are kept only `with_taps`.
    """
    ys, taps = zip(*_tiles(link, s, rng, with_taps), strict=True)
    return (ys[0], taps[0]) if len(ys) == 1 else (np.concatenate(ys, 2), np.concatenate(taps, 3))


def _tiles(
    link: Link, s: Floats | Samples, rng: np.random.Generator, with_taps: bool
) -> Iterator[tuple[Samples, Samples]]:
    """Equation (1), for some antennas at a time."""
    channel = link.channel
    windows = sliding_window_view(s, len(channel.powers), axis=1)[..., ::-1]  # entry l: s(t − l)
    blocks, times, length = windows.shape
    if draws := draws_of(channel):
        _check_size(blocks * times, link.antennas, 0)
        chosen = rng.integers(draws.count, size=(blocks,)) if draws.count else np.arange(blocks)
        taps = draws.gains(link.antennas, chosen, int(rng.integers(_checks.MAX_SEED)))
        y = _complex_normal(rng, link.noise_power, (blocks, times, link.antennas))
        checkpoint()
        yield np.add(y, _convolved(windows, taps)), taps[:, None]
        return
    scattered, line_of_sight = taps_of(channel)
    tile = link.antennas if channel.correlation else max(1, _TILE_SAMPLES // (blocks * times))
    _check_size(times, tile, channel.doppler)
    statistics = statistics_of(channel)
    phase = np.exp(2j * np.pi * rng.random((blocks, 1, 1, 1))) if line_of_sight.any() else 0
    for first in range(0, link.antennas, tile):
        antennas = min(tile, link.antennas - first)
        y = _complex_normal(rng, link.noise_power, (blocks, times, antennas))
        steering = statistics.line_of_sight_phases(link.antennas)[first : first + antennas]
        taps = np.zeros((blocks, 1, 1, 1), complex) + phase * np.outer(line_of_sight, steering)
        keep = with_taps and not statistics.is_static
        varying = np.zeros((blocks, times, length, antennas), complex) if keep else None
        for path in scattered.T:
            checkpoint()
            h, lags = _path_gains(link, rng, blocks, times, antennas), np.flatnonzero(path)
            if statistics.is_static:
                taps[:, :, lags] += path[lags, None] * h[:, :, None]
                continue
            y += h * (windows[..., lags] @ path[lags])[..., None]
            if varying is not None:
                varying[:, :, lags] += path[lags, None] * h[:, :, None]
        if taps.any():
            y += _convolved(windows, taps[:, 0])
        yield y, taps if varying is None else taps + varying


def _convolved(windows: NDArray[Any], taps: Samples) -> Samples:
    """In pieces, since a product copies the windows."""
    step = max(1, _TILE_SAMPLES // windows[:, 0].size)
    starts = range(0, windows.shape[1], step)
    return np.concatenate([windows[:, t : t + step].astype(complex) @ taps for t in starts], axis=1)


def _path_gains(
    link: Link, rng: np.random.Generator, blocks: int, times: int, antennas: int
) -> Samples:
    """One path's, of unit power: blocks × times × antennas, with one time if they are static."""
    channel = link.channel
    draws = times if statistics_of(channel).is_memoryless else 1
    if channel.doppler:
        draws = len(shifts := _doppler_shifts(channel.doppler, times))
    h = _complex_normal(rng, 1, (blocks, draws, antennas))
    if channel.correlation:
        h = h @ _square_root(channel.correlation, antennas).T
    return _sum_of_sinusoids(h, shifts, times) if channel.doppler else h


def _check_size(times: int, antennas: int, doppler: float) -> None:
    if times * antennas > MAX_SAMPLES:
        raise ValueError(
            f"on this channel the reference engine holds {MAX_SAMPLES:,} samples at most, "
            f"got {times * antennas:,}: give a shorter block_length"
        )
    if times * doppler > _MAX_DOPPLER_CYCLES:
        raise ValueError(
            f"one draw of the channel may last {_MAX_DOPPLER_CYCLES:,} cycles of the Doppler "
            f"shift, which is {int(_MAX_DOPPLER_CYCLES / doppler):,} symbols here, got {times:,}: "
            "send no more than that at a time"
        )


def _doppler_shifts(doppler: float, times: int) -> Floats:
    """Waves from equally spaced angles: so many that their mean is J₀ to 1e-10 at every lag."""
    phase = 2 * math.pi * doppler * times
    waves = math.ceil(phase / 2 + 5 * phase ** (1 / 3) + 2)
    return np.asarray(doppler * np.cos(np.pi * (np.arange(waves) + 0.5) / waves))


def _sum_of_sinusoids(gains: Samples, shifts: Floats, times: int) -> Samples:
    """Σ_k gains_k·exp(2πi·shifts_k·t), over the root of their number.

    Many waves are spread onto a grid of frequencies by a Gaussian, whose transform is then divided
    out: the non-uniform FFT of Dutt and Rokhlin, here good to 1e-10.
    """
    if len(shifts) <= _FEW_WAVES:
        starts, turns = range(0, times, _TIMES_AT_ONCE), 2j * np.pi * shifts
        waves = np.exp(np.arange(min(times, _TIMES_AT_ONCE))[:, None] * turns) / len(shifts) ** 0.5
        return np.concatenate([waves[: times - t] * np.exp(t * turns) @ gains for t in starts], 1)
    size, lags = scipy.fft.next_fast_len(2 * times), np.arange(times) - times // 2
    variance = 2 * _SPREAD / (3 * np.pi)
    bins = np.rint(shifts * size).astype(int)[:, None] + np.arange(-_SPREAD, _SPREAD + 1)
    weights = np.exp(-((bins - size * shifts[:, None]) ** 2) / (2 * variance))
    weights = weights * np.exp(2j * np.pi * shifts * (times // 2))[:, None]
    spread = scipy.sparse.csc_array(
        (weights.ravel(), bins.ravel() % size, np.arange(0, bins.size + 1, bins.shape[1])),
        shape=(size, len(shifts)),
    )
    taper = np.exp(2 * variance * (np.pi * lags / size) ** 2)[:, None]
    taper /= math.sqrt(2 * np.pi * variance * len(shifts))
    return np.stack(
        [scipy.fft.ifft(spread @ each, axis=0, norm="forward")[lags] * taper for each in gains]
    )


def _is_large_model(correlation: Correlation | None, antennas: int) -> bool:
    """A user's matrix is left out, since rounding may have made it indefinite."""
    return bool(antennas > _MANY_ANTENNAS and correlation and antenna_range(correlation)[0] == 1)


@lru_cache(maxsize=2)
def _square_root(correlation: Correlation, antennas: int) -> Samples:
    matrix = correlation_matrix(correlation, antennas)
    if _is_large_model(correlation, antennas):
        # Many times as fast. The floor lies above the rounding of a singular R.
        return np.asarray(scipy.linalg.cholesky(matrix + 1e-9 * np.eye(antennas), lower=True))
    eigenvalues, vectors = np.linalg.eigh(matrix)
    return np.asarray(vectors * np.sqrt(eigenvalues.clip(0)) @ vectors.conj().T, np.complex128)


def _complex_normal(rng: np.random.Generator, power: float, shape: tuple[int, ...]) -> Samples:
    pairs = rng.normal(scale=np.sqrt(power / 2), size=(*shape, 2))
    return pairs.view(np.complex128)[..., 0]
