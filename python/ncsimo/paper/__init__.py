"""The formulas of Xie, Xu, Xiang, Shao and Xu, IEEE Systems Journal 13, 2252–2263.

Each function names its equation, and says so where it corrects the print. The error rates are the
paper's Gaussian approximation: `ncsimo.ser` gives the true ones.

They know a channel by its mean tap powers alone, and take the strongest for g_0 under a pulse. All
but the designs warn of a pulse, a line of sight, correlation or Doppler, which they ignore.

Numeric arguments broadcast as in numpy. Constellations lie along the last axis, so `levels` is one
number in `pam` and `algorithm1`. The arguments that many functions share:

- `antennas`: M, from 1 to 10⁶. The formulas are smooth in M, so it need not be whole.
- `snr_db`: as for `ncsimo.Link`, ``inf`` included.
- `levels`: K, from 2 to 64.
- `gain`: w, the sum of the equalizer's taps. The default is ``zero_forcing(channel).gain``.
- `t`: T of equation (19), a threshold's distance from a level over √2·σ_ψ.

>>> import ncsimo as nc
>>> nc.paper.pam_ser(nc.Channel.exponential(4, 2), antennas=[200, 2000], snr_db=6)
SER [2.553e-05, 3.909e-34] (the paper's approximation, equation 41)
"""

from ncsimo.paper._designs import (
    Algorithm1,
    DecisionRegions,
    Pam,
    Quadratic,
    Recursion,
    algorithm1,
    decision_regions,
    energy_quadratic,
    energy_recursion,
    next_energy,
    pam,
    t_limit,
    total_energy,
)
from ncsimo.paper._metric import (
    EnergyTerms,
    ErrorRate,
    LevelErrors,
    Moments,
    ZeroForcing,
    energy_moments,
    energy_terms,
    level_errors,
    metric_moments,
    ser,
    variance_factor,
    zero_forcing,
)
from ncsimo.paper._tails import (
    chernoff_bound,
    descent,
    flat_ser,
    rate_function,
    rate_function_bound,
)
from ncsimo.paper._trends import (
    AntennaLaw,
    algorithm1_separation,
    algorithm1_ser,
    antenna_law,
    descent_case,
    error_floor,
    floor_t_max,
    normalized_distance,
    pam_end_ratio,
    pam_separation,
    pam_ser,
    separation_case,
)

__all__ = [
    "Algorithm1",
    "AntennaLaw",
    "DecisionRegions",
    "EnergyTerms",
    "ErrorRate",
    "LevelErrors",
    "Moments",
    "Pam",
    "Quadratic",
    "Recursion",
    "ZeroForcing",
    "algorithm1",
    "algorithm1_separation",
    "algorithm1_ser",
    "antenna_law",
    "chernoff_bound",
    "decision_regions",
    "descent",
    "descent_case",
    "energy_moments",
    "energy_quadratic",
    "energy_recursion",
    "energy_terms",
    "error_floor",
    "flat_ser",
    "floor_t_max",
    "level_errors",
    "metric_moments",
    "next_energy",
    "normalized_distance",
    "pam",
    "pam_end_ratio",
    "pam_separation",
    "pam_ser",
    "rate_function",
    "rate_function_bound",
    "separation_case",
    "ser",
    "t_limit",
    "total_energy",
    "variance_factor",
    "zero_forcing",
]


def __dir__() -> list[str]:
    return list(__all__)
