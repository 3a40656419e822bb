"""Records as radios leave them, made in plain numpy: each is decided well, or gets a warning."""

import re
import warnings
from functools import cache

import numpy as np
import pytest
from scipy import signal, stats

import ncsimo as nc
from ncsimo.model.recording import Expected, sample_energies

M, T = 200, 600
LINK = nc.Link(nc.Channel.exponential(taps=4, decay=2), M, 6)
NOISE = LINK.noise_power
SYMBOLS = np.random.default_rng(0).integers(4, size=T)
ADC = {"gain": 900, "noise_power": 900 * NOISE}


@cache
def scheme_of(method):
    return nc.design(LINK, 4, method)


def gaussian(*shape, seed):
    return np.random.default_rng(seed).normal(size=(*shape, 2)).view(complex)[..., 0] / 2**0.5


def record(scheme, lead=0):
    amplitudes = np.pad(np.sqrt(scheme.energies)[SYMBOLS], (lead, 8))
    recent = np.stack([np.roll(amplitudes, tap) for tap in range(4)], 1)
    taps = gaussian(4, M, seed=1) * np.sqrt(LINK.channel.powers)[:, None]
    return recent @ taps + silence(len(recent), seed=2)


def silence(times, seed=3):
    return gaussian(times, M, seed=seed) * NOISE**0.5


def scaled(y, place, factor):
    y = y.copy()
    y[place] *= factor
    return y


def turned(y, cycles):
    return y * np.exp(2j * np.pi * cycles * np.arange(len(y)))[:, None]


def high_passed(y):
    return signal.lfilter([1, -1], [1, -0.98], y, axis=0)


def interleaved(y):
    return np.round(30 * y.view(float)).astype(np.int16)


def listed(text):
    numbers = [int(each) for each in re.findall(r"\d+", re.search(r"\[(.*?)\]", text)[1])]
    return range(numbers[0], numbers[-1] + 1) if "..." in text else numbers


def overwritten(y, text):
    y, rows = y.copy(), list(listed(text))
    y[rows] = y[100 : 100 + len(rows)]
    return y


def paired(y, _):
    return (y[:, ::2] + 1j * y[:, 1::2]).reshape(-1, M)


def without_antennas(y, text):
    return np.delete(y, list(listed(text)), axis=1)


def without_offset(damage):
    return lambda y, _: y - damage(silence(1000)).mean(axis=0)


def offset(y):
    return y + 0.56


def own_offsets(y):
    return y + 0.4 * gaussian(M, seed=4)


def unsigned(y):
    return 30 * y + 127.4 * (1 + 1j)


# The damage, the cause that is named, the remedy as the warning gives it, and the keywords.
# With no remedy the record has to be made again.
DAMAGE = {
    "a loud row": (lambda y: scaled(y, 300, 10), r"rows \[300\] are far louder", overwritten),
    "a spike": (lambda y: y + 20 * (np.arange(len(y)) == 9)[:, None], "far louder", overwritten),
    "a transient": (lambda y: scaled(y, slice(4), 30), "transient", overwritten),
    "a dropped buffer": (lambda y: scaled(y, slice(400, 404), 0), "dropped", overwritten),
    "I and Q in turn": (interleaved, "are real", paired, ADC),
    "I and Q in rows": (lambda y: interleaved(y).reshape(-1, M), "are real", paired, ADC),
    "the real part": (np.real, "Q was lost", None),
    "magnitudes": (np.abs, "like energies", None),
    "the mean removed": (lambda y: y - y.mean(0), "mean has been removed", None),
    "a DC blocker": (high_passed, "high-pass", None),
    "an offset": (offset, "DC offset", without_offset(offset)),
    "each antenna's offset": (own_offsets, "DC offset", without_offset(own_offsets)),
    "an unsigned ADC": (unsigned, r"centre.*about 12\d\+12\dj", without_offset(unsigned), ADC),
    "the same, with its energy as gain": (unsigned, "centre", None, ADC | {"gain": 3.36e4}),
    "a loud antenna": (lambda y: scaled(y.T, 7, 10).T, r"antennas \[7\]", without_antennas),
    "dead antennas": (lambda y: scaled(y.T, slice(16), 0).T, "dead", without_antennas),
    "clipped": (lambda y: y.view(float).clip(-1.5, 1.5).view(complex), "clipped at 1.5", None),
    "limited": (lambda y: y / np.maximum(abs(y) / 2, 1), "clipped at 2", None),
    "transposed": (np.transpose, "transposed", lambda y, _: y.T),
    "transposed, turning": (lambda y: turned(y, 1e-3).T, "transposed", lambda y, _: y.T),
}


def decided(scheme, y, lead=0, **keywords):
    """The errors, and the warnings."""
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        found = scheme.detect(y, **{"noise_power": NOISE} | keywords)[lead:][:T]
    return np.sum(found != SYMBOLS[: len(found)]), [str(each.message) for each in seen]


@pytest.fixture(params=["optimal", "adaptive"])
def scheme(request):
    return scheme_of(request.param)


@pytest.mark.spec("REC-1")
@pytest.mark.parametrize("name", DAMAGE)
def test_the_cause_is_named_and_the_remedy_works(scheme, name):
    damage, cause, remedy, keywords = (*DAMAGE[name], {})[:4]
    y = damage(record(scheme))
    _, (text,) = decided(scheme, y, **keywords)
    assert re.search(cause, text)
    if remedy:
        errors, said = decided(scheme, remedy(y, text), **keywords)
        assert (said, errors <= 6) == ([], True), errors


@pytest.mark.spec("REC-1")
@pytest.mark.parametrize(
    ("method", "lead", "gain"),
    [
        *(("optimal", lead, None) for lead in (150, 600)),
        *(("optimal", 0, gain) for gain in (0.6, 1.8)),
        *(("adaptive", 3000, None), ("adaptive", 0, 1e-3), ("adaptive", 0, 10)),
    ],
)
def test_the_advised_gain_works(method, lead, gain):
    scheme = scheme_of(method)
    y = record(scheme, lead)
    _, (text,) = decided(scheme, y, lead, gain=gain or np.mean(abs(y) ** 2) - NOISE)
    errors, said = decided(scheme, y, lead, gain=float(text.split("perhaps ")[1]))
    assert (said, errors <= 6) == ([], True), errors


@pytest.mark.spec("REC-2")
@pytest.mark.parametrize(
    "change",
    [
        lambda y: y,
        lambda y: scaled(y, slice(200), 0),
        lambda y: np.vstack([y, silence(500), 0 * silence(50)]),
        lambda y: turned(y, 0.01),
        lambda y: high_passed(turned(y, 0.2)),  # the remedy for a DC blocker
    ],
)
def test_what_does_no_harm_gets_no_warning(scheme, change):
    errors, said = decided(scheme, change(record(scheme, 200)), 200)
    assert (said, errors <= 6) == ([], True), errors


@pytest.mark.parametrize(
    "effects",
    [
        {"doppler": 0.01},
        {"doppler": 0.2},
        {"fading": "symbol"},
        {"correlation": nc.Correlation.local_scattering(10)},
    ],
)
def test_a_transposed_record_shows_on_other_channels(effects):
    link, scheme = nc.Link(nc.Channel.exponential(4, 2, **effects), M, 6), scheme_of("optimal")
    _, (text,) = decided(scheme, nc.transmit(link, scheme.modulate(SYMBOLS), seed=1).T)
    assert "transposed" in text


def test_a_warning_does_not_say_that_right_decisions_are_wrong():
    scheme = scheme_of("adaptive")
    errors, (text,) = decided(scheme, record(scheme), gain=0.2)
    assert (errors, text.split(":")[0]) == (0, "the decisions may be wrong")


def clean_record(seed):
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    correlation = pick(
        None,
        None,
        nc.Correlation.exponential(pick(0.5, 0.9, 0.99)),
        nc.Correlation.local_scattering(pick(2, 10), angle_deg=pick(0, 30)),
    )
    shift = pick(1e-4, 1e-3, 0.01, 0.048, 0.2, 0.38)
    effects = pick({}, {}, {"fading": "symbol"}, {"doppler": shift}) | {"correlation": correlation}
    powers = pick([1], [1, 1], np.exp(-np.arange(4)), np.exp(-0.1 * np.arange(16)), None)
    if powers is None:
        sampling = {"symbol_rate": 5e6, "pulse": nc.RaisedCosine(0.25)}
        name, spread = pick("TDL-A", "TDL-D"), pick(1e-7, 3e-7)
        channel = nc.Channel.standard(name, delay_spread=spread, **sampling, **effects)
    else:
        channel = nc.Channel(powers, k_factor_db=pick(None, None, 0, 9, 30), **effects)
    link = nc.Link(channel, 2 ** rng.integers(8), pick(-10, 0, 6, 6, 20, 40, np.inf))
    energies = np.array(pick([0, 2], [0, 0.22, 1, 2.78], np.arange(8) ** 2 / 17.5, [0.4, 1.6]))
    amplitudes = rng.choice(np.sqrt(energies), pick(16, 40, 100, 300, 600))
    padding = pick((0, 0), (0, 8), (5, 5), (200, 0), (300, 300))
    y = turned(nc.transmit(link, np.pad(amplitudes, padding), seed=seed), pick(0, 0, 1e-3, 0.03))
    return y, link.noise_power, 1, Expected(energies, (1, 1), link.antennas)


@pytest.mark.spec("REC-3")
@pytest.mark.parametrize("records", [300, pytest.param(8000, marks=pytest.mark.slow)])
def test_clean_records_get_no_warning(records):
    """The records are fixed. The long run shows a rate under 1e-3 with 95 % confidence."""
    alarms = []
    for seed in range(records):
        given = clean_record(seed)
        with warnings.catch_warnings(record=True) as seen:
            warnings.simplefilter("always")
            sample_energies(*given)
        alarms += [(seed, str(each.message)) for each in seen]
    print(len(alarms), "of", records, alarms)
    assert len(alarms) < max(stats.binom.ppf(0.05, records, 1e-3), 1), alarms


@pytest.mark.spec("REC-1")
@pytest.mark.parametrize("name", ["the real part", "an offset", "a loud antenna", "clipped"])
def test_demodulate_makes_the_same_check(scheme, name):
    damage, cause, *_ = DAMAGE[name]
    nc.demodulate(LINK, scheme, record(scheme, 200))
    with pytest.warns(nc.NcsimoWarning, match=cause):
        nc.demodulate(LINK, scheme, damage(record(scheme)))


def test_a_faint_record_does_not_pass_for_silence(scheme):
    _, (text,) = decided(scheme, 0.45 * record(scheme))
    assert "below noise_power" in text
