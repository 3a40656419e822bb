"""Whether an error rate over a user's draws is really that of a few of them."""

import numpy as np
from numpy.typing import ArrayLike

_FEW = 5  # draws, and at most a tenth of all


def few_draws_note(errors: ArrayLike) -> str:
    """Empty unless a few draws hold most of the `errors`, which has an entry for each draw.

    >>> few_draws_note([1] * 20 + [80])[:56]
    '80 % of the errors are in 1 of the 21 draws (index 20), '
    """
    counts = np.asarray(errors, np.float64)
    worst = np.argsort(-counts, kind="stable")[: min(_FEW, len(counts) // 10)]
    shares = np.cumsum(counts[worst]) / max(counts.sum(), np.finfo(float).tiny)
    few = int(np.searchsorted(shares, 0.5, side="right")) + 1
    if few > len(worst):
        return ""
    return (
        f"{100 * shares[few - 1]:.0f} % of the errors are in {few} of the {len(counts):,} draws "
        f"(index {', '.join(map(str, worst[:few]))}), so other draws of the same channel may have "
        "quite another error rate: give more draws, or look at `ser_per_draw`"
    )
