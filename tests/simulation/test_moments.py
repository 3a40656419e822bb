"""The mean, variance and autocovariance of z and ψ against their closed forms."""

import numpy as np
import pytest
from hypothesis import given

from cases import CORNERS, RUST_ENGINES, cases, pam_case
from simulation_statistics import assert_means

pytestmark = pytest.mark.statistical


def energy_mean(link, scheme):
    return link.channel.powers.sum() * scheme.energies.mean() + link.noise_power


def energy_autocovariance(link, scheme, lag):
    """The symbols' share, plus E[C²]/M, where C is the covariance of y(t) and y(t − lag)."""
    g, p, lag = link.channel.powers, scheme.energies, abs(lag)
    overlap = g[lag:] @ g[: max(len(g) - lag, 0)]
    from_symbols = p.var() * overlap
    if lag == 0:
        return from_symbols + (energy_mean(link, scheme) ** 2 + from_symbols) / link.antennas
    if link.channel.fading == "symbol":
        return from_symbols
    # Pairs of taps share two symbols, one, or none.
    first, second = np.sqrt(p).mean(), p.mean()
    apart = g.sum() ** 2 - g @ g - 2 * overlap
    squared = g @ g * second**2 + 2 * overlap * second * first**2 + apart * first**4
    return from_symbols + squared / link.antennas


def metric_autocovariance(link, scheme, lag):
    weights = np.correlate(scheme.equalizer, scheme.equalizer, "full")
    shifts = range(1 - len(scheme.equalizer), len(scheme.equalizer))
    return weights @ [energy_autocovariance(link, scheme, lag + shift) for shift in shifts]


def check(case, engine, blocks):
    link, scheme = case.link, case.scheme
    trace = case.trace(engine, blocks)
    z = trace.energy - energy_mean(link, scheme)
    psi = trace.metric - energy_mean(link, scheme) * scheme.equalizer.sum()
    sent = scheme.energies[trace.sent] - scheme.energies.mean()
    response = np.convolve(scheme.equalizer, link.channel.powers)[scheme.delay]
    products = {
        "mean of z": (z, 0),
        "mean of psi": (psi, 0),
        "mean of the first psi": (psi[:, :1], 0),
        "mean of the last psi": (psi[:, -1:], 0),
        "psi with the energy sent": (psi * sent, response * scheme.energies.var()),
    }
    length = case.block_length
    for lag in {0, 1, 2, 3, length - 1} & set(range(length)):
        early, late = slice(0, length - lag), slice(lag, length)
        products[f"z at lag {lag}"] = (
            z[:, early] * z[:, late],
            energy_autocovariance(link, scheme, lag),
        )
        products[f"psi at lag {lag}"] = (
            psi[:, early] * psi[:, late],
            metric_autocovariance(link, scheme, lag),
        )
    assert_means(
        {name: values.mean(axis=1) for name, (values, _) in products.items()},
        {name: expected for name, (_, expected) in products.items()},
    )


@pytest.mark.spec("SIG-1", "SIG-2", "SIG-3", "SIG-4")
@given(cases())
def test_generated_cases(case):
    most = 500_000 // (case.block_length + 4)
    check(case, "statistic", most)
    check(case, "waveform", max(2000, case.affordable_blocks(2e7, most)))


@pytest.mark.spec("SIG-1", "SIG-2", "SIG-3", "SIG-4")
@pytest.mark.parametrize("engine", [*RUST_ENGINES, "reference"])
@pytest.mark.parametrize("case", CORNERS)
def test_corners(case, engine):
    samples = {"statistic": 1e10, "waveform": 6e7, "reference": 4e6}[engine]
    check(case, engine, max(2000, case.affordable_blocks(samples, 10**6 // case.block_length)))


@pytest.mark.spec("SIG-5")
@pytest.mark.parametrize("engine", RUST_ENGINES)
def test_a_long_block_keeps_its_channel_from_tile_to_tile(engine):
    check(pam_case([2, 1], 2, 10, 2100), engine, 2000)


@pytest.mark.spec("SIG-5")
@pytest.mark.parametrize("engine", RUST_ENGINES)
@pytest.mark.parametrize("fading", ["block", "symbol"])
def test_blocks_are_independent(engine, fading):
    case = pam_case([2, 1], 2, 3, 2, fading=fading)
    z = case.trace(engine, 32 * 4000).energy - energy_mean(case.link, case.scheme)
    # 32 blocks in a row: every lane of the statistic engine, twice over.
    groups = z.reshape(-1, 32, 2)
    products = {
        f"blocks {first} and {second}": groups[:, first].sum(1) * groups[:, second].sum(1)
        for first in range(16)
        for second in range(first + 1, 32)
    }
    assert_means(products, dict.fromkeys(products, 0))


@pytest.mark.spec("SIG-1", "SIG-2")
@pytest.mark.parametrize("fading", ["block", "symbol"])
def test_the_spread_at_a_million_antennas(fading):
    case = pam_case([1], 10**6, 0, 1, levels=2, fading=fading, length=1)
    trace = case.trace("statistic", 10**6)
    # Given the symbol, z over its mean has the variance 1/M.
    scaled = (trace.energy / (case.scheme.energies[trace.sent] + 1) - 1)[:, 0] * 1000
    assert_means({"mean": scaled, "variance": scaled**2}, {"mean": 0, "variance": 1})
