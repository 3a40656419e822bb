import math

import numpy as np
import pytest

import ncsimo as nc
from cases import RUST_ENGINES, pam_case
from ncsimo import _kernel

CASE = pam_case([5, 2, 1], 21, 6, 32)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"engine": "fast"}, ValueError, "engine must be one of 'statistic', .* got 'fast'"),
        ({"stop": 1000}, TypeError, "stop must be a Stop, got 1000"),
        ({"block_length": 0}, ValueError, "block_length .* from 1 to .* got 0"),
        ({"block_length": 1e7, "engine": "reference"}, ValueError, "to 1,000,000"),
        ({"seed": -1}, ValueError, "seed .* got -1"),
        ({"seed": 1.5}, ValueError, "seed .* got 1.5"),
        ({"threads": 0}, ValueError, "threads .* got 0"),
        ({"progress": "yes"}, TypeError, "progress must be True or False"),
    ],
)
def test_bad_arguments(arguments, error, message):
    with pytest.raises(error, match=message):
        nc.simulate(CASE.link, CASE.scheme, **arguments)


@pytest.mark.parametrize(
    "rule",
    [
        {"symbols": 0},
        {"symbols": math.inf},
        {"errors": 2.5},
        {"precision": 0},
        {"precision": 5},
        {"seconds": -1},
        {"seconds": math.nan},
    ],
)
def test_bad_stop_rules(rule):
    with pytest.raises(ValueError, match=next(iter(rule))):
        nc.Stop(**rule)


def test_a_delay_that_the_channel_cannot_reach():
    with pytest.raises(ValueError, match=r"delay must be from 0 to 2 .* got 3"):
        nc.simulate(CASE.link, nc.Scheme([0, 2], [1], [1], delay=3))


def test_an_unknown_vector_path(monkeypatch):
    monkeypatch.setenv("NCSIMO_SIMD", "mmx")
    with pytest.raises(ValueError, match=r"NCSIMO_SIMD must be one of .*'portable', got 'mmx'"):
        nc.simulate(CASE.link, CASE.scheme)


@pytest.mark.parametrize("engine", RUST_ENGINES)
@pytest.mark.parametrize("fading", ["block", "symbol"])
def test_every_limit_at_once(engine, fading):
    link = nc.Link(nc.Channel(np.ones(256), fading=fading), 129, 6)
    scheme = nc.Scheme(np.linspace(0, 2, 64), np.ones(512), np.arange(63) + 610, delay=766)
    result = nc.simulate(link, scheme, engine=engine, stop=nc.Stop(symbols=1), seed=1)
    assert result.ser == pytest.approx(63 / 64, abs=0.03)  # guessing; ten standard errors


@pytest.mark.parametrize("engine", RUST_ENGINES)
@pytest.mark.parametrize(("gain", "weight"), [(1e-9, 1e40), (1e20, 1e-60)])
def test_units_beyond_float32_change_nothing(engine, gain, weight):
    def run(gain, weight):
        channel = nc.Channel(CASE.link.channel.powers * gain, normalize=False)
        link = nc.Link(channel, 21, 6 - 10 * math.log10(gain) if gain < 1 else math.inf)
        scheme = CASE.scheme
        scaled = nc.Scheme(
            scheme.energies, scheme.equalizer * weight, scheme.thresholds * gain * weight
        )
        return nc.simulate(link, scaled, engine=engine, stop=nc.Stop(precision=0.01), seed=1).ser

    ordinary = run(0.5 if gain < 1 else 2, 1)
    assert run(gain, weight) == pytest.approx(ordinary, rel=0.04)  # over five standard errors


@pytest.mark.parametrize(
    "fault",
    [
        {"factor": []},
        {"factor": [[1e308]]},
        {"factor": [[math.nan]]},
        {"factor": [[1.0, 1.0]]},
        {"line_of_sight": []},
        {"modes": [(1.0, 1.0)] * 2},
        {"modes": [(-1.0, 1.0)]},
        {"fading": "shadowed"},
        {"fading": [[1.0], [1.0, 0.0]]},
        {"fading": [[1.0]], "block_length": 2},
        {"energies": [1.0]},
        {"equalizer": []},
        {"thresholds": []},
        {"thresholds": [math.nan]},
        {"antennas": 0},
        {"noise_power": math.nan},
        {"delay": 1},
        {"block_length": 0},
        {"key": b""},
    ],
)
def test_the_kernel_refuses_what_python_should_have(fault):
    arguments = {
        "engine": "statistic",
        "line_of_sight": [0.0],
        "factor": [[1.0]],
        "modes": None,
        "fading": "block",
        "antennas": 1,
        "noise_power": 1.0,
        "energies": [0.0, 2.0],
        "equalizer": [1.0],
        "thresholds": [1.0],
        "delay": 0,
        "block_length": 1,
        "key": bytes(32),
    }
    arguments |= fault

    def named(names):
        return {name: arguments[name] for name in names.split()}

    def run():
        channel = _kernel.Channel(**named("line_of_sight factor fading antennas modes noise_power"))
        receiver = _kernel.Receiver.linear(**named("equalizer thresholds delay"))
        simulator = _kernel.Simulator(
            channel, **named("energies engine block_length key"), measure="ser"
        )
        simulator.run(receiver, [(0, 1)], 0, lambda symbols: False)

    with pytest.raises(ValueError, match="invalid"):
        run()
