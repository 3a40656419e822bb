"""A user's gains and frequency responses, against the defining formulas, and the slips."""

import gc
import json
import pickle
import tracemalloc

import numpy as np
import pytest

import ncsimo as nc
from ncsimo._value import record
from ncsimo.model import draws as draws_module
from ncsimo.model.channel import channel_from, draws_of, without_data
from ncsimo.model.statistics import statistics_of

RATE, PULSE = 5e6, nc.RaisedCosine(0.25)
RNG = np.random.default_rng(0)
GAINS = RNG.normal(size=(40, 16, 5, 2)) @ [1, 1j] * np.exp(-np.arange(5) / 3)
DELAYS = RNG.uniform(0, 3 / RATE, (40, 5))
SPACING = 30e3
FREQUENCIES = (np.arange(256) - 128) * SPACING
RESPONSES = GAINS @ np.exp(-2j * np.pi * DELAYS[..., None] * FREQUENCIES)


def timed(gains=GAINS, delays=DELAYS, **keywords):
    keywords = {"symbol_rate": RATE, "pulse": PULSE} | keywords
    return nc.Channel.from_draws(gains, delays=delays, **keywords)


def sounded(responses=RESPONSES, **keywords):
    keywords = {"subcarrier_spacing": SPACING, "symbol_rate": RATE, "pulse": PULSE} | keywords
    return nc.Channel.from_frequency_responses(responses, **keywords)


def taps(channel):
    draws = draws_of(channel)
    return draws.gains(draws.antennas, range(draws.count))


def sampled(draw, instants, delays):
    """One draw behind the raised cosine, at `instants` in symbols."""
    x = np.subtract.outer(instants, delays * RATE)
    return np.sinc(x) * np.cos(np.pi * 0.25 * x) / (1 - (0.5 * x) ** 2 + 1e-300) @ GAINS[draw].T


@pytest.mark.spec("DRW-1")
def test_taps_as_given_under_each_normalization():
    powers = np.sum(abs(GAINS) ** 2, axis=(1, 2), keepdims=True) / 16
    for normalize, power in ((False, 1), (True, powers.mean()), ("draw", powers)):
        channel = nc.Channel.from_draws(GAINS, normalize=normalize)
        expected = GAINS.mT / np.sqrt(power)
        assert taps(channel) == pytest.approx(expected, rel=1e-13)
        for antennas in (16, 3):
            grams = (expected[..., :antennas] @ expected[..., :antennas].conj().mT).real / antennas
            assert draws_of(channel).grams(antennas, range(40)) == pytest.approx(grams)
            if antennas == 16:
                assert channel.covariance == pytest.approx(grams.mean(axis=0))
                assert channel.powers == pytest.approx(grams.mean(axis=0).diagonal())


@pytest.mark.spec("DRW-2")
def test_a_timing_counts_from_each_draws_earliest_path():
    found = taps(timed(pulse=nc.RaisedCosine(0.25, timing=0.3), normalize=False))
    instants = np.arange(-6, 10) + 0.3
    for draw, delays in enumerate(DELAYS):
        assert found[draw] == pytest.approx(
            sampled(draw, instants, delays - delays.min()), abs=1e-12
        )


@pytest.mark.spec("DRW-2")
def test_each_draw_is_sampled_at_its_best_instant():
    found, instants = taps(timed(normalize=False)), np.arange(-32, 224) / 64 + 1e-9
    powers = np.sum(abs(found) ** 2, axis=2)
    strongest = powers[0].argmax()
    assert np.all(powers.argmax(axis=1) == strongest)
    for draw, delays in enumerate(DELAYS):
        late = delays - delays.min()
        best = instants[np.argmax(np.sum(abs(sampled(draw, instants, late)) ** 2, axis=1))]
        lags = np.arange(powers.shape[1]) - strongest
        assert found[draw] == pytest.approx(sampled(draw, best + lags, late), abs=1e-5)
        assert best + lags[0] < -5
        assert best + lags[-1] >= late.max() * RATE + 6 - 1e-6


@pytest.mark.spec("DRW-2")
def test_with_no_pulse_the_paths_of_a_tap_add_up():
    found = taps(timed(delays=np.array([0, 0.4, 0.5, 1.2, 3]) / RATE, pulse=None, normalize=False))
    a, b, c, d, e = GAINS.transpose(2, 0, 1)
    assert found == pytest.approx(np.stack([a + b, c + d, 0 * a, e], axis=1))


@pytest.mark.spec("DRW-3")
@pytest.mark.parametrize("subcarriers", [256, 255])
def test_a_frequency_response_gives_the_taps_of_its_paths(subcarriers):
    pulse = nc.RaisedCosine(0.25, timing=0.3)
    found = taps(sounded(RESPONSES[..., -subcarriers:], pulse=pulse, normalize=False))
    instants = np.arange(-20, 30) + 0.3
    expected = np.array([sampled(draw, instants, delays) for draw, delays in enumerate(DELAYS)])
    first = np.argmax(abs(expected[0, :, 0])) - np.argmax(abs(found[0, :, 0]))
    assert instants[first] < -6
    assert instants[first + found.shape[1]] > 9
    assert found == pytest.approx(expected[:, first:][:, : found.shape[1]], abs=1e-4)


@pytest.mark.spec("DRW-3")
@pytest.mark.parametrize("offset", [0, -1e-6, 20e-6])
def test_a_response_is_synchronized_whatever_its_delay(offset):
    ours, theirs = sounded(RESPONSES * np.exp(-2j * np.pi * FREQUENCIES * offset)), timed()
    around = (each.powers[each.powers.argmax() - 4 :][:9] for each in (ours, theirs))
    assert next(around) == pytest.approx(next(around), abs=1e-3)
    assert len(ours.powers) < 30


def padded(gain, delay):
    gains = np.concatenate([GAINS, np.full((40, 16, 2), gain)], axis=2)
    return gains, np.column_stack([DELAYS, np.full((40, 2), delay)])


@pytest.mark.spec("DRW-4")
@pytest.mark.parametrize(
    ("gains", "delays"),
    [
        (GAINS.astype(np.complex64), DELAYS.astype(np.float32)),
        (np.asfortranarray(GAINS).astype(">c16"), DELAYS + 1e-3),
        (GAINS.tolist(), DELAYS.tolist()),
        padded(0, -1),
        padded(0, 0),
        padded(0, 0.5),
        padded(np.nan, np.nan),
        padded(1, -1),
        (np.ma.masked_equal(padded(1, 1e-7)[0], 1), padded(1, 1e-7)[1]),
        (padded(1, 1e-7)[0], np.ma.masked_equal(padded(1, 1e-7)[1], 1e-7)),
        (GAINS.reshape(40, 1, 16, 1, 1, 5, 1), DELAYS.reshape(40, 1, 1, 5)),
        (GAINS.reshape(40, 1, 1, 1, 16, 5, 1), DELAYS.reshape(40, 1, 1, 5)),
        (GAINS.reshape(40, 1, 16, 1, 1, 5), DELAYS.reshape(40, 1, 1, 5)),
        (GAINS.swapaxes(0, 1).reshape(1, 16, 40, 1, 5, 1), DELAYS.reshape(1, 40, 5)),
    ],
)
def test_arrays_as_their_makers_save_them(gains, delays):
    assert taps(timed(gains, delays)) == pytest.approx(taps(timed()), abs=3e-6)


@pytest.mark.spec("DRW-4")
@pytest.mark.parametrize("shape", [(16, 5), (1, 1, 16, 1, 1, 5, 1), (1, 16, 1, 1, 5, 1)])
def test_one_draw(shape):
    assert timed(GAINS[0].reshape(shape), DELAYS[0]) == timed(GAINS[:1], DELAYS[:1])


def test_sionnas_flat_channel_and_frequency_response_keep_their_axes():
    flat = nc.Channel.from_draws(GAINS[..., 0].reshape(40, 1, 16, 1, 1, 1, 1))
    assert taps(flat).shape == (40, 1, 16)
    assert sounded(RESPONSES.reshape(40, 1, 16, 1, 1, 1, 256)) == sounded()


@pytest.mark.spec("DRW-5")
def test_a_record_holds_a_hash_of_all_that_was_given():
    changed = GAINS.copy()
    changed[17, 3] *= 1j  # which leaves every Gram matrix as it is
    channels = [timed(), timed(changed), timed(GAINS[::-1], DELAYS[::-1]), timed(normalize="draw")]
    channels += [timed(delays=DELAYS * 1.001), nc.Channel.from_draws(GAINS), sounded()]
    records = [json.loads(json.dumps(record(channel))) for channel in channels]
    assert len({each["draws"]["sha256"] for each in records}) == len(channels)
    assert list(map(channel_from, records)) == channels
    assert timed(GAINS.copy()) == channels[0]


def test_a_light_channel_finds_its_data_while_that_is_alive():
    channel = nc.Channel.from_draws(GAINS * 1.234)
    light, data = pickle.dumps(without_data(channel)), pickle.dumps(draws_of(channel))
    assert len(light) < 1500 < len(data)
    del channel
    gc.collect()
    nc.Link(pickle.loads(light), 16, 6)
    with pytest.raises(ValueError, match="only the hash"):
        draws_of(pickle.loads(light))
    kept = pickle.loads(data)
    assert draws_of(pickle.loads(light)) is kept


def test_a_small_array_is_copied():
    gains = GAINS.copy()
    channel = nc.Channel.from_draws(gains, normalize=False)
    gains[:] = 0
    assert np.array_equal(taps(channel), GAINS.mT)


@pytest.mark.spec("DRW-6")
def test_a_large_array_is_not_copied_and_a_change_to_it_is_noticed(monkeypatch):
    gains = np.tile(GAINS.astype(np.complex64), (25, 64, 1))
    delays = np.tile(DELAYS, (25, 1))
    monkeypatch.setattr(draws_module, "LARGE", 10**5)
    tracemalloc.start()
    channel = timed(gains, delays)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < gains.nbytes / 2
    expected = draws_of(timed()).grams(7, range(40))
    assert draws_of(channel).all_grams(7)[-40:] == pytest.approx(expected, abs=1e-5)
    gains *= 2
    with pytest.raises(ValueError, match="has changed"):
        draws_of(channel).grams(8, range(40))


def test_the_designs_statistics_have_the_draws_spread():
    # Each of 8 independent antennas is there 4 times.
    gains = np.repeat(RNG.normal(size=(1000, 8, 3, 2)) @ [1, 1j] * [1, 0.6, 0.3], 4, axis=1)
    statistics = statistics_of(nc.Channel.from_draws(gains))
    assert statistics.effective_antennas(32) == pytest.approx(8, rel=0.15)
    values, counts, _ = statistics.antenna_modes(32)
    assert (counts.sum(), values @ counts) == pytest.approx((32, 32))
    assert statistics_of(nc.Channel.from_draws(gains[0])).effective_antennas(32) == 32


def with_entry(value, place):
    gains = GAINS.copy()
    gains[place] = value
    return gains


GUARDED = RESPONSES * (abs(FREQUENCIES) < 3.5e6)


@pytest.mark.spec("DRW-7")
@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: timed(abs(GAINS)), "only real numbers"),
        (lambda: timed(with_entry(0, 7)), "draw 7 has no power"),
        (lambda: timed(delays=np.where(np.arange(40)[:, None] == 9, -1, DELAYS)), "draw 9 has no"),
        (lambda: timed(with_entry(np.nan, (3, 2, 1))), "finite.*draw 3, at antenna 2"),
        (lambda: timed(GAINS.mT), "order of the axes"),
        (lambda: timed(delays=DELAYS.T), "order of the axes"),
        (lambda: timed(GAINS.reshape(40, 4, 4, 5)), r"\(40, 4, 4, 5\): pick one link"),
        (lambda: timed(GAINS.reshape(10, 1, 16, 4, 1, 5, 1)), "pick one link"),
        (lambda: timed(GAINS.reshape(1, 1, 16, 1, 1, 5, 40)), "40 time steps"),
        (lambda: timed(GAINS[0, :, 0]), r"got the shape \(16,\)"),
        (lambda: timed([GAINS[0], GAINS[1, :, :3]]), "pad the shorter draws"),
        (lambda: timed(delays=[DELAYS[0], DELAYS[1, :3]]), "delays must.*pad the shorter draws"),
        (lambda: timed(correlation=np.eye(16)), "correlation cannot go with"),
        (lambda: timed(delays=DELAYS * 1e9), "check the unit of the delays"),
        (lambda: timed(symbol_rate=5), "for 5 MHz write 5e6"),
        (lambda: timed(symbol_rate=None), "need a symbol_rate"),
        (lambda: timed(delays=None), "pulse needs delays"),
        (lambda: timed(doppler=1e-4), "doppler cannot go with"),
        (lambda: timed(normalize="each"), "normalize must be one of 'draw'"),
        (lambda: timed(np.broadcast_to(1j, (10**6, 128, 24))), "take a part of the draws"),
        (lambda: nc.Channel.from_draws(np.ones((9, 4, 300), complex)), "subcarrier_spacing"),
        (lambda: nc.Link(timed(), 17, 6), "antennas must be 16 at most"),
        (lambda: sounded(symbol_rate=7e6), r"must fit.* symbol_rate of 6\.144e\+06 at most"),
        (lambda: sounded(subcarrier_spacing=30), "subcarrier_spacing is in hertz"),
        (lambda: sounded(symbol_rate=5), "too few subcarriers"),
        (lambda: sounded(pulse=None), "need a pulse"),
        (lambda: sounded(np.fft.ifftshift(GUARDED, axes=2)), "fftshift"),
        (lambda: sounded(np.fft.ifftshift(RESPONSES, axes=2)), "jumps at the middle.*fftshift"),
    ],
)
def test_slips_are_named(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()


NOISE = RNG.normal(size=(*RESPONSES.shape, 2)) @ [1, 1j]
SHADOWED = GAINS * 10 ** RNG.uniform(-1, 1, (40, 1, 1))


@pytest.mark.spec("DRW-7")
@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: timed(SHADOWED), "deep fades.*normalize='draw'"),
        (lambda: nc.Channel.from_draws(GAINS.mT), "order of the axes is in doubt"),
        (lambda: nc.Channel.from_draws(GAINS.transpose(1, 2, 0)), "order of the axes"),
        (lambda: nc.Channel.from_draws(GAINS[..., 0]), "order of the axes"),
        (lambda: nc.Channel.from_draws(RESPONSES[..., :64]), "need a subcarrier_spacing"),
        (lambda: nc.Channel.from_draws(GAINS, symbol_rate=RATE), "symbol_rate has no effect"),
        (lambda: sounded(RESPONSES + NOISE), r"noise floor.*floor_db=\d+"),
        (lambda: sounded(NOISE), "last axis is the subcarriers'"),
    ],
)
def test_doubts_get_a_warning(make, cause):
    with pytest.warns(nc.NcsimoWarning, match=cause):
        make()


def test_the_advised_symbol_rate_fits():
    pulse = nc.RaisedCosine(0.35)  # 7.68 MHz over 1.35 is 5.688889 MHz
    with pytest.raises(ValueError, match=r"symbol_rate of 5\.68888e\+06 at most"):
        sounded(symbol_rate=7e6, pulse=pulse)
    sounded(symbol_rate=5.68888e6, pulse=pulse)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("tap", range(1, 9))
def test_a_delay_of_half_a_symbol_rounds_up_in_any_precision(tap, dtype):
    delays = np.array([0, (tap - 0.5) * 1e-7], dtype)
    channel = nc.Channel.from_draws(GAINS[..., :2], delays=delays, symbol_rate=1e7)
    assert list(np.flatnonzero(channel.powers)) == [0, tap]


def test_the_remedies_work():
    assert np.trace(draws_of(timed(SHADOWED, normalize="draw")).all_grams(16)[0]) == pytest.approx(
        1
    )
    assert len(sounded(RESPONSES + NOISE, floor_db=15).powers) < 25
    assert sounded(GUARDED * (FREQUENCIES != 0)).powers.max() == pytest.approx(
        sounded().powers.max(), rel=0.02
    )


@pytest.mark.parametrize("draws", [1, 3, 50])
def test_fading_alone_casts_no_doubt_on_the_axes(draws):
    for gains in np.random.default_rng(1).normal(size=(20, draws, 48, 2, 2)) @ [1, 1j]:
        nc.Channel.from_draws(gains)  # a warning would be an error
