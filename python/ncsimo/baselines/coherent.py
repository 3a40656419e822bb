"""Gray PSK or square QAM, with the taps known: the bound on receivers that must learn them.

With y = A·x + n over a block and all antennas, the linear MMSE estimate is (AᴴA + σ²I)⁻¹·Aᴴ·y.
That matrix is banded, also where the taps vary in time.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ncsimo._checks import Floats, Ints
from ncsimo.baselines.baseline import QAM_SIDES, Baseline, nearest_psk, nearest_qam, psk, qam
from ncsimo.model.link import Link
from ncsimo.simulation.reference import Samples

_LEAST_NOISE = 1e-10  # of the signal's power, so that a link without noise can still be solved


class Coherent(Baseline, kind="coherent"):
    _FIELDS = ("energies", "delay")
    knows_taps = True

    @property
    def memory(self) -> int:  # type: ignore[override]
        return 2 * self.delay

    def amplitudes(self, link: Link, symbols: Ints) -> Samples:
        return points(len(self.energies))[symbols]

    def decide_samples(self, link: Link, y: Samples, taps: Samples) -> Ints:
        decided = detect(y, taps, least_noise(link), len(self.energies))
        return decided[:, self.delay : y.shape[1] - self.delay]

    def _check_link(self, link: Link) -> None:
        if (taps := len(link.channel.powers)) > self.delay + 1:
            raise ValueError(f"this scheme was designed for a channel of fewer than {taps} taps")


def design(links: Sequence[Link], levels: int, report: object) -> Coherent:
    """A decision waits for its symbol's last echo, and a few times more for its neighbours'."""
    echoes = len(links[0].channel.powers) - 1
    return Coherent(energies=abs(points(levels)) ** 2, delay=min(4 * echoes, echoes + 5))


def points(levels: int) -> Samples:
    return qam(QAM_SIDES[levels]) if levels in QAM_SIDES else psk(levels)


def least_noise(link: Link) -> float:
    return max(link.noise_power, _LEAST_NOISE * link.antennas * float(link.channel.powers.sum()))


def detect(y: Samples, taps: Samples, noise_power: float, levels: int) -> Ints:
    """The symbol sent at each of y's times. The arrays are shaped as `reference.received` gives."""
    from scipy.linalg import cho_solve_banded, cholesky_banded  # slow to load

    (blocks, times, _), length = y.shape, taps.shape[2]
    matched = y @ taps[:, 0].conj().mT if taps.shape[1] == 1 else np.vecdot(taps, y[:, :, None])
    gram = taps.conj() @ taps.mT
    # The L − 1 symbols before the block are unknowns too. `band[:, j, k]` is entry (j + k, j).
    band = np.zeros((blocks, times + length - 1, length), complex)
    projected = np.zeros(band.shape[:2], complex)
    for lag in range(length):
        carried = slice(length - 1 - lag, length - 1 - lag + times)
        projected[:, carried] += matched[:, :, lag]
        band[:, carried, : lag + 1] += gram[:, :, lag::-1, lag]
    band[:, :, 0] += noise_power
    # The blocks lie along one diagonal, so one call solves them all.
    factor: Any = cholesky_banded(band.reshape(-1, length).T, lower=True, check_finite=False)
    solved: Any = cho_solve_banded((factor, True), projected.ravel(), check_finite=False)
    estimates = solved.reshape(blocks, -1)[:, length - 1 :]
    if levels not in QAM_SIDES:
        return nearest_psk(estimates, levels)
    # An MMSE estimate shrinks toward 0, which would push QAM's outer points over a threshold.
    shrinkage = 1 - noise_power * _inverse_diagonal(factor.T.reshape(band.shape))[:, length - 1 :]
    return nearest_qam(estimates / np.maximum(shrinkage, _LEAST_NOISE), QAM_SIDES[levels])


def _inverse_diagonal(factor: Samples) -> Floats:
    """That of (C·Cᴴ)⁻¹ for a banded C, by Takahashi's recursion from the last entry back."""
    blocks, size, length = factor.shape
    corner, diagonal = np.zeros((blocks, length, length), complex), np.empty((blocks, size))
    for at in reversed(range(size)):
        pivot = factor[:, at, :1].real
        ratios, later = factor[:, at, 1:] / pivot, corner[:, :-1, :-1].copy()
        column = -(later @ ratios[:, :, None])[:, :, 0]
        diagonal[:, at] = pivot[:, 0] ** -2 - np.vecdot(ratios, column).real
        corner[:, 0, 0], corner[:, 1:, 1:] = diagonal[:, at], later
        corner[:, 1:, 0], corner[:, 0, 1:] = column, column.conj()
    return diagonal
