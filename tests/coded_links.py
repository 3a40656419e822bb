"""Coded links in plain numpy, which share nothing with the engines."""

import numpy as np
from scipy import stats

import ncsimo as nc


def white_noise(code, ebn0_db, words, rng):
    """Random information bits, and the LLRs of their words on BPSK."""
    bits = rng.integers(2, size=(words, code.k), dtype=np.uint8)
    scale = np.float32(4 * code.rate * 10 ** (ebn0_db / 10))
    noise = rng.standard_normal((words, code.n), np.float32)
    return bits, scale * (1 - 2 * code.encode(bits).astype(np.float32)) + (2 * scale) ** 0.5 * noise


def received(link, amplitudes, rng):
    """One draw of independent Rayleigh taps, and noise."""

    def normal(rows):
        return rng.standard_normal((rows, 2 * link.antennas)).view(complex) / np.sqrt(2)

    powers = link.channel.powers
    delayed = np.transpose(
        [np.convolve(amplitudes, tap)[: len(amplitudes)] for tap in np.diag(powers**0.5)]
    )
    return delayed @ normal(len(powers)) + link.noise_power**0.5 * normal(len(amplitudes))


def over_the_link(link, scheme, code, words, rng, margin=32):
    """Random information bits, and the LLRs of their words, each amid unknown symbols."""
    width = int(np.log2(len(scheme.energies)))
    bits, llrs = rng.integers(2, size=(words, code.k)), []
    for word in code.encode(bits):
        labels = rng.integers(2, size=(code.n // width + 2 * margin, width))
        labels[margin:-margin] = word.reshape(width, -1).T
        samples = received(link, nc.modulate(scheme, labels.ravel()), rng)
        llrs.append(nc.demodulate(link, scheme, samples)[margin:-margin].T.ravel())
    return bits, np.array(llrs)


def p_value(errors, words, other_errors, other_words, alternative="two-sided"):
    table = [[errors, words - errors], [other_errors, other_words - other_errors]]
    return stats.fisher_exact(table, alternative).pvalue
