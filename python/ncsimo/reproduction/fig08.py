"""Figure 8: the SER against the SNR."""

import pandas as pd
from matplotlib.figure import Figure

from ncsimo.reproduction import ser_curves
from ncsimo.reproduction.workbench import METHODS, Point, Workbench

CAPTION = "The SER against the SNR, for K = 4."
ANTENNAS = (100, 400)


def points(bench: Workbench, methods: tuple[str, ...] = METHODS) -> list[Point]:
    return [
        Point(antennas, snr_db, method)
        for antennas in ANTENNAS
        for method in methods
        for snr_db in bench.effort.snr_db
    ]


def tabulate(bench: Workbench) -> pd.DataFrame:
    return ser_curves.tabulate(bench, points(bench))


def draw(data: pd.DataFrame) -> Figure:
    return ser_curves.draw(data, "snr_db", "antennas", lambda count: f"$M$ = {count}, $K$ = 4")
