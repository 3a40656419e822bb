"""`ser`: the error rate by calculation."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from ncsimo import _checks
from ncsimo._estimate import Estimate, Result
from ncsimo._progress import Progress
from ncsimo._text import scientific
from ncsimo._warnings import PrecisionWarning, warn
from ncsimo.analysis.exact import DEFAULT_PRECISION, exact_ser
from ncsimo.model.constellation import abilities_of
from ncsimo.model.link import Link
from ncsimo.model.scheme import Scheme, check_pair
from ncsimo.paper import core as paper_core

MODELS = ("exact", "paper")
# Stores key calculated SERs on this. Raise it with any change to a value that `ser` returns.
ANALYSIS_VERSION = 2


@dataclass(frozen=True, repr=False)
class SerResult(Result):
    """What `ser` returns. It formats, compares and converts like its `ser`."""

    model: str
    """``"exact"``, or ``"paper"`` for the approximation of equation (12)."""
    log10_ser: float
    """Stays right where `ser` underflows."""
    _log10_low: float
    _log10_high: float
    _log10_ber: float | None = None
    _COLUMNS = "ser", "low", "high", "log10_ser", "ber"

    def _estimate(self) -> Estimate:
        return Estimate(self.ser, self.low, self.high)

    @property
    def _log10(self) -> float:
        return self.log10_ser

    @property
    def ser(self) -> float:
        return float(10.0**self.log10_ser)

    @property
    def low(self) -> float:
        """The lower end of the 95 % interval. It differs from `ser` if anything was sampled."""
        return float(10.0**self._log10_low)

    @property
    def high(self) -> float:
        """The upper end of the 95 % interval."""
        return float(10.0**self._log10_high)

    @property
    def ber(self) -> float | None:
        """The exact bit error rate with Gray labels, to about the relative precision of `ser`.

        It is None unless the number of levels is a power of two, and for the paper's approximation.
        """
        return None if self._log10_ber is None else float(10.0**self._log10_ber)

    def __repr__(self) -> str:
        label = "exact" if self.model == "exact" else "the paper's approximation"
        if self._log10_low != self._log10_high:
            low, high = scientific(self._log10_low), scientific(self._log10_high)
            label += f", 95 % interval {low} to {high}"
        return f"SER {scientific(self.log10_ser, 4)} ({label})"


def ser(
    link: Link,
    scheme: Scheme,
    model: str = "exact",
    *,
    precision: float = DEFAULT_PRECISION,
    seed: int = 0,
    progress: bool | None = None,
) -> SerResult:
    """The symbol and bit error rates of `scheme` on `link`, calculated at any depth.

    Given the J + L − 1 symbols that a decision sees, ψ is a quadratic form in Gaussian samples, on
    every channel. Each of its tails is a contour integral, and the SER is their mean over the
    patterns of symbols. Where the patterns are too many to count, they are sampled, and the result
    has a 95 % interval. On a user's draws it is the mean over just those. Rays are drawn anew, and
    the interval then covers the sampling of draws too.

    Args:
        link: The operating point.
        scheme: Any linear scheme, designed for this link or not.
        model: ``"exact"``, or ``"paper"`` for the Gaussian approximation of equation (12) in
            Xie et al. (arXiv 1809.02946), which is far too low on a multipath channel.
        precision: Where patterns are sampled, the interval's half-width over the SER. A
            `PrecisionWarning` says if the limit of work does not let it be reached.
        seed: Fixes the sampled patterns and draws.
        progress: None shows it on a terminal or in a notebook.

    >>> import ncsimo as nc
    >>> link = nc.Link(nc.Channel.exponential(taps=4, decay=1), antennas=400, snr_db=6)
    >>> scheme = nc.design(link, 4, "paper", equalizer_length=4)
    >>> nc.ser(link, scheme)
    SER 3.566e-03 (exact)
    >>> nc.ser(link, scheme, "paper")
    SER 1.136e-18 (the paper's approximation)
    """
    check_pair(link, scheme)
    if not abilities_of(scheme).exact_ser:
        raise ValueError(
            f"only a linear scheme has an exact SER, and {type(scheme).__name__} is not one: "
            "use `simulate`"
        )
    model = _checks.choice("model", model, MODELS)
    precision = _checks.positive("precision", precision, below=1)
    seed = _checks.whole("seed", seed, 0, _checks.MAX_SEED)
    with Progress(progress, "Calculating the SER") as display:
        result, messages = calculate(link, scheme, model, precision, seed, display.update)
    for message in messages:
        warn(message, PrecisionWarning)
    return result


def calculate(
    link: Link,
    scheme: Scheme,
    model: str,
    precision: float,
    seed: int,
    report: Callable[[float], None],
) -> tuple[SerResult, list[str]]:
    """`ser` for checked arguments, and its warnings about the precision."""
    if model == "paper":
        log10 = paper_core.log_ser(link, scheme) / math.log(10)
        return SerResult(model, log10, log10, log10), []
    bits = math.log2(len(scheme.energies))
    found = exact_ser(link, scheme, precision, seed, report, with_bits=bits.is_integer())
    messages = [found.note] if found.note else []
    if found.half_width > precision:
        sampled = "draws" if found.log_ends else "patterns"
        reached = f"reached a precision of {found.half_width:.2g}, not {precision:g},"
        messages.append(
            f"sampling the {sampled} {reached if found.log > -math.inf else 'found no error'} "
            "within its limit of work: see the result's low and high"
        )
    log10, low, high = (value / math.log(10) for value in (found.log, *found.log_interval))
    log10_ber = log10 + math.log10(found.wrong_bits / bits) if bits.is_integer() else None
    return SerResult(model, log10, low, high, log10_ber), messages
