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

from ncsimo.paper._designs import Algorithm1 as Algorithm1
from ncsimo.paper._designs import DecisionRegions as DecisionRegions
from ncsimo.paper._designs import Pam as Pam
from ncsimo.paper._designs import Quadratic as Quadratic
from ncsimo.paper._designs import Recursion as Recursion
from ncsimo.paper._designs import algorithm1 as algorithm1
from ncsimo.paper._designs import decision_regions as decision_regions
from ncsimo.paper._designs import energy_quadratic as energy_quadratic
from ncsimo.paper._designs import energy_recursion as energy_recursion
from ncsimo.paper._designs import next_energy as next_energy
from ncsimo.paper._designs import pam as pam
from ncsimo.paper._designs import t_limit as t_limit
from ncsimo.paper._designs import total_energy as total_energy
from ncsimo.paper._metric import EnergyTerms as EnergyTerms
from ncsimo.paper._metric import ErrorRate as ErrorRate
from ncsimo.paper._metric import LevelErrors as LevelErrors
from ncsimo.paper._metric import Moments as Moments
from ncsimo.paper._metric import ZeroForcing as ZeroForcing
from ncsimo.paper._metric import energy_moments as energy_moments
from ncsimo.paper._metric import energy_terms as energy_terms
from ncsimo.paper._metric import level_errors as level_errors
from ncsimo.paper._metric import metric_moments as metric_moments
from ncsimo.paper._metric import ser as ser
from ncsimo.paper._metric import variance_factor as variance_factor
from ncsimo.paper._metric import zero_forcing as zero_forcing
from ncsimo.paper._tails import chernoff_bound as chernoff_bound
from ncsimo.paper._tails import descent as descent
from ncsimo.paper._tails import flat_ser as flat_ser
from ncsimo.paper._tails import rate_function as rate_function
from ncsimo.paper._tails import rate_function_bound as rate_function_bound
from ncsimo.paper._trends import AntennaLaw as AntennaLaw
from ncsimo.paper._trends import algorithm1_separation as algorithm1_separation
from ncsimo.paper._trends import algorithm1_ser as algorithm1_ser
from ncsimo.paper._trends import antenna_law as antenna_law
from ncsimo.paper._trends import descent_case as descent_case
from ncsimo.paper._trends import error_floor as error_floor
from ncsimo.paper._trends import floor_t_max as floor_t_max
from ncsimo.paper._trends import normalized_distance as normalized_distance
from ncsimo.paper._trends import pam_end_ratio as pam_end_ratio
from ncsimo.paper._trends import pam_separation as pam_separation
from ncsimo.paper._trends import pam_ser as pam_ser
from ncsimo.paper._trends import separation_case as separation_case

__all__ = sorted(name for name, value in vars().items() if callable(value))


def __dir__() -> list[str]:
    return list(__all__)
