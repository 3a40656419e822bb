"""Every method designs on links of all sorts, or refuses in the user's terms."""

import math
import warnings

import numpy as np
import pytest

import ncsimo as nc
from ncsimo._warnings import NcsimoWarning
from ncsimo.designs.candidate import Candidate, Target
from ncsimo.designs.methods import METHODS

pytestmark = [pytest.mark.spec("DES-17"), pytest.mark.filterwarnings("ignore:.*(axes|deep fades)")]
MEASURED = [1.66e-4, 7.416e-4, 5.438e-3, 0.9632, 0.02743, 2.294e-3, 5.48e-4, 1.127e-4, 2.298e-5]
MEASURED += [1.189e-5]
TERMS = ("snr", "noise", "levels", "antennas", "tap", "doppler", "fading", "channel")


def random_channel(rng, antennas):
    taps = rng.integers(1, 6)
    powers = 10 ** (-rng.choice([0.01, 1, 6]) * rng.random(taps)) * (rng.random(taps) < 0.85)
    powers[rng.integers(taps)] = 1
    kind, delays = rng.integers(6), 2e-6 * rng.random(taps)
    pulse = nc.RaisedCosine(rng.random(), span=2)
    if kind == 0 and antennas < 500:
        white = rng.normal(size=(rng.choice([1, 3, 50]), antennas, taps, 2)) @ [1, 1j]
        return nc.Channel.from_draws(white * np.sqrt(powers))
    if kind == 1 and antennas < 500:
        angles, array = rng.normal([[0], [90]], 10, (2, taps)), nc.AntennaArray.planar(4)
        return nc.Channel.from_rays(
            delays, powers, *angles, array=array, symbol_rate=1e6, pulse=pulse
        )
    effects = [{}, {}, {"fading": "symbol"}, {"doppler": 10 ** rng.uniform(-4, -0.4)}][
        rng.integers(4)
    ]
    if rng.random() < 0.3:
        effects["k_factor_db"] = rng.choice([0, 15, 100])
    if rng.random() < 0.3 and antennas < 500:
        effects["correlation"] = nc.Correlation.exponential(rng.choice([0.5, 0.999]))
    if kind == 2:
        return nc.Channel.from_paths(delays, powers, symbol_rate=1e6, pulse=pulse, **effects)
    return nc.Channel(powers, **effects)


@pytest.mark.parametrize(
    "seed",
    [pytest.param(n, marks=pytest.mark.slow if n >= 7 else ()) for n in (*range(40), 76, 118)],
)
def test_a_scheme_or_a_refusal_in_the_users_terms(seed):
    rng = np.random.default_rng(seed)
    antennas = int(rng.choice([1, 2, 8, 48, 300, 10**4, 10**6]))
    snr_db = rng.choice([-100, -20, 0, 6, 15, 40, 300, math.inf])
    link = nc.Link(random_channel(rng, antennas), antennas, snr_db)
    levels = int(rng.choice([2, 2, 3, 4, 8]))
    for name, method in METHODS.items():
        short = "equalizer_length" in method.options
        options = {"equalizer_length": int(rng.integers(1, 7))} if short else {}
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            warnings.simplefilter("ignore", NcsimoWarning)
            try:
                scheme = nc.design(link, levels, name, **options)
            except ValueError as error:
                refusal = error
            else:
                assert np.mean(scheme.energies) == pytest.approx(1), (name, link)
                continue
        assert type(refusal) is ValueError, (name, link)  # numpy's LinAlgError is one too
        assert any(term in str(refusal).lower() for term in TERMS), (name, link, refusal)


@pytest.mark.parametrize("seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in (1, 2, 3))])
def test_a_measured_profile_whatever_its_last_digits(seed):
    factors = 1 + 1e-4 * seed * np.random.default_rng(seed).normal(size=10)
    link = nc.Link(nc.Channel(factors * MEASURED), 48, 15)
    assert nc.ser(link, nc.design(link, 2), precision=0.2) < 1e-20


def test_a_step_that_leaves_no_energy_or_no_gain_is_not_taken():
    origin = Candidate(np.array([0.0, 2.0]), np.ones(1), np.ones(1), 0)
    coordinates = Target((nc.Link(nc.Channel([1]), 8, 6),)).coordinates(origin)
    assert coordinates.moved(np.array([0, -2.0, 0, 0])) is None
    assert coordinates.moved(np.array([0, 0, 0, -1.0])) is None
    assert coordinates.moved(np.array([0, -1.0, 0, 0])).energies == pytest.approx([0, 2])
