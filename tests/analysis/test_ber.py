"""The exact bit error rate."""

import numpy as np
import pytest
from scipy import stats

import ncsimo as nc
import plain_tails
from ncsimo.analysis import exact

pytestmark = pytest.mark.spec("SER-14")


def ber_of(confusion):
    labels = [index ^ index >> 1 for index in range(len(confusion))]
    wrong = [[(sent ^ decided).bit_count() for decided in labels] for sent in labels]
    return np.sum(confusion * wrong) / len(labels) / np.log2(len(labels))


@pytest.mark.parametrize("levels", [2, 4, 8, 64])
@pytest.mark.parametrize("antennas", [1, 30, 3000])
def test_a_flat_channel_follows_the_gamma_distribution(levels, antennas):
    link = nc.Link(nc.Channel([1]), antennas, 3)
    scheme = nc.design(link, levels, "pam")
    gamma = stats.gamma(antennas, scale=(scheme.energies[:, None] + link.noise_power) / antennas)
    edges = [0, *scheme.thresholds, np.inf]
    confusion = np.triu(-np.diff(gamma.sf(edges)), 1) + np.tril(np.diff(gamma.cdf(edges)), -1)
    assert nc.ser(link, scheme).ber == pytest.approx(ber_of(confusion), rel=1e-7, abs=0)


def test_every_effect_matches_a_plain_loop_over_patterns():
    effects = {"k_factor_db": 3, "correlation": nc.Correlation.exponential(0.7), "doppler": 0.1}
    link = nc.Link(nc.Channel([0.7, 0.3], **effects), 8, 3)
    scheme = nc.Scheme([0, 0.4, 1.2, 2.4], [1.4, 0.2], [1.2, 1.9, 2.9])
    result = nc.ser(link, scheme)
    assert result.ber == pytest.approx(ber_of(plain_tails.confusion(link, scheme)), rel=1e-7)
    assert result.ber > 1.05 * result.ser / 2


@pytest.mark.parametrize("antennas", [2, 100])
def test_sampling_agrees_with_enumeration(antennas, monkeypatch):
    link = nc.Link(nc.Channel.exponential(3, 1), antennas, 3)
    scheme = nc.design(link, 8, "pam", equalizer_length=3)
    counted = nc.ser(link, scheme)
    monkeypatch.setattr(exact, "_is_enumerated", lambda *_: False)
    sampled = nc.ser(link, scheme)
    assert counted.low == counted.high
    assert sampled.low < sampled.high
    # The ratio has a half-width of 0.5 %. Twice that is 4σ: a false alarm in 10,000 runs.
    assert sampled.ber / sampled.ser == pytest.approx(counted.ber / counted.ser, rel=0.01)


def test_there_is_none_without_whole_bits_or_for_the_papers_approximation():
    link = nc.Link(nc.Channel([1]), 50, 3)
    assert nc.ser(link, nc.design(link, 3, "pam")).ber is None
    assert nc.ser(link, nc.design(link, 4, "pam"), "paper").ber is None
