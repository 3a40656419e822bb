"""Numbers and users' text, as they are printed."""

import math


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


def printable(text: str) -> str:
    r"""`text` with control characters escaped, so that it cannot steer a terminal.

    >>> print(printable("a\x1b[2J"))
    a\x1b[2J
    """
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)
