"""The adaptive receiver's LLRs against its twin, an exhaustive sum, and the bits that were sent."""

import itertools
import math

import numpy as np
import pytest
from scipy.special import logsumexp

import ncsimo as nc
from adaptive_cases import (
    ECHOES,
    TWIN_CASES,
    exponential,
    plain_scheme,
    tdl_a,
    traced,
    with_gram_known,
)
from ncsimo import _kernel
from ncsimo.model.adaptive_scheme import prior_of
from ncsimo.simulation.receivers import receiver_of
from ncsimo.simulation.receivers.adaptive_soft_twin import frame_llrs


def gray_bits(symbols, levels):
    return (symbols ^ symbols >> 1)[..., None] >> np.arange(levels.bit_length() - 1)[::-1] & 1


def kernel_llrs(link, scheme, z):
    receiver = receiver_of(scheme).soft(link).in_kernel()
    bits = len(scheme.energies).bit_length() - 1
    return np.array([receiver.llrs(row.tolist()).reshape(-1, bits) for row in z])


def rate(bits, llrs):
    return np.sum(1 - np.logaddexp(0, (2 * bits - 1) * llrs).mean(axis=(0, 1)) / math.log(2))


@pytest.mark.statistical
@pytest.mark.spec("ADA-14")
@pytest.mark.parametrize("name", [name for name, case in TWIN_CASES.items() if case[2] != 3])
def test_the_kernel_and_its_twin_give_the_same_llrs(name):
    assumed, met, levels = TWIN_CASES[name]
    scheme = plain_scheme(assumed, levels, frame_length=64)
    sent, z, _ = traced(met or assumed, scheme, 2)
    llrs, twin = kernel_llrs(assumed, scheme, z), receiver_of(scheme).soft(assumed).llrs(z)
    assert llrs == pytest.approx(twin, abs=0.02)
    assert np.mean((llrs < 0) != gray_bits(sent, levels)) < 0.2


def test_a_long_block_is_cut_alike():
    link = exponential(40)
    scheme = plain_scheme(link, frame_length=16)
    z = traced(link, plain_scheme(link, frame_length=101), 1)[1]
    twin = receiver_of(scheme).soft(link).llrs(z)
    assert twin.shape == (1, 101, 2)
    assert kernel_llrs(link, scheme, z) == pytest.approx(twin, abs=0.02)


@pytest.mark.statistical
@pytest.mark.spec("ADA-15")
@pytest.mark.parametrize(
    ("powers", "antennas", "levels", "times"),
    [([6, 3, 1, 1], 8, 2, 12), ([5, 2, 1, 1], 20, 4, 6), ([3, 1], 60, 8, 4), ([3, 1], 200, 16, 3)],
)
def test_on_all_taps_the_trellis_is_an_exhaustive_sum(powers, antennas, levels, times):
    """Under symbol fading z is exactly a gamma variate, and nothing is left to learn."""
    link = nc.Link(nc.Channel(powers, fading="symbol"), antennas, 6)
    scheme, rng = plain_scheme(link, levels), np.random.default_rng(1)
    sequences = np.array(list(itertools.product(range(levels), repeat=times)))
    response = sum(g * np.eye(times, k=lag) for lag, g in enumerate(link.channel.powers))
    means = scheme.energies[sequences] @ response + link.noise_power
    z = rng.gamma(antennas, means[rng.integers(len(sequences), size=30)] / antennas)
    logs = -antennas * (z @ (1 / means).T + np.log(means).sum(axis=1))[:, :, None, None]
    ones = gray_bits(sequences, levels)
    exact = logsumexp(logs, axis=1, b=1 - ones) - logsumexp(logs, axis=1, b=ones)
    assert np.mean(abs(exact) < 3) > 0.1

    prior = with_gram_known(prior_of(scheme))
    prior = prior._replace(trellis=prior.trellis._replace(first_tap=0, taps=len(powers)))
    llrs = _kernel.Receiver.frame_llrs(prior, z, [True] * len(z)).reshape(exact.shape)
    # Far out, the bound on what one z may count takes over.
    assert llrs.clip(-10, 10) == pytest.approx(exact.clip(-10, 10), abs=0.01)
    assert frame_llrs(prior, z[0], True).clip(-10, 10) == pytest.approx(
        exact[0].clip(-10, 10), abs=0.01
    )


CALIBRATED = {
    "four levels": (exponential(24), None, 4),
    "two levels": (exponential(4), None, 2),
    "eight levels": (exponential(100), None, 8),
    "sixteen levels": (exponential(150, 12), None, 16),
    "few antennas at 15 dB": (exponential(10, 15), None, 4),
    "less gain": (exponential(60), exponential(60, gain=0.5), 4),
    "more noise": (exponential(60), exponential(60, 4), 4),
    "doppler": (exponential(30, doppler=1e-3), None, 4),
    "symbol fading": (exponential(60, fading="symbol"), None, 4),
    "precursors": (tdl_a(16), None, 4),
    "far echoes": (nc.Link(ECHOES, 60, 6), None, 4),
}


@pytest.mark.statistical
@pytest.mark.spec("ADA-16")
@pytest.mark.parametrize("name", CALIBRATED)
def test_no_scaling_raises_the_rate(name):
    """The gain is a paired difference, whose standard error is about 0.003 bit or less."""
    assumed, met, levels = CALIBRATED[name]
    scheme = plain_scheme(assumed, levels)
    sent, z, decided = traced(met or assumed, scheme, 16, frames_in_a_block=2)
    bits, llrs = gray_bits(sent, levels), kernel_llrs(assumed, scheme, z)
    rates = [rate(bits, scale * llrs) for scale in (1, 0.5, 0.65, 0.8, 0.9, 1.1, 1.25, 1.5)]
    wrong = np.mean(bits != gray_bits(decided, levels), axis=(0, 1))
    hard = np.sum(1 + wrong * np.log2(wrong) + (1 - wrong) * np.log2(1 - wrong))
    print(f"\n{name}: {rates[0]:.3f} bit, {max(rates):.3f} scaled, {hard:.3f} from decisions")
    assert max(rates) - rates[0] <= 0.02
    assert rates[0] > hard
