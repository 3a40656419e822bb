"""The figures by name, and the channel that we assume for them."""

from typing import Protocol

import pandas as pd
from matplotlib.figure import Figure

from ncsimo.model.channel import Channel
from ncsimo.reproduction import fig01, fig03, fig04, fig05, fig06, fig07, fig08, fig09, fig10
from ncsimo.reproduction.workbench import Workbench

# The paper says four taps that decay exponentially, but not how fast.
ASSUMED_CHANNEL = Channel.exponential(taps=4, decay=2)


class FigureModule(Protocol):
    """A figure is drawn from its table alone, so its CSV file holds all that it shows."""

    CAPTION: str

    def tabulate(self, bench: Workbench) -> pd.DataFrame: ...

    def draw(self, data: pd.DataFrame) -> Figure: ...


FIGURES: dict[str, FigureModule] = {
    "fig01": fig01,
    "fig03": fig03,
    "fig04": fig04,
    "fig05": fig05,
    "fig06": fig06,
    "fig07": fig07,
    "fig08": fig08,
    "fig09": fig09,
    "fig10": fig10,
}
