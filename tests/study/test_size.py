"""`size`, against `required_antennas` and the closed form of a flat channel."""

import math
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy import stats

import ncsimo as nc
from ncsimo._progress import Progress
from ncsimo.designs.methods import METHODS
from ncsimo.study import driver, steps
from ncsimo.study.columns import SIZE
from ncsimo.study.size import reporting_rows
from ncsimo.study.store import ledger
from ncsimo.study.workers import Workers
from study.support import CHANNEL, small_size, sql

FLAT = nc.Channel([1])
OF_2 = nc.Channel([1], correlation=nc.Correlation.matrix([[1, 0.5], [0.5, 1]]))


@pytest.mark.spec("STUDY-9")
def test_each_row_is_required_antennas():
    table = small_size([FLAT, CHANNEL], snr_db=[0, 6])
    assert list(table) == list(SIZE)
    expected = [
        nc.required_antennas(channel, snr_db, 4, 0.01, method)
        for channel in (FLAT, CHANNEL)
        for snr_db in (0, 6)
        for method in ("pam", "paper")
    ]
    assert list(table.antennas) == expected
    assert list(table.saved[1::2]) == list(np.subtract(expected[::2], expected[1::2]))
    assert set(table.baseline[1::2]) == {"pam"}
    assert table[["saved", "baseline"]][::2].isna().all(axis=None)
    assert (table.antennas_low <= table.antennas).all()
    assert (table.antennas <= table.antennas_high).all()


def test_a_flat_channels_row_has_the_gamma_distributions_ser():
    (row,) = small_size(FLAT, snr_db=None, ebn0_db=0, method="pam").itertuples()

    def ser(antennas):
        scheme = nc.design(nc.Link(FLAT, antennas, 10 * math.log10(2)), 4, "pam")
        z = stats.gamma(antennas, scale=(scheme.energies + 0.5) / antennas)
        edges = scheme.thresholds / scheme.equalizer[0]
        return np.mean(z.cdf([0, *edges]) + z.sf([*edges, np.inf]))

    assert row.exact_ser == pytest.approx(ser(row.antennas), rel=1e-6)
    assert row.exact_ser <= 0.01 < ser(row.antennas - 1)


def test_a_target_out_of_reach_is_a_row_that_says_why():
    table = small_size(nc.Channel([2, 1]), method="pam", equalizer_length=[1, 8])
    assert list(table.antennas.isna()) == [True, False]
    assert "floor" in table.note[0]
    assert math.isnan(table.exact_ser[0])
    assert list(table.equalizer_length) == [1, 8]


def test_a_method_with_no_design_is_a_row_that_says_why_but_a_fault_is_raised(monkeypatch):
    table = small_size(FLAT, snr_db=math.inf, method=["paper", "pam"])
    assert list(table.antennas.isna()) == [True, False]
    assert "flat" in table.note[0]
    for name, method in METHODS.items():
        monkeypatch.setitem(METHODS, name, method._replace(check=lambda *_: np.linalg.inv([[0]])))
    with pytest.raises(np.linalg.LinAlgError):
        small_size(FLAT)


@pytest.mark.spec("STUDY-9")
def test_a_store_gives_the_rows_again_with_no_work_and_no_writing(store):
    call = {"channel": {"a": FLAT, "b": nc.Channel([2, 1])}, "equalizer_length": 1, "store": store}
    table = small_size(**call)
    assert table.antennas.isna().any()
    content = store.read_bytes()
    with ThreadPoolExecutor(1) as refuses_all_work:
        pass
    assert_frame_equal(small_size(**call, executor=refuses_all_work), table, check_exact=True)
    assert_frame_equal(nc.read_results(store), table, check_exact=True)
    assert store.read_bytes() == content


@pytest.mark.spec("STORE-3")
def test_different_searches_never_mix(store, monkeypatch):
    changes = [
        {},
        {"channel": nc.Channel([9, 1])},
        {"snr_db": 6 + 1e-9},
        {"levels": 2},
        {"target_ser": 0.02},
        {"model": "paper"},
        {"equalizer_length": 3},
        {"precision": 0.005},
    ]
    for change in changes:
        small_size(**{"channel": FLAT, "method": "pam", "store": store, **change})
    for version in ("DESIGN_VERSION", "ANALYSIS_VERSION"):
        monkeypatch.setattr(ledger, version, 99)
        small_size(FLAT, method="pam", store=store)
    results = nc.read_results(store)
    assert len(results) == len(changes) + 2
    settings = [*SIZE[:5], "channel_name", "equalizer_length", "variant"]
    assert not results.duplicated(settings).any()


def test_an_adaptive_row_is_simulated_with_the_seed_and_stored(store):
    call = {"method": ["pam", "adaptive"], "target_ser": 0.03, "precision": 0.2, "seed": 5}
    table = small_size(**call, store=store)
    linear, row = table.itertuples()
    alone = nc.required_antennas(CHANNEL, 6, 4, 0.03, "adaptive", seed=5, precision=0.2)
    assert (row.antennas, row.antennas_low, row.antennas_high) == (alone, alone.low, alone.high)
    assert (row.model, row.seed, row.saved) == ("simulated", 5, linear.antennas - alone)
    assert row.simulated_low < row.simulated_ser < row.simulated_high
    assert pd.isna([row.exact_ser, row.equalizer_length, linear.seed, linear.simulated_ser]).all()
    assert_frame_equal(nc.read_results(store), table, check_exact=True)


SIMULATED = {"method": "dpsk", "target_ser": 0.01, "precision": 0.15, "seed": 5}


@pytest.mark.spec("STORE-1", "STUDY-12")
def test_an_interrupted_search_goes_on_from_its_probes_to_the_same_row(store, work, monkeypatch):
    whole = small_size(**SIMULATED, threads=1)
    designs, symbols, run = len(work.of(steps.Design)), work.symbols, steps.Search.run

    def interrupt(_):
        monkeypatch.setattr(steps.Search, "run", run)
        raise KeyboardInterrupt

    monkeypatch.setattr(steps.Search, "run", interrupt)
    with pytest.raises(KeyboardInterrupt):
        small_size(**SIMULATED, store=store)
    assert nc.read_results(store).empty
    # As a kill within the last probe would leave it, but for that probe's own counts.
    sql(store, "DELETE FROM simulations WHERE rowid = (SELECT max(rowid) FROM simulations)")
    work.steps.clear()
    assert_frame_equal(small_size(**SIMULATED, store=store, threads=1), whole, check_exact=True)
    assert (designs > 1, work.of(steps.Design)) == (True, [])
    assert 0 < work.symbols < 0.7 * symbols


@pytest.mark.spec("EXEC-2", "STUDY-12")
def test_one_simulated_row_runs_on_all_workers_and_shows_its_progress(monkeypatch):
    under_way, notes, submit = [], [], Workers.submit

    def recorded(workers, job):
        submit(workers, job)
        under_way.append(len(workers.jobs))

    monkeypatch.setattr(Workers, "submit", recorded)
    monkeypatch.setattr(driver, "_TICK_SECONDS", 0.005)
    monkeypatch.setattr(Progress, "update", lambda _, done, note="": notes.append((done, note)))
    (row,) = small_size(
        **SIMULATED | {"target_ser": 1e-3, "precision": 0.1}, threads=3
    ).itertuples()
    assert max(under_way) >= 3
    pattern = r"dpsk: trying (\d+) antennas, \d+ to \d+ so far"
    late = [(done, match) for done, note in notes if (match := re.search(pattern, note))]
    assert 0.1 <= late[0][0] < 1
    assert abs(int(late[-1][1][1]) - row.antennas) <= 3


@pytest.mark.spec("EXEC-1")
def test_a_cluster_gives_the_rows_of_local_threads():
    distributed = pytest.importorskip("distributed")
    call = {"channel": {"a": FLAT, "b": nc.Channel([9, 1], k_factor_db=3)}, "snr_db": [0, 6]}
    with distributed.Client(processes=False, n_workers=1, dashboard_address=None) as client:
        assert_frame_equal(small_size(**call, executor=client), small_size(**call))


def test_rows_are_reported_in_order_before_later_searches_start(monkeypatch):
    events, run = [], steps.Search.run

    def recorded(search):
        events.append("search")
        return run(search)

    monkeypatch.setattr(steps.Search, "run", recorded)
    with ThreadPoolExecutor(1) as pool, reporting_rows(lambda row, _: events.append(row["saved"])):
        table = small_size(FLAT, executor=pool, threads=1)
    assert events == ["search", None, "search", table.saved[1]]


@pytest.mark.spec("STUDY-4")
def test_ctrl_c_keeps_the_finished_rows(store):
    def interrupt(row, _):
        raise KeyboardInterrupt

    with reporting_rows(interrupt), pytest.raises(KeyboardInterrupt) as caught:
        small_size(FLAT, snr_db=range(50), store=store, threads=1)
    assert list(caught.value.table.method) == ["pam"]
    assert_frame_equal(nc.read_results(store), caught.value.table)


def test_a_warning_comes_once_and_again_from_the_store(store):
    for _ in range(2):
        with pytest.warns(nc.ResidualInterferenceWarning, match="likewise at 1 more"):
            small_size(nc.Channel([1, 1]), levels=2, target_ser=0.3, store=store)


@pytest.mark.spec("STUDY-3")
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"target_ser": [0.1, 1]}, "target_ser"),
        ({"method": ["pam", "qam"]}, "method must be one of"),
        ({"model": "statistic"}, "model must be one of"),
        ({"method": "adaptive", "model": "paper"}, "cannot serve method 'adaptive'"),
        ({"method": "adaptive", "equalizer_length": 4}, "has no equalizer"),
        ({"model": "paper", "precision": 0.1}, "precision must be left out"),
        ({"channel": [FLAT, OF_2]}, "cannot be sized"),
        ({"precision": 5}, "precision"),
        ({"snr_db": np.linspace(0, 1, 10**4), "levels": range(2, 60)}, "1,000,000 points"),
    ],
)
def test_bad_input_is_refused_before_any_file(arguments, message, store):
    with pytest.raises(ValueError, match=message):
        small_size(**arguments, store=store)
    assert not store.exists()


@pytest.mark.parametrize(
    ("call", "baselines"),
    [
        ({"method": ["pam", "coherent"], "equalizer_length": 2}, [None, 0]),
        ({"method": ["coherent", "pilots"], "pilots": [8, 16]}, [None, 0, 0]),
        ({"method": ["pam", "paper"], "equalizer_length": [1, 2]}, [None, 0, None, 2]),
    ],
)
def test_a_row_is_compared_whatever_options_only_one_method_takes(store, call, baselines):
    table = small_size(FLAT, **call, target_ser=0.05, precision=0.3, seed=1, store=store)
    found = list(table.antennas)
    saved = [pd.NA if at is None else found[at] - found[row] for row, at in enumerate(baselines)]
    assert table.saved.equals(pd.Series(saved, dtype="Int64"))
    stored = nc.read_results(store).sort_values(["method", "antennas"])
    assert list(stored.saved.dropna()) == list(
        table.sort_values(["method", "antennas"]).saved.dropna()
    )
