import numpy as np
import pytest
from scipy import integrate, stats

import ncsimo as nc
from ncsimo.analysis.conditional import densities, log10_crossings


@pytest.mark.parametrize("antennas", [1, 3, 500])
def test_flat_densities_are_gamma(antennas):
    link = nc.Link(nc.Channel([1]), antennas, 3)
    scheme, grid = nc.design(link, 3, "pam"), np.linspace(-0.51, 6, 200)
    means = scheme.energies[:, None] + link.noise_power
    expected = stats.gamma.pdf(grid, antennas, scale=means / antennas)
    assert densities(link, scheme, grid) == pytest.approx(expected, rel=2e-3, abs=1e-200)


@pytest.mark.parametrize(
    ("taps", "length", "antennas"),
    [(3, 4, 100), (2, 3, 1), pytest.param(10, 12, 60, marks=pytest.mark.slow)],
)
def test_densities_integrate_to_each_levels_errors(taps, length, antennas):
    link = nc.Link(nc.Channel.exponential(taps, 1), antennas, 6)
    scheme = nc.design(link, 3, "pam", equalizer_length=length)
    grid = 0.5 * np.sinh(np.linspace(-3.5, 4.5, 600))
    mass = integrate.cumulative_trapezoid(densities(link, scheme, grid), grid, initial=0)
    cells = np.diff([np.interp([-99, *scheme.thresholds, 99], grid, row) for row in mass])
    crossings = 10 ** log10_crossings(link, scheme)
    sides = np.sum([np.tril(cells, -1), np.triu(cells, 1)], axis=2)
    assert sides == pytest.approx(crossings, abs=0.005)
    assert np.diag(cells) == pytest.approx(1 - crossings.sum(axis=0), abs=0.005)
    assert crossings.sum(axis=0).mean() == pytest.approx(nc.ser(link, scheme).ser, rel=0.04)


def test_rare_crossings_keep_their_digits():
    link = nc.Link(nc.Channel([1]), 5000, 3)
    scheme = nc.design(link, 4, "pam")
    gamma = stats.gamma(5000, scale=(scheme.energies[[0, 3]] + link.noise_power) / 5000)
    rare = [gamma.logsf(scheme.thresholds[0])[0], gamma.logcdf(scheme.thresholds[2])[1]]
    down, up = log10_crossings(link, scheme)
    assert max(up[0], down[3]) < -60
    assert [up[0], down[3]] == pytest.approx(np.array(rare) / np.log(10), abs=1e-7)


@pytest.mark.parametrize("span", [1, 6])
def test_densities_on_a_real_channel_integrate_to_the_ser(span):
    effects = {
        "k_factor_db": 3,
        "correlation": nc.Correlation.local_scattering(10),
        "doppler": 0.02,
    }
    channel = nc.Channel.from_paths(
        [0, 4e-7], [0.7, 0.3], symbol_rate=1e6, pulse=nc.RaisedCosine(0.25, span=span), **effects
    )
    link = nc.Link(channel, 64, 6)
    scheme, grid = (
        nc.design(link, 3, "pam", equalizer_length=3),
        0.3 + 0.1 * np.sinh(np.linspace(-3.3, 5, 900)),
    )
    mass = integrate.cumulative_trapezoid(densities(link, scheme, grid), grid, initial=0)
    cells = np.diff([np.interp([-99, *scheme.thresholds, 99], grid, row) for row in mass])
    assert cells.sum(axis=1) == pytest.approx(1, abs=0.002)
    errors = (cells.sum() - np.trace(cells)) / 3
    assert errors == pytest.approx(nc.ser(link, scheme).ser, rel=0.04)
