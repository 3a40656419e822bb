"""The two designs' SER, and how it falls with M and the SNR: (31), (41) to (59), Appendix D."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr

from ncsimo import _checks
from ncsimo._checks import Floats, Ints
from ncsimo.model.channel import Channel
from ncsimo.paper import _arguments
from ncsimo.paper._arguments import per_point
from ncsimo.paper._metric import ErrorRate, approximation
from ncsimo.paper._tails import log_asymptotic_tail
from ncsimo.paper.core import INFLECTION, Gaussian

_ALGORITHM1_FORMS = {"full": 31, "asymptotic": 42}
_PAM_FORMS = {"full": 41, "asymptotic": 42, "lowest_pair": 43, "second_level": 44}
_DISTANCES = {"pam": Gaussian.pam_distance, "paper": Gaussian.t_max}


def algorithm1_ser(
    channel: Channel,
    *,
    antennas: ArrayLike,
    snr_db: ArrayLike,
    levels: ArrayLike = 4,
    gain: ArrayLike | None = None,
    form: str = "full",
) -> ErrorRate:
    """Equation (31): Algorithm 1's SER in the paper's model, erfc(T_max)·(K − 1)/K.

    ``form="asymptotic"`` puts exp(−T²)/(√π·T) for erfc(T). That is (42), and its logarithm is
    (45), (48) and (53). It can exceed 1 where T_max is small.

    >>> algorithm1_ser(Channel([1]), antennas=100, snr_db=4)
    SER 1.019e-03 (the paper's approximation, equation 31)
    """
    form = _checks.choice("form", form, _ALGORITHM1_FORMS)
    equation = _ALGORITHM1_FORMS[form]
    model = _arguments.points(channel, antennas, snr_db, levels, gain)
    margin = math.sqrt(2) * model.t_max()
    log_tail = log_ndtr(-margin) if form == "full" else log_asymptotic_tail(margin)
    return approximation(model.log_average(log_tail + np.log(2 * (model.levels - 1))), equation)


def pam_ser(
    channel: Channel,
    *,
    antennas: ArrayLike,
    snr_db: ArrayLike,
    levels: ArrayLike = 4,
    gain: ArrayLike | None = None,
    form: str = "full",
) -> ErrorRate:
    """Equation (41): PAM's SER in the paper's model, which is (12) with midway thresholds.

    Args:
        form: ``"full"`` is (41). ``"asymptotic"`` is (42), with exp(−x²)/(√π·x) for each erfc(x),
            and can exceed 1 where x is small. ``"lowest_pair"`` is (43), its two terms between
            p_1 and p_2. ``"second_level"`` is the one term from p_2 down to p_1, whose logarithm
            is (44), (49) and (54); the constant of (54) is corrected by a factor 1/2. The last two
            are far too low where the top pair is the weakest: see `pam_end_ratio`.

    >>> pam_ser(Channel([1]), antennas=400, snr_db=0, form="second_level")
    SER 3.800e-03 (the paper's approximation, equation 44)
    """
    form = _checks.choice("form", form, _PAM_FORMS)
    equation = _PAM_FORMS[form]
    model = _arguments.points(channel, antennas, snr_db, levels, gain)
    if form == "full":
        return approximation(model.log_ser(*model.pam()), equation)
    terms = log_asymptotic_tail(model.margins(*model.pam()))
    second_down = terms.shape[-1] // 2
    if form != "asymptotic":
        terms = terms[..., [0, second_down] if form == "lowest_pair" else [second_down]]
    return approximation(model.log_average(terms), equation)


_SERS = {"pam": pam_ser, "paper": algorithm1_ser}


def error_floor(
    channel: Channel,
    method: str,
    *,
    antennas: ArrayLike,
    levels: ArrayLike = 4,
    gain: ArrayLike | None = None,
) -> ErrorRate:
    """The SER that is left without noise: (31) or (41) with the variance (58).

    `method` is ``"paper"`` for Algorithm 1, or ``"pam"``.

    >>> error_floor(Channel.exponential(4, 2), "pam", antennas=100)
    SER 1.978e-04 (the paper's approximation, equation 41)
    """
    formula = _SERS[_checks.choice("method", method, _SERS)]
    return formula(channel, antennas=antennas, snr_db=math.inf, levels=levels, gain=gain)


def floor_t_max(
    channel: Channel, *, antennas: ArrayLike, levels: ArrayLike = 4, gain: ArrayLike | None = None
) -> Floats:
    """Equation (59), corrected: T_max without noise, d_R,1·K·√M/(√2·w·(g_1 + … + g_{L−1})).

    The print lacks the √2 that (19) gives.

    >>> print(floor_t_max(Channel.exponential(4, 2), antennas=100).round(3))
    5.12
    """
    return per_point(_arguments.points(channel, antennas, math.inf, levels, gain).t_max())


class AntennaLaw(NamedTuple):
    """log10 SER ≈ slope·M − log10(M)/2 + intercept, in the paper's model."""

    slope: Floats
    intercept: Floats


def normalized_distance(
    channel: Channel,
    method: str,
    *,
    antennas: ArrayLike,
    snr_db: ArrayLike,
    levels: ArrayLike = 4,
    gain: ArrayLike | None = None,
) -> Floats:
    """x = d/(√2·σ_ψ), the two sides of equation (57) and the argument of `descent`.

    For ``"paper"`` it is x_opt, which is T_max of (47) and (52). For ``"pam"`` it is x_pam, from
    the second level down to its threshold.

    >>> print(normalized_distance(Channel([1]), "paper", antennas=100, snr_db=4).round(4))
    2.2651
    """
    distance = _DISTANCES[_checks.choice("method", method, _DISTANCES)]
    return per_point(distance(_arguments.points(channel, antennas, snr_db, levels, gain)))


def antenna_law(
    channel: Channel,
    method: str,
    *,
    snr_db: ArrayLike,
    levels: ArrayLike = 4,
    gain: ArrayLike | None = None,
) -> AntennaLaw:
    """Equations (48) for ``"paper"`` and (49) for ``"pam"``. (50) compares their slopes.

    The slope is −log10(e)·d²/(2·w²·ζ), in decades for each antenna.

    >>> print(np.round(antenna_law(Channel([1]), "paper", snr_db=4), 4))
    [-0.0223  0.2714]
    """
    method = _checks.choice("method", method, _DISTANCES)
    model = _arguments.points(channel, 1, snr_db, levels, gain)
    # (48) counts both sides of every threshold, and (49) one side of one.
    terms = {"pam": np.ones(1), "paper": 2 * (model.levels - 1)}[method]
    x = per_point(_DISTANCES[method](model))
    share = per_point(terms / model.levels)
    return AntennaLaw(-(x**2) / math.log(10), np.log10(share / (2 * math.sqrt(math.pi) * x)))


def descent_case(
    channel: Channel,
    *,
    antennas: ArrayLike,
    snr_db: ArrayLike,
    levels: ArrayLike = 4,
    gain: ArrayLike | None = None,
) -> Ints:
    """Figure 6's case, after equation (57): 1 plus how many of x_pam and x_opt exceed 1/√2.

    The paper takes x_pam < x_opt for granted. With many levels it can be the other way round.

    >>> descent_case(Channel([1]), antennas=[10, 50, 200], snr_db=0)
    array([1, 2, 3])
    """
    model = _arguments.points(channel, antennas, snr_db, levels, gain)
    distances = per_point(model.pam_distance()), per_point(model.t_max())
    return 1 + np.asarray(np.greater(distances, INFLECTION).sum(axis=0), dtype=np.int64)


def algorithm1_separation(channel: Channel, *, snr_db: ArrayLike, levels: ArrayLike = 4) -> Floats:
    """d_opt²/ζ(p_opt) of equation (50), the same at every level: the baseline of Figure 5.

    >>> print(algorithm1_separation(Channel([1]), snr_db=0, levels=2).round(9))
    0.25
    """
    return per_point(_baseline(_points(channel, snr_db, levels)))


def pam_separation(
    channel: Channel,
    pair: ArrayLike,
    *,
    snr_db: ArrayLike,
    levels: ArrayLike = 4,
    derivative: int = 0,
) -> Floats:
    """Equation (77), corrected: α(i) = d_L,i+1²/ζ(p_{i+1}) = ((i − ½)·ε)²/ζ(i²·ε), for PAM.

    `pair` is i, from 1 for the lowest two levels to K − 1, and may be fractional. The upper level
    of a pair is the weaker, by (76). The print instead pairs a level's right gap with its own
    spread, and has a stray factor w²·M. ``derivative=1`` gives (78), the slope in i.

    >>> pam_separation(Channel([1]), [1, 2, 3], snr_db=10).round(4)
    array([0.1372, 0.1189, 0.0715])
    """
    order = _checks.whole("derivative", derivative, 0, 1)
    index = _arguments.within("pair", pair, 1, _checks.MAX_LEVELS - 1)[..., None]
    model = _points(channel, snr_db, levels, pair=index)
    _arguments.require("pair", index, index <= model.levels - 1, "from 1 to levels - 1")
    separation = _alpha(model, index)
    if order:
        step = model.pam_step
        growth = 2 * index * step * model.wanted_power / model.received(index**2 * step)
        separation = 2 * separation * (1 / (index - 0.5) - growth)
    return per_point(separation)


def pam_end_ratio(channel: Channel, *, snr_db: ArrayLike, levels: ArrayLike = 4) -> Floats:
    """Equation (79), corrected: α(K − 1)/α(1), PAM's top pair over its lowest.

    α rises and then falls, so its least value is at an end. Appendix D takes the ratio to exceed
    1 always, but at high SNR it does not, and the top pair is then the weakest.

    >>> pam_end_ratio(Channel.exponential(4, 2), snr_db=[0, 10]).round(3)
    array([3.864, 0.652])
    """
    model = _points(channel, snr_db, levels)
    return per_point(_alpha(model, model.levels - 1) / _alpha(model, np.ones(1)))


def separation_case(channel: Channel, *, snr_db: ArrayLike, levels: ArrayLike = 4) -> Ints:
    """Figure 5's case, as the text before equation (50) numbers it.

    It is 1 if none of PAM's α(i) exceeds Algorithm 1's baseline, 2 if some do and 3 if all do.

    >>> separation_case(Channel.exponential(4, 2), snr_db=[0, 10])
    array([2, 1])
    """
    model = _points(channel, snr_db, levels)
    pairs = np.minimum(model.indices[1:], model.levels - 1)
    above = _alpha(model, pairs) > _baseline(model)
    return 1 + np.asarray(above.any(axis=-1), dtype=np.int64) + above.all(axis=-1)


def _points(channel: Channel, snr_db: ArrayLike, levels: ArrayLike, **others: Floats) -> Gaussian:
    model = _arguments.points(channel, 1, snr_db, levels, 1, **others)
    model.require_wanted_tap()
    return model


def _baseline(model: Gaussian) -> Floats:
    return (model.algorithm1()[2] / model.wanted_power) ** 2


def _alpha(model: Gaussian, index: Floats) -> Floats:
    return ((index - 0.5) * model.pam_step / model.received(index**2 * model.pam_step)) ** 2
