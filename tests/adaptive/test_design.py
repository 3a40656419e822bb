"""The adaptive design, its scheme and its file, and sizing by simulation."""

import itertools
import json
import math
import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy.integrate import quad

import ncsimo as nc
from adaptive_cases import exponential, plain_scheme, simulated, tdl_a
from ncsimo import _kernel
from ncsimo._value import record
from ncsimo.designs.adaptive import design_adaptive

SAMPLE = Path(__file__).parents[1] / "data" / "scheme-v2.json"


def chosen(link, levels=4, frame_length=None):
    return design_adaptive([link], levels, lambda done: None, frame_length=frame_length)


@pytest.mark.spec("ADA-9")
def test_the_design_is_pinned_and_repeats():
    """If these energies move, raise `DESIGN_VERSION`."""
    scheme = nc.design(exponential(180), 4, "adaptive")
    assert (
        scheme == nc.design(exponential(180), 4, "adaptive") == pickle.loads(pickle.dumps(scheme))
    )
    assert scheme.energies == pytest.approx([0, 0.595, 1.282, 2.123], abs=0.002)
    assert (scheme.frame_length, scheme.coherence) == (256, 1)


@pytest.mark.spec("ADA-9")
@pytest.mark.parametrize(
    ("link", "levels"),
    [
        (nc.Link(nc.Channel([1]), 1, math.inf), 16),
        (nc.Link(nc.Channel([0, 0, 1], k_factor_db=60), 10**6, -100), 3),
        (nc.Link(nc.Channel([1e-30, 1e-31], normalize=False, fading="symbol"), 50, 300), 5),
        (nc.Link(nc.Channel.exponential(256, 0.5), 10**4, 6), 2),
    ],
)
def test_extreme_links_are_served(link, levels):
    scheme = chosen(link, levels, 16)
    assert scheme.energies.mean() == pytest.approx(1)
    assert simulated(link, scheme, 16).symbols == 16


@pytest.mark.spec("ADA-9")
def test_doppler_shortens_the_frame_unless_one_is_given():
    slow, fast = (exponential(180, doppler=doppler) for doppler in (1e-5, 2e-3))
    assert chosen(slow, 2).frame_length == 256
    short, long = chosen(fast), chosen(fast, frame_length=256)
    assert short.frame_length < long.frame_length == 256
    assert simulated(fast, short, 2e5).ser < simulated(fast, long, 2e5).ser


@pytest.mark.spec("ADA-10")
def test_the_file_of_version_2(tmp_path):
    sample = nc.Scheme.load(SAMPLE)
    assert isinstance(sample, nc.AdaptiveScheme)
    assert sample.covariance.tolist() == [[0.5, 0.125], [0.125, 0.25]]
    sample.save(tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text() == SAMPLE.read_text()

    noise = np.random.default_rng(1).normal(size=(256, 256))
    largest = record(sample) | {"covariance": noise @ noise.T / 1e9, "line_of_sight": noise[0]}
    for scheme in plain_scheme(tdl_a(90)), nc.AdaptiveScheme(**largest):
        scheme.save(tmp_path / "scheme.json")
        assert nc.Scheme.load(tmp_path / "scheme.json") == scheme


@pytest.mark.spec("ADA-10")
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 1}, "lacks equalizer"),
        ({"energies": [0, 1, 1]}, "equal energies"),
        ({"energies": list(np.linspace(0, 2, 17))}, "2 to 16 levels"),
        ({"frame_length": 8}, "frame_length"),
        ({"covariance": [0.5, 0.25]}, "must be 2 × 2"),
        ({"covariance": [[0.5, 0], [0.25]]}, "must be 2 × 2"),
        ({"covariance": [[0.5, "0"], [0, 1]]}, "plain numbers"),
        ({"covariance": [[0.5, 0.1], [0, 1]]}, "symmetric"),
        ({"covariance": [[1, 2], [2, 1]]}, "semi-definite"),
        ({"covariance": [[0, 0], [0, 0]], "line_of_sight": [0, 0]}, "some power"),
        ({"noise_power": -1}, "noise_power"),
        ({"effective_antennas": 101}, "effective_antennas must be from 1 to 100"),
        ({"coherence": 90}, "coherence"),
    ],
)
def test_a_damaged_file_is_refused_by_name(tmp_path, change, message):
    (tmp_path / "scheme.json").write_text(json.dumps(json.loads(SAMPLE.read_text()) | change))
    with pytest.raises(ValueError, match=message):
        nc.Scheme.load(tmp_path / "scheme.json")


@pytest.mark.spec("ADA-11")
def test_sizing_takes_a_seed_and_meets_its_target():
    channel = nc.Channel([3, 1])
    question = {"snr_db": 6, "levels": 2, "target_ser": 2e-3, "method": "adaptive", "seed": 3}
    antennas = nc.required_antennas(channel, precision=0.2, **question)
    assert antennas == nc.required_antennas(channel, precision=0.2, **question)
    few, many = (nc.Link(channel, count, 6) for count in (antennas.low - 2, antennas.high + 2))
    assert (
        simulated(few, chosen(few, 2), 2e5).ser > 2e-3 > simulated(many, chosen(many, 2), 2e5).ser
    )
    with pytest.raises(ValueError, match="1e-07 or more"):
        nc.required_antennas(channel, **question | {"target_ser": 1e-9})


@pytest.mark.spec("ADA-9")
def test_a_frame_that_cannot_be_simulated_is_refused_with_one_that_can():
    link = exponential(50, doppler=0.5)
    with pytest.raises(ValueError, match=r"frame_length 4,096 .* give [\d,]+ or less") as caught:
        nc.design(link, 2, "adaptive", frame_length=4096)
    length = int(str(caught.value).split()[-3].replace(",", ""))
    assert simulated(link, chosen(link, 2, length), 1).symbols == length


@pytest.mark.spec("ADA-9")
@pytest.mark.parametrize(
    ("link", "levels"),
    [
        (nc.Link(nc.Channel([1], fading="symbol"), 2, math.inf), 4),
        (nc.Link(nc.Channel([1, 1]), 8, 6), 2),
    ],
)
def test_the_linear_rival_lends_the_design_no_refusal_and_no_advice(link, levels):
    assert len(nc.design(link, levels, "adaptive").energies) == levels


def test_the_design_s_distances_are_the_integral_of_the_inverse_deviation():
    rng, (a, b, c) = np.random.default_rng(1), (0.01, 0.02, 0.003)
    taps = rng.normal(size=(2, 3, 5))
    grams, symbols = taps @ taps.transpose(0, 2, 1), rng.integers(3, size=(2, 8), dtype=np.uint8)
    amplitudes, expected = np.array([0, 0.8, 1.5]), []

    def signal(gram, row):
        s = sliding_window_view(amplitudes[row], 3)[:, ::-1]
        return np.sum(s @ gram * s, axis=1)

    for (gram, row), time in itertools.product(zip(grams, symbols, strict=True), range(2, 6)):
        for level in {int(row[time]) - 1, int(row[time]) + 1} & {0, 1, 2}:
            ends = signal(gram, row), signal(gram, np.where(np.arange(8) == time, level, row))
            gaps = [
                quad(lambda q: (a * q * q + 2 * b * q + c) ** -0.5, *pair)[0]
                for pair in zip(*ends, strict=True)
            ]
            expected.append(np.linalg.norm(gaps) / 2)
    found = _kernel.Receiver.error_distances(grams, symbols, amplitudes, [0, 1, 2], (a, b, c))
    assert sorted(found) == pytest.approx(sorted(expected))
