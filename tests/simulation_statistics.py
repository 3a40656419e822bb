"""Comparisons that take whole blocks, which are independent, as their samples.

Each call makes a true engine fail with a probability of `FALSE_ALARM` at most, however many
quantities it compares (Bonferroni).
"""

import numpy as np
from scipy import stats

FALSE_ALARM = 1e-7


def critical_value(comparisons, samples=10**9):
    return stats.t.isf(FALSE_ALARM / (2 * comparisons), samples - 1)


def assert_means(observed, expected):
    """Student's t on named per-block values. Its rate is nominal: it needs thousands of blocks."""
    for name, values in observed.items():
        error = values.std(ddof=1) / np.sqrt(len(values))
        allowed = critical_value(len(observed), len(values)) * error
        rounding = 1e-6 * np.abs(values).mean()  # float32
        assert abs(values.mean() - expected[name]) <= allowed + rounding, (
            f"{name}: {values.mean():.6g} ± {error:.2g}, expected {expected[name]:.6g}"
        )


def assert_same_distribution(first, second):
    """Fisher's exact test on named per-block values, split at their pooled 10, 50 and 90 % points.

    It assumes nothing about the values, so rare errors and heavy tails cannot upset its rate.
    """
    splits = (0.1, 0.5, 0.9)
    names, above = [], []
    for name in first:
        for cut in np.unique(np.quantile(np.concatenate([first[name], second[name]]), splits)):
            names.append(f"{name} > {cut:.4g}")
            above.append((np.sum(first[name] > cut), np.sum(second[name] > cut)))
    sizes = len(first[name]), len(second[name])
    counts = np.array(above)
    null = stats.hypergeom(sum(sizes), counts.sum(axis=1), sizes[1])
    p_values = 2 * np.minimum(null.cdf(counts[:, 1]), null.sf(counts[:, 1] - 1))
    worst = np.argmin(p_values)
    assert p_values[worst] > FALSE_ALARM / len(names), (
        f"{names[worst]} in shares {counts[worst] / sizes} of the blocks, p = {p_values[worst]:.1e}"
    )


def assert_count(count, trials, probability):
    """The exact binomial test."""
    null = stats.binom(trials, probability)
    p_value = 2 * min(null.cdf(count), null.sf(count - 1))
    assert p_value > FALSE_ALARM, f"{count} events, expected {null.mean():.1f}"


def standard_error(result):
    """Of a simulated SER, from the scatter of its blocks."""
    tally = result._tally
    return np.sqrt(tally.squared_bursts - tally.errors**2 / tally.blocks) / tally.symbols
