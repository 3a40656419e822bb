"""The receiver against its twin, an exhaustive search, and samples that were made elsewhere."""

import itertools
import math

import numpy as np
import pytest

import ncsimo as nc
from adaptive_cases import (
    TWIN_CASES,
    exponential,
    plain_scheme,
    simulated,
    tdl_a,
    traced,
    with_gram_known,
)
from ncsimo import _kernel
from ncsimo.model.adaptive_scheme import prior_of
from ncsimo.simulation.receivers import receiver_of
from ncsimo.simulation.receivers.adaptive_twin import detect_frame
from simulation_statistics import critical_value, standard_error


@pytest.mark.statistical
@pytest.mark.spec("ADA-1")
@pytest.mark.parametrize("name", TWIN_CASES)
def test_the_kernel_and_its_twin_decide_alike(name):
    assumed, met, levels = TWIN_CASES[name]
    scheme = plain_scheme(assumed, levels, frame_length=128)
    sent, z, decided = traced(met or assumed, scheme, 4)
    assert np.array_equal(decided, receiver_of(scheme).decide(z))
    assert np.mean(decided != sent) < 0.2


@pytest.mark.statistical
@pytest.mark.spec("ADA-2")
@pytest.mark.parametrize(
    ("powers", "antennas", "levels", "times"),
    [([6, 3, 1], 8, 2, 13), ([5, 2, 1, 1], 30, 4, 7), ([1, 1], 12, 3, 8), ([3, 1], 400, 11, 4)],
)
def test_under_symbol_fading_the_search_is_exhaustive(powers, antennas, levels, times):
    link = nc.Link(nc.Channel(powers, fading="symbol"), antennas, 6)
    scheme, rng = plain_scheme(link, levels), np.random.default_rng(1)
    sequences = np.array(list(itertools.product(range(levels), repeat=times)))
    response = sum(g * np.eye(times, k=lag) for lag, g in enumerate(link.channel.powers))
    means = scheme.energies[sequences] @ response + link.noise_power
    sent = rng.integers(len(sequences), size=200)
    z = rng.gamma(antennas, means[sent] / antennas)
    likeliest = sequences[np.argmin(z @ (1 / means).T + np.log(means).sum(axis=1), axis=1)]
    assert np.mean(likeliest != sequences[sent]) > 0.03

    prior = with_gram_known(prior_of(scheme))
    assert np.array_equal(_kernel.Receiver.detect_frames(prior, z, [True] * len(z)), likeliest)
    assert np.array_equal([detect_frame(prior, row, True) for row in z[:20]], likeliest[:20])


def samples_of(link, amplitudes, rng):
    """Equation (1), sharing nothing with the package."""

    def normals(*shape):
        return rng.normal(size=(*shape, 2)) @ [1, 1j] / np.sqrt(2)

    powers = link.channel.powers
    delayed = [np.pad(amplitudes, (lag, 0))[: len(amplitudes)] for lag in range(len(powers))]
    taps = np.sqrt(powers)[:, None] * normals(len(powers), link.antennas)
    noise = np.sqrt(link.noise_power) * normals(len(amplitudes), link.antennas)
    return np.transpose(delayed) @ taps + noise


@pytest.mark.statistical
@pytest.mark.spec("ADA-3")
def test_detect_on_samples_made_elsewhere_has_the_ser_of_simulate():
    """The false-alarm rate is 1e-7. A receiver that knew the symbols at the edges would be caught
    by the short frames, and the link is not the one that the scheme assumes."""
    link, rng = exponential(60, gain=1.5), np.random.default_rng(1)
    scheme, rates = plain_scheme(exponential(60), frame_length=32), []
    for _ in range(400):
        sent = rng.integers(4, size=128)
        samples = samples_of(link, scheme.modulate(sent), rng)
        rates.append(np.mean((scheme.detect(samples, noise_power=link.noise_power) != sent)[32:96]))
    result = simulated(link, scheme, 4e4)
    error = math.hypot(np.std(rates) / 20, standard_error(result))
    assert error < 0.15 * result.ser
    assert abs(np.mean(rates) - result.ser) < critical_value(1, len(rates)) * error


@pytest.mark.spec("ADA-3")
@pytest.mark.filterwarnings("ignore:the adaptive receiver learns")
@pytest.mark.parametrize("times", [0, 1, 5, 255, 257, 297, 1000, 4200])
def test_detect_takes_a_record_of_any_length(times):
    link, rng = exponential(400, 12), np.random.default_rng(times)
    scheme, sent = plain_scheme(link), rng.integers(4, size=times)
    samples = 300 * samples_of(link, scheme.modulate(sent), rng)
    decided = scheme.detect(samples, noise_power=9e4 * link.noise_power, gain=9e4)
    assert decided.dtype == np.int64
    assert np.array_equal(decided, sent)


@pytest.mark.filterwarnings("ignore:the adaptive receiver learns")
@pytest.mark.parametrize("times", [20, 600])
def test_detect_on_a_shaped_channel_lacks_only_the_last_symbols(times):
    link = tdl_a(200)
    scheme, sent = plain_scheme(link), np.random.default_rng(1).integers(4, size=times)
    samples = nc.transmit(link, scheme.modulate(sent), seed=1)
    decided = scheme.detect(samples, noise_power=link.noise_power)
    assert len(decided) == times
    assert np.array_equal(decided[:-8], sent[:-8])
    # Three samples end before the first symbol's pulse has risen.
    assert len(scheme.detect(samples[:3], noise_power=link.noise_power)) == 3


@pytest.mark.parametrize("snr_db", [6, math.inf])
def test_silence_around_a_burst_is_the_lowest_level(snr_db):
    link, rng = exponential(300, snr_db), np.random.default_rng(1)
    scheme, sent = plain_scheme(link), np.pad(rng.integers(4, size=300), 700)
    samples = samples_of(link, scheme.modulate(sent), rng)
    assert np.array_equal(scheme.detect(samples, noise_power=link.noise_power), sent)


def test_any_energies_give_levels():
    prior = prior_of(plain_scheme(exponential(50, math.inf), 3, 16))
    z = np.random.default_rng(1).choice([0, 1e-300, 1, 1e30, 1e300], size=(4, 40))
    assert _kernel.Receiver.detect_frames(prior, z, [False] * 4).max() < 3


@pytest.mark.statistical
@pytest.mark.spec("ADA-4")
def test_the_engines_agree():
    """Three comparisons, with a false-alarm rate of 1e-7 in all."""
    link = exponential(50)
    scheme = plain_scheme(link, frame_length=64)
    first = simulated(link, scheme, 6e4)
    others = [
        simulated(link, scheme, 6e4, engine="waveform"),
        simulated(link, scheme, 6e4, block_length=192),
        simulated(link, scheme, 1500, engine="reference"),
    ]
    for other in others:
        error = standard_error(first) * math.sqrt(1 + 3 * first.symbols / other.symbols)
        assert abs(other.ser - first.ser) < critical_value(3) * error


@pytest.mark.spec("ADA-4")
def test_neither_threads_nor_vector_paths_change_a_count(monkeypatch):
    link = tdl_a(35)
    scheme, stop = plain_scheme(link), nc.Stop(symbols=8000)
    first = nc.simulate(link, scheme, stop=stop, seed=1, threads=1)
    for path in _kernel.simd_paths():
        monkeypatch.setenv("NCSIMO_SIMD", path)
        assert nc.simulate(link, scheme, stop=stop, seed=1, threads=2) == first


def test_a_block_is_whole_frames():
    link = exponential(50)
    with pytest.raises(ValueError, match="multiple of the scheme's frame_length, 256, got 1000"):
        simulated(link, plain_scheme(link), 1, block_length=1000)
