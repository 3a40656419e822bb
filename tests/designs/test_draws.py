"""Linear designs and sizing on rays and on a user's draws."""

import numpy as np
import pytest
from scipy import optimize

import ncsimo as nc


def data(draws, antennas, seed=0):
    white = np.random.default_rng(seed).normal(size=(draws, antennas, 3, 2)) @ [1, 1j]
    return nc.Channel.from_draws(white * [1, 0.55, 0.3])


@pytest.mark.spec("DES-16")
def test_cdl_c_on_a_panel():
    pulse, array = nc.RaisedCosine(0.25), nc.AntennaArray.planar(8)
    channel = nc.Channel.standard(
        "CDL-C", symbol_rate=5e6, delay_spread=1e-7, pulse=pulse, array=array
    )
    link = nc.Link(channel, 128, 6)
    assert nc.ser(link, nc.design(link, 4), precision=0.03, seed=1).high < 8.5e-2


@pytest.mark.spec("DES-16")
@pytest.mark.parametrize(
    ("draws", "antennas", "snr_db"), [(1, 64, 6), (1, 8, 25), (1, 400, 6), (4, 100, 10)]
)
def test_a_generic_optimiser_finds_little_better_on_few_draws(draws, antennas, snr_db):
    link = nc.Link(data(draws, antennas), antennas, snr_db)
    scheme = nc.design(link, 3, equalizer_length=3)

    def log_ser(x):
        energies = np.sort(x[:3] ** 2) / np.mean(x[:3] ** 2)
        return np.log(nc.ser(link, nc.Scheme(energies, x[3:6], np.sort(x[6:]), delay=scheme.delay)))

    start = np.concatenate([np.sqrt(scheme.energies), scheme.equalizer, scheme.thresholds])
    best = optimize.minimize(log_ser, start, method="BFGS", options={"maxiter": 15})
    assert log_ser(start) < best.fun + 0.03 + 0.003 * abs(best.fun)


@pytest.mark.spec("SIZ-5")
def test_sizing_stays_within_the_data():
    channel = data(3, 200)
    antennas = nc.required_antennas(channel, 6, 2, 1e-4, equalizer_length=3)
    links = [nc.Link(channel, count, 6) for count in (antennas, antennas - 1)]
    meets, misses = (nc.ser(link, nc.design(link, 2, equalizer_length=3)) for link in links)
    assert meets <= 1e-4 < misses
    with pytest.raises(ValueError, match="at 200 antennas, the most that the data has"):
        nc.required_antennas(channel, 6, 4, 1e-9, equalizer_length=3)
