import os
from pathlib import Path

import pytest

import ncsimo as nc

TDL = "--channel TDL-A --symbol-rate 20MHz"

CASES = [
    ("sweep --antennas 0", "--antennas must be a whole number from 1 to 1,000,000, got 0"),
    ("sweep --antennas 10:20:2.5", "--antennas must be a whole number"),
    ("sweep --antennas 1e6:2e6:1e5", "--antennas must be a whole number"),
    ("sweep --antennas 1:1e12", "--antennas 1:1e12 has more than 1,000,000 values"),
    ("sweep --antennas 50:50:400", "for 50 to 400 in steps of 50 write 50:400:50"),
    ("sweep --antennas 400:50:50", "--antennas 400:50:50: a range is start:end:step"),
    ("sweep --antennas 50-400", "--antennas must be a whole number"),
    ("sweep --antennas ''", "--antennas needs at least one value"),
    ("sweep --snr -6:2:20", "write -6:20:2"),
    ("sweep --snr 0:6:0", "--snr 0:6:0: a range is start:end:step, and its step must not be 0"),
    ("sweep --snr 0:inf:2", "--snr 0:inf:2: a range must be finite"),
    ("sweep --snr 0::2", "--snr: a range is start:end:step"),
    ("sweep --snr nan", "--snr must be a number of dB"),
    ("sweep --snr -inf", "--snr must be from -100 to 300 dB, or inf"),
    ("sweep --snr 1e999", "--snr must be from 1e-300 to 1e300"),
    ("sweep --antennas 1:2000 --snr 0:50:0.1", "--estimator make 1,002,000 points"),
    ("sweep --antennas 1:200 --snr 1:126 --plot ser.png", "--plot: the grid makes 126 curves"),
    ("sweep --levels 1", "--levels must be a whole number from 2 to 64"),
    ("sweep --method pam,qam", "--method must be one of pam, paper, optimal, got 'qam'"),
    ("sweep --estimator fast", "--estimator must be one of"),
    ("sweep --equalizer-length 513", "--equalizer-length must be a whole number from 1 to 512"),
    ("sweep --precision 5", "--precision must be above 0 and below 1"),
    ("sweep --max-symbols 0", "--max-symbols must be a whole number"),
    ("sweep --max-symbols inf", "--max-symbols must be a whole number"),
    ("sweep --max-errors 1.5", "--max-errors must be a whole number"),
    ("sweep --max-seconds -1", "--max-seconds must be above 0"),
    ("sweep --seed -1", "--seed must be a whole number"),
    ("sweep --threads 0", "--threads must be a whole number"),
    ("sweep --format xml", "--format must be one of table, csv, json"),
    ("sweep --fading fast", "--fading must be one of block, symbol"),
    ("sweep --channel exp:4", "--channel must be exp:TAPS:DECAY"),
    ("sweep --channel exp:0:2", "--channel: taps must be a whole number from 1 to 256"),
    ("sweep --channel 0,-3,-6", "--channel: powers must be linear (not dB)"),
    ("sweep --channel 0dB,-3dB", "--channel must be linear tap powers"),
    ("sweep --channel 1,,1", "--channel must be linear tap powers"),
    ("sweep --channel 0,0", "--channel: powers must not all be zero"),
    ("sweep --channel absent.csv", "or a file that exists, got 'absent.csv'"),
    ("sweep --channel folder", "--channel"),
    ("sweep --channel notes.txt", "--channel"),
    ("sweep --channel EPA", "--channel EPA needs --symbol-rate"),
    ("sweep --channel TDL-D --symbol-rate 20MHz", "--channel: TDL-D is a line-of-sight profile"),
    ("sweep --channel EPA --symbol-rate 20", "--symbol-rate is in hertz"),
    ("sweep --channel EPA --symbol-rate 20ns", "--symbol-rate must be a rate"),
    ("sweep --channel EPA --symbol-rate 20MHz --delay-spread 1us", "leave --delay-spread out"),
    (f"sweep {TDL}", "give --delay-spread"),
    (f"sweep {TDL} --delay-spread 100", "--delay-spread is in seconds"),
    ("sweep --delay-spread 100ns", "--delay-spread is for the TDL profiles"),
    ("sweep --symbol-rate 20MHz", "--symbol-rate is for a 3GPP profile or a file"),
    ("sweep --scheme absent.json", "--scheme: No such file or directory: 'absent.json'"),
    ("sweep --scheme notes.txt", "--scheme: 'notes.txt' is not a scheme file"),
    ("sweep --scheme late.json --channel 1", "--scheme: the scheme's delay must be"),
    ("sweep --scheme late.json --levels 8", "--levels is for a --method"),
    ("sweep --store absent/run.db", "--store: there is no folder 'absent'"),
    ("sweep --store folder", "--store must name a file"),
    ("sweep --plot absent/ser.png", "--plot: there is no folder 'absent'"),
    ("sweep --plot ser.doc", "--plot: a figure's file must end in"),
    ("sweep --plot ser.png --store ./ser.png", "--plot would overwrite 'ser.png'"),
    ("design --antennas 50,100", "--antennas must be a whole number"),
    ("design --snr loud", "--snr must be a number of dB"),
    ("design --delay 99", "--delay must be a whole number from 0 to 6"),
    ("design --out absent/scheme.json", "--out: there is no folder"),
    ("design --out new/", "--out must name a file"),
    ("design --channel taps.csv --out taps.csv", "--out would overwrite 'taps.csv'"),
    ("size --target-ser 0", "--target-ser must be above 0 and below 1"),
    ("size --model gaussian", "--model must be one of"),
    ("channel --equalizer-length 0", "--equalizer-length must be a whole number"),
    ("channel --symbol-rate 0", "--symbol-rate must be above 0"),
    ("reproduce --out notes.txt/paper", "--out must name a folder, and 'notes.txt' is not one"),
    ("reproduce --out paper --only fig11", "--only must name some of"),
    ("reproduce --out paper --channel 0,1", "--channel must have power in its first tap"),
    ("plot absent.csv --out ser.png", "'absent.csv'"),
    ("plot notes.txt --out ser.png", "'notes.txt'"),
    ("plot notes.txt --out ser.png --x seed", "--x must be one of"),
]


@pytest.mark.spec("CMD-5")
@pytest.mark.parametrize(("line", "message"), CASES)
def test_one_line_names_the_option_before_any_work(ncsimo, monkeypatch, line, message):
    Path("folder").mkdir()
    Path("notes.txt").write_text("Nothing to read here.\n")
    Path("taps.csv").write_text("tap,power\n0,0.8\n1,0.2\n")
    nc.Scheme([0, 2], [1], [1], delay=2).save("late.json")
    before = sorted(Path().iterdir())
    for work in ("sweep", "design", "required_antennas"):
        monkeypatch.setattr(nc, work, lambda *_, **__: pytest.fail("the work was started"))
    outcome = ncsimo(line, status=2)
    (error,) = outcome.err.splitlines()
    assert error.startswith("Error: ")
    assert message in error
    assert outcome.out == ""
    assert sorted(Path().iterdir()) == before


@pytest.mark.parametrize("line", ["sweep --snrr 6", "sweep --snr", "simulate", "plot results.csv"])
def test_wrong_usage_points_to_the_help(ncsimo, line):
    outcome = ncsimo(line, status=2)
    assert outcome.err.count("Error: ") == 1
    assert outcome.out == ""


def test_a_file_that_is_no_store_is_left_untouched(ncsimo):
    Path("thesis.tex").write_text("Years of work.")
    assert "--store: 'thesis.tex'" in ncsimo("sweep --store thesis.tex", status=2).err
    assert Path("thesis.tex").read_text() == "Years of work."


def test_a_folder_that_cannot_be_written_to_is_refused(ncsimo, monkeypatch):
    monkeypatch.setattr(os, "access", lambda *_: False)  # the superuser may write anywhere
    assert "--out: no permission" in ncsimo("design --out scheme.json", status=2).err


@pytest.mark.spec("CMD-10")
def test_an_error_cannot_steer_the_terminal(ncsimo):
    assert "\x1b" not in ncsimo("sweep --channel 'TDL\x1bA'", status=2).err


def test_a_missing_column_keeps_its_name(ncsimo, tmp_path):
    (tmp_path / "hall.csv").write_text("delay_ns,power_db\n0,0\n50,-3\n")
    outcome = ncsimo("plot hall.csv --out ser.png", status=2)
    assert "snr_db" in outcome.err
