"""A constellation with a detector of the user's own."""

from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from ncsimo import _checks
from ncsimo.model.constellation import Abilities, Constellation, checked_energies

_MAX_MARGIN = 4096


class CustomScheme(Constellation):
    """Your own detector, for `simulate` and for a `sweep` without a store, on any engine.

    With one seed, detectors that share their energies and margin are given the same z.

    Args:
        energies: K ascending energies, 2 to 64 of them, with a mean of 1 at most.
        decide: Takes the energies z as blocks × times, and returns symbol indices of the same
            shape. Entry t is its decision on the symbol sent at time t, which reaches z(t + l)
            through tap l. Each block has a channel of its own, and starts amid other symbols. A
            sweep may call it from several threads at once.
        margin: The times at each end of a block that `decide` is given, but is not judged on.
        input: With ``"samples"``, `decide` gets the complex y as blocks × times × antennas, a few
            blocks at a time, from the reference engine. It still returns blocks × times.

    >>> import ncsimo as nc
    >>> on_off = nc.CustomScheme([0, 2], lambda z: z > 0.9)
    >>> link = nc.Link(nc.Channel([1]), antennas=16, snr_db=6)
    >>> result = nc.simulate(link, on_off, seed=1)
    >>> result.low < nc.ser(link, nc.Scheme([0, 2], [1], [0.9])) < result.high
    True
    """

    decide: Callable[[Any], ArrayLike]
    margin: int
    input: str
    _FIELDS = ("energies", "decide", "margin", "input")
    _DEFAULTS = (("input", "energy"),)
    _ABILITIES = Abilities(storable=False)

    def __init__(
        self,
        energies: ArrayLike,
        decide: Callable[[Any], ArrayLike],
        *,
        margin: int = 32,
        input: str = "energy",
    ) -> None:
        if not callable(decide):
            raise TypeError(f"decide must be a function of z, got {_checks.shown(decide)}")
        self._set(energies=checked_energies(energies), decide=decide)
        self._set(margin=_checks.whole("margin", margin, 0, _MAX_MARGIN))
        self._set(input=_checks.choice("input", input, ("energy", "samples")))

    def _key(self) -> tuple[object, ...]:
        # By its identity, since a model may have no hash.
        return self.energies.tobytes(), id(self.decide), self.margin, self.input

    def _record(self) -> dict[str, Any]:
        """What fixes the z that the detector is given. Code has no record, so no store takes it."""
        return {name: field for name, field in super()._record().items() if name != "decide"}
