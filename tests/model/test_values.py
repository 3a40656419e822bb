"""Channel, Link and Scheme as values."""

import copy
import math
import pickle
import subprocess
import sys

import numpy as np
import pytest

import ncsimo as nc

CHANNEL = nc.Channel.exponential(4, 2)
SCHEME = nc.Scheme([0, 0.5, 2.5], [1.5, -0.5], [0.4, 1.5], delay=1)
VALUES = [
    CHANNEL,
    nc.Channel([3, 1], normalize=False, fading="symbol"),
    nc.Link(CHANNEL, 10, math.inf),
    SCHEME,
    nc.Stop(errors=10),
]


@pytest.mark.parametrize("value", VALUES)
def test_values_pickle_compare_and_hash(value):
    for twin in (pickle.loads(pickle.dumps(value)), copy.deepcopy(value)):
        assert twin == value
        assert hash(twin) == hash(value)
        assert repr(twin) == repr(value)
    assert [other == value for other in VALUES].count(True) == 1


@pytest.mark.parametrize("value", VALUES)
def test_values_are_immutable(value):
    twin = pickle.loads(pickle.dumps(value))
    for name, field in vars(twin).items():
        with pytest.raises(AttributeError):
            setattr(twin, name, field)
        assert not (isinstance(field, np.ndarray) and field.flags.writeable)


def test_a_value_keeps_its_own_copy():
    powers = np.array([0.5, 0.5])
    channel = nc.Channel(powers)
    powers[0] = 9
    assert channel.powers.tolist() == [0.5, 0.5]


def test_arguments_take_what_numpy_users_pass():
    link = nc.Link(nc.Channel(range(1, 3)), np.float32(1e6), np.array(6))
    assert link == nc.Link(nc.Channel(np.array([1, 2], np.uint8)), 10**6, 6.0)
    assert type(link.antennas) is int


@pytest.mark.spec("SIG-6")
def test_normalisation_and_noise_power():
    assert CHANNEL.powers == pytest.approx(np.exp(-2 * np.arange(4)) * 0.864954876799, rel=1e-11)
    assert nc.Channel([1e308, 1e308]).powers.tolist() == [0.5, 0.5]
    assert nc.Channel(CHANNEL.powers) == CHANNEL
    assert nc.Channel([3, 1], normalize=False).powers.tolist() == [3, 1]
    assert nc.Link(CHANNEL, 1, -20).noise_power == pytest.approx(100, rel=1e-12)
    assert nc.Link(CHANNEL, 1, math.inf).noise_power == 0


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda: nc.Channel([1, math.nan]), ValueError, r"finite, got powers\[1\] = nan"),
        (lambda: nc.Channel([0, -3]), ValueError, r"not dB.* powers\[1\] = -3"),
        (lambda: nc.Channel([0, 0]), ValueError, "powers must not all be zero"),
        (lambda: nc.Channel([]), ValueError, "1 to 256 entries, got 0"),
        (lambda: nc.Channel(np.ones(257)), ValueError, "1 to 256 entries, got 257"),
        (lambda: nc.Channel(range(10**15)), ValueError, "1 to 256 entries"),
        (lambda: nc.Channel([[1, 2]]), ValueError, "one-dimensional"),
        (lambda: nc.Channel([1j]), TypeError, "real numbers"),
        (lambda: nc.Channel("1"), TypeError, "real numbers"),
        (lambda: nc.Channel([1], fading="fast"), ValueError, "'block', 'symbol', got 'fast'"),
        (lambda: nc.Channel.exponential(10**9, 1), ValueError, "taps .* to 256"),
        (lambda: nc.Channel.exponential(4, math.nan), ValueError, "decay"),
        (lambda: nc.Link([1], 1, 0), TypeError, "channel must be a Channel"),
        (lambda: nc.Link(CHANNEL, 0, 0), ValueError, "antennas .* 1 to 1,000,000, got 0"),
        (lambda: nc.Link(CHANNEL, 10**6 + 1, 0), ValueError, "antennas .* got 1000001"),
        (lambda: nc.Link(CHANNEL, 10**400, 0), ValueError, "antennas is too large"),
        (lambda: nc.Link(CHANNEL, 2.5, 0), ValueError, "whole number"),
        (lambda: nc.Link(CHANNEL, True, 0), TypeError, "antennas must be a number"),
        (lambda: nc.Link(CHANNEL, 1, math.nan), ValueError, "snr_db .* nan"),
        (lambda: nc.Link(CHANNEL, 1, -math.inf), ValueError, "snr_db .* got -inf"),
        (lambda: nc.Scheme([2, 0], [1], [1]), ValueError, "energies must be in ascending order"),
        (lambda: nc.Scheme([-1, 2], [1], [1]), ValueError, "energies must be 0 or more"),
        (lambda: nc.Scheme([0, 3], [1], [1]), ValueError, "mean .* at most 1.* got 1.5"),
        (lambda: nc.Scheme(np.ones(65), [1], np.ones(64)), ValueError, "2 to 64 entries"),
        (lambda: nc.Scheme([0, 2], np.ones(513), [1]), ValueError, "1 to 512 entries"),
        (lambda: nc.Scheme([0, 2], [0], [1]), ValueError, "equalizer must not be all zeros"),
        (lambda: nc.Scheme([0, 2], [1], [1, 2]), ValueError, "number 1 for 2 energies, got 2"),
        (lambda: nc.Scheme([0, 1, 2], [1], [2, 1]), ValueError, "thresholds .* ascending"),
        (lambda: nc.Scheme([0, 2], [1], [1], delay=-1), ValueError, "delay .* got -1"),
        (lambda: SCHEME.modulate([0, 3]), ValueError, "from 0 to 2, got 3"),
        (lambda: SCHEME.modulate([-1]), ValueError, "from 0 to 2, got -1"),
        (lambda: SCHEME.detect([1, 2], noise_power=0), ValueError, r"\(time, antennas\)"),
        (lambda: SCHEME.detect([[1], [math.nan]], noise_power=0), ValueError, "row 1"),
        (lambda: SCHEME.detect([[1]], noise_power=-1), ValueError, "noise_power"),
    ],
)
def test_bad_input_names_its_cause(make, error, message):
    with pytest.raises(error, match=message):
        make()


@pytest.mark.spec("SIG-7")
def test_detect_undoes_modulate_after_silence():
    powers, noise_power = [0.2, 0.7, 0.1], 0.3
    scheme = nc.design(
        nc.Link(nc.Channel(powers), 4, -10 * math.log10(0.3)), 3, "pam", equalizer_length=12
    )
    symbols = np.random.default_rng(1).integers(3, size=60)
    # Each tap, and the noise, on an antenna of its own: z is then exactly its mean.
    paths = [np.convolve(scheme.modulate(symbols), tap)[:60] for tap in np.diag(np.sqrt(powers))]
    samples = 2j * np.column_stack([*paths, np.full(60, math.sqrt(noise_power))])
    decided = scheme.detect(samples, noise_power=noise_power)
    assert scheme.delay > 0
    assert decided.tolist() == symbols[: 60 - scheme.delay].tolist()


def test_detect_takes_short_records_and_integer_samples():
    assert SCHEME.detect(np.ones((0, 3)), noise_power=0).tolist() == []
    assert SCHEME.detect(np.ones((1, 3)), noise_power=0).tolist() == []
    loud = np.full((2, 2), 200, np.int16)  # its square does not fit 16 bits
    assert nc.Scheme([0, 2], [1], [39_999]).detect(loud, noise_power=0).tolist() == [1, 1]


def test_the_core_loads_no_heavy_library():
    program = """
import sys, ncsimo as nc
link = nc.Link(nc.Channel([1]), 4, 6)
nc.simulate(link, nc.design(link, 2, "pam"))
print(*{"matplotlib", "pandas", "typer", "dask", "scipy.linalg"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == ""


def test_every_public_name_loads():
    assert [getattr(nc, name).__name__ for name in nc.__all__] == nc.__all__
    assert set(nc.__all__) <= set(dir(nc))
