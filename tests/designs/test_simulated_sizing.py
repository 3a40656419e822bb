"""Sizing by simulation, on real simulations of a linear scheme, whose true answer is exact."""

import numpy as np
import pytest

import ncsimo as nc
from ncsimo.designs import simulated_sizing
from ncsimo.designs.simulated_sizing import Goal, size_by_simulation

FLAT = nc.Channel([1])
RUNS = 300


def sized(channel, snr_db, levels, target, seed=1, **more):
    goal = Goal("pam", channel, snr_db, levels, target, **more)
    return size_by_simulation(goal, seed, 1, lambda *_: None)


def exact_ser(channel, snr_db, levels, antennas):
    link = nc.Link(channel, antennas, snr_db)
    return nc.ser(link, nc.design(link, levels, "pam")).ser


@pytest.mark.spec("ADA-11")
@pytest.mark.parametrize(
    ("channel", "snr_db", "levels", "target"),
    [
        (FLAT, 0, 4, 1e-2),
        pytest.param(FLAT, 20, 2, 1e-3, marks=pytest.mark.slow),  # long bursts, few antennas
        pytest.param(nc.Channel([4, 1]), 6, 4, 1e-3, marks=pytest.mark.slow),
        pytest.param(FLAT, -20, 2, 1e-2, marks=pytest.mark.slow),
        pytest.param(FLAT, 0, 4, 0.5, marks=pytest.mark.slow),
    ],
)
@pytest.mark.filterwarnings("ignore::ncsimo.ResidualInterferenceWarning")
def test_the_range_covers_the_exact_count(channel, snr_db, levels, target):
    """A coverage of 95 % falls below 91 % of 300 runs once in 1,000 times."""
    truth = nc.required_antennas(channel, snr_db, levels, target, "pam")
    sizings = [sized(channel, snr_db, levels, target, seed) for seed in range(RUNS)]
    assert all(one.antennas_low <= one.antennas <= one.antennas_high for one in sizings)
    assert np.mean([one.antennas_low <= truth <= one.antennas_high for one in sizings]) >= 0.91
    rates = {m: exact_ser(channel, snr_db, levels, m) for m in {one.antennas for one in sizings}}
    covered = [one.result.low <= rates[one.antennas] <= one.result.high for one in sizings]
    assert np.mean(covered) >= 0.91
    assert all(one.result.value <= target for one in sizings)
    # No wider than the antennas over which the exact SER goes from 20 % above to 20 % below.
    ends = [nc.required_antennas(channel, snr_db, levels, target * f, "pam") for f in (1.2, 0.8)]
    assert np.median([one.antennas_high - one.antennas_low for one in sizings]) <= np.ptp(ends)


@pytest.mark.spec("ADA-11")
def test_the_precision_is_reached_unless_the_count_is_settled_or_a_note_says_why(monkeypatch):
    precise = sized(FLAT, 0, 4, 1e-2, precision=0.03)
    assert (precise.result.precision <= 0.03, precise.note) == (True, "")
    one_antenna = sized(FLAT, 40, 2, 0.3)
    assert (*one_antenna[:3], one_antenna.note) == (1, 1, 1, "")
    monkeypatch.setattr(simulated_sizing, "_BUDGET", 0.5)
    monkeypatch.setattr(simulated_sizing, "_LEAST_BUDGET", 0)
    assert "did not reach the precision of 0.1" in sized(FLAT, 20, 2, 1e-3).note


def test_an_answer_that_its_own_counts_settle_shows_them():
    """On this seed the neighbours' pooled rate lies just above the target."""
    assert sized(FLAT, 20, 2, 1e-3, seed=231).result.high <= 1e-3


def test_a_target_beyond_the_most_antennas_is_out_of_reach():
    sizing = sized(FLAT, -40, 4, 1e-3)
    assert sizing.antennas is None
    assert "1,000,000" in sizing.note


def test_packets_of_one_bit_need_the_antennas_that_the_ser_does():
    truth = nc.required_antennas(FLAT, -3, 2, 1e-2, "pam")
    found = nc.required_antennas(
        FLAT, -3, 2, method="pam", code=nc.Code.uncoded(1), target_bler=1e-2, seed=1
    )
    assert abs(found - truth) <= found.high - found.low < 0.15 * truth


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"target_bler": 0.1}, "give target_ser alone, or code and target_bler"),
        ({"code": nc.Code.uncoded(8), "target_ser": 0.1}, "give target_ser alone"),
        ({"code": nc.Code.uncoded(512), "target_bler": 1e-6}, "give 1e-04 or more"),
        ({"code": nc.Code.uncoded(8), "target_bler": 0.1, "model": "paper"}, "cannot serve a code"),
        ({"target_ser": 0.1, "frame_length": 64}, "frame_length does not apply"),
    ],
)
def test_what_cannot_be_sized_is_refused(keywords, message):
    with pytest.raises(ValueError, match=message):
        nc.required_antennas(FLAT, 6, 4, **keywords)


def test_the_search_is_pinned():
    """If this moves while the engine's counts do not, raise `SEARCH_VERSION`."""
    sizing = sized(FLAT, 0, 4, 1e-2)
    found = simulated_sizing.SEARCH_VERSION, *sizing[:3], sizing.result.errors
    assert found == (2, 279, 268, 291, 455)
