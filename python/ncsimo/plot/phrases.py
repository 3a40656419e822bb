"""Settings in words, for legends and titles."""

import math
from typing import Any

import pandas as pd

from ncsimo._text import si_multiple
from ncsimo.coding.code import words_of
from ncsimo.designs.methods import METHODS
from ncsimo.model.channel import Channel, parts_of
from ncsimo.plot import style
from ncsimo.simulation.task import ENGINES
from ncsimo.study.columns import COLUMNS

USUAL_EXTRAS = {"channel": "{}", "fading": "{} fading"}
"""Columns that users often add to the tables that they join, and their phrases."""
_SCALED_UNITS = ("s", "Bd")
_LONGEST = 64


def phrase(name: str, value: Any) -> str:
    """One setting in words. An empty cell has none, unless it stands for no code.

    >>> phrase("snr_db", -3.0), phrase("method", "paper"), phrase("delay_spread", 1e-7)
    ('SNR −3 dB', 'Algorithm 1', 'delay spread 100 ns')
    """
    if pd.isna(value):
        return "uncoded" if name == "code" else ""
    text = f"{value:.10g}" if isinstance(value, float) else str(value)
    if name == "estimator":
        if text in ENGINES:
            return "simulated" if text == "statistic" else f"simulated ({text})"
        return style.APPROXIMATION if text == "paper" else text
    if name not in COLUMNS:
        return USUAL_EXTRAS[name].format(text) if name in USUAL_EXTRAS else f"{name} = {text}"
    column = COLUMNS[name]
    if name == "method":
        return METHODS[text].label if text in METHODS else text
    if not isinstance(value, float):
        text = words_of(text) if name == "code" else text
        return f"{name} = {text}" if column.dtype else column.phrase.format(text)
    if name in ("snr_db", "ebn0_db") and value == math.inf:
        return "no noise"
    scale, unit = scaled_unit(column.unit, value)
    number = f"{value / scale:.{4 if name == 'ebn0_db' else 10}g}"
    number = f"−{number[1:]}" if value < 0 else number
    return column.phrase.replace(f"{{}} {column.unit}", f"{{}} {unit}").format(number)


def channel_in_words(channel: Channel) -> str:
    return joined(*parts_of(channel, in_words=True).values())


def scaled_unit(unit: str, value: float) -> tuple[float, str]:
    """The multiple of `unit` that suits `value`, and its name."""
    if unit not in _SCALED_UNITS or not 0 < value < math.inf:
        return 1.0, unit
    return si_multiple(value, unit)


def joined(*phrases: str) -> str:
    """Each phrase once, and none so long that it would crowd out the rest."""
    return ", ".join(
        f"{each[:40]}…{each[-20:]}" if len(each) > _LONGEST else each
        for each in dict.fromkeys(phrases)
        if each
    )
