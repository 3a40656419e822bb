"""What the engines need of a link, and what they cost.

The costs are formulas, since chunk sizes and block lengths must not vary.
"""

import math
import os
from functools import lru_cache
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from ncsimo import _checks, _kernel
from ncsimo._checks import Floats
from ncsimo.model.channel import draws_of
from ncsimo.model.draws import Draws, chunks
from ncsimo.model.link import Link
from ncsimo.model.rays import Rays
from ncsimo.model.statistics import ChannelStatistics, statistics_of

_NEGLIGIBLE = 1e-8  # a share of the power that float32 cannot show
_MOST_ENTRIES = 2**19  # of Φ: bounds the engines' memory, and the time to find it
_TOLERANCE = 1e-7  # float32's rounding
_SMALL = 2**22  # entries in a table of draws
_RAY_NS = 45  # for one draw of rays, at one antenna
_MAX_THREADS = 1024


def kernel_channel(link: Link, engine: str, times: int) -> _kernel.Channel:
    """For blocks of up to `times` values of z."""
    statistics, draws = statistics_of(link.channel), draws_of(link.channel)
    has_modes = not (draws or statistics.has_independent_antennas)
    return _kernel.Channel(
        line_of_sight=statistics.line_of_sight.tolist(),
        factor=_kernel_factor(statistics).T.tolist(),
        fading=_fading(statistics, times),
        antennas=link.antennas,
        modes=_modes(statistics, link.antennas) if has_modes else None,
        noise_power=link.noise_power,
        draws=_kernel_draws(draws, link.antennas, engine) if draws else None,
    )


def _kernel_draws(draws: Draws, antennas: int, engine: str) -> _kernel.DrawTable | _kernel.Rays:
    if draws.count is None:
        return cast(Rays, draws).kernel(antennas)
    width = draws.taps * (2 * antennas if engine == "waveform" else draws.taps)
    return (_large_table if draws.count * width > _SMALL else _small_table)(draws, antennas, engine)


def _table(draws: Draws, antennas: int, engine: str) -> _kernel.DrawTable:
    """Each draw's row, as `draws.rs` describes it."""

    def rows(some: range) -> NDArray[np.float32]:
        if engine == "statistic":
            values = draws.grams(antennas, some)[:, *np.triu_indices(draws.taps)]
        else:
            gains = draws.gains(antennas, some)
            values = np.concatenate([gains.real, gains.imag], axis=2)
        return np.ascontiguousarray(values.reshape(len(some), -1), np.float32)

    return _kernel.DrawTable(map(rows, chunks(draws.count or 0, draws.taps * antennas)))


# A worker takes turns among a sweep's points, and a table may take seconds to make.
_small_table, _large_table = lru_cache(maxsize=16)(_table), lru_cache(maxsize=1)(_table)


def _kernel_factor(statistics: ChannelStatistics) -> Floats:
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


def _fading(statistics: ChannelStatistics, times: int) -> Any:
    if statistics.is_static or statistics.is_memoryless:
        return "block" if statistics.is_static else "symbol"
    return cast(Floats, time_factor(statistics, times)).tolist()  # make_task saw that it fits


def _modes(statistics: ChannelStatistics, antennas: int) -> list[tuple[float, float]]:
    """Each mode's eigenvalue and line of sight. The last stands for all with no scattered power."""
    eigenvalues, counts, line_of_sight = statistics.antenna_modes(antennas)
    kept = eigenvalues > _NEGLIGIBLE
    modes = np.repeat([eigenvalues, line_of_sight / counts], (counts * kept).astype(int), axis=1)
    rest = [] if kept.all() else [(0.0, float(line_of_sight[~kept].sum()))]
    return [*zip(*modes.tolist(), strict=True), *rest]


@lru_cache(maxsize=16)
def inputs(link: Link, times: int) -> float:
    """The independent gains at an antenna in a block, or infinity if the kernel cannot hold Φ."""
    if draws := draws_of(link.channel):
        return draws.taps
    statistics = statistics_of(link.channel)
    columns = 1
    if not (statistics.is_static or statistics.is_memoryless):
        factor = time_factor(statistics, times)
        if factor is None:
            return math.inf
        columns = factor.shape[1]
    return len(_kernel_factor(statistics).T) * columns + statistics.has_line_of_sight


@lru_cache(maxsize=16)
def block_ns(engine: str, link: Link, times: int) -> tuple[float, float]:
    """The cost of drawing a block's channel, and then of each of its `times` values of z."""
    statistics, antennas, draws = statistics_of(link.channel), link.antennas, draws_of(link.channel)
    if engine == "reference":
        paths, static = statistics.factor.shape[1], statistics.is_static
        draw_ns = antennas * 60.0
        return draw_ns * paths * static, draw_ns * (1 + paths / (16 if static else 1))

    gains, lasting = inputs(link, times), not statistics.is_memoryless
    filter_ns = int(np.count_nonzero(_kernel_factor(statistics))) / 32
    if engine == "waveform":
        draw_ns = (antennas + 4) * 0.75
        return draw_ns * gains * lasting, filter_ns + draw_ns * (1 + gains / (16 if lasting else 1))
    modes = 0 if draws or statistics.has_independent_antennas else antennas
    if lasting and not statistics.has_line_of_sight:
        modes = min(modes, int(4 * gains))  # most are drawn in groups
    rays_ns = _RAY_NS * antennas if draws and not draws.count else 0
    if not lasting:
        return 0, 1 + filter_ns + modes
    draw_ns = rays_ns + gains**2 / 4 + modes * gains * (1 + gains / 16)
    return draw_ns, 1.25 + filter_ns + gains**2 / 64


def checked_threads(threads: object) -> int:
    """The user's thread count, or for None the cores that this process may use."""
    if threads is not None:
        return _checks.whole("threads", threads, 1, _MAX_THREADS)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
