"""`ser`: the error rate by calculation."""

import math

from ncsimo import _checks
from ncsimo.analysis.result import SerResult
from ncsimo.model.link import Link
from ncsimo.model.scheme import Scheme, check_pair
from ncsimo.paper import _core

MODELS = ("paper",)


def ser(link: Link, scheme: Scheme, model: str = "exact") -> SerResult:
    """The symbol error rate of `scheme` on `link`. ``"paper"`` is equation (12)."""
    check_pair(link, scheme)
    model = _checks.choice("model", model, MODELS)
    log10_ser = _core.log_ser(link, scheme) / math.log(10)
    return SerResult(model, log10_ser, log10_ser, log10_ser)
