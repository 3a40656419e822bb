"""PAM and Algorithm 1, and what `design` refuses."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ncsimo as nc
from known_values import CASES, case_name, link_of

LINK = nc.Link(nc.Channel.exponential(4, 2), 100, 6)
links = st.builds(
    nc.Link,
    st.builds(nc.Channel.exponential, st.integers(1, 6), st.floats(0.5, 5)),
    st.integers(1, 10**6),
    st.floats(-20, 60),
)


@pytest.mark.spec("DES-1")
@pytest.mark.parametrize("case", CASES, ids=case_name)
def test_known_values(case):
    length = case["equalizer_length"]
    scheme = nc.design(link_of(case), case["levels"], case["method"], equalizer_length=length)
    assert scheme.delay == case["delay"]
    for name in ("energies", "equalizer", "thresholds"):
        assert getattr(scheme, name) == pytest.approx(case[name], rel=1e-11, abs=1e-11), name


@pytest.mark.spec("DES-2")
@pytest.mark.parametrize("method", ["pam", "paper"])
@given(links, st.integers(2, 64))
def test_the_power_limit_is_met(method, link, levels):
    energies = nc.design(link, levels, method, equalizer_length=6).energies
    assert energies[0] == 0
    assert 1 - 1e-12 <= energies.mean() <= 1 + (1e-15 if method == "pam" else 0)


@pytest.mark.spec("DES-3")
@given(links, st.integers(2, 64))
def test_algorithm_1_has_equal_normalised_gaps(link, levels):
    scheme = nc.design(link, levels, "paper", equalizer_length=6)
    powers, noise = link.channel.powers, link.noise_power
    spreads = powers[0] * scheme.energies + noise + powers[1:].sum() / levels
    means = scheme.energies + scheme.equalizer.sum() * noise
    up = (scheme.thresholds - means[:-1]) / spreads[:-1]
    down = (means[1:] - scheme.thresholds) / spreads[1:]
    assert np.concatenate([up, down]) == pytest.approx(up[0], rel=1e-9)


@pytest.mark.spec("DES-4")
@given(links, st.integers(2, 64))
def test_algorithm_1_does_not_depend_on_the_antennas(link, levels):
    single = nc.Link(link.channel, 1, link.snr_db)
    first, second = (nc.design(one, levels, "paper", equalizer_length=6) for one in (link, single))
    assert first == second


@pytest.mark.parametrize("method", ["pam", "paper", "optimal"])
def test_the_default_length_warns_of_a_spectral_null(method):
    with pytest.warns(nc.ResidualInterferenceWarning) as caught:
        scheme = nc.design(nc.Link(nc.Channel([1, 1], fading="symbol"), 500, 6), 2, method)
    assert (len(scheme.equalizer), len(caught), caught[0].filename) == (32, 1, __file__)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"link": LINK.channel}, TypeError, "link must be a Link"),
        ({"levels": 1}, ValueError, "levels must be a whole number from 2 to 64, got 1"),
        ({"levels": 65}, ValueError, "levels must be"),
        ({"levels": 2.5}, ValueError, "levels must be"),
        ({"levels": "4"}, TypeError, "levels must be a number"),
        ({"method": "best"}, ValueError, "method must be one of 'pam', 'paper', 'optimal'"),
        ({"equalizer_length": 0}, ValueError, "equalizer_length must be a whole number from 1"),
        ({"equalizer_length": 513}, ValueError, "equalizer_length must be"),
        ({"equalizer_length": 4, "delay": 7}, ValueError, "delay must be .* from 0 to 6, got 7"),
        ({"delay": -1}, ValueError, "delay must be"),
        ({"progress": 1}, TypeError, "progress must be True or False"),
        (
            {"link": nc.Link(nc.Channel([1, 0, 1]), 9, 6), "equalizer_length": 1, "delay": 1},
            ValueError,
            "delay 1 is out of reach",
        ),
    ],
)
@pytest.mark.parametrize("method", ["pam", "paper", "optimal"])
def test_bad_input(method, arguments, error, message):
    with pytest.raises(error, match=message):
        nc.design(**{"link": LINK, "levels": 4, "method": method, **arguments})


@pytest.mark.spec("DES-5")
@pytest.mark.parametrize(
    ("method", "powers", "snr_db", "message"),
    [
        ("paper", [0, 1], 6, "first tap has no power"),
        ("paper", [1], math.inf, "flat channel without noise"),
        ("optimal", [1], math.inf, "flat channel without noise"),
        ("optimal", [0, 1, 0], math.inf, "flat channel without noise"),
    ],
)
def test_links_without_an_answer_are_refused_by_name(method, powers, snr_db, message):
    with pytest.raises(ValueError, match=f"method '{method}'.*{message}"):
        nc.design(nc.Link(nc.Channel(powers), 10, snr_db), 4, method)
