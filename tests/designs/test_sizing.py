import math
import pickle

import numpy as np
import pytest
from scipy.special import log_ndtr

import ncsimo as nc
from ncsimo._errors import UnreachableTargetError
from ncsimo.designs.linear_sizing import AntennaSearch, Trial, size_exactly
from ncsimo.designs.simulated_sizing import Goal

CHANNEL = nc.Channel([3, 1])


def size_link(channel, *need, model="exact", precision=None, seed=0, **options):
    *numbers, method = need
    return size_exactly(Goal(method, channel, *numbers, precision, None, options), model, seed)


@pytest.mark.spec("SIZ-1")
@pytest.mark.parametrize(
    ("decay", "method", "model", "expected"),
    [
        (1, "paper", "paper", 76),
        (2, "paper", "paper", 91),
        (2, "pam", "exact", 328),
        pytest.param(1, "paper", "exact", 1333, marks=pytest.mark.slow),
        pytest.param(1, "pam", "exact", 2039, marks=pytest.mark.slow),
        pytest.param(2, "paper", "exact", 406, marks=pytest.mark.slow),
        pytest.param(1, "optimal", "exact", 408, marks=pytest.mark.slow),
        pytest.param(2, "optimal", "exact", 159, marks=pytest.mark.slow),
    ],
)
def test_known_counts(decay, method, model, expected):
    channel = nc.Channel.exponential(4, decay)
    found = nc.required_antennas(channel, 6, 4, 1e-4, method, model=model, equalizer_length=4)
    assert found <= expected if method == "optimal" else found == expected


@pytest.mark.filterwarnings("ignore::ncsimo.MergedLevelsWarning")
@pytest.mark.spec("SIZ-1")
@pytest.mark.parametrize(
    ("method", "snr_db", "target"),
    [("optimal", 6, 1e-3), ("optimal", -10, 0.45), ("pam", math.inf, 1e-200), ("paper", 0, 0.3)],
)
def test_one_antenna_fewer_misses(method, snr_db, target):
    def ser(antennas):
        link = nc.Link(CHANNEL, antennas, snr_db)
        return nc.ser(link, nc.design(link, 3, method, equalizer_length=3)).ser

    antennas = nc.required_antennas(CHANNEL, snr_db, 3, target, method, equalizer_length=3)
    assert type(antennas) is int
    assert ser(antennas) <= target < ser(antennas - 1)


@pytest.mark.spec("SIZ-3")
def test_where_patterns_are_sampled_the_range_covers_the_true_count():
    channel = nc.Channel.exponential(6, 1)
    sizings = [
        size_link(channel, 0, 4, 1e-4, "pam", equalizer_length=8, precision=0.05, seed=seed)
        for seed in range(16)
    ]
    near = sizings[0].antennas + np.array([30, -30])
    logs = [
        nc.ser(nc.Link(channel, int(count), 0), sizings[0].scheme, precision=0.002).log10_ser
        for count in near
    ]
    true = math.ceil(np.interp(-4, logs, near))
    assert all(each.antennas_high < 1.03 * each.antennas_low for each in sizings)
    # False alarms at a coverage of 95 %: 1e-3.
    assert sum(each.antennas_low <= true <= each.antennas_high for each in sizings) >= 12


@pytest.mark.spec("SIZ-3")
def test_where_patterns_are_sampled_a_new_design_confirms_the_sizing():
    channel = nc.Channel.exponential(6, 1)
    antennas, low, high, _, result, _ = size_link(
        channel, 0, 4, 1e-4, "optimal", equalizer_length=8
    )
    assert result.low < result.ser <= 1e-4
    assert low <= antennas <= high
    link = nc.Link(channel, antennas, 0)
    again = nc.ser(link, nc.design(link, 4, equalizer_length=8))
    assert again.ser == pytest.approx(1e-4, rel=0.04)


@pytest.mark.spec("SIZ-4")
@pytest.mark.parametrize("method", ["pam", "optimal"])
def test_a_default_length_that_limits_the_result_is_named_with_one_that_would_do(method):
    channel, message = nc.Channel([2, 1]), r"length of \d+ limits this result: .* of (\d+)"
    with pytest.warns(nc.ResidualInterferenceWarning, match=message) as caught:
        short = nc.required_antennas(channel, 10, 4, 1e-6, method, precision=0.05)
    length = int(str(caught[0].message).split()[-1])
    longer = size_link(channel, 10, 4, 1e-6, method, equalizer_length=length, precision=0.05)
    assert longer.antennas < 0.95 * short
    assert longer.note == ""
    with pytest.warns(nc.ResidualInterferenceWarning, match=message):
        nc.design(nc.Link(channel, short, 10), 4, method)


def test_the_adaptive_receiver_s_count_carries_its_range():
    count = nc.required_antennas(CHANNEL, 6, 2, 0.03, "Adaptive", seed=1, precision=0.3)
    assert count.low <= count <= count.high
    copy = pickle.loads(pickle.dumps(count))
    assert (copy, copy.low, copy.high, str(copy)) == (count, count.low, count.high, f"{count:d}")


def test_the_result_is_the_exact_ser_though_the_paper_s_model_chose_the_array():
    antennas, _, _, scheme, result, _ = size_link(CHANNEL, 6, 4, 1e-3, "pam", model="paper")
    assert result == nc.ser(nc.Link(CHANNEL, antennas, 6), scheme)
    assert result.ser > 2e-3


def test_one_antenna_can_be_enough():
    assert nc.required_antennas(CHANNEL, 10, 2, 0.6) == 1


@pytest.mark.parametrize("answer", [1, 2, 37, 5000, 999_999, 10**6, 10**6 + 1])
@pytest.mark.parametrize(("shape", "most_trials"), [("smooth", 8), ("floor", 25), ("step", 60)])
def test_the_search_needs_few_trials_and_always_ends(answer, shape, most_trials):
    curve = {
        "smooth": lambda antennas: log_ndtr(-4 * math.sqrt(antennas / answer)),
        "floor": lambda antennas: np.logaddexp(-9, -11 * math.sqrt(antennas / answer)),
        "step": lambda antennas: -20.0 if antennas >= answer else -1.0,
    }[shape]
    trials = []
    target = -10 if shape == "step" else curve(answer - 0.4)
    found = AntennaSearch(target, 4, 10**6).run(lambda m: trials.append(m) or Trial(curve(m)))
    assert found == (answer if answer <= 10**6 else None)
    assert len(set(trials)) == len(trials) <= most_trials


@pytest.mark.spec("SIZ-2")
@pytest.mark.parametrize("method", ["pam", "optimal"])
@pytest.mark.parametrize(
    ("powers", "snr_db", "cause"), [([1, 1], 20, "residual interference"), ([1], -30, "noise")]
)
def test_an_unreachable_target_gives_the_floor_and_its_cause(method, powers, snr_db, cause):
    link = nc.Link(nc.Channel(powers), 10**6, snr_db)
    with pytest.raises(UnreachableTargetError, match=f"out of reach .*because .*{cause}") as caught:
        nc.required_antennas(link.channel, snr_db, 2, 1e-6, method, equalizer_length=1)
    floor = nc.ser(link, nc.design(link, 2, method, equalizer_length=1)).ser
    assert f"floor of {floor:.2e}" in str(caught.value)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"channel": [1]}, TypeError, "channel must be a Channel"),
        ({"snr_db": math.nan}, ValueError, "snr_db"),
        ({"levels": 1}, ValueError, "levels must be"),
        ({"target_ser": 0}, ValueError, "target_ser must be above 0 and below 1, got 0"),
        ({"target_ser": 1}, ValueError, "target_ser must be above 0 and below 1, got 1"),
        ({"method": "qam"}, ValueError, "method must be one of"),
        ({"model": "statistic"}, ValueError, "model must be one of"),
        ({"precision": 1}, ValueError, "precision must be"),
        ({"seed": -1}, ValueError, "seed must be"),
        ({"method": "adaptive", "equalizer_length": 4}, ValueError, "length does not apply"),
        ({"method": "adaptive", "model": "paper"}, ValueError, "sized by simulation"),
        ({"equalizer_length": 0}, ValueError, "equalizer_length must be"),
        ({"channel": nc.Channel([1]), "snr_db": math.inf}, ValueError, "flat channel"),
    ],
)
def test_bad_input(arguments, error, message):
    with pytest.raises(error, match=message) as caught:
        nc.required_antennas(
            **{"channel": CHANNEL, "snr_db": 6, "levels": 4, "target_ser": 1e-3, **arguments}
        )
    assert not isinstance(caught.value, UnreachableTargetError)
