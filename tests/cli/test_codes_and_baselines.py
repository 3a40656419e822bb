"""Codes, the achievable rate and the receivers that use phases, on the command line."""

import math
from pathlib import Path

import pytest

import ncsimo as nc
from ncsimo.study.writing import table_text

CHANNEL = nc.Channel.exponential(4, 2)
SWEEP = "sweep --antennas 6 --max-symbols 2e4 --seed 1"


@pytest.mark.spec("CMD-1")
@pytest.mark.parametrize(
    ("line", "keywords"),
    [
        (
            "--method pam --code nr:64,128 --iterations 5 --code uncoded:16 --code none",
            lambda: {"code": [nc.Code.nr_ldpc(64, 128, iterations=5), nc.Code.uncoded(16), None]},
        ),
        ("--method pam --measure rate", lambda: {"measure": "rate"}),
        (
            "--method dpsk,coherent,pilots --pilots 4,8 --frame-length 64 --equalizer-length 2",
            lambda: {
                "method": ["dpsk", "coherent", "pilots"],
                "pilots": [4, 8],
                "frame_length": 64,
                "equalizer_length": 2,
            },
        ),
    ],
)
def test_a_sweep_is_the_librarys(ncsimo, line, keywords):
    arguments = {"method": "pam", "stop": nc.Stop(symbols=2e4), "seed": 1} | keywords()
    table = nc.sweep(CHANNEL, antennas=6, snr_db=6, **arguments)
    assert ncsimo(f"{SWEEP} {line} --format csv").out == table_text(table)


@pytest.mark.spec("CMD-4")
@pytest.mark.parametrize(
    ("line", "columns", "label"),
    [
        ("--code nr:64,128", ("bler", "bler_low", "bler_high"), "Block error rate"),
        ("--measure rate", ("achievable_rate", "rate_low", "rate_high"), "Achievable rate"),
    ],
)
def test_the_table_and_the_figure_show_what_was_measured(ncsimo, line, columns, label):
    line = f"{SWEEP} --method pam {line}"
    saved = ncsimo(f"{line} --format json")
    Path("run.json").write_text(saved.out)
    header, cells = ncsimo(line).out.split("\n\n")[1].splitlines()
    shown = dict(zip(header.split(), cells.split(), strict=True))
    assert [float(shown[name]) for name in (columns[0], "low", "high")] == pytest.approx(
        [saved.json[0][name] for name in columns], rel=0.01
    )
    ncsimo("plot run.json --out run.svg")
    assert label in Path("run.svg").read_text(encoding="utf-8")


@pytest.mark.spec("CMD-1", "CMD-4")
def test_size_finds_the_antennas_for_a_bler(ncsimo):
    line = "size --method pam --code nr:64,128 --target-bler 20% --precision 30% --seed 1"
    code = nc.Code.nr_ldpc(64, 128)
    table = nc.size(
        CHANNEL, snr_db=6, method="pam", code=code, target_bler=0.2, precision=0.3, seed=1
    )
    assert ncsimo(f"{line} --format csv").out == table_text(table)
    outcome = ncsimo(f"{line} --plot antennas.png")
    assert outcome.line("pam")[-3:] == [
        f"{table[name][0]:.2e}" for name in ("bler", "bler_low", "bler_high")
    ]
    assert "target BLER 0.2" in outcome.words


@pytest.mark.spec("CMD-4")
def test_a_sized_ser_that_is_less_precise_than_asked_says_why(ncsimo):
    outcome = ncsimo(
        "size --channel 1 --snr 30 --levels 2 --method adaptive --target-ser 1e-3 --seed 1"
    )
    ser, low, high = map(float, outcome.line("adaptive")[-3:])
    assert high - low > 0.2 * ser
    assert "wider than the +/-10 % asked for" in outcome.words


@pytest.mark.spec("CMD-11")
def test_ebn0_pays_for_the_pilots_in_their_own_row_only(ncsimo):
    line = "design --method pilots --pilots 13 --frame-length 32 --antennas 2 --levels 2 --ebn0 3"
    pilots, *others = ncsimo(f"{line} --max-symbols 1e4 --format json").json
    # A prefix of 3 and 13 pilots take half the frame.
    assert pilots["snr_db"] == pytest.approx(3 + 10 * math.log10(0.5))
    assert (pilots["ebn0_db"], pilots["pilots"], pilots["frame_length"]) == (3, 13, 32)
    assert [(row["ebn0_db"], row["snr_db"]) for row in others] == [(3, 3)] * 3
