"""A link's statistics, as the Rust engines take them."""

from functools import lru_cache

import numpy as np

from ncsimo import _kernel
from ncsimo._checks import Floats
from ncsimo.model.link import Link
from ncsimo.model.statistics import ChannelStatistics, statistics_of

_NEGLIGIBLE = 1e-8  # a share of the power that float32 cannot show
_MOST_ENTRIES = 2**19  # of Φ: bounds the engines' memory, and the time to find it
_TOLERANCE = 1e-7  # float32's rounding


def kernel_channel(link: Link, times: int) -> _kernel.Channel:
    """For blocks of up to `times` values of z."""
    statistics = statistics_of(link.channel)
    return _kernel.Channel(
        line_of_sight=statistics.line_of_sight.tolist(),
        factor=kernel_factor(statistics).T.tolist(),
        fading=_fading(statistics, times),
        antennas=link.antennas,
        modes=None if statistics.has_independent_antennas else _modes(statistics, link.antennas),
        noise_power=link.noise_power,
    )


def kernel_factor(statistics: ChannelStatistics) -> Floats:
    """F, less the many faint columns that a pulse gives it."""
    if statistics.has_independent_taps:
        return statistics.factor
    powers = np.sum(statistics.factor**2, axis=0)
    return statistics.factor[:, powers > _NEGLIGIBLE * powers.sum()]


@lru_cache(maxsize=16)
def time_factor(statistics: ChannelStatistics, times: int) -> Floats | None:
    """Φ, with a row a time, by Cholesky's method with pivoting. It is None if it is too large.

    Each entry of Φ·Φᵀ is within 1e-7 of ρ, so Doppler is block fading with more columns. A Doppler
    ratio f takes about 2·f·times of them, and a few more.
    """
    most_columns = min(times, _MOST_ENTRIES // times)
    if not most_columns:
        return None
    lags = np.arange(times)
    correlation = statistics.time_correlation(lags)
    columns, residual = np.zeros((most_columns, times)), np.ones(times)
    for rank in range(most_columns):
        # Not the largest: mirror-image times tie for that, and rounding differs between CPUs.
        pivot = np.argmax(residual >= 0.9 * residual.max())
        # einsum, unlike BLAS, starts no threads.
        explained = np.einsum("q,qt->t", columns[:rank, pivot], columns[:rank])
        columns[rank] = (correlation[abs(lags - pivot)] - explained) / np.sqrt(residual[pivot])
        residual -= columns[rank] ** 2
        if residual.max() <= _TOLERANCE:
            return columns[: rank + 1].T.copy()
    return None


def _fading(statistics: ChannelStatistics, times: int) -> str | list[list[float]]:
    if statistics.is_static:
        return "block"
    if statistics.is_memoryless:
        return "symbol"
    factor = time_factor(statistics, times)
    if factor is None:
        raise ValueError(f"the Rust engines cannot follow this doppler over {times:,} symbols")
    rows: list[list[float]] = factor.tolist()
    return rows


def _modes(statistics: ChannelStatistics, antennas: int) -> list[tuple[float, float]]:
    """Each mode's eigenvalue and line of sight. The last stands for all with no scattered power."""
    eigenvalues, counts, line_of_sight = statistics.antenna_modes(antennas)
    kept = eigenvalues > _NEGLIGIBLE
    modes = np.repeat([eigenvalues, line_of_sight / counts], (counts * kept).astype(int), axis=1)
    rest = [] if kept.all() else [(0.0, float(line_of_sight[~kept].sum()))]
    return [*zip(*modes.tolist(), strict=True), *rest]
