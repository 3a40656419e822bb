import re
import sys

import numpy as np
import pytest

import ncsimo as nc
from ncsimo.cli.size import SizeOutput
from ncsimo.study.writing import table_text

QUICK = "size --levels 2 --target-ser 0.01 --method pam"


@pytest.mark.spec("CMD-11")
def test_methods_stand_side_by_side_with_the_saving(ncsimo):
    outcome = ncsimo("size --channel 9,1 --method paper,pam")
    paper, pam = (
        nc.required_antennas(nc.Channel([9, 1]), 6, 4, 1e-4, method) for method in ("paper", "pam")
    )
    assert outcome.line("paper")[1] == str(paper)
    antennas, ser, *saving = outcome.line("pam")[1:]
    assert (antennas, " ".join(saving)) == (
        str(pam),
        f"{100 - 100 * pam / paper:.0f} % fewer than paper",
    )
    assert 0.9e-4 < float(ser) <= 1e-4
    assert (
        f"{100 * paper / pam - 100:.0f} % more than pam"
        in ncsimo("size --channel 9,1 --method pam,paper").words
    )


@pytest.mark.spec("CMD-1")
@pytest.mark.parametrize("output_format", ["csv", "json"])
def test_csv_and_json_are_the_librarys_table(ncsimo, output_format):
    channels = [nc.Channel([1], k_factor_db=k_factor) for k_factor in (0, 9)]
    table = nc.size(channels, ebn0_db=[0, 6], levels=2, target_ser=0.01, method=["pam", "paper"])
    outcome = ncsimo(
        f"{QUICK},paper --channel 1 --k-factor 0,9 --ebn0 0,6 --format {output_format}"
    )
    assert outcome.out == table_text(table, output_format)


@pytest.mark.spec("CMD-7", "CMD-15")
@pytest.mark.parametrize("output_format", ["table", "csv", "json"])
def test_a_row_is_printed_before_the_next_is_done(ncsimo, monkeypatch, output_format):
    add, printed = SizeOutput.add, []

    def interrupt_after_first(output, row, columns):
        add(output, row, columns)
        if not printed:
            printed.append(sys.stdout.getvalue())
            raise KeyboardInterrupt

    line = f"{QUICK} --snr 0:40:2 --threads 1 --format {output_format} --store run.db"
    with monkeypatch.context() as patch:
        patch.setattr(SizeOutput, "add", interrupt_after_first)
        outcome = ncsimo(line, status=130)
    assert printed[0].count("pam") == 1
    assert outcome.err.startswith(f"Interrupted with {outcome.out.count('pam')} point")
    assert "run the same command again" in outcome.err
    if output_format == "json":
        assert outcome.json[0]["snr_db"] == 0
    whole = ncsimo(line).out
    assert whole.startswith(printed[0])
    assert whole.count("pam") == 21


@pytest.mark.spec("CMD-15")
@pytest.mark.parametrize(
    "grid", ["--snr 0,6", "--snr 0,6.125 --target-ser 0.0125 --k-factor 0,3 --equalizer-length 2,3"]
)
def test_the_table_fits_80_columns(ncsimo, grid):
    lines = ncsimo(f"{QUICK},paper {grid}").out.splitlines()
    assert max(map(len, lines)) <= 80
    assert sum(line.split()[-2:] in (["than", "pam"], ["as", "pam"]) for line in lines) in (2, 16)


@pytest.mark.spec("CMD-4")
def test_adaptive_has_its_range_and_its_seed(ncsimo):
    line = "size --channel 3,1 --snr 0 --levels 2 --target-ser 0.01 --method pam,adaptive --seed 4"
    _, row = ncsimo(f"{line} --precision 30% --format json").json
    outcome = ncsimo(f"{line} --precision 30%")
    assert row["antennas_low"] < row["antennas_high"]
    assert outcome.line("adaptive")[1:4] == [
        str(row["antennas"]),
        f"{row['antennas_low']}-{row['antennas_high']}",
        f"{row['simulated_ser']:.2e}",
    ]
    assert "simulated, with seed 4" in outcome.words
    assert max(map(len, outcome.out.splitlines())) <= 80


@pytest.mark.spec("CMD-4")
def test_the_papers_model_is_marked_and_set_beside_the_truth(ncsimo):
    line = "size --method paper --model paper --channel exp:4:1 --equalizer-length 4"
    outcome = ncsimo(line)
    assert outcome.line("paper")[1:3] == ["~", "76"]
    assert "~ marks the paper's approximation" in outcome.words
    (row,) = ncsimo(f"{line} --format json").json
    link = nc.Link(nc.Channel.exponential(4, 1), 76, 6)
    assert row["exact_ser"] == nc.ser(link, nc.design(link, 4, "paper", equalizer_length=4)).ser
    assert row["exact_ser"] > 100 * row["target_ser"]


@pytest.mark.spec("CMD-11")
def test_an_unreachable_target_gives_the_floor(ncsimo):
    line = "size --channel 2,1 --equalizer-length 1 --method pam"
    two, four = ncsimo(f"{line} --levels 2,4 --target-ser 0.2 --format csv").csv
    assert (four["antennas"], four["saved"]) == ("", "")
    assert "length of 1 limits this result: try an --equalizer-length" in two["note"]
    channel = nc.Channel([2, 1])
    assert int(two["antennas"]) == nc.required_antennas(
        channel, 6, 2, 0.2, "pam", equalizer_length=1
    )
    link = nc.Link(channel, 10**6, 6)
    floor = nc.ser(link, nc.design(link, 4, "pam", equalizer_length=1)).ser
    numbers = map(float, re.findall(r"\d\.\d+(?:e-\d+)?", four["note"]))
    assert pytest.approx(floor, rel=0.01) in list(numbers)
    assert four["note"] in ncsimo(f"{line} --levels 2,4 --target-ser 0.2").words
    assert four["note"] in ncsimo(f"{line} --target-ser 0.2", status=2).err


def test_a_method_with_no_design_is_listed_with_the_reason(ncsimo):
    pam, paper = ncsimo("size --channel 1 --snr inf --method pam,paper --format json").json
    assert (pam["note"], paper["antennas"]) == (None, None)
    assert "give a finite --snr" in paper["note"]


@pytest.mark.parametrize("command", ["size --method pam,paper", "design --method pam"])
def test_a_failed_calculation_is_no_verdict(ncsimo, monkeypatch, command):
    from ncsimo.paper.core import Gaussian

    algorithm1 = Gaussian.algorithm1

    def singular(model):
        if model.antennas.max() > 1:  # past the check that the method has an answer
            raise np.linalg.LinAlgError("Singular matrix")
        return algorithm1(model)

    monkeypatch.setattr(Gaussian, "algorithm1", singular)
    with pytest.raises(np.linalg.LinAlgError):
        ncsimo(f"{command} --levels 2")


def test_on_a_terminal_a_row_replaces_the_progress_bar(ncsimo, monkeypatch):
    for stream in (sys.stdout, sys.stderr):
        monkeypatch.setattr(stream, "isatty", lambda: True)
    assert ncsimo(f"{QUICK} --snr 0,6 --no-progress").out.count("\r\x1b[2K") == 2


def test_a_target_too_deep_to_simulate_is_refused_before_any_row(ncsimo):
    outcome = ncsimo("size --method pam,adaptive --target-ser 1e-9", status=2)
    assert outcome.out == ""
    assert "1e-07 or more" in outcome.err
