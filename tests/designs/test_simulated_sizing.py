"""Sizing by simulation, on real simulations of a linear scheme, whose true answer is exact."""

import numpy as np
import pytest

import ncsimo as nc
from ncsimo.designs.methods import METHODS
from ncsimo.designs.simulated_sizing import size_by_simulation

RUNS = 300


def sized(channel, snr_db, levels, target, seed):
    settings = {"seed": seed, "precision": None, "threads": 1, "report": lambda *_: None}
    return size_by_simulation(METHODS["pam"], channel, snr_db, levels, target, **settings)


@pytest.mark.spec("ADA-11")
@pytest.mark.parametrize(
    ("channel", "snr_db", "levels", "target"),
    [
        (nc.Channel([1]), 0, 4, 1e-2),
        pytest.param(nc.Channel([1]), 20, 2, 1e-3, marks=pytest.mark.slow),  # long bursts
        pytest.param(nc.Channel([4, 1]), 6, 4, 1e-3, marks=pytest.mark.slow),
        pytest.param(nc.Channel([1]), -20, 2, 1e-2, marks=pytest.mark.slow),
    ],
)
@pytest.mark.filterwarnings("ignore::ncsimo.ResidualInterferenceWarning")
def test_the_range_covers_the_exact_count(channel, snr_db, levels, target):
    """A coverage of 95 % falls below 91 % of 300 runs once in 500 times."""
    truth = nc.required_antennas(channel, snr_db, levels, target, "pam")
    sizings = [sized(channel, snr_db, levels, target, seed) for seed in range(RUNS)]
    assert all(one.antennas_low <= one.antennas <= one.antennas_high for one in sizings)
    covered = np.mean([one.antennas_low <= truth <= one.antennas_high for one in sizings])
    assert covered >= 0.91


def test_a_target_beyond_the_most_antennas_is_out_of_reach():
    sizing = sized(nc.Channel([1]), -40, 4, 1e-3, 1)
    assert sizing.antennas is None
    assert "1,000,000" in sizing.note
