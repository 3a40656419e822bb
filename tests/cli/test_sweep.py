import math
import re
from decimal import Decimal
from pathlib import Path

import pandas as pd
import pytest

import ncsimo as nc

CHANNEL = nc.Channel.exponential(4, 2)
MIXED = "sweep --antennas 20,40 --snr -2,inf --method pam --estimator statistic,paper --seed"
SEED = 2**63 - 1


@pytest.mark.spec("CMD-1")
def test_csv_and_json_are_the_librarys_table(ncsimo):
    expected = nc.sweep(
        CHANNEL,
        antennas=[20, 40],
        snr_db=[-2, math.inf],
        method="pam",
        estimator=["statistic", "paper"],
        seed=SEED,
    )
    cells = ncsimo(f"{MIXED} {SEED} --format csv").csv
    assert list(cells[0]) == list(expected)
    for column in expected:
        # str() of a float is the shortest text that reads back as it.
        texts = ["" if pd.isna(value) else str(value) for value in expected[column].tolist()]
        assert [row[column] for row in cells] == texts

    rows = ncsimo(f"{MIXED} {SEED} --format json").json
    assert [list(row) for row in rows] == [list(expected)] * len(expected)
    assert {row["snr_db"] for row in rows} == {-2, "inf"}
    assert {row["seed"] for row in rows} == {SEED, None}
    for column in ("antennas", "estimator", "ser", "low", "high", "log10_ser"):
        assert [row[column] for row in rows] == expected[column].tolist()


def test_every_option_reaches_the_library(ncsimo):
    (row,) = ncsimo(
        "sweep --antennas 3e1 --snr 3dB --levels 3 --method PAPER --estimator waveform "
        "--channel 2,1 --no-normalize --fading symbol --equalizer-length 5 --max-symbols 2e4 "
        "--seed 7 --threads 1 --format json"
    ).json
    link = nc.Link(nc.Channel([2, 1], fading="symbol", normalize=False), 30, 3)
    scheme = nc.design(link, 3, "paper", equalizer_length=5)
    result = nc.simulate(link, scheme, stop=nc.Stop(symbols=2e4), engine="waveform", seed=7)
    assert (row["errors"], row["symbols"]) == (result.errors, result.symbols)
    assert row["errors"] > 100


@pytest.mark.spec("CMD-8")
@pytest.mark.parametrize(
    ("flags", "stop"),
    [
        ("", nc.Stop(precision=0.05)),
        ("--precision 10%", nc.Stop(precision=0.1, symbols=1e9)),
        ("--max-errors 100", nc.Stop(errors=100, symbols=1e9)),
        ("--max-symbols 1e4", nc.Stop(symbols=1e4)),
        ("--max-seconds 0.01", nc.Stop(seconds=0.01)),
        ("--max-symbols 1e4 --precision 0.2", nc.Stop(symbols=1e4, precision=0.2)),
    ],
)
def test_the_stop_options_make_the_stop(ncsimo, monkeypatch, flags, stop):
    stops, sweep = [], nc.sweep
    monkeypatch.setattr(nc, "sweep", lambda *a, **k: stops.append(k["stop"]) or sweep(*a, **k))
    ncsimo(f"sweep --antennas 20 --method pam {flags}")
    assert stops == [stop]


@pytest.mark.spec("CMD-8")
def test_the_reported_seed_gives_the_same_table(ncsimo):
    first = ncsimo("sweep --antennas 20,30 --method pam")
    (seed,) = re.findall(r"seed (\d+)", first.words)
    assert ncsimo(f"sweep --antennas 20,30 --method pam --seed {seed}").out == first.out


@pytest.mark.spec("CMD-4")
def test_the_table_marks_bounds_and_approximations(ncsimo):
    line = (
        "sweep --antennas 20,9000 --method pam --estimator statistic,paper "
        "--max-symbols 1e5 --precision 0.05 --seed 1"
    )
    measured, _, bound, _ = ncsimo(f"{line} --format json").json
    outcome = ncsimo(line)
    printed = [float(word) for word in outcome.line("20 6 pam statistic")[4:7]]
    assert printed == pytest.approx([measured[name] for name in ("ser", "low", "high")], rel=5e-3)
    assert outcome.line("9000 6 pam statistic")[4:7] == ["<", f"{bound['high']:.2e}", "0"]
    assert outcome.line("20 6 pam paper")[4] == "~"
    assert "~ marks the paper's approximation" in outcome.words
    assert "1 point ended at --max-symbols 100000, short of +/-5 %" in outcome.words


def test_a_narrow_interval_gets_more_digits(ncsimo):
    outcome = ncsimo("sweep --antennas 2 --method pam --precision 0.001 --seed 1")
    ser, low, high = map(float, outcome.line("2 6 pam")[3:6])
    assert low < ser < high


@pytest.mark.spec("CMD-4")
def test_no_format_underflows(ncsimo):
    link = nc.Link(CHANNEL, 30000, 6)
    expected = nc.ser(link, nc.design(link, 4, "pam"), "paper").log10_ser
    assert expected < -400
    line = "sweep --antennas 30000 --method pam --estimator paper"
    (row,) = ncsimo(f"{line} --format csv").csv
    assert (row["low"], row["high"]) == ("", "")
    in_json = re.search(r'"ser": ([^,]+)', ncsimo(f"{line} --format json").out)[1]
    for text in (row["ser"], in_json, ncsimo(line).line("30000")[-1]):
        assert float(Decimal(text).log10()) == pytest.approx(expected, abs=3e-3)


def test_a_saved_scheme_is_swept_beside_a_method(ncsimo):
    nc.design(nc.Link(CHANNEL, 100, 0), 4, "paper").save("paper")
    line = "sweep --antennas 100 --snr 0,6 --scheme paper --estimator exact --format json"
    assert [row["method"] for row in ncsimo(line).json] == ["./paper"] * 2
    designed, saved, designed_anew, mismatched = ncsimo(f"{line} --method paper").json
    assert saved["ser"] == designed["ser"]
    assert mismatched["ser"] == nc.ser(nc.Link(CHANNEL, 100, 6), nc.Scheme.load("paper")).ser
    assert mismatched["ser"] != designed_anew["ser"]


@pytest.mark.spec("CMD-10")
@pytest.mark.parametrize("name", ["=1+1", "+a,b", "-a", "@a"])
def test_a_label_is_no_formula(ncsimo, name):
    nc.Scheme([0, 2], [1], [1]).save(name)
    line = f"sweep --antennas 9 --estimator paper --scheme={name}"
    assert ncsimo(f"{line} --format csv").csv[0]["method"] == f"'{name}"
    assert ncsimo(f"{line} --format json").json[0]["method"] == name


@pytest.mark.spec("CMD-6")
def test_warnings_and_progress_keep_to_standard_error(ncsimo):
    outcome = ncsimo(
        "sweep --channel 1,1 --antennas 8,9 --method pam --estimator paper --format json --progress"
    )
    assert len(outcome.json) == 2
    progress, warning = outcome.err.splitlines()[0], outcome.err.splitlines()[-1]
    assert progress.startswith("Sweeping")
    assert warning.startswith("Warning: ")
    assert "the longest --equalizer-length, 512, would leave" in warning
    assert outcome.err.count("Warning") == 1


def test_every_kind_of_result_plots_as_the_sweep_did(ncsimo):
    line = "sweep --antennas 20,9000 --method pam --max-symbols 1e4 --seed 1"
    Path("run.csv").write_text(ncsimo(f"{line} --format csv --plot direct.png").out)
    Path("run.json").write_text(ncsimo(f"{line} --format json --store run.db").out)
    for kind in ("csv", "json"):
        ncsimo(f"plot run.{kind} --out {kind}.png")
        assert Path(f"{kind}.png").read_bytes() == Path("direct.png").read_bytes()
    ncsimo("plot run.db --out store.svg --x snr")
    assert "SNR (dB)" in Path("store.svg").read_text(encoding="utf-8")


def test_a_sweep_on_a_cluster_gives_the_local_counts(ncsimo):
    distributed = pytest.importorskip("distributed")
    line = "sweep --antennas 20,40 --method pam --seed 1 --format csv"
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
    ) as cluster:
        assert ncsimo(f"{line} --scheduler {cluster.scheduler_address}").out == ncsimo(line).out
        assert cluster.scheduler.n_tasks > 0


@pytest.mark.spec("CMD-1", "CMD-12")
def test_channels_and_lengths_are_axes_and_each_row_names_its_own(ncsimo):
    line = "sweep --antennas 20 --ebn0 3 --levels 2 --method pam --estimator exact"
    line += " --k-factor 0,9 --equalizer-length 1 --equalizer-length 3"
    rows = ncsimo(f"{line} --format json").json
    outcome = ncsimo(line)
    assert len(rows) == 4
    for row in rows:
        k_factor, length = row["k_factor_db"], row["equalizer_length"]
        link = nc.Link(nc.Channel.exponential(4, 2, k_factor_db=k_factor), 20, 3)
        result = nc.ser(link, nc.design(link, 2, "pam", equalizer_length=length))
        assert (row["channel_name"], row["ser"]) == (link.channel.name, result.ser)
        assert outcome.line(f"{k_factor:g}dB {length}")[2:] == [f"{result.ser:.2e}"] * 2
    assert "20 antennas, Eb/N0 3 dB, 2 levels, method pam" in outcome.words


def test_a_saved_scheme_meets_channels_that_it_was_not_made_for(ncsimo):
    ncsimo("design --antennas 20 --levels 2 --method pam --out scheme.json")
    line = "sweep --antennas 20 --scheme scheme.json --estimator exact --format json"
    rows = ncsimo(f"{line} --correlation exp:0:0.8:0.4").json
    assert [row["correlation"] for row in rows] == [0, 0.4, 0.8]
    assert rows[0]["ser"] == ncsimo(line).json[0]["ser"] < rows[1]["ser"] < rows[2]["ser"]


def test_adaptive_is_simulated_and_left_out_of_the_exact_rows(ncsimo):
    line = "sweep --antennas 8 --levels 2 --channel 3,1 --method pam,adaptive --max-symbols 5e3"
    outcome = ncsimo(f"{line} --estimator statistic,exact --format json")
    assert [(row["method"], row["estimator"]) for row in outcome.json] == [
        ("pam", "statistic"),
        ("pam", "exact"),
        ("adaptive", "statistic"),
    ]
    assert outcome.err.count("Warning") == 1
