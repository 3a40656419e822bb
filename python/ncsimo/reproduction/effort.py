"""How fine the grids are, and how long the simulations run."""

from typing import NamedTuple

from ncsimo.simulation.stop import Stop

_FEWEST_ERRORS = 50


class Effort(NamedTuple):
    name: str
    antennas: tuple[int, ...]
    """Figure 7."""
    snr_db: tuple[int, ...]
    """Figures 8 and 10."""
    sized_levels: tuple[int, ...]
    """Figure 9."""
    sized_snr_db: tuple[int, ...]
    compared_levels: tuple[int, ...]
    """Figure 10."""
    symbols: int
    precision: float
    """Of a simulation."""
    exact_precision: float
    """Of an exact SER whose patterns are sampled."""

    @property
    def stop(self) -> Stop:
        return Stop(symbols=self.symbols, precision=self.precision)

    @property
    def least_simulated_ser(self) -> float:
        """Below this, `symbols` would show too few errors to be worth the time."""
        return _FEWEST_ERRORS / self.symbols


FULL = Effort(
    name="full",
    antennas=tuple(range(50, 401, 50)),
    snr_db=tuple(range(-6, 25, 3)),
    sized_levels=(2, 3, 4, 5, 6),
    sized_snr_db=(0, 6),
    compared_levels=(4, 5, 6),
    symbols=5 * 10**8,
    precision=0.05,
    exact_precision=0.01,
)
QUICK = Effort(
    name="quick",
    antennas=(100, 200, 400),
    snr_db=(0, 6, 18),
    sized_levels=(2, 3, 4),
    sized_snr_db=(6,),
    compared_levels=(4, 5),
    symbols=2 * 10**7,
    precision=0.1,
    exact_precision=0.03,
)
