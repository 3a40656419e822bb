"""Resuming from a store, and what it keeps apart."""

import math
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from pandas.testing import assert_frame_equal

import ncsimo as nc
from ncsimo.simulation import task
from ncsimo.study import steps
from ncsimo.study.columns import SWEEP
from ncsimo.study.results import read_results
from ncsimo.study.store import ledger
from ncsimo.study.store.database import is_store
from study.support import CHANNEL, small_sweep, sql

ON_OFF = nc.Scheme([0, 2], [1], [1.4])
STOPS = [
    nc.Stop(symbols=1),
    nc.Stop(symbols=700),
    nc.Stop(symbols=30_001),
    nc.Stop(errors=20_000),
    nc.Stop(precision=0.004),
]


@pytest.mark.spec("STORE-2")
@pytest.mark.parametrize("stop", [*STOPS, nc.Stop(seconds=0.02)], ids=repr)
def test_a_finished_call_does_no_work_and_writes_nothing(stop, store):
    call = {"snr_db": [3, math.inf], "estimator": ["statistic", "paper"], "stop": stop}
    first = small_sweep(store=store, **call)
    content = store.read_bytes()
    with ThreadPoolExecutor(1) as refuses_all_work:
        pass
    again = small_sweep(store=store, executor=refuses_all_work, **call)
    assert_frame_equal(again, first, check_exact=True)
    assert store.read_bytes() == content
    assert list(store.parent.iterdir()) == [store]


@pytest.mark.spec("STORE-1")
def test_ever_tighter_stops_give_the_counts_of_fresh_runs(store):
    for stop in STOPS:
        assert_frame_equal(small_sweep(stop=stop, store=store), small_sweep(stop=stop))


@pytest.mark.spec("STORE-1")
def test_a_part_of_a_chunk_does_not_end_a_run_that_would_have_gone_on(store):
    part = small_sweep(antennas=20, stop=nc.Stop(symbols=2000), store=store)
    stop = nc.Stop(errors=part.errors[0])
    fresh = small_sweep(antennas=20, stop=stop)
    assert fresh.symbols[0] > part.symbols[0]
    assert_frame_equal(small_sweep(antennas=20, stop=stop, store=store), fresh)


@pytest.mark.spec("STORE-2")
def test_a_tighter_stop_and_a_wider_grid_do_only_the_new_work(store, work):
    small_sweep(antennas=20, stop=nc.Stop(symbols=100_000), store=store)
    ((tail_start,),) = sql(
        store, "SELECT json_extract(whole, '$.blocks') * block_length FROM simulations"
    )
    work.steps.clear()
    small_sweep(antennas=[20, 40], stop=nc.Stop(symbols=160_000), store=store)
    assert [step.case.link.antennas for step in work.of(steps.Design)] == [40]
    assert tail_start > 50_000
    assert work.symbols == 2 * 160_000 - tail_start


@pytest.mark.parametrize("less", [nc.Stop(symbols=10), nc.Stop(errors=1), nc.Stop(symbols=99_999)])
def test_asked_for_less_it_returns_all_that_it_holds(less, store):
    held = small_sweep(stop=nc.Stop(symbols=100_000), store=store)
    again = small_sweep(stop=less, store=store)
    assert_frame_equal(again.drop(columns="stopped_by"), held.drop(columns="stopped_by"))


def test_it_remembers_its_first_seed(store):
    first = small_sweep(seed=None, store=store)
    assert_frame_equal(small_sweep(seed=7, store=store), small_sweep(seed=7))
    assert_frame_equal(small_sweep(seed=None, store=store), first)


def test_a_stored_design_warns_again(store):
    for _ in range(2):
        with pytest.warns(nc.ResidualInterferenceWarning, match="likewise at 1 more"):
            small_sweep(nc.Channel([1, 1]), store=store)


@pytest.mark.spec("STORE-3")
@pytest.mark.filterwarnings("ignore::ncsimo._warnings.ApproximationWarning")
def test_different_things_never_mix(store):
    both = {"estimator": ["statistic", "waveform", "paper"], "antennas": 20}
    calls = [
        {},
        {"channel": nc.Channel.exponential(4, 2 + 1e-9)},
        {"channel": nc.Channel.exponential(4, 2, fading="symbol")},
        {"snr_db": 3 + 1e-12},
        {"equalizer_length": 6},
        {"levels": 2},
        {"method": {"pam": ON_OFF}},
        {"method": {"pam": nc.Scheme([0, 2], [1], [1.5])}},
    ]
    for call in calls:
        stored = small_sweep(store=store, **both, **call)
        assert_frame_equal(stored, small_sweep(**both, **call), check_exact=True)
    results = read_results(store)
    assert len(results) == 3 * len(calls)
    assert not results.duplicated([*SWEEP[:5], "channel_name", "equalizer_length", "variant"]).any()


@pytest.mark.spec("STORE-3")
def test_another_stream_version_starts_afresh_and_both_stay_readable(store, monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr(task, "STREAM_VERSION", "0.0")
        small_sweep(antennas=20, stop=nc.Stop(symbols=64_000), store=store)
    assert list(small_sweep(antennas=20, store=store).symbols) == [20_000]
    results = read_results(store)
    assert dict(zip(results.variant, results.symbols, strict=True)) == {
        "stream version 0.0": 64_000,
        f"stream version {task.STREAM_VERSION}": 20_000,
    }


@pytest.mark.spec("STORE-3")
@pytest.mark.parametrize(
    ("version", "redone"),
    [("DESIGN_VERSION", steps.Design), ("ANALYSIS_VERSION", steps.Evaluation)],
)
def test_a_changed_method_does_its_own_part_anew_and_keeps_the_rest(
    version, redone, store, work, monkeypatch
):
    call = {"antennas": 20, "estimator": ["statistic", "paper"], "store": store}
    small_sweep(**call)
    work.steps.clear()
    monkeypatch.setattr(ledger, version, 99)
    small_sweep(**call)
    assert [type(step) for step in work.steps] == [redone]


def test_a_new_label_for_a_held_scheme_costs_nothing_and_is_listed(store, work):
    label = "x'); DROP TABLE points; -- µ\n"
    small_sweep(method={"a": ON_OFF}, store=store)
    work.steps.clear()
    small_sweep(method={label: ON_OFF}, store=store)
    assert not work.steps
    assert set(read_results(store).method) == {"a", label}


@pytest.mark.parametrize("name", ["a b?mode=ro#c%41.db", "étude", ":memory:", "~x.db"])
def test_any_file_name_is_a_file_name(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    try:
        Path(name).touch()  # an empty file, as tempfile makes, becomes a store
    except OSError:
        pytest.skip("this system has no such names")
    small_sweep(store=name)
    assert [path.name for path in tmp_path.iterdir()] == [name]
    assert is_store(name)
    assert len(read_results(name)) == 2


def test_reading_gives_the_sweeps_own_rows(store):
    table = small_sweep(snr_db=[3, math.inf], estimator=["paper", "statistic"], store=store)
    content = store.read_bytes()
    assert_frame_equal(read_results(store), table, check_exact=True)
    assert store.read_bytes() == content


@pytest.mark.parametrize(
    ("calls", "variants"),
    [
        ([{"seed": 1}, {"seed": 2}], ["seed 1", "seed 2"]),
        ([{"seed": 1}, {"seed": 2, "antennas": 30}], []),
        ([{}, {"equalizer_length": 6}], []),
        (
            [
                {"method": {"a": ON_OFF}, "antennas": [20, 30]},
                {"method": {"a": nc.Scheme([0, 2], [1], [1])}, "antennas": [30, 40]},
            ],
            ["scheme 1", "scheme 1", "scheme 2", "scheme 2"],
        ),
    ],
)
def test_variants_tell_curves_apart(calls, variants, store):
    for call in calls:
        small_sweep(**{"antennas": 20, "store": store, **call})
    assert list(read_results(store).get("variant", [])) == variants


def test_two_channels_of_one_name_are_kept_apart(store):
    for powers in ([3, 1], [3, 1.00001]):
        small_sweep(nc.Channel(powers, name="hall"), antennas=20, store=store)
    assert list(read_results(store).channel_name) == ["hall", "hall (2)"]


def test_a_new_name_for_a_held_channel_costs_nothing_and_is_listed(store, work):
    small_sweep({"a": CHANNEL}, antennas=20, store=store)
    work.steps.clear()
    small_sweep({"b": CHANNEL}, antennas=20, store=store)
    assert not work.steps
    assert list(read_results(store).channel_name) == ["a", "b"]
