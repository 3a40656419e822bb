"""Rough costs of a block. They are formulas, since chunk sizes and block lengths must not vary."""

import math

import numpy as np

from ncsimo.model.link import Link
from ncsimo.model.statistics import statistics_of
from ncsimo.simulation.kernel_channel import kernel_factor, time_factor

_MOST_GRAM_INPUTS = 768  # the statistic engine then holds 38 MB a thread


def inputs(link: Link, times: int) -> float:
    """The independent gains at an antenna in a block, or infinity if the kernel cannot hold Φ."""
    statistics = statistics_of(link.channel)
    columns = 1
    if not (statistics.is_static or statistics.is_memoryless):
        factor = time_factor(statistics, times)
        if factor is None:
            return math.inf
        columns = factor.shape[1]
    return len(kernel_factor(statistics).T) * columns + statistics.has_line_of_sight


def engine_used(engine: str, link: Link, times: int) -> str:
    """Where fast Doppler would make the Gram matrix too large, every antenna is drawn instead."""
    return (
        "waveform" if engine == "statistic" and inputs(link, times) > _MOST_GRAM_INPUTS else engine
    )


def block_ns(engine: str, link: Link, times: int) -> tuple[float, float]:
    """The cost of drawing a block's channel, and then of each of its `times` values of z."""
    statistics, antennas = statistics_of(link.channel), link.antennas
    if engine == "reference":
        paths, static = statistics.factor.shape[1], statistics.is_static
        draw_ns = antennas * 60.0
        return draw_ns * paths * static, draw_ns * (1 + paths / (16 if static else 1))

    gains, lasting = inputs(link, times), not statistics.is_memoryless
    filter_ns = int(np.count_nonzero(kernel_factor(statistics))) / 32
    if engine_used(engine, link, times) == "waveform":
        draw_ns = (antennas + 4) * 0.75
        return draw_ns * gains * lasting, filter_ns + draw_ns * (1 + gains / (16 if lasting else 1))
    modes = 0 if statistics.has_independent_antennas else antennas
    if not lasting:
        return 0, 1 + filter_ns + modes
    return gains**2 / 4 + modes * gains * (1 + gains / 16), 1.25 + filter_ns + gains**2 / 64
