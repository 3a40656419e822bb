"""Numbers and users' text, as they are printed."""

import math

_PREFIXES = {-12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G"}


def underflows(log10_value: float) -> bool:
    """Below 1e-300 a double loses digits, and soon becomes 0."""
    return -math.inf < log10_value < -300


def scientific(log10_value: float, digits: int = 3) -> str:
    """A probability from its logarithm, so that none underflows to a printed zero.

    >>> scientific(-400.5)
    '3.16e-401'
    """
    if log10_value == -math.inf:
        return "0"
    exponent = math.floor(log10_value)
    mantissa, carry = f"{10 ** (log10_value - exponent):.{digits - 1}e}".split("e")
    return f"{mantissa}e{exponent + int(carry):+03d}"


def si_multiple(value: float, unit: str) -> tuple[float, str]:
    """The multiple of `unit` that suits a positive `value`, and its name.

    >>> si_multiple(5e6, "Bd")
    (1000000.0, 'MBd')
    """
    exponent = min(max(3 * math.floor(math.log10(value) / 3 + 1e-9), -12), 9)
    return 10.0**exponent, _PREFIXES[exponent] + unit


def counted(number: float, noun: str) -> str:
    """
    >>> counted(1, "tap"), counted(1200, "antenna")
    ('1 tap', '1,200 antennas')
    """
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def printable(text: str) -> str:
    r"""`text` with control characters escaped, so that it cannot steer a terminal.

    >>> print(printable("a\x1b[2J"))
    a\x1b[2J
    """
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)
