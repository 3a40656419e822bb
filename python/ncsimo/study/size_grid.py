"""The rows of `size`, checked before any work starts."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from ncsimo import _checks
from ncsimo.analysis.ser import MODELS
from ncsimo.designs.adaptive_sizing import check_target
from ncsimo.designs.methods import METHODS
from ncsimo.designs.sizing import check_sizable
from ncsimo.model.channel import Channel
from ncsimo.model.constellation import checked_levels
from ncsimo.model.link import Link
from ncsimo.model.zero_forcing import checked_length
from ncsimo.study import axes
from ncsimo.study.grid import place_in_words

SIMULATED = "simulated"
"""What an adaptive row has as its model."""


class SizeCase(NamedTuple):
    """All that fixes one row, but for a simulation's seed."""

    channel: Channel
    snr_db: float
    levels: int
    target_ser: float
    method: str
    model: str
    equalizer_length: int | None
    precision: float | None

    def __str__(self) -> str:
        shown = self._asdict() | {"channel": self.channel.name, "model": None, "precision": None}
        return place_in_words(**shown)

    def refusal(self) -> str | None:
        """Why the method has no design on this link, if it has none. The others are still sized."""
        try:
            METHODS[self.method].check(Link(self.channel, 1, self.snr_db), self.levels)
        except ValueError as error:
            if type(error) is not ValueError:  # a LinAlgError, say, is a fault and no verdict
                raise
            return str(error)
        return None


class SizeGrid:
    def __init__(
        self,
        channel: object,
        snrs: axes.SnrAxis,
        levels: object,
        target_ser: object,
        method: object,
        model: object,
        equalizer_length: object,
        precision: object,
    ) -> None:
        self.channels = axes.channel_axis(channel)
        self._snrs = snrs
        self._levels = axes.axis("levels", levels, checked_levels)
        self._targets = axes.axis(
            "target_ser", target_ser, lambda target: _checks.positive("target_ser", target, 1)
        )
        self._methods = axes.axis(
            "method", method, lambda name: _checks.choice("method", name, METHODS)
        )
        self._model = _checks.choice("model", model, MODELS)
        self._lengths = axes.axis("equalizer_length", equalizer_length, checked_length)
        self._precision = None if precision is None else _checks.positive("precision", precision, 1)
        axes.check_size(len(self))
        self._refuse_unused()
        for each in self.channels:
            check_sizable(each)
        if "adaptive" in self._methods:
            check_target(min(self._targets))

    def __len__(self) -> int:
        per_target = sum(len(self._methods_at(length)) for length in self._lengths)
        links = len(self.channels) * len(self._snrs.values) * len(self._levels)
        return links * len(self._targets) * per_target

    def groups(self) -> Iterator[list[SizeCase]]:
        """The rows in the table's order. Those of a group differ in their method alone."""
        for channel, value, levels, target, length in product(
            self.channels, self._snrs.values, self._levels, self._targets, self._lengths
        ):
            need = channel, self._snrs.snr_db(value, levels), levels, target
            yield [
                SizeCase(*need, method, SIMULATED, None, self._precision)
                if method == "adaptive"
                else SizeCase(*need, method, self._model, length, self._precision)
                for method in self._methods_at(length)
            ]

    def _methods_at(self, length: int | None) -> list[str]:
        """The adaptive receiver has no equalizer, so it stands with the first length alone."""
        return [name for name in self._methods if name != "adaptive" or length == self._lengths[0]]

    def _refuse_unused(self) -> None:
        if "adaptive" in self._methods and self._model != "exact":
            raise ValueError(
                f"model {self._model!r} cannot serve method 'adaptive', which is sized by "
                "simulation: leave out one of the two"
            )
        if self._methods == ["adaptive"] and self._lengths != [None]:
            raise ValueError(
                "equalizer_length must be left out, since the adaptive receiver has no equalizer"
            )
        if self._model == "paper" and self._precision is not None:
            raise ValueError("precision must be left out with model 'paper', which samples nothing")
