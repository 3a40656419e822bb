import io
import signal
import sys
from pathlib import Path

import matplotlib.image
import pytest

import ncsimo as nc

SWEEP = "sweep --levels 2 --method pam --estimator exact"


@pytest.fixture
def drawn(monkeypatch):
    """The table and the axes of each figure of curves."""
    calls = []

    def watched(draw):
        def call(table, *arguments, ax, **keywords):
            calls.append((table, ax))
            return draw(table, *arguments, ax=ax, **keywords)

        return call

    for name in ("ser", "antennas"):
        monkeypatch.setattr(nc.plot, name, watched(getattr(nc.plot, name)))
    return calls


@pytest.mark.parametrize(
    ("options", "label"),
    [
        ("--ebn0 0,3,6 --y ber", r"$E_\mathrm{b}/N_0$ (dB)"),
        ("--equalizer-length 1:3", "Equalizer length"),
        ("--channel TDL-A --symbol-rate 1MHz --delay-spread 30,100,150ns", "Delay spread"),
        ("--channel 1 --symbol-rate 1MHz --speed 3,120km/h --carrier 2GHz", "Speed"),
        ("--snr 0,3,6 --k-factor 0,9 --x k-factor", "Rice factor"),
        ("--snr 0,3,6 --correlation scattering:5,9 --x correlation", "Angular spread"),
    ],
)
def test_a_sweep_is_drawn_against_what_was_swept(ncsimo, drawn, options, label):
    ncsimo(f"{SWEEP} --antennas 9 {options} --plot ser.svg")
    ((_, ax),) = drawn
    assert ax.get_xlabel().startswith(label)
    assert ("Bit" in ax.get_ylabel()) == ("ber" in options)


def test_size_title_and_limits(ncsimo, drawn):
    Path("run.csv").write_text(ncsimo(f"{SWEEP} --antennas 9,20 --format csv").out)
    ncsimo("plot run.csv --out ser.png --size 12.7x7.62cm --title 'Hall B' --ylim 1e-6:1")
    ((_, ax),) = drawn
    height, width, _ = matplotlib.image.imread("ser.png").shape
    assert tuple(ax.figure.get_size_inches()) == pytest.approx((5, 3))
    assert width / height == pytest.approx(5 / 3, abs=0.01)
    assert ax.get_ylim() == pytest.approx((1e-6, 1))
    assert "Hall B" in [ax.get_title(side) for side in ("left", "center")]


def test_several_files_and_a_pipe_keep_their_channels(ncsimo, drawn, monkeypatch):
    line = f"{SWEEP} --antennas 9,20 --channel"
    Path("a.csv").write_text(ncsimo(f"{line} exp:2:1 --format csv").out)
    ncsimo(f"{line} exp:2:2 --store b.db")
    piped = ncsimo(f"{line} exp:2:3 --format json").out
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(piped.encode())))
    ncsimo("plot a.csv b.db - --out ser.svg")
    ((_, ax),) = drawn
    labels = [text.get_text() for text in ax.get_legend().get_texts()]
    assert labels == [f"2 exponential taps, decay {decay}" for decay in (1, 2, 3)]


def test_a_users_own_column_is_an_axis(ncsimo, drawn):
    header, *rows = ncsimo(f"{SWEEP} --antennas 9,20 --format csv").out.splitlines()
    lines = [f"{header},Cost", *(f"{row},{cost}" for row, cost in zip(rows, (3, 7), strict=True))]
    Path("run.csv").write_text("\n".join(lines))
    ncsimo("plot run.csv --out ser.svg --x Cost")
    assert drawn[0][1].get_xlabel() == "Cost"
    assert "--x must be one of antennas" in ncsimo("plot run.csv --out a.svg --x price", 2).err


def test_sizes_are_drawn_at_once_and_from_a_store(ncsimo, drawn):
    line = "size --snr 0,6 --levels 2 --target-ser 0.01 --method pam --store run.db --format json"
    rows = ncsimo(f"{line} --plot direct.svg").json
    ncsimo("plot run.db --out later.svg --kind size")
    assert Path("direct.svg").read_bytes() == Path("later.svg").read_bytes()
    assert list(drawn[0][1].lines[0].get_ydata()) == [row["antennas"] for row in rows]
    assert "--y is for" in ncsimo("plot run.db --out ber.svg --y ber", status=2).err


@pytest.mark.spec("CMD-7")
def test_ctrl_c_draws_the_finished_rows_and_says_so(ncsimo, drawn, monkeypatch):
    from ncsimo.study.driver import SweepInterrupted

    finished = nc.sweep(nc.Channel([1]), antennas=[9, 20], snr_db=6, method="pam", seed=1)
    for rows, words in ((0, "--plot has nothing to draw"), (2, "'ser.svg' has only those points")):

        def interrupted(*_, rows=rows, **__):
            raise SweepInterrupted(finished[:rows], 1)

        monkeypatch.setattr(nc, "sweep", interrupted)
        assert words in ncsimo("sweep --channel 1 --plot ser.svg", status=130).err
        assert Path("ser.svg").exists() == bool(rows)
    assert len(drawn[0][0]) == 2


@pytest.mark.spec("CMD-7")
def test_ctrl_c_in_a_design_names_what_is_not_written(ncsimo, monkeypatch):
    monkeypatch.setattr(nc, "design", lambda *_, **__: signal.raise_signal(signal.SIGINT))
    outcome = ncsimo("design --out s.json --plot s.png", status=130)
    assert outcome.err == "Interrupted, with nothing for --out or --plot.\n"
    assert ncsimo("design", status=130).err == "Interrupted.\n"
