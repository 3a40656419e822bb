"""Impulses, transients and lost buffers cost the symbols under them, and no more."""

import numpy as np
import pytest

import ncsimo as nc
from adaptive_cases import exponential, plain_scheme, tdl_a
from ncsimo import _kernel
from ncsimo.model.adaptive_scheme import prior_of
from ncsimo.simulation.receivers.adaptive_soft_twin import frame_llrs
from ncsimo.simulation.receivers.adaptive_twin import detect_frame

TIMES = 700
# The factor on the amplitude of each row that is hit, from row 300 on unless it says otherwise.
DAMAGES = {
    "an impulse": {300: 10},
    "a small impulse": {300: 1.8},
    "a huge impulse": {300: 1e6},
    "an impulse at the start": {0: 30},
    "ten impulses": dict.fromkeys(range(260, 500, 24), 2.2),
    "a settling transient": {row: 1 + 20 * 0.7**row for row in range(20)},
    "a gain that settles from below": {row: 1 - 0.8**row for row in range(20)},
    "a buffer of zeros": dict.fromkeys(range(300, 364), 0),
    "a faint buffer": dict.fromkeys(range(300, 332), 0.01),
}
LINKS = {"four taps": exponential(250), "20 dB": exponential(60, 20), "shaped": tdl_a(140)}


def damaged(link, damage, seed):
    scheme, sent = plain_scheme(link), np.random.default_rng(seed).integers(4, size=TIMES)
    samples = nc.transmit(link, np.pad(scheme.modulate(sent), (0, 20)), seed=seed)
    samples[list(damage)] *= np.array(list(damage.values()))[:, None]
    return scheme, sent, samples


def bits_of(symbols):
    return (symbols ^ symbols >> 1)[:, None] >> np.array([1, 0]) & 1


@pytest.mark.spec("ADA-17")
@pytest.mark.filterwarnings("ignore::ncsimo.NcsimoWarning")
@pytest.mark.parametrize("name", DAMAGES)
@pytest.mark.parametrize("link", LINKS)
def test_damage_costs_a_few_symbols_beside_those_under_it(link, name):
    link, damage = LINKS[link], DAMAGES[name]
    bursts = np.sum(np.diff([-9, *damage]) > 1)
    for seed in range(3):
        scheme, sent, samples = damaged(link, damage, seed)
        decided = scheme.detect(samples, noise_power=link.noise_power)[:TIMES]
        assert np.sum(decided != sent) <= len(damage) + 3 * bursts + 2

        # What the LLRs fail to tell, in bits. It grows if they are wrong, and if they turn timid.
        llrs = nc.demodulate(link, scheme, samples)[:TIMES]
        lost = np.logaddexp(0, (2 * bits_of(sent) - 1) * llrs).sum(axis=1) / np.log(2)
        assert np.sum(lost > 0.1) <= len(damage) + 4 * bursts + 4


@pytest.mark.spec("ADA-17")
def test_rows_that_were_dropped_cost_a_few_symbols():
    link = exponential(250)
    scheme, sent, samples = damaged(link, {0: 1}, 1)
    rest = np.delete(np.arange(TIMES), np.s_[300:400])
    assert np.sum(scheme.detect(samples[rest], noise_power=link.noise_power) != sent[rest]) <= 4


@pytest.mark.spec("ADA-1", "ADA-14")
def test_the_twins_meet_damage_alike():
    link = exponential(150)
    scheme, _, samples = damaged(link, {20: 30, 50: 2, 70: 0, 71: 0, 72: 0}, 1)
    prior, z = prior_of(scheme), np.mean(abs(samples[None, :100]) ** 2, axis=2)
    (decided,) = _kernel.Receiver.detect_frames(prior, z, [True])
    assert np.array_equal(decided, detect_frame(prior, z[0], True))
    llrs = _kernel.Receiver.frame_llrs(prior, z, [True]).reshape(-1, 2)
    assert llrs == pytest.approx(frame_llrs(prior, z[0], True), abs=0.02)


@pytest.mark.spec("ADA-18")
@pytest.mark.parametrize("times", [16, 32, 147])
def test_a_record_too_short_to_learn_from_gets_a_warning(times):
    link = exponential(40, 20)
    scheme, _, samples = damaged(link, {0: 1}, 1)
    with pytest.warns(nc.NcsimoWarning, match=f"only {times} symbols.*send 148 or more"):
        scheme.detect(samples[:times], noise_power=link.noise_power)
    with pytest.warns(nc.NcsimoWarning, match="send 148 or more"):
        nc.demodulate(link, scheme, samples[:times])
    scheme.detect(samples[:148], noise_power=link.noise_power)


@pytest.mark.spec("ADA-18")
def test_a_short_record_is_no_fault_where_nothing_is_learned():
    link = exponential(40, fading="symbol")
    scheme, _, samples = damaged(link, {0: 1}, 1)
    assert len(scheme.detect(samples[:16], noise_power=link.noise_power)) == 16
