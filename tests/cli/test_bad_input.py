import os
from pathlib import Path

import pytest

import ncsimo as nc
from ncsimo.designs.methods import METHODS

TDL = "--channel TDL-A --symbol-rate 20MHz"
CDL = "sweep --channel CDL-C --symbol-rate 5MHz --delay-spread 100ns"
SHAPED = "sweep --channel ETU --symbol-rate 500kHz --roll-off"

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
    ("sweep --antennas 1:2000 --snr 0:50:0.1", "its axes make 1,002,000"),
    ("sweep --antennas 1:200 --snr 1:126 --plot ser.png", "--plot: the grid makes 126 curves"),
    ("sweep --levels 1", "--levels must be a whole number from 2 to 64"),
    ("sweep --method pam,qam", f"--method must be one of {', '.join(METHODS)}, got 'qam'"),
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
    ("plot notes.txt --out ser.png --y fer", "--y must be one of ser, bler"),
    ("plot notes.txt --out ser.png --kind both", "--kind must be one of"),
    ("plot notes.txt --out ser.png --size 1", "--size must be from"),
    ("plot notes.txt --out ser.png --size 3x3x3", "--size must be a width"),
    ("plot notes.txt --out ser.png --ylim 1e-6", "--ylim must be the lower and the upper"),
    ("plot notes.txt --out ser.png --ylim 1,1e-6", "--ylim"),
    ("sweep --plot ser.png --ylim 0,1", "--ylim"),
    ("sweep --plot ser.png --x delay-spread", "--x must be one of antennas, snr_db"),
    ("sweep --title Mine", "--title is for a figure: add --plot"),
    ("size --ylim 10,100", "--ylim is for a figure"),
    ("sweep --y ber --levels 3", "--y ber needs levels that are a power of two"),
    ("sweep --y ber --estimator paper", "--y ber needs"),
    ("sweep --snr 6 --ebn0 3", "--ebn0 stands in place of --snr"),
    ("sweep --ebn0 999", "--ebn0 must be from"),
    ("sweep --channel 0,-3,-10", "for 0,-3,-10 dB write 1,0.5012,0.1"),
    (
        "sweep --method adaptive --equalizer-length 8",
        "--equalizer-length is for --method pam, paper, optimal or dpsk",
    ),
    ("sweep --scheme late.json --store late.json", "--store would overwrite 'late.json'"),
    (f"{SHAPED} 25", "--roll-off is a ratio from 0 to 1, got 25: for 25 % write 0.25"),
    (f"{SHAPED} 0.25 --timing 20ns", "--timing must be a number of symbols"),
    (f"{SHAPED} 0.25 --timing 3", "--timing is in symbols, from -1 to 1"),
    (f"{SHAPED} 0.25 --span 127", "takes the channel to 258 taps"),
    (f"{SHAPED} 0.25 --k-factor 3", "--k-factor is for tap powers or a file"),
    (f"{SHAPED} 0.25 --floor 30", "--floor is for a file"),
    (f"{SHAPED} 0:1:0.001 --timing 0:1:0.01", "make 101,101 channels"),
    ("sweep --roll-off 0.25", "--roll-off is for a 3GPP profile or a file"),
    ("sweep --channel taps.csv --timing 0", "--timing 0 needs --roll-off"),
    ("sweep --channel taps.csv --floor -30", "--floor counts down from the strongest path"),
    (f"sweep {TDL} --delay-spread 1e-7,300ns", "give each number its unit, or only the last"),
    (f"sweep {TDL} --delay-spread 50ns:300ns", "--delay-spread: a range is start:end:step"),
    ("sweep --k-factor 200", "--k-factor"),
    ("sweep --doppler 500", "for hertz write 500Hz, with --symbol-rate"),
    ("sweep --doppler 500Hz", "--doppler 500Hz needs --symbol-rate"),
    ("sweep --doppler 500Hz --doppler 1e-4 --symbol-rate 1MHz", "--doppler must be a frequency"),
    ("sweep --doppler 1MHz --symbol-rate 1MHz", "--doppler must give a shift from 0 to half"),
    ("sweep --doppler 1e-4 --fading symbol", "--doppler cannot go with fading 'symbol'"),
    ("sweep --speed 120km/h", "--speed 120km/h needs --carrier and --symbol-rate"),
    ("sweep --speed 120", "--speed must be a speed with its unit"),
    ("sweep --carrier 28", "--carrier must be a frequency with its unit"),
    ("sweep --carrier 28GHz", "--carrier 28GHz needs --speed"),
    ("sweep --speed 3m/s --carrier 2GHz --symbol-rate 1MHz --doppler 0", "only one of them"),
    ("sweep --speed 3m/s --carrier 28Hz --symbol-rate 1MHz", "got 28Hz: check its unit"),
    ("sweep --speed 3m/s --carrier 28e9GHz --symbol-rate 1MHz", "--carrier must be from"),
    ("sweep --speed 3m/s --carrier 2.4MHz --symbol-rate 20MHz", "--carrier is below half of"),
    ("sweep --doppler 1e-4Hz --symbol-rate 1MHz", "got 0.0001Hz: check its unit"),
    ("sweep --doppler 500Hz --symbol-rate 5e6MHz", "--symbol-rate must be from"),
    ("sweep --subcarrier-spacing 30", "--subcarrier-spacing must be from 500Hz"),
    (CDL, "--channel CDL-C needs --array"),
    (f"{CDL} --array 8x16", "--array must be linear, planar:ROWS"),
    (f"{CDL} --array planar:0", "--array: rows must be"),
    (f"{CDL} --array linear --pattern dipole", "--pattern must be one of isotropic, 38.901"),
    (f"{CDL} --array linear --doppler 1e-4", "--doppler cannot go with CDL-C"),
    (f"{CDL} --array linear --correlation exp:0.5", "leave --correlation out"),
    ("sweep --array linear", "--array is for CDL-A to CDL-E"),
    ("sweep --pattern 38.901", "--pattern is for CDL-A to CDL-E"),
    ("sweep --normalize draw", "--normalize draw is for a .npy"),
    ("sweep --channel taps.csv --variable H", "--variable is for a .npy"),
    ("sweep --channel taps.csv --delays 0,50ns", "--delays is for a .npy"),
    ("sweep --code nr:512", "--code must be nr:K,N"),
    ("sweep --code nr:1024,512", "--code: 5G NR's rate"),
    ("sweep --code notes.txt", "--code: cannot read an alist from 'notes.txt'"),
    ("sweep --code nr:64,128 --iterations 0", "--iterations must be"),
    ("sweep --code nr:64,128 --y ser", "--y ser needs"),
    ("sweep --y bler", "--y bler needs a --code"),
    ("sweep --y outage_rate_10", "needs --measure rate"),
    ("sweep --pilots 8", "--pilots is for --method pilots"),
    ("sweep --scheme late.json --frame-length 64", "--frame-length is for a --method"),
    ("size --code nr:64,128 --target-ser 0.1", "give --target-bler"),
    ("design --method dpsk --out s.json", "has no scheme file"),
    ("design --method dpsk --plot s.png", "--plot draws energy levels"),
    ("sweep --correlation 0.7", "--correlation must be exp:RHO such as exp:0.7"),
    ("sweep --correlation none,3", "--correlation must be exp:RHO"),
    ("sweep --correlation exp:1", "rho must be from 0 to below 1"),
    ("sweep --correlation scattering:0", "--correlation: the scattering must be above 0"),
    ("sweep --correlation scattering:9 --angle 90", "--angle counts from broadside"),
    ("sweep --correlation scattering:9 --spacing 0", "--spacing must be above 0"),
    ("sweep --correlation exp:0.5 --angle 30", "--angle is for --correlation scattering"),
    ("sweep --correlation exp:0.5 --antennas 9,5000", "--antennas: the channel's correlation"),
    ("sweep --correlation notes.txt", "--correlation: cannot read a matrix from 'notes.txt'"),
    ("sweep --correlation taps.csv", "--correlation: the correlation matrix must be Hermitian"),
    ("design --snr 3,6 --method pam", "--method pam serves one link"),
    ("design --frame-length 64", "--frame-length is for --method adaptive"),
    ("design --seed 1", "--seed is for --method adaptive"),
    ("design --method adaptive --frame-length 1", "--frame-length must be"),
    ("design --method adaptive --max-symbols 0", "--max-symbols must be"),
    ("size --precision 5", "--precision must be above 0 and below 1"),
    ("channel --channel 1 --channel 2,1 --plot taps.png", "--plot takes one channel"),
    ("reproduce --out paper --channel 1 --channel 2,1", "reproduce takes one channel"),
    ("reproduce --out paper --k-factor 3", "a line of sight"),
    ("reproduce --out paper --doppler 1e-4", "Doppler"),
    ("reproduce --out paper --correlation exp:0.5", "correlated antennas"),
    ("reproduce --out paper --channel EPA --symbol-rate 5MHz --roll-off 0.25", "pulse"),
]


@pytest.mark.spec("CMD-5")
@pytest.mark.parametrize(("line", "message"), CASES)
def test_one_line_names_the_option_before_any_work(ncsimo, monkeypatch, line, message):
    Path("folder").mkdir()
    Path("notes.txt").write_text("Nothing to read here.\n")
    Path("taps.csv").write_text("tap,power\n0,0.8\n1,0.2\n")
    nc.Scheme([0, 2], [1], [1], delay=2).save("late.json")
    before = sorted(Path().iterdir())
    for work in ("sweep", "design", "size"):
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
    assert "--store 'thesis.tex'" in ncsimo("sweep --store thesis.tex", status=2).err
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


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("size --model paper --precision 1%", "--precision must be left out with --model 'paper'"),
        (
            "size --model paper --method adaptive",
            "--model 'paper' cannot serve --method 'adaptive'",
        ),
        ("size --model paper --code nr:64,128", "--model 'paper' cannot serve a --code"),
        ("size --target-bler 0.1", "give --code and --target-bler together"),
        ("sweep --code nr:64,128 --measure rate", "--code must be left out with --measure 'rate'"),
        ("design --snr 3,6 --delay 99", "Error: --delay must be"),
        ("sweep --method adaptive --estimator exact", "use --estimator statistic"),
        ("size --method adaptive --target-ser 1e-9", "--target-ser 1e-09 would take days"),
    ],
)
def test_the_librarys_own_refusals_name_the_option(ncsimo, line, message):
    assert message in ncsimo(line, status=2).err
