"""Figure 1: the density of z(t) for each level of PAM."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.stats import ncx2

from ncsimo import paper
from ncsimo.analysis.conditional import densities
from ncsimo.model.link import Link
from ncsimo.model.scheme import Scheme
from ncsimo.reproduction import layout
from ncsimo.reproduction.workbench import Workbench

CAPTION = (
    "The exact density of z(t), before the equalizer, for each level of PAM at 4 dB. Panel (a) has "
    "no fading, so 2M·z/σ² is a noncentral χ²."
)
_SNR_DB = 4
_PANELS = (("AWGN", 100), ("fading", 100), ("fading", 200))
_POINTS = 400


def tabulate(bench: Workbench) -> pd.DataFrame:
    powers = bench.channel.powers
    energies, thresholds = paper.pam(bench.channel, snr_db=_SNR_DB, gain=1)
    unequalized = Scheme(energies, [1], thresholds, delay=int(powers.argmax()))
    parts = []
    for kind, antennas in _PANELS:
        link = Link(bench.channel, antennas, _SNR_DB)
        strength = 1 if kind == "AWGN" else powers.sum()
        z = np.linspace(0, 1.35 * (strength * energies[-1] + link.noise_power), _POINTS)
        if kind == "AWGN":
            scale = link.noise_power / (2 * antennas)
            curves = np.array([ncx2.pdf(z, 2 * antennas, p / scale, scale=scale) for p in energies])
        else:
            curves = densities(link, unequalized, z)
        taps = 1 if kind == "AWGN" else len(powers)
        setting = {"channel": kind, "taps": taps, "antennas": antennas, "snr_db": _SNR_DB}
        parts += [
            pd.DataFrame({**setting, "level": level, "z": z, "density": curve})
            for level, curve in enumerate(curves, 1)
        ]
    return pd.concat(parts, ignore_index=True)


def draw(data: pd.DataFrame) -> Figure:
    ends = data.groupby("channel")["z"].max()
    figure, axes = layout.column(len(_PANELS), 1.25, sharex=bool(ends.max() < 2 * ends.min()))
    keys, titles = {}, []
    for ax, (_, rows) in zip(axes, data.groupby(["channel", "antennas"], sort=False), strict=True):
        for index, (level, curve) in enumerate(rows.groupby("level")):
            look = layout.exact(layout.distinct_look(index))
            (keys[f"$p_{level}$"],) = ax.plot(curve["z"], curve["density"], **look._asdict())
        kind, taps, antennas = rows[["channel", "taps", "antennas"]].iloc[0]
        name = "AWGN" if kind == "AWGN" else f"{taps}-tap Rayleigh channel"
        titles.append(f"{name}, $M$ = {antennas}")
        ax.margins(x=0)
        ax.set_ylim(bottom=0)
    layout.label_panels(axes, "Received energy $z(t)$", "Density", titles)
    layout.legend(figure, dict(keys), columns=4)
    return figure
