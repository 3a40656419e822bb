"""The symbols that one decision sees, and the events that it can end in."""

import copy
from functools import cached_property, lru_cache
from typing import NamedTuple, Self

import numpy as np

from ncsimo import _kernel
from ncsimo._checks import Floats, Ints
from ncsimo.model.link import Link
from ncsimo.model.scheme import Scheme
from ncsimo.model.statistics import ChannelStatistics, statistics_of

_DEFAULT_NODES = 3  # of the rule on the antennas' spectrum: enough to steer by, not to report
_BREAKDOWN = 1e-9  # of the largest eigenvalue: the rule's error is then the square of this


class Events(NamedTuple):
    """Level `sent` ends above `threshold` (`sign` 1), or at or below it (`sign` −1)."""

    sent: Ints
    threshold: Floats
    sign: Floats

    @classmethod
    def errors(cls, thresholds: Floats) -> Self:
        """Every error: first upward over each threshold, then downward."""
        below = np.arange(len(thresholds))
        signs = np.repeat([1.0, -1.0], len(thresholds))
        return cls(np.concatenate([below, below + 1]), np.tile(thresholds, 2), signs)

    def take(self, which: Ints | slice) -> "Events":
        return Events(self.sent[which], self.threshold[which], self.sign[which])


class Window:
    """A pattern is a row with an entry for each symbol that reaches ψ, the newest first.

    The `cursor` is the position of the symbol that is decided. Taps of the channel that are zero
    are left out, and so are the equalizer's, unless `rows` names those to keep. A `fraction` scales
    the number of antennas and keeps the spectrum of their correlation.

    With `grams`, draws × taps × taps, the channel is those draws and not its statistics. A pattern
    then ends in the four bytes of its draw's index.

    Costs are roughly microseconds. Budgets count them in place of time, to be repeatable.
    """

    def __init__(
        self,
        link: Link,
        energies: Floats,
        equalizer: Floats,
        delay: int,
        rows: Ints | None = None,
        fraction: float = 1.0,
        grams: Floats | None = None,
    ) -> None:
        rows = np.flatnonzero(equalizer) if rows is None else rows
        self._link, self._fraction, self._statistics = link, fraction, statistics_of(link.channel)
        self._layout = _Layout(self._statistics, tuple(rows.tolist()), delay, grams is not None)
        self.grams = None if grams is None else np.ascontiguousarray(grams, np.float64)
        self.antennas, self.noise = link.antennas * fraction, link.noise_power
        self.amplitudes: Floats = np.sqrt(energies)
        self.weights: Floats = equalizer[rows]
        self.size: int = self._layout.power_matrix.shape[1]
        self.cursor, self.power_matrix = self._layout.cursor, self._layout.power_matrix
        self._set_rule(_DEFAULT_NODES)

    @classmethod
    def of(cls, link: Link, scheme: Scheme, grams: Floats | None = None) -> Self:
        return cls(link, scheme.energies, scheme.equalizer, scheme.delay, grams=grams)

    def with_nodes(self, nodes: int) -> Self:
        """The same, with so many nodes in the rule on the antennas' spectrum."""
        other = copy.copy(self)
        other._set_rule(nodes)
        return other

    def _set_rule(self, nodes: int) -> None:
        layout, statistics, antennas = self._layout, self._statistics, self._link.antennas
        rule, self.has_exact_rule = np.array([[0.0, antennas, antennas]]), True
        if self.grams is None:
            rule = _antenna_rule(statistics, antennas, nodes)
            self.has_exact_rule = len(rule) == len(statistics.antenna_modes(antennas)[0])
        self.modes = rule * (1, self._fraction, self._fraction)
        self.kernel = _kernel.Window(
            factor=layout.factor,
            line_of_sight=layout.line_of_sight,
            time_correlation=layout.time_correlation,
            modes=self.modes,
            noise=self.noise,
            slots=layout.slots.view(np.uintp),
            weights=self.weights,
            amplitudes=self.amplitudes,
            size=self.size,
            grams=self.grams,
        )

    @cached_property
    def influence(self) -> Floats:
        """How strongly each symbol reaches ψ, whatever the signs of the taps."""
        return abs(self.weights) @ self._layout.power_matrix

    @property
    def contour_cost(self) -> float:
        """Of one more exact tail for the same pattern."""
        return 0.2 + len(self.modes) * (0.12 + 0.025 * len(self.weights))

    @property
    def exact_cost(self) -> float:
        layout = self._layout
        return layout.signal_cost + self.contour_cost + len(self.modes) * layout.reduction_cost

    @property
    def approx_cost(self) -> float:
        """Of one tail from three cumulants, the drawing of its pattern included."""
        return 0.5 + 0.01 * self.size + self._layout.signal_cost + self._layout.cumulant_cost

    def response(self, weights: Floats) -> Floats:
        """Taps × positions: the weight of the sample to which each tap carries each symbol."""
        matrix = np.zeros((len(self._layout.slots), self.size))
        np.put_along_axis(matrix, self._layout.slots, weights, axis=1)
        return matrix


@lru_cache(maxsize=32)
class _Layout:
    """What depends on neither the equalizer's values nor the energies."""

    def __init__(
        self, statistics: ChannelStatistics, kept: tuple[int, ...], delay: int, on_draws: bool
    ) -> None:
        rows, lags = np.array(kept), np.flatnonzero(statistics.powers + on_draws)
        ages = lags[:, None] + rows
        seen = np.union1d(ages, [delay])
        self.cursor = int(np.searchsorted(seen, delay))
        self.slots = np.searchsorted(seen, ages)
        """The position of the symbol that each tap carries to each sample."""
        self.power_matrix = np.zeros((len(rows), len(seen)))
        """G: the mean energy that each symbol gives each sample."""
        self.power_matrix[np.arange(len(rows)), self.slots] = statistics.powers[lags, None]
        factor, self.line_of_sight = statistics.factor[lags], statistics.line_of_sight[lags]
        in_time, multiplications = statistics.time_correlation(abs(rows[:, None] - rows)), 0
        if on_draws:  # a known draw is all line of sight, which the kernel takes from its Γ
            factor, self.line_of_sight = np.zeros((len(lags), 1)), np.ones(len(lags))
            in_time, multiplications = np.eye(len(rows)), len(lags) ** 2
        self.factor, self.time_correlation = map(np.ascontiguousarray, (factor, in_time))
        count, rank = len(rows), int(factor.shape[1])
        is_diagonal = statistics.is_memoryless and not self.line_of_sight.any()
        is_low_rank = statistics.is_static and rank <= count
        products = count * rank**2 if is_low_rank else count**2 * (count + rank) / 3
        multiplications += int(np.count_nonzero(factor)) + 2 * rank
        self.signal_cost = 3e-4 * count * multiplications
        self.cumulant_cost = 0 if statistics.is_memoryless else 1.7e-4 * products
        self.reduction_cost = 0 if is_diagonal else count**2 * (3e-3 + 2e-4 * count)


@lru_cache(maxsize=64)
def _antenna_rule(statistics: ChannelStatistics, antennas: int, nodes: int) -> Floats:
    """Rows of an eigenvalue, its count and its line of sight's weight. Exact if `nodes` is M.

    A mode's part in ψ's cumulant generating function is a smooth function of its eigenvalue, so the
    sum over hundreds is a quadrature (Golub and Welsch, Mathematics of Computation 23, 1969).
    """
    values, counts, los = statistics.antenna_modes(antennas)
    if len(values) <= nodes * (1 + statistics.has_line_of_sight) + 1:
        return np.column_stack([values, counts, los])
    # The largest eigenvalue sets the pole that the deepest tails lie next to, so it stays.
    rows = [(values[0], counts[0], los[0])]
    rows += [(value, count, 0) for value, count in _gauss_rule(values[1:], counts[1:], nodes)]
    if statistics.has_line_of_sight and los[1:].any():
        rows += [(value, 0, weight) for value, weight in _gauss_rule(values[1:], los[1:], nodes)]
    return np.array(rows)


def _gauss_rule(points: Floats, masses: Floats, nodes: int) -> Floats:
    """Rows of a node and its weight, by the Lanczos process."""
    basis = np.sqrt(masses / masses.sum())[None]
    while len(basis) < nodes:
        vector = points * basis[-1]
        for _ in range(2):  # once leaves it orthogonal only to the size of what was taken out
            vector -= (basis @ vector) @ basis
        length = np.linalg.norm(vector)
        if length <= _BREAKDOWN * points.max():
            break
        basis = np.vstack([basis, vector / length])
    values, vectors = np.linalg.eigh((basis * points) @ basis.T)
    return np.column_stack([np.maximum(values, 0), masses.sum() * vectors[0] ** 2])
