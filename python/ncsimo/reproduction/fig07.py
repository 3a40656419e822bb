"""Figure 7: the SER against the antennas."""

import pandas as pd
from matplotlib.figure import Figure

from ncsimo.reproduction import layout, ser_curves
from ncsimo.reproduction.workbench import METHODS, Point, Workbench

CAPTION = "The SER against the antennas, for K = 4."
SNRS_DB = (0, 6)


def points(bench: Workbench, methods: tuple[str, ...] = METHODS) -> list[Point]:
    return [
        Point(antennas, snr_db, method)
        for snr_db in SNRS_DB
        for method in methods
        for antennas in bench.effort.antennas
    ]


def tabulate(bench: Workbench) -> pd.DataFrame:
    return ser_curves.tabulate(bench, points(bench))


def draw(data: pd.DataFrame) -> Figure:
    return ser_curves.draw(
        data, "antennas", "snr_db", lambda snr_db: f"SNR {layout.decibels(snr_db)}, $K$ = 4"
    )
