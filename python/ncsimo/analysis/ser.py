"""`ser`: the error rate by calculation."""

import math
from collections.abc import Callable

from ncsimo import _checks
from ncsimo._progress import Progress
from ncsimo._warnings import PrecisionWarning, warn
from ncsimo.analysis.exact import DEFAULT_PRECISION, check_linear, exact_ser
from ncsimo.analysis.result import SerResult
from ncsimo.model.link import Link
from ncsimo.model.scheme import Scheme
from ncsimo.paper import core as paper_core

MODELS = ("exact", "paper")
# Stores key calculated SERs on this. Raise it with any change to a value that `ser` returns.
ANALYSIS_VERSION = 2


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
    check_linear(link, scheme)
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
