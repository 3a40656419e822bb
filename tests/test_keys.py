"""Unequal values never share a key, and a field that nothing serves is refused by name."""

import dataclasses
import inspect
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from scipy.linalg import toeplitz

import ncsimo as nc
from ncsimo._value import record
from ncsimo.model.channel import channel_from
from ncsimo.model.scheme import scheme_from
from ncsimo.simulation.task import ENGINES, Task
from ncsimo.study.store.records import channel_columns, scheme_text

BRIEF = nc.Stop(symbols=100)

# For each argument of each value: what it is in the first task, and then its other values.
ARGUMENTS = {
    nc.Channel: {
        "powers": ([3, 1], [1, 3], [3, 1, 0]),
        "fading": ("block", "symbol"),
        "normalize": (True, False),
        "k_factor_db": (None, 3, 3.01),
        "correlation": (
            None,
            nc.Correlation.exponential(0.5),
            nc.Correlation.exponential(0.501),
            nc.Correlation.local_scattering(10),
            nc.Correlation.local_scattering(10.01),
            nc.Correlation.local_scattering(10, angle_deg=20),
            nc.Correlation.local_scattering(10, spacing=0.4),
            *(nc.Correlation.matrix(toeplitz(rho ** np.arange(8))) for rho in (0.5, 0.51, 0.5j)),
        ),
        "doppler": (0, 1e-7, 1.001e-7),
    },
    nc.Link: {"antennas": (8, 9), "snr_db": (6, 6.001, float("inf"))},
    nc.Scheme: {
        "energies": ([0, 1, 2], [0.001, 1, 1.999]),
        "equalizer": ([1.3, -0.4], [1.3, -0.401], [1.3, -0.4, 0]),
        "thresholds": ([0.6, 1.5], [0.601, 1.5]),
        "delay": (0, 1),
    },
    Task: {
        "engine": ENGINES,
        "block_length": (32, 33),
        "seed": (1, 2),
        "measured": ("ser", "rate"),
    },
}


def task_with(**changes):
    def make(kind, *parts):
        return kind(*parts, **{n: changes.get(n, v[0]) for n, v in ARGUMENTS[kind].items()})

    return make(Task, make(nc.Link, make(nc.Channel)), make(nc.Scheme))


def tasks(*kinds):
    """The first task, and one for each change of one argument of `kinds`."""
    changes = (
        {name: value}
        for kind in kinds
        for name, values in ARGUMENTS[kind].items()
        for value in values[1:]
    )
    return [task_with(), *(task_with(**change) for change in changes)]


def with_a_new_field(value, setting):
    """What a subclass, or an effect that is half built, would be."""
    return type("Extended", (type(value),), {})._of(**vars(value), tilt=setting)


@pytest.mark.parametrize("kind", ARGUMENTS)
def test_every_argument_is_changed_here(kind):
    parts = {"channel", "link", "scheme", "name", "code"}  # which have tests of their own
    assert set(inspect.signature(kind).parameters) - parts == set(ARGUMENTS[kind])


def test_each_change_gives_a_task_another_identity():
    changed = tasks(*ARGUMENTS)
    assert len({task.identity for task in changed}) == len(changed)
    assert task_with().identity == changed[0].identity


def test_each_change_gives_a_task_other_streams():
    # The stream key takes each array relative to its largest entry, so a gain alone is no change.
    changed = [task for task in tasks(*ARGUMENTS) if task != task_with(normalize=False)]
    assert len({task.stream_key for task in changed}) == len(changed)


def test_each_code_gives_a_task_another_identity_and_other_streams():
    codes = [nc.Code.uncoded(64), nc.Code.nr_ldpc(32, 64), nc.Code.nr_ldpc(32, 64, iterations=5)]
    changed = [dataclasses.replace(task_with(), measured="bler", code=code) for code in codes]
    assert len({task.identity for task in changed}) == len(codes)
    assert len({task.stream_key for task in changed}) == len(codes)


def test_each_change_of_a_pulse_or_of_the_paths_changes_every_key():
    def channel(delays=(0, 3e-7), powers=(3, 1), roll_off=0.25, **pulse):
        shape = nc.RaisedCosine(roll_off, **{"span": 2, "timing": 0} | pulse)
        return nc.Channel.from_paths(delays, powers, symbol_rate=1e6, pulse=shape)

    changes = {
        "delays": (0, 3.1e-7),
        "powers": (3, 1.1),
        "roll_off": 0.26,
        "span": 3,
        "timing": 0.01,
    }
    channels = [channel(), *(channel(**{name: value}) for name, value in changes.items())]
    channels.append(nc.Channel(channels[0].powers))  # the same mean powers, but independent taps
    changed = [dataclasses.replace(task_with(), link=nc.Link(each, 8, 6)) for each in channels]
    assert len({task.identity for task in changed}) == len(channels)
    assert len({task.stream_key for task in changed}) == len(channels)
    assert len({channel_columns(each)[0] for each in channels}) == len(channels)
    assert [channel_from(record(each)) for each in channels] == channels


def test_neither_a_name_nor_rounding_changes_the_streams():
    assert task_with(k_factor_db=3).stream_key == task_with(k_factor_db=3 + 1e-13).stream_key
    named = nc.Link(nc.Channel([3, 1], name="mine"), 8, 6)
    assert dataclasses.replace(task_with(), link=named).identity == task_with().identity


def test_a_record_gives_its_value_back():
    for task in tasks(nc.Channel, nc.Scheme):
        assert channel_from(record(task.link.channel)) == task.link.channel
        assert scheme_from(record(task.scheme)) == task.scheme


@pytest.mark.filterwarnings("ignore::ncsimo.NcsimoWarning")
def test_each_change_has_rows_of_its_own_in_a_store(tmp_path):
    def rows(table):
        with closing(sqlite3.connect(tmp_path / "store.db")) as connection:
            return connection.execute(f"SELECT count(*) FROM {table}").fetchone()[0]

    def sweep(link, **arguments):
        point = {"antennas": link.antennas, "snr_db": link.snr_db, "stop": BRIEF}
        nc.sweep(link.channel, **point, **arguments, store=tmp_path / "store.db")

    changed = tasks(nc.Channel, nc.Link, nc.Scheme)
    for task in changed:
        sweep(task.link, method={"mine": task.scheme}, estimator=["statistic", "exact"])
    assert rows("simulations") == rows("evaluations") == len(changed)
    assert rows("channels") == len(tasks(nc.Channel))

    changed = tasks(nc.Channel, nc.Link)
    for task in changed:
        sweep(task.link, method="pam")
    assert rows("designs") == len(changed)


def test_a_new_field_changes_every_key():
    task = task_with()
    channels = [task.link.channel, *(with_a_new_field(task.link.channel, at) for at in (1, 2))]
    schemes = [task.scheme, *(with_a_new_field(task.scheme, at) for at in (1, 2))]
    changed = [
        dataclasses.replace(task, link=nc.Link(channel, 8, 6), scheme=scheme)
        for channel in channels
        for scheme in schemes
    ]
    assert len({task.identity for task in changed}) == 9
    assert len({task.stream_key for task in changed}) == 9
    assert len({channel_columns(channel)[0] for channel in channels}) == 3
    assert len({scheme_text(scheme) for scheme in schemes}) == 3


def sweep_of(link, scheme):
    return nc.sweep(link.channel, antennas=8, snr_db=6, method={"mine": scheme}, estimator="exact")


USES_OF_BOTH = {
    "ser": nc.ser,
    "paper's model": lambda *pair: nc.ser(*pair, "paper"),
    **{
        name: lambda *pair, name=name: nc.simulate(*pair, engine=name, stop=BRIEF)
        for name in ENGINES
    },
    "sweep": sweep_of,
    "plot.scheme": lambda *pair: nc.plot.scheme(*pair),
}
USES_OF_A_LINK = {
    **{
        f"design {name}": lambda link, _, name=name: nc.design(link, 2, name)
        for name in ("pam", "paper", "optimal")
    },
    "fit_receiver": lambda link, _: nc.fit_receiver(link, [0, 2]),
    "required_antennas": lambda link, _: nc.required_antennas(link.channel, 6, 2, 0.01),
    "paper.pam_ser": lambda link, _: nc.paper.pam_ser(link.channel, antennas=8, snr_db=6),
    "paper.zero_forcing": lambda link, _: nc.paper.zero_forcing(link.channel),
}
USES = USES_OF_BOTH | USES_OF_A_LINK


@pytest.mark.parametrize("use", USES)
def test_a_channels_new_field_is_refused_by_name(use):
    task = task_with()
    link = nc.Link(with_a_new_field(task.link.channel, 1), 8, 6)
    with pytest.raises(ValueError, match="'tilt'"):
        USES[use](link, task.scheme)


@pytest.mark.parametrize("use", USES)
def test_a_third_kind_of_fading_is_refused_by_name(use):
    task = task_with()
    vars(task.link.channel)["fading"] = "shadowed"
    with pytest.raises(ValueError, match="'shadowed'"):
        USES[use](task.link, task.scheme)


@pytest.mark.parametrize("use", USES_OF_BOTH)
def test_a_schemes_new_field_is_refused_by_name(use):
    task = task_with()
    with pytest.raises(ValueError, match="'tilt'"):
        USES[use](task.link, with_a_new_field(task.scheme, 1))
