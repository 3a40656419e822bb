"""Figures 1 and 3: the densities of the received energy and of the decision metric."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.stats import ncx2, norm

from ncsimo import paper
from ncsimo.analysis.conditional import densities
from ncsimo.model.link import Link
from ncsimo.model.scheme import Scheme
from ncsimo.plot.phrases import phrase
from ncsimo.plot.style import GUIDE_COLOR, Look
from ncsimo.reproduction.layout import PaperFigure, look, panels
from ncsimo.reproduction.workbench import Point, Workbench

_SNR_DB = 4
_PANELS = (("AWGN", 100), ("fading", 100), ("fading", 200))


def _energy_table(bench: Workbench) -> Iterator[pd.DataFrame]:
    powers = bench.channel.powers
    energies, thresholds = paper.pam(bench.channel, snr_db=_SNR_DB, gain=1)
    unequalized = Scheme(energies, [1], thresholds, delay=int(powers.argmax()))
    for kind, antennas in _PANELS:
        link = Link(bench.channel, antennas, _SNR_DB)
        taps, strength = (1, 1) if kind == "AWGN" else (len(powers), powers.sum())
        z = np.linspace(0, 1.35 * (strength * energies[-1] + link.noise_power), 400)
        if kind == "AWGN":
            scale = link.noise_power / (2 * antennas)
            curves = np.array([ncx2.pdf(z, 2 * antennas, p / scale, scale=scale) for p in energies])
        else:
            curves = densities(link, unequalized, z)
        setting = {"channel": kind, "taps": taps, "antennas": antennas, "snr_db": _SNR_DB}
        for level, curve in enumerate(curves, 1):
            yield pd.DataFrame({**setting, "level": level, "z": z, "density": curve})


def _draw_energy(data: pd.DataFrame) -> Figure:
    def panel(ax: Axes, rows: pd.DataFrame) -> str:
        for index, (level, curve) in enumerate(rows.groupby("level")):
            ax.plot(
                curve["z"], curve["density"], label=f"$p_{level}$", **look(index, marker="none")
            )
        ax.margins(x=0)
        ax.set_ylim(bottom=0)
        kind, taps, antennas = rows[["channel", "taps", "antennas"]].iloc[0]
        return f"{kind if kind == 'AWGN' else f'{taps}-tap Rayleigh channel'}, $M$ = {antennas}"

    ends = data.groupby("channel")["z"].max()
    labels, alike = ("Received energy $z(t)$", "Density"), bool(ends.max() < 2 * ends.min())
    return panels(data, ["channel", "antennas"], panel, labels, 1.25, sharex=alike)


def _regions_table(bench: Workbench) -> Iterator[pd.DataFrame]:
    point = Point(100, _SNR_DB, "paper")
    scheme = bench.scheme(point)
    means, variances = paper.metric_moments(bench.channel, scheme.energies, **bench.setting(point))
    top_margin = means[-1] - scheme.thresholds[-1]
    psi = np.linspace(2 * means[0] - means[1], means[-1] + 1.2 * top_margin, 500)
    exact = densities(bench.link(point), scheme, psi)
    regions = pairwise([-np.inf, *scheme.thresholds, np.inf])
    for index, (mean, (lower, upper)) in enumerate(zip(means, regions, strict=True)):
        region = {"level": index + 1, "mean": mean, "lower": lower, "upper": upper}
        gaussian = norm.pdf(psi, mean, np.sqrt(variances[index]))
        curves = {"psi": psi, "approximate_density": gaussian, "exact_density": exact[index]}
        yield pd.DataFrame({**point.setting, **region, **curves})


def _regions_panel(ax: Axes, data: pd.DataFrame) -> str:
    left, right = data["psi"].min(), data["psi"].max()
    peaks = data.groupby("level")[["approximate_density", "exact_density"]].max().max(axis=1)
    top = max(1.22 * peaks.max(), 1.45 * peaks[3])  # the arrows go above the third level
    dotted = Look("black", "none", ":", linewidth=0.9)._asdict()
    for level, rows in data.groupby("level"):
        mean, lower, upper = rows[["mean", "lower", "upper"]].iloc[0].clip(left, right)
        ax.axvspan(lower, upper, color="0.9" if level in (1, 3) else "white", linewidth=0)
        ax.text((lower + upper) / 2, 0.93 * top, rf"$\Delta_{level}$", ha="center", va="center")
        if upper < right:
            ax.axvline(upper, color=GUIDE_COLOR, linewidth=0.6, label="threshold")
        psi = rows["psi"]
        ax.plot(psi, rows["approximate_density"], label="paper's approximation (9)", **dotted)
        ax.plot(psi, rows["exact_density"], label="exact", **look(0, marker="none"))
        if level == 3:
            _mark_distances(ax, lower, mean, upper, 0.72 * top)
    ax.set(xlim=(left, right), ylim=(0, top))
    antennas, snr_db = data[["antennas", "snr_db"]].iloc[0]
    return f"Algorithm 1, $M$ = {antennas:g}, {phrase('snr_db', float(snr_db))}"


def _draw_regions(data: pd.DataFrame) -> Figure:
    labels = (r"Decision metric $\psi(t)$", "Density")
    figure = panels(data, ["antennas"], _regions_panel, labels, 1.8)
    figure.axes[0].grid(False)
    return figure


def _mark_distances(ax: Axes, lower: float, mean: float, upper: float, height: float) -> None:
    ax.vlines(mean, 0, height, color=GUIDE_COLOR, linewidth=0.5, linestyle="--")
    arrow = {"arrowstyle": "<->", "shrinkA": 0, "shrinkB": 0, "linewidth": 0.6}
    for side, edge in (("L", lower), ("R", upper)):
        ax.annotate("", (edge, height), (mean, height), arrowprops=arrow)
        ax.text((edge + mean) / 2, 1.03 * height, f"$d_{{{side},3}}$", ha="center", va="bottom")


FIG01 = PaperFigure(
    "The exact density of z(t), before the equalizer, for each level of PAM at 4 dB. Panel (a) has "
    "no fading, so 2M·z/σ² is a noncentral χ².",
    _energy_table,
    _draw_energy,
)
FIG03 = PaperFigure(
    "The decision regions (28) of Algorithm 1 for K = 4, with the Gaussian densities of ψ that "
    "they are designed for and the exact densities.",
    _regions_table,
    _draw_regions,
)
