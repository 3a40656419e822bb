"""Figure 10: the SER against the SNR, for several numbers of levels."""

import pandas as pd
from matplotlib.figure import Figure

from ncsimo.reproduction import ser_curves
from ncsimo.reproduction.workbench import LEVELS, METHODS, Point, Workbench

CAPTION = "The SER against the SNR at M = 400. PAM with K = 4 repeats in grey, for comparison."
ANTENNAS = 400


def tabulate(bench: Workbench) -> pd.DataFrame:
    points = [
        Point(ANTENNAS, snr_db, method, levels)
        for levels in bench.effort.compared_levels
        for method in METHODS
        for snr_db in bench.effort.snr_db
    ]
    return ser_curves.tabulate(bench, points)


def draw(data: pd.DataFrame) -> Figure:
    pam = data.query(f"method == 'pam' and estimator == 'exact' and levels == {LEVELS}")
    return ser_curves.draw(
        data,
        "snr_db",
        "levels",
        lambda levels: f"$K$ = {levels}, $M$ = {ANTENNAS}",
        reference=(f"PAM, $K$ = {LEVELS}, exact", pam),
    )
